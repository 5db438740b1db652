"""Checks of a protocol's folds."""

from functools import partial

import pandas as pd

from eegbench.authoring.noise import window_table
from eegbench.authoring.verdict import Bench, Check, Failed, Skipped, is_raised_in
from eegbench.contract.offers import Protocol
from eegbench.errors import UnsupportedError
from eegbench.evaluation.records import Fold
from eegbench.registry.choice import Choice
from eegbench.registry.parameters import split_name
from eegbench.runner.splits import make_folds
from eegbench.store.keys import content_key

_SEED = 0
_SIZES = ((6, 2, 20), (24, 5, 40))  # Subjects, sessions, trials a session.


class ProtocolChecks:
    def __init__(self, protocol: Choice[Protocol], bench: Bench) -> None:
        self.protocol, self.bench = protocol, bench

    def checks(self) -> list[Check]:
        return [
            Check("splits", self.splits, needs=()),
            Check("held-out", self.held_out, needs=("splits",)),
            Check("repeatable", self.repeatable, needs=("splits",)),
            Check("input-unmodified", self.input_unmodified, needs=("splits",)),
            Check("worker", self.worker, needs=("repeatable",)),
        ]

    def splits(self) -> None:
        """The runner itself refuses folds that overlap or lie outside the table."""
        self.table, folds = _first_fit(self.protocol)
        self.key = content_key(folds)

    def held_out(self) -> None:
        if not (forms := self.protocol.offer.strictness):
            raise Skipped("It ranks no form as held out.")
        for form in forms:
            table, folds = _first_fit(self.protocol.reset(split_name(form)[1]))
            trials = table["trial"].to_numpy()
            if any(not set(trials[train]).isdisjoint(trials[test]) for train, test in folds):
                raise Failed(
                    f"{form} is ranked as held out, and has one trial in both training and test. "
                    "Split by the column 'trial', or leave it out of strictness."
                )

    def repeatable(self) -> None:
        if _folds_key(self.protocol, self.table) != self.key:
            raise Failed("The same seed gave other folds. Use numpy.random.default_rng(seed).")

    def input_unmodified(self) -> None:
        table = self.table.copy()
        list(self.protocol.offer.split(table, _SEED, **self.protocol.given))
        if not table.equals(self.table):
            raise Failed(
                "It changes the table that it gets, and positions must be those of the table as it "
                "came. Work on a copy."
            )

    def worker(self) -> None:
        there = self.bench.in_worker(partial(_folds_key, self.protocol, self.table))
        if there != self.key:
            raise Failed(
                "Another process gets other folds from the same seed. Sort each set before using "
                "it, and do not use hash()."
            )


def _folds_key(protocol: Choice[Protocol], table: pd.DataFrame) -> str:
    return content_key(make_folds(protocol, table, _SEED))


def _first_fit(protocol: Choice[Protocol]) -> tuple[pd.DataFrame, list[Fold]]:
    for size in _SIZES:
        table = window_table(*size)
        try:
            return table, make_folds(protocol, table, _SEED)
        except UnsupportedError as error:
            if is_raised_in(error, make_folds.__module__):
                raise
            refusal = error
    raise Skipped(f"It refuses all of the synthetic tables. {refusal}")
