"""The baselines' classifiers, each imported when a fold needs it."""

from __future__ import annotations

from typing import Any


def guess() -> Any:
    from eegbench_baselines.guessing import Guess

    return Guess()


def extra_trees(engine: str = "compiled") -> Any:
    if engine == "compiled":
        from eegbench.models import ExtraTrees

        return ExtraTrees(100, n_jobs=-1)
    from sklearn.ensemble import ExtraTreesClassifier

    return ExtraTreesClassifier(100, n_jobs=-1)


def lda(shrinkage: bool) -> Any:
    from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

    if shrinkage:
        return LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto")
    return LinearDiscriminantAnalysis()


def csp_lda(components: int) -> Any:
    from sklearn.pipeline import make_pipeline

    from eegbench_baselines.csp import PatternPower

    return make_pipeline(PatternPower(components), lda(shrinkage=False))


def tangent_regression() -> Any:
    from sklearn.linear_model import LogisticRegression
    from sklearn.pipeline import make_pipeline

    from eegbench_baselines.tangent import TangentSpaces

    return make_pipeline(TangentSpaces(), LogisticRegression(max_iter=1000))


def evoked_lda(components: int) -> Any:
    from eegbench_baselines.evoked import EvokedLDA

    return EvokedLDA(components)


def auto(n_bands: int, slow_share: float) -> Any:
    from eegbench_baselines.choosing import Auto

    return Auto(n_bands, slow_share)
