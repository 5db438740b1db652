"""One method on one task: its ladder, and each of its scores with the controls beside it."""

import contextlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from eegbench.auditing import controls, splits
from eegbench.auditing.measure import chance_bound, score
from eegbench.auditing.permutation import Shuffler
from eegbench.auditing.precue import precue
from eegbench.auditing.rounds import Budget, Rounds, work
from eegbench.auditing.shuffling import shuffle
from eegbench.errors import EegbenchError
from eegbench.runner.engine import Engine, Task
from eegbench.runner.experiment import Experiment
from eegbench.runner.folds import Validation, cross_validate
from eegbench.runner.memory import require_memory
from eegbench.runner.scoring import plan_validations
from eegbench.scores.predictions import Fold, Predictions
from eegbench.scores.sharing import closest_shared, shared_fractions
from eegbench.store.results import Result

# The shuffles get what these two leave of the budget.
_LADDER_SHARE, _PRECUE_SHARE = 1 / 3, 1 / 6
_OF_A_RUNG = (
    *("protocol", "accuracy", "ci_low", "ci_high", "chance", "shared"),
    *("selected_on_test", "nested_accuracy", "n_folds"),
)
_OF_A_SCORE = (*_OF_A_RUNG, "key", "held_out", "published", "trial_accuracy", "shared_fractions")


@dataclass
class StagedEngine(Engine):
    """An engine whose progress names the check that it is working for."""

    stage: str = ""

    def run(self, label: str, tasks: Sequence[Task]) -> None:
        super().run(f"{label} for {self.stage}" if self.stage else label, tasks)


@dataclass(frozen=True)
class Claim:
    """A score to audit. ``n_tried`` counts the points of the sweep of which it is the best."""

    experiment: Experiment
    result: Result
    n_tried: int


