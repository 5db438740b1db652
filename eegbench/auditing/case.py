"""A score under audit, as each check gets it."""

import contextlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np

from eegbench.auditing.measure import chance_bound, control_score
from eegbench.auditing.records import Control, Measured, Outcome
from eegbench.auditing.rounds import Budget, Rounds
from eegbench.auditing.rungs import TRIALS, rung_folds
from eegbench.errors import EegbenchError
from eegbench.evaluation.records import Fold
from eegbench.runner.engine import Engine, Task
from eegbench.runner.experiment import Experiment
from eegbench.runner.features import FeatureSet, extract
from eegbench.runner.folds import Validation, cross_validate
from eegbench.runner.setup import Setup
from eegbench.store.results import Result

_EXPLAINED = 0.5  # Of the method's lead over chance.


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
class Case:
    """``n_tried`` counts the points of the sweep of which the score is the best.

    budget: shared between the ``n_cases`` scores of one method on one task.
    """

    experiment: Experiment
    result: Result
    validation: Validation
    n_tried: int
    budget: Budget
    n_cases: int
    engine: StagedEngine

    @property
    def setup(self) -> Setup:
        return self.validation.setup

    @cached_property
    def score(self) -> Measured:
        return Measured(**{each.name: self.result[each.name] for each in fields(Measured)})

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
        return chance_bound(self.result["tally"]["n_trials"], self.score.chance, confidence)

    def require_budget(self) -> None:
        if not self.budget.total:
            raise NotRun("It refits the method, and the --budget is 0.")

    def features(self, setup: Setup) -> FeatureSet:
        return extract([setup], self.engine)[0]

    def decode(self, setup: Setup, share: float | None = None) -> Control:
        """Score another decoder on whole trials. With a ``share``, it pays out of the budget."""
        features = self.features(setup)
        was, now = (each.table["trial"].to_numpy() for each in (self.validation.features, features))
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
    run: Callable[[Case], Outcome]
    is_control: bool = True
