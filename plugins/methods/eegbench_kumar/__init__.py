"""Kumar et al.'s four statistics, with three classifiers and the coarse-to-fine cascade."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any, Literal

from eegbench import (
    DataInfo,
    Decoder,
    Feature,
    InputError,
    Method,
    Step,
    UnsupportedError,
    Window,
    hookimpl,
)
from eegbench_kumar import features, paper

Engine = Literal["compiled", "sklearn"]


def forest(
    data: DataInfo,
    *,
    trees: int | None = None,
    window_s: float | None = None,
    average: int = 5,
    engine: Engine = "compiled",
) -> Decoder:
    """
    trees: by default the paper's value for the task.
    window_s: window length. By default 0.05, or 0.25 for a task named text or category.
    average: samples in the moving average; 1 turns it off.
    engine: our compiled forest, or scikit-learn's.
    """
    _require_positive(trees=trees)
    return _decoder(
        partial(_forest, trees or paper.trees(data.task), engine), data, window_s, average
    )


def svm(
    data: DataInfo,
    *,
    kernel: Literal["rbf", "linear", "poly"] = "rbf",
    c: float | None = None,
    gamma: float | None = None,
    search: bool = True,
    max_rows: int | None = 10_000,
    window_s: float | None = None,
    average: int = 5,
) -> Decoder:
    """
    kernel: as in scikit-learn's SVC.
    c, gamma: as in scikit-learn's SVC. One that is given is not searched.
    search: choose the scaling, c and gamma inside each training fold. Without it, features are
        standardised and scikit-learn's defaults stand.
    max_rows: train on a stratified sample of this size; none takes every row.
    window_s: window length. By default 0.05, or 0.25 for a task named text or category.
    average: samples in the moving average; 1 turns it off.
    """
    _require_positive(c=c, gamma=gamma)
    if max_rows is not None and max_rows < len(data.classes):
        raise InputError(
            f"max_rows is {max_rows}, for {len(data.classes)} classes. Give more, or none for all."
        )
    return _decoder(partial(_svm, kernel, c, gamma, search, max_rows), data, window_s, average)


def ann(
    data: DataInfo,
    *,
    units: int = 64,
    epochs: int = 50,
    window_s: float | None = None,
    average: int = 5,
) -> Decoder:
    """
    units: in each of the two hidden layers.
    epochs: passes over the training rows.
    window_s: window length. By default 0.05, or 0.25 for a task named text or category.
    average: samples in the moving average; 1 turns it off.
    """
    _require_positive(units=units, epochs=epochs)
    return _decoder(partial(_network, units, epochs), data, window_s, average)


def cascade(
    data: DataInfo,
    *,
    trees: int | None = None,
    coarse_trees: int = paper.trees("category"),
    window_s: float = paper.FINE_S,
    coarse_s: float = paper.COARSE_S,
    average: int = 5,
    engine: Engine = "compiled",
) -> Decoder:
    """
    trees: in each fine forest. By default the paper's value for its category.
    coarse_trees: in the forest that picks the category.
    window_s, coarse_s: window length at the fine level, and at the coarse one.
    average: samples in the moving average; 1 turns it off.
    engine: our compiled forest, or scikit-learn's.
    """
    _require_positive(trees=trees, coarse_trees=coarse_trees)
    if coarse_s < window_s:
        raise InputError(f"coarse_s is {coarse_s:g}. Give at least window_s, {window_s:g}.")
    if coarse_s > data.trial_s:
        raise UnsupportedError(f"the trials last {data.trial_s:g} s. Set coarse_s within that.")
    categories = _categories(data)
    fine_trees = {name: trees or paper.trees(name) for name in categories}
    estimator = partial(_cascade, categories, coarse_trees, fine_trees, engine)
    feature = f"kumar-two-levels[margin_s={round((coarse_s - window_s) / 2, 9)}]"
    return _decoder(estimator, data, window_s, average, feature)


def _categories(data: DataInfo) -> tuple[str, ...]:
    """Return each class's category."""
    category_of = data.class_attributes.get("category", {})
    categories = tuple(category_of.get(name, "") for name in data.classes)
    if not all(categories):
        raise UnsupportedError(
            "it first decides a trial's category, and the classes have none. Give the trials an "
            "attribute 'category' with one value for each class, or use kumar-rf."
        )
    if len(set(categories)) in (1, len(categories)):
        raise UnsupportedError(
            f"its {len(categories)} classes fall into {len(set(categories))} of the categories, "
            "which leaves one level to decide. Choose a task with several categories of several "
            "classes (all, in kumar2018), or use kumar-rf."
        )
    return categories


def _decoder(
    estimator: Callable[[], Any],
    data: DataInfo,
    window_s: float | None,
    average: int,
    feature: str = "kumar-statistics",
) -> Decoder:
    _require_positive(average=average, window_s=window_s)
    window = Window(length_s=window_s or paper.window_s(data.task))
    smoothing = Step(features.moving_average, {"samples": average}, average // 2 / data.sfreq)
    return Decoder(estimator, feature, window, [smoothing])


def _require_positive(**values: float | None) -> None:
    for name, value in values.items():
        if value is not None and value <= 0:
            raise InputError(f"{name} is {value:g}. Set it above zero.")


def _forest(trees: int, engine: Engine) -> Any:
    from eegbench_kumar.classifiers import FORESTS

    return FORESTS[engine](trees, n_jobs=-1)


def _svm(
    kernel: str, c: float | None, gamma: float | None, search: bool, max_rows: int | None
) -> Any:
    from eegbench_kumar.classifiers import SampledSvm

    return SampledSvm(kernel, c, max_rows, gamma=gamma, search=search)


def _network(units: int, epochs: int) -> Any:
    from eegbench_kumar.network import SigmoidNetwork

    return SigmoidNetwork(units, epochs)


def _cascade(
    categories: tuple[str, ...], coarse_trees: int, fine_trees: dict[str, int], engine: Engine
) -> Any:
    from eegbench_kumar.classifiers import Cascade

    return Cascade(categories, coarse_trees, fine_trees, n_jobs=-1, engine=engine)


@hookimpl
def eegbench_features() -> list[Feature]:
    return [
        Feature(
            "kumar-statistics",
            features.statistics,
            summary="Standard deviation, root mean square, sum and energy of each electrode",
            citation=paper.CITATION,
        ),
        Feature(
            "kumar-two-levels",
            features.two_levels,
            summary="kumar-statistics of a wider window around each window, then of the window",
            citation=paper.CITATION,
            reach_s=lambda margin_s: margin_s,
        ),
    ]


@hookimpl
def eegbench_methods() -> list[Method]:
    method = partial(Method, citation=paper.CITATION, protocol="inter-subject-80-20")
    return [
        method(
            "kumar-rf",
            forest,
            summary="Four statistics into a random forest (Kumar)",
            published=paper.PUBLISHED,
        ),
        method("kumar-svm", svm, summary="Four statistics into a support vector machine (Kumar)"),
        method(
            "kumar-ann",
            ann,
            summary="Four statistics into a network of sigmoid units (Kumar)",
            requires={"torch": 'pip install ".[deep]"'},
        ),
        method(
            "kumar-cascade",
            cascade,
            summary="One forest picks the category, and that category's forest the class (Kumar)",
        ),
    ]