class Auditor:
    """``claims`` are of one task and method, each under a protocol of its own."""

    def __init__(self, claims: Sequence[Claim], runs: float, engine: StagedEngine) -> None:
        self.claims, self.engine = claims, engine
        self.validations = plan_validations([claim.experiment for claim in claims], engine)
        self.splits = [Rounds.of(each.folds, each.features.table) for each in self.validations]
        run = sum(work(each.folds, each.features.row_shape) for each in self.validations)
        self.budget = Budget.of(runs, run)
        self.notes: list[str] = []

    def measure(self) -> dict[str, Any]:
        if not self.budget.total:
            self.notes.append("With a budget of 0, no further rung and no shuffle was fitted.")
        ladder = self._ladder()
        scores = [self._score(number) for number in range(len(self.claims))]
        for number, each in enumerate(scores):
            self._add_shuffles(number, each)
        first = self.claims[0].result
        identity = {"task": first["task"], "plugin": first["plugin"]}
        return identity | {"ladder": ladder, "scores": scores, "notes": self.notes}

    def _ladder(self) -> list[dict[str, Any]]:
        """Use the scores that are known where they share what a rung shares, and fit the rest."""
        first = self.validations[0]
        rungs: dict[str, dict[str, Any]] = {}
        for claim in self.claims:
            if claim.result["plugin"] == self.claims[0].result["plugin"]:
                rung = splits.rung_of(claim.result["shared_fractions"])
                rungs.setdefault(rung, {name: claim.result[name] for name in _OF_A_RUNG})
        missing = [rung for rung in splits.RUNGS if rung not in rungs and self.budget.total]
        possible = {rung: folds for rung in missing if (folds := self._rung_folds(rung))}
        table = first.features.table
        for rung, every_fold in possible.items():
            with self._checking(rung):
                require_memory(first.setup, every_fold, self.engine)
                split, share = Rounds.of(every_fold, table), _LADDER_SHARE / len(possible)
                folds = self.budget.take(split, first.features.row_shape, share).folds
                (predictions,) = cross_validate([replace(first, folds=folds)], self.engine)
                rungs[rung] = dict.fromkeys(_OF_A_RUNG) | score(predictions)
                rungs[rung] |= {
                    "shared": closest_shared(shared_fractions(table, folds, first.setup.data)),
                    "selected_on_test": self.claims[0].result["selected_on_test"],
                }
        return [{"rung": rung} | rungs[rung] for rung in splits.RUNGS if rung in rungs]

    def _rung_folds(self, rung: str) -> list[Fold]:
        """Return no fold where the data cannot give what the rung stands for."""
        first = self.validations[0]
        table = first.features.table
        folds = splits.rung_folds(rung, table, bool(self.splits[0].within), first.seed)
        fits = folds and splits.rung_of(shared_fractions(table, folds, first.setup.data)) == rung
        return folds if fits else []

    def _score(self, number: int) -> dict[str, Any]:
        result, audited = self.claims[number].result, self.validations[number]
        n_trials = result["tally"]["n_trials"]
        found: dict[str, Any] = {name: result[name] for name in ("plugin", *_OF_A_SCORE)}
        found |= {
            "n_points_tried": self.claims[number].n_tried,
            "n_trials_tested": n_trials,
            "chance_bound_95": chance_bound(n_trials, result["chance"], 0.95),
            "chance_bound_99": chance_bound(n_trials, result["chance"], 0.99),
            "controls": dict.fromkeys(("offsets", "shuffled", "precue", "order")),
            "permutation": None,
            "duplicates": None,
        }
        whole = same = self.splits[number].folds
        if result["shared_fractions"]["trial"]:
            # Position and pre-cue rest identify a trial, so a shared trial would pass for either.
            within = bool(self.splits[number].within)
            whole = splits.rung_folds(splits.TRIALS, audited.features.table, within, audited.seed)
            self.notes.append(
                f"{result['protocol']} splits trials, so the controls for position and pre-cue "
                + ("hold out whole trials instead." if whole else "cannot be run.")
            )
        with self._checking(f"duplicates under {result['protocol']}"):
            found["duplicates"] = controls.duplicates(audited, self.engine)
        with self._checking(f"offsets under {result['protocol']}"):
            found["controls"]["offsets"] = controls.offsets(audited, same, self.engine)
        if whole:
            found["controls"]["order"] = controls.order(audited, whole)
        if whole and audited.setup.data.info.precue_s:
            with self._checking(f"the pre-cue interval under {result['protocol']}"):
                share = _PRECUE_SHARE / len(self.claims)
                found["controls"]["precue"] = precue(
                    audited, whole, self.budget, share, self.engine
                )
        return found

    def _add_shuffles(self, number: int, found: dict[str, Any]) -> None:
        audited, split = self.validations[number], self.splits[number]
        shuffler = Shuffler.of(audited.features.table, audited.targets, split)
        if shuffler is None:
            self.notes.append(f"Under {found['protocol']}, the labels leave nothing to shuffle.")
            return
        cost = work(split.folds, audited.features.row_shape)
        affordable = self.budget.left / len(self.claims) / cost
        with self._checking(f"shuffled labels under {found['protocol']}"):
            found["controls"]["shuffled"], test = shuffle(
                lambda folds, labels: self._predict(audited, folds, labels),
                shuffler,
                split,
                max(affordable, 1e-9) if self.budget.total else 0.0,
                audited.seed,
                audited.setup.decoder.choice_on_test is not None,
            )
            if test:  # Bonferroni's rule pays for having picked the best point.
                test["p_value"] = min(test["p_value"] * found["n_points_tried"], 1.0)
            found["permutation"] = test

    def _predict(
        self, audited: Validation, folds: Sequence[Fold], labels: Sequence[np.ndarray]
    ) -> list[Predictions]:
        relabelled = [replace(audited, folds=folds, labels=each) for each in labels]
        return cross_validate(relabelled, self.engine)

    @contextlib.contextmanager
    def _checking(self, what: str) -> Iterator[None]:
        """Name a check in the progress. If the method fails in it, say so and do the others."""
        self.engine.stage = what
        try:
            yield
        except EegbenchError as error:
            if isinstance(error.__cause__, OSError):
                raise
            self.notes.append(f"Not measured, {what}: {error}")
        finally:
            self.engine.stage = ""
