"""The Riemannian pipeline that both harnesses run. Its search makes fitting the main cost."""

from typing import Any

from pyriemann.estimation import Covariances
from pyriemann.tangentspace import TangentSpace
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline

from eegbench import Method, from_pipeline, hookimpl

BAND_HZ = (8, 32)


def pipeline() -> Any:
    steps = make_pipeline(Covariances("oas"), TangentSpace(), LogisticRegression(max_iter=1000))
    return GridSearchCV(steps, {"logisticregression__C": [0.1, 1, 10, 100]}, cv=5)


@hookimpl
def eegbench_methods() -> list[Method]:
    return [Method("riemann-search", from_pipeline(pipeline(), band_hz=BAND_HZ))]
