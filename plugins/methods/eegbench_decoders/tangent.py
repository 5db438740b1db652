"""From each band's covariance to a class."""

import numpy as np
from pyriemann.tangentspace import TangentSpace
from sklearn.feature_selection import SelectKBest, VarianceThreshold
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import Pipeline, make_pipeline, make_union
from sklearn.preprocessing import FunctionTransformer


def regression(n_bands: int, features: int) -> Pipeline:
    """Takes (n_windows, n_bands, n_channels, n_channels)."""
    bands = (
        FunctionTransformer(np.take, kw_args={"indices": band, "axis": 1})
        for band in range(n_bands)
    )
    return make_pipeline(
        make_union(*(make_pipeline(band, TangentSpace(metric="riemann")) for band in bands)),
        VarianceThreshold(),
        SelectKBest(k=features),
        LogisticRegression(max_iter=1000),
    )
