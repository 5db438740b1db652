"""Pachori, Caroprese and Manikandan's spectral graph wavelet features, with three classifiers."""

from __future__ import annotations

import math
from functools import partial
from typing import TYPE_CHECKING, Any, Literal

from eegbench import (
    DataInfo,
    Decoder,
    Feature,
    Method,
    UnsupportedError,
    Window,
    Windows,
    channel_name,
    hookimpl,
)
from eegbench_sgwt.paper import CITATION, REGIONS, published

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import ArrayLike

__all__ = ["sgwt"]

Band = Literal[0, 1, 2, 3, 4]
Engine = Literal["compiled", "sklearn"]
Graph = Literal["window", "recording"]
Region = Literal["all", "frontal", "temporal", "parietal", "occipital"]

_WINDOW_SAMPLES, _STEP_SAMPLES, _WINDOWS_A_TRIAL, _FIRST_S = 32, 8, 156, 10.0
_CLASSIFIERS = {"et": "extra trees", "rf": "a random forest", "knn": "5 nearest neighbours"}


def sgwt(windows_uv: ArrayLike, band: int = 0) -> np.ndarray:
    """Filter each window on the graph whose nodes are its samples, with weights exp(-(xi - xj)²).

    Parameters
    ----------
    windows_uv : array of shape (..., n_samples)
        The windows, in microvolts.
    band : int, default 0
        0 is the scaling band; 1 to 4 are the wavelet bands, from the coarsest to the finest.

    Returns
    -------
    ndarray
        The same shape, as float64. A window that holds a NaN or an infinity gives NaN.
    """
    from eegbench_sgwt.transform import transform

    return transform(windows_uv, band)


def features(windows: Windows, *, band: Band = 0, graph: Graph = "window") -> np.ndarray:
    """Return (n_windows, n_channels × n_times), in microvolts.

    band: 0 is the scaling band; 1 to 4 are the wavelet bands, coarse to fine.
    graph: one graph a window, or one of a whole trial that is cut afterwards.
    """
    if graph == "window":
        filtered = sgwt(windows.data * 1e6, band)
    else:
        import numpy as np

        from eegbench_sgwt.whole import transform_whole

        whole = np.array([transform_whole(channel * 1e6, band) for channel in windows.span])
        filtered = np.array([whole[:, i : i + windows.data.shape[2]] for i in windows.starts])
    return filtered.reshape(len(filtered), -1).astype("float32")


def _reach_s(band: Band, graph: Graph) -> float:
    return 0.0 if graph == "window" else math.inf


def build(
    classifier: str,
    data: DataInfo,
    *,
    region: Region = "all",
    band: Band = 0,
    smooth: int = 3,
    graph: Graph = "window",
) -> Decoder:
    """
    region: the electrodes that are kept.
    band: 0 is the scaling band; 1 to 4 are the wavelet bands, coarse to fine.
    smooth: windows in the moving average; 1 is none.
    graph: one graph a window, or one of a whole trial that is cut afterwards.
    """
    return _decoder(partial(_estimator, classifier, "compiled"), data, region, band, smooth, graph)


def build_forest(
    classifier: str,
    data: DataInfo,
    *,
    region: Region = "all",
    band: Band = 0,
    smooth: int = 3,
    graph: Graph = "window",
    engine: Engine = "compiled",
) -> Decoder:
    """
    region: the electrodes that are kept.
    band: 0 is the scaling band; 1 to 4 are the wavelet bands, coarse to fine.
    smooth: windows in the moving average; 1 is none.
    graph: one graph a window, or one of a whole trial that is cut afterwards.
    engine: our compiled forest, or scikit-learn's.
    """
    return _decoder(partial(_estimator, classifier, engine), data, region, band, smooth, graph)


def _decoder(
    estimator: Any, data: DataInfo, region: Region, band: Band, smooth: int, graph: Graph
) -> Decoder:
    channels = [
        name
        for name in data.channels
        if region == "all" or channel_name(name, modern=True) in REGIONS[region]
    ]
    if not channels:
        raise UnsupportedError(
            f"the data has none of the {region} electrodes ({', '.join(REGIONS[region])}). "
            "Use region=all."
        )
    window = Window(
        stop_s=_FIRST_S if data.trial_s > _FIRST_S else None,
        length_s=_WINDOW_SAMPLES / data.sfreq,
        step_s=_STEP_SAMPLES / data.sfreq,
        limit=_WINDOWS_A_TRIAL,
        smooth=smooth,
    )
    return Decoder(estimator, f"sgwt[band={band},graph={graph}]", window, channels=channels)


def _estimator(classifier: str, engine: Engine) -> Any:
    """The paper imputes medians first, but recordings with gaps never get this far."""
    import numpy as np
    from sklearn.pipeline import make_pipeline
    from sklearn.preprocessing import FunctionTransformer, StandardScaler

    if classifier == "knn":
        from sklearn.neighbors import KNeighborsClassifier

        return make_pipeline(StandardScaler(), KNeighborsClassifier(5))
    if engine == "compiled":
        from eegbench.models import ExtraTrees, RandomForest

        ours = ExtraTrees if classifier == "et" else RandomForest
        return make_pipeline(StandardScaler(), ours(100, random_state=42, n_jobs=-1))
    from sklearn.ensemble import ExtraTreesClassifier, RandomForestClassifier

    forest = ExtraTreesClassifier if classifier == "et" else RandomForestClassifier
    by_column = FunctionTransformer(np.asfortranarray)  # Its trees read one feature at a time.
    return make_pipeline(StandardScaler(), by_column, forest(100, random_state=42, n_jobs=-1))


@hookimpl
def eegbench_features() -> list[Feature]:
    summary = "Spectral graph wavelet transform of each electrode's window"
    return [Feature("sgwt", features, summary=summary, citation=CITATION, reach_s=_reach_s)]


@hookimpl
def eegbench_methods() -> list[Method]:
    return [
        Method(
            f"sgwt-{short}",
            partial(build if short == "knn" else build_forest, short),
            summary=f"Graph wavelet features into {name} (Pachori)",
            citation=CITATION,
            protocol="inter-subject-80-20",
            published=published(short),
        )
        for short, name in _CLASSIFIERS.items()
    ]
