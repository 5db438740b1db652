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
    """One step in the preparation of a recording, which sees no label.

    Parameters
    ----------
    apply : callable
        ``apply(signal, **params)`` returns a ``Signal`` with the same channels and duration.
    params : mapping
        Its keyword arguments.
    reach_s : float, optional
        How far to each side one output sample reads; the windows' spans widen by it. None
        declares a step over the whole recording, such as a long filter or ICA, and each result
        names it.
    sfreq : float, optional
        The rate that it returns, if that is another. Only the step of a ``Preparation`` may change
        the rate. A method sets its ``Decoder.sfreq`` instead.

    Examples
    --------
    >>> import eegbench
    >>> eegbench.Step(eegbench.euclidean_alignment).reach_s is None
    True
    """

    apply: Callable[..., Signal]
    params: Mapping[str, Any] = field(default_factory=dict)
    reach_s: float | None = None
    sfreq: float | None = None


@dataclass(frozen=True)
class Rejection:
    """What a ``Preparation`` builds to drop trials, which it does without their labels.

    Parameters
    ----------
    is_bad : callable
        Takes one trial as (n_channels, n_samples) in volts, and says whether to drop it. It gets
        the span of ``--window``, or else the whole trial, so all methods lose the same trials.

    Examples
    --------
    >>> import eegbench, numpy as np
    >>> eegbench.Rejection(lambda trial: bool(abs(trial).max() > 1e-4)).is_bad(np.zeros((2, 8)))
    False
    """

    is_bad: Callable[[np.ndarray], bool]


@dataclass(frozen=True)
class Window:
    """How each trial is cut, in seconds from its onset. The default is one window a trial.

    Parameters
    ----------
    start_s : float
        Below zero, it reaches into the pre-cue interval.
    stop_s : float, optional
        By default the end of the trial, or of the shortest trial if there is no ``length_s``.
    length_s : float, optional
        The length of each window. By default, all of ``start_s`` to ``stop_s``.
    step_s : float, optional
        The time between the starts of two windows. By default they do not overlap.
    limit : int, optional
        Keep only this many of a trial's first windows.
    smooth : int
        Average the features over this many consecutive windows of a trial, centred.
    skip_bad : bool
        Leave out the trials that touch the signal's ``bad_spans_s``.

    Examples
    --------
    >>> import eegbench
    >>> eegbench.Window(0.5, 2.5, length_s=1).stop_s
    2.5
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

    Parameters
    ----------
    choose : callable
        ``choose(X, y, folds)`` returns the estimator's parameters as JSON values. It is called once
        for each set of folds that cover the same rows, such as one subject's, with those rows.
    nested : mapping
        The method's parameters that make the same choice inside each training fold.

    Examples
    --------
    >>> import eegbench
    >>> eegbench.ChoiceOnTest(lambda X, y, folds: {"C": 1.0}, {"selection": "nested"}).nested
    {'selection': 'nested'}
    """

    choose: Callable[
        [np.ndarray, np.ndarray, list[tuple[np.ndarray, np.ndarray]]], Mapping[str, Any]
    ]
    nested: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Decoder:
    """How a recording becomes a prediction.

    It is resampled to ``sfreq`` and goes through ``prepare``. Then ``channels`` are picked, each
    trial is cut by ``window``, and the ``feature`` of each window goes to the ``estimator``.

    Parameters
    ----------
    estimator : scikit-learn classifier or callable
        A function without arguments that returns one spares a cached run the import. It is cloned
        for each fold, where each ``random_state`` left at None gets the seed, and ``n_jobs=-1``
        gets the cores that are free. A ``fit`` at any depth of a pipeline or search gets what it
        names of ``groups`` (each row's trial), ``subjects``, ``sessions`` and ``calibration``. A
        dict of JSON values in its ``details_`` is kept with the result.
    feature : str or callable, optional
        A registered feature's name, with parameters in brackets, or a function of ``Windows``. By
        default, the windows themselves, as (n_windows, n_channels, n_times) in volts.
    window : Window
        How each trial is cut.
    prepare : sequence of Step
        What is done to each recording first.
    channels : sequence of str, optional
        The channels that it uses. By default, all.
    sfreq : float, optional
        The rate at which it works. By default, the data's.
    choice_on_test : ChoiceOnTest, optional
        Only to reproduce a paper that chose its settings on test scores.

    Examples
    --------
    >>> import eegbench
    >>> from sklearn.naive_bayes import GaussianNB
    >>> decoder = eegbench.Decoder(GaussianNB(), "log-variance")
    >>> len(eegbench.run(decoder, "demo[subjects=2,days=1]", out=None, progress=False))
    1
    """

    estimator: Any
    feature: str | Callable[[Windows], np.ndarray] | None = None
    window: Window = field(default_factory=Window)
    prepare: Sequence[Step] = ()
    channels: Sequence[str] | None = None
    sfreq: float | None = None
    choice_on_test: ChoiceOnTest | None = None
