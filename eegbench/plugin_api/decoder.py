"""A method made concrete for one dataset: how a recording becomes a prediction."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from eegbench.errors import InputError
from eegbench.plugin_api.records import Signal, Windows

if TYPE_CHECKING:
    import numpy as np


@dataclass(frozen=True)
class Step:
    """Preparation of a recording, without labels: ``apply(signal, **params) -> Signal``.

    It keeps the rate, the channels and the length.

    reach_s: how far to each side one output sample reads; the windows' spans widen by it.
        None declares a step over the whole recording (a long filter, ICA), named in the result.
    """

    apply: Callable[..., Signal]
    params: Mapping[str, Any] = field(default_factory=dict)
    reach_s: float | None = None
    sfreq: float | None = None


@dataclass(frozen=True)
class Rejection:
    """A shared step that drops trials, without their labels."""

    is_bad: Callable[[np.ndarray], bool]


@dataclass(frozen=True)
class Window:
    """How each trial is cut, in seconds from its onset. The default is one window a trial.

    start_s: below zero reaches into the pre-cue interval.
    stop_s: None is the end of the trial (of the shortest trial, when ``length_s`` is None).
    length_s: None is all of ``start_s`` to ``stop_s``.
    step_s: None gives no overlap.
    limit: keep only the first windows of a trial.
    smooth: average features over this many consecutive windows of a trial, centred.
    skip_bad: leave out trials that touch the signal's ``bad_spans_s``.
    """

    start_s: float = 0.0
    stop_s: float | None = None
    length_s: float | None = None
    step_s: float | None = None
    limit: int | None = None
    smooth: int = 1
    skip_bad: bool = False

    def __post_init__(self) -> None:
        if self.stop_s is not None and not self.start_s < self.stop_s:
            raise InputError(
                f"The window from {self.start_s:g} s to {self.stop_s:g} s is empty. "
                "Set its stop later than its start."
            )
        for name in ("length_s", "step_s", "limit", "smooth"):
            if (value := getattr(self, name)) is not None and not value > 0:
                raise InputError(f"The window's {name} is {value}. Set it above zero.")


@dataclass(frozen=True)
class ChoiceOnTest:
    """A paper's choice of settings by the very scores that it reports. The result is marked.

    choose: ``choose(X, y, folds) -> estimator parameters`` as JSON values. It is called once for
        each set of folds that cover the same rows (each subject, within subjects), with those rows.
    nested: the method's parameters that make the same choice inside each training fold.
    """

    choose: Callable[
        [np.ndarray, np.ndarray, list[tuple[np.ndarray, np.ndarray]]], Mapping[str, Any]
    ]
    nested: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Decoder:
    """Resample to ``sfreq``, ``prepare``, pick ``channels``, cut ``window``, compute ``feature``.

    estimator: a scikit-learn classifier, or a function without arguments that returns one (which
        spares a cached run the import). It is cloned for each fold, where each ``random_state``
        left at None gets the seed, and ``n_jobs=-1`` gets the cores that are free. A ``fit`` at any
        depth of a pipeline or search gets what it names of ``groups`` (each row's trial),
        ``subjects``, ``sessions`` and ``calibration``. A dict of JSON values in its ``details_``
        is kept with the result.
    feature: a registered feature's name, with parameters in brackets; or a function of ``Windows``;
        or None for the windows themselves, (n_windows, n_channels, n_times) in volts.
    """

    estimator: Any
    feature: str | Callable[[Windows], np.ndarray] | None = None
    window: Window = field(default_factory=Window)
    prepare: Sequence[Step] = ()
    channels: Sequence[str] | None = None
    sfreq: float | None = None
    choice_on_test: ChoiceOnTest | None = None
