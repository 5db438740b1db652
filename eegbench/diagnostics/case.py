"""A score under audit, as each check gets it."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
import pandas as pd

from eegbench.cache.keys import code_key
from eegbench.data.scan import scan_recording
from eegbench.data.trials import ScannedRecording, TaskData
from eegbench.diagnostics.records import Control, Outcome
from eegbench.diagnostics.rungs import TRIALS, rung_folds
from eegbench.errors import EegbenchError
from eegbench.evaluation.confounds import GROUPS, Unit
from eegbench.evaluation.permutation import Rounds
from eegbench.evaluation.results import Result
from eegbench.evaluation.score import Score
from eegbench.evaluation.split import Evaluation, Fold, cut_numbers, group_codes
from eegbench.evaluation.statistics import chance_bound, chance_level, count_by_unit
from eegbench.plugin_api.records import Signal
from eegbench.runner.cross_validation import CrossValidation, cross_validate
from eegbench.runner.engine import Engine
from eegbench.runner.experiment import Experiment
from eegbench.runner.features import FeatureSet, extract_features
from eegbench.runner.setup import Setup
from eegbench.runner.workers import Task

_EXPLAINED = 0.5  # Of the method's lead over chance.
# Work is counted in feature values trained on, never in seconds, so that an audit is repeatable.
_WORK_OF_ANY_FIT = 100_000
_WORK_OF_A_SMALL_RUN = 200 * _WORK_OF_ANY_FIT
# Each score has several controls, so one counts only when it is sure and large enough to matter.
_CONFIDENCE, _MARGIN = 0.99, 0.05


def fitting_cost(folds: Sequence[Fold], row_shape: Sequence[int]) -> float:
    return sum(_WORK_OF_ANY_FIT + len(train) * math.prod(row_shape) for train, _ in folds)


@dataclass
class Budget:
    """The work that refitting the method may take. Finding a fold in the cache saves none of it."""

    total: float
    spent: float = 0.0

    @classmethod
    def of(cls, runs: float, work_of_run: float) -> Budget:
        return cls(runs * max(work_of_run, _WORK_OF_A_SMALL_RUN))

    @property
    def left(self) -> float:
        return max(self.total - self.spent, 0.0)

    def take(self, split: Rounds, row_shape: Sequence[int], share: float) -> Rounds:
        """Spend a share of the total on the first rounds: as many as fit, and one at least."""
        costs = np.cumsum([fitting_cost(folds, row_shape) for folds in split.rounds])
        count = max(int((costs <= share * self.total).sum()), 1)
        self.spent += float(costs[count - 1])
        return split.first(count)


class NotRun(Exception):
    """Says why a check cannot be run."""


@dataclass
class StagedEngine(Engine):
    """An engine whose progress names the check that it is working for."""

    stage: str = ""

    def run(self, label: str, tasks: Sequence[Task]) -> None:
        super().run(f"{label} for {self.stage}" if self.stage else label, tasks)

    @contextlib.contextmanager
    def working_on(self, stage: str) -> Iterator[None]:
        """A method that fails in one stage raises ``NotRun``, so that the others can go on."""
        self.stage = stage
        try:
            yield
        except EegbenchError as error:
            if isinstance(error.__cause__, OSError):
                raise
            raise NotRun(str(error)) from error
        finally:
            self.stage = ""


@dataclass(frozen=True, eq=False)
class AuditCase:
    """``n_tried`` counts the points of the sweep of which the score is the best.

    budget: shared between the ``n_cases`` scores of one method on one task.
    """

    experiment: Experiment
    result: Result
    validation: CrossValidation
    n_tried: int
    budget: Budget
    n_cases: int
    engine: StagedEngine

    @property
    def setup(self) -> Setup:
        return self.validation.setup

    @cached_property
    def score(self) -> Score:
        return self.result.score

    @cached_property
    def rounds(self) -> Rounds:
        return Rounds.of(self.validation.folds, self.validation.features.table)

    @cached_property
    def whole_trials(self) -> list[Fold]:
        """The audited folds; or, where those split trials, folds that hold whole ones out."""
        if not self.score.shared_fractions["trial"]:
            return self.rounds.folds
        table, seed = self.validation.features.table, self.validation.seed
        if folds := rung_folds(TRIALS, table, bool(self.rounds.within), seed):
            return folds
        raise NotRun("The protocol splits trials, and too few are there to hold whole ones out.")

    def chance_bound(self, confidence: float) -> float:
        return chance_bound(self.score.tally.n_trials, self.score.chance, confidence)

    def require_budget(self) -> None:
        if not self.budget.total:
            raise NotRun("It refits the method, and the --budget is 0.")

    def features(self, setup: Setup) -> FeatureSet:
        return extract_features([setup], self.engine)[0]

    def decode(self, setup: Setup, share: float | None = None) -> Control:
        """Score another decoder on whole trials. With a ``share``, it pays out of the budget."""
        features = self.features(setup)
        was, now = (cut_numbers(each.table) for each in (self.validation.features, features))
        same = [
            (np.flatnonzero(np.isin(now, was[train])), np.flatnonzero(np.isin(now, was[test])))
            for train, test in self.whole_trials
        ]
        rounds = Rounds.of([fold for fold in same if all(map(len, fold))], features.table)
        if share:
            rounds = self.budget.take(rounds, features.row_shape, share / self.n_cases)
        validation = replace(self.validation, setup=setup, features=features, folds=rounds.folds)
        return control_score([cross_validate([validation], self.engine)[0].evaluation])

    def is_explained_by(self, control: Control) -> bool:
        """Say whether the method has a lead over chance, of which the control has half or more."""
        lead = self.score.accuracy - self.score.chance
        is_enough = control.accuracy - control.chance >= _EXPLAINED * lead
        return control.decodes and is_enough and self.score.accuracy > self.chance_bound(0.95)


@dataclass(frozen=True)
class Check:
    """``run`` returns the outcome, or raises ``NotRun``. ``is_control``: it has a score."""

    name: str
    title: str
    run: Callable[[AuditCase], Outcome]
    is_control: bool = True


def control_score(repeats: Sequence[Evaluation], chance: float | None = None) -> Control:
    """Score a control, pooling repeats over the same folds.

    The unit is the trial: a fault is a fact about these recordings, even if they are of two people.
    """
    first = repeats[0]
    trial = np.unique(first.trial[first.rows], return_inverse=True)[1]
    correct = np.bincount(trial, np.sum([each.correct for each in repeats], axis=0)).tolist()
    tested = (np.bincount(trial) * len(repeats)).tolist()
    by_trial = count_by_unit(first, Unit("trial", np.arange(len(first.trials))), by_subject=False)
    low, high = replace(by_trial, correct=correct, tested=tested).interval(_CONFIDENCE)
    accuracy = sum(correct) / sum(tested)
    chance = chance_level(first) if chance is None else chance
    decodes = low > chance and accuracy >= chance + _MARGIN
    return Control(accuracy, low, high, chance, decodes, len(first.folds))


def class_effects(table: pd.DataFrame, rows: np.ndarray, within: str) -> np.ndarray:
    """Return each class's mean row in each subject or session, less the mean of the classes there.

    Where labels belong to those, they are compared with each other instead.
    """
    group = group_codes(table, GROUPS[within])
    means = pd.DataFrame(rows).groupby([group, table["label"].to_numpy()]).mean()
    is_mixed = len(means) > group.max() + 1
    return (
        means - (means.groupby(level=0).transform("mean") if is_mixed else means.mean())
    ).to_numpy()


def cut_out(data: TaskData, span_s: tuple[float, float], engine: Engine) -> TaskData:
    """Keep this span of each trial alone, so that no filter can carry the rest into it."""
    first, last = (round(seconds * data.info.sfreq) for seconds in span_s)
    size, sources = last - first, []
    for source in data.sources:
        starts = [cut.onset + first for cut in source.cuts]
        load = partial(_spliced, source.recording.load, starts, size)
        recording = replace(source.recording, load=load, trials=())
        scan, _ = scan_recording(
            recording, [code_key(_spliced), source.scan, starts, size], engine.cache
        )
        cuts = [
            replace(cut, onset=number * size, length=size, precue_s=None)
            for number, cut in enumerate(source.cuts)
        ]
        sources.append(ScannedRecording(recording, scan, cuts))
    return replace(data, sources=sources)


def _spliced(load: Callable[[], Signal], starts: Sequence[int], size: int) -> Signal:
    signal, kept = load(), np.add.outer(starts, np.arange(size)).ravel()
    eog = None if signal.eog is None else signal.eog[:, kept]
    return replace(signal, data=signal.data[:, kept], eog=eog, bad_spans_s=())
