"""What a study of some size would find, by simulating its counts and judging them as a run does."""

import bisect
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from numbers import Integral, Real
from typing import Any, Self

import numpy as np

from eegbench.diagnostics.cue_order import table_of
from eegbench.errors import InputError
from eegbench.evaluation.confounds import label_unit
from eegbench.evaluation.split import Split
from eegbench.evaluation.statistics import LEVEL, Counts, count_by_unit
from eegbench.evaluation.subject_tests import Agreement, Crossing, p_in_these_subjects
from eegbench.plugin_api.registry import Registry
from eegbench.plugin_api.specs import Protocol
from eegbench.runner.splits import make_folds

WANTED_POWER = 0.8
MOST_CLASSES, MOST_TRIALS, MOST_SUBJECTS = 200, 20_000, 1000
FEWEST_A_CLASS = 5
"""With fewer trials of each class, five folds cannot all test it."""

_STUDIES, _DRAWS = 4000, 200_000  # The most studies to simulate, and the most subjects in them all.
_ACCURACY_STEP = 0.001
_SUBJECTS_IN_TRIAL_SPLIT = 40


@dataclass(frozen=True)
class Study:
    """A study that has not been recorded yet.

    Attributes
    ----------
    trials : int
        The tested trials of one subject, of all classes together.
    spread : float
        The standard deviation of the true accuracy between subjects.
    crossing : Crossing
        Whether the protocol trains on trials that it also tests.
    subjects_crossed : bool
        Whether it trains on one tested subject to score another.
    """

    classes: int
    trials: int
    subjects: int
    spread: float
    crossing: Crossing
    subjects_crossed: bool

    @classmethod
    def of(cls, classes: int, trials: int, subjects: int, spread: float, protocol: str) -> Self:
        """Check what was asked for, and split a small dataset to see how the protocol trains."""
        require_count("classes", classes, 2, MOST_CLASSES)
        require_count("subjects", subjects, 1, MOST_SUBJECTS)
        require_count("trials", trials, classes, MOST_TRIALS)
        if not (isinstance(spread, Real) and 0 <= float(spread) <= 0.5):
            raise InputError(
                f"spread is {spread}. Give a fraction from 0 to 0.5, such as 0.05 for subjects who "
                "differ by about 5 points."
            )
        shape = (min(max(subjects, 2), _SUBJECTS_IN_TRIAL_SPLIT), 2, 1)
        table = table_of(np.tile([0, 1, 1, 0] * 10, shape))
        split = Split.of(table, make_folds(Registry().choose(Protocol, protocol), table, 0))
        counts = count_by_unit(split.with_predictions(split.truth), label_unit(split.trials))
        crossing = Crossing.of(split)
        if subjects == 1 and counts.crossed:
            raise InputError(
                f"{protocol} trains on other subjects, and there is only one. Plan for more "
                "subjects, or for a protocol such as per-day."
            )
        return cls(classes, trials, subjects, spread, crossing, counts.crossed)

    @property
    def chance(self) -> float:
        return 1 / self.classes

    def power(self, accuracy: float) -> float:
        """Return how often the study would be ``above_chance``."""
        return float(self._is_above_chance(self._hits(accuracy)).mean())

    def power_in_these_subjects(self, accuracy: float) -> float:
        """Return how often it would be ``above_chance_in_these_subjects``."""
        hits, labels = self._hits(accuracy), np.arange(self.trials) % self.classes
        together = np.zeros(self.trials, int)
        # The shuffles' moments hardly vary, while each class is answered about equally often.
        one = Agreement.of(np.eye(self.classes)[labels], labels, together, together)
        moments = (np.repeat(each, self.subjects) for each in (one.variance, one.third, one.step))
        agreement = Agreement(hits - self.trials * self.chance, *moments)
        p_new_people = np.where(self._is_above_chance(hits), 0.0, 1.0)
        return float((p_in_these_subjects(agreement, self.crossing, p_new_people) < LEVEL).mean())

    def _hits(self, accuracy: float) -> np.ndarray:
        """Return the correct trials, (n_studies, n_subjects)."""
        rng = np.random.default_rng(0)
        shape = (min(_STUDIES, _DRAWS // self.subjects), self.subjects)
        return rng.binomial(self.trials, rng.normal(accuracy, self.spread, shape).clip(0, 1))

    def _is_above_chance(self, hits: np.ndarray) -> np.ndarray:
        def passes(correct: Any, tested: Sequence[int], crossed: bool) -> np.ndarray:
            size = self.trials * self.subjects
            counts = Counts("", (), correct, tested, crossed, size, size)
            return counts.p_above(self.chance) < LEVEL / 2

        if self.subjects > 1:
            return passes(hits, [self.trials] * self.subjects, self.subjects_crossed)
        # One subject's unit is the trial, so all that matters is how many were right.
        trials, each_once = np.arange(self.trials), [1] * self.trials
        least = _least(
            range(self.trials + 1), lambda n: passes(trials < n, each_once, self.crossing.anywhere)
        )
        return hits[:, 0] >= (np.inf if least is None else least)


Power = Callable[[Study, float], float]
POWERS: dict[str, Power] = {"": Study.power, "_in_these_subjects": Study.power_in_these_subjects}
"""The two claims, by the ending of their fields."""


def forecast(study: Study, accuracy: float | None) -> dict[str, Any]:
    """Return what each claim needs. None stands where nothing within the limits would do."""
    if accuracy is not None:
        _require_above_chance(accuracy, study)
    found: dict[str, Any] = {}
    for ending, power in POWERS.items():
        figures = {"smallest_accuracy": _smallest_accuracy(study, power)}
        figures |= dict.fromkeys(("power", "trials_needed", "subjects_needed"))
        if accuracy is not None:
            figures |= _at_accuracy(study, power, accuracy)
        found |= {name + ending: value for name, value in figures.items()}
    return found


def _smallest_accuracy(study: Study, power: Power) -> float | None:
    steps = range(int(study.chance / _ACCURACY_STEP) + 1, round(1 / _ACCURACY_STEP) + 1)
    least = _least(steps, lambda n: power(study, n * _ACCURACY_STEP) >= WANTED_POWER)
    return None if least is None else round(least * _ACCURACY_STEP, 3)


def _at_accuracy(study: Study, power: Power, accuracy: float) -> dict[str, Any]:
    def is_enough(**size: Any) -> bool:
        return power(replace(study, **size), accuracy) >= WANTED_POWER

    trials = range(FEWEST_A_CLASS * study.classes, MOST_TRIALS + 1, study.classes)
    # One subject can be above chance, but shows nothing of new people.
    fewest = 2 if power is Study.power or study.subjects_crossed else 1
    return {
        "power": power(study, accuracy),
        "trials_needed": _least(trials, lambda n: is_enough(trials=n)),
        "subjects_needed": _least(
            range(fewest, MOST_SUBJECTS + 1), lambda n: is_enough(subjects=n)
        ),
    }


def _least(values: range, is_enough: Callable[[int], Any]) -> int | None:
    """Return the first value that is enough. Small ones are tried first, since they cost less."""
    start, stop = 0, 1
    while not is_enough(values[stop - 1]):
        if stop == len(values):
            return None
        start, stop = stop, min(4 * stop, len(values))
    return values[bisect.bisect_left(values, True, start, stop - 1, key=is_enough)]


def require_count(name: str, value: Any, fewest: int, most: int) -> None:
    if (
        isinstance(value, bool)
        or not isinstance(value, Integral)
        or not fewest <= int(value) <= most
    ):
        raise InputError(f"{name} is {value}. Give a whole number from {fewest} to {most:,}.")


def _require_above_chance(accuracy: Any, study: Study) -> None:
    if not (isinstance(accuracy, Real) and float(accuracy) <= 1):
        raise InputError(f"accuracy is {accuracy}. Give a fraction, such as 0.6 for 60%.")
    if float(accuracy) <= study.chance:
        raise InputError(
            f"accuracy is {accuracy}, and chance with {study.classes} classes is "
            f"{study.chance:.3g}, so there is nothing to find. Give an accuracy above chance."
        )
