"""The table of windows, with one row a window.

subject, session, label: text.
recording, trial: numbers that grow with time within a subject, as far as that is known.
start, stop: the samples of its recording that the row depends on.
timeline: rows with the same one count their samples on one axis, as copies of a recording do.
content: trials with the same one are copies of each other. -1 has no copy.
sequence: trials with the same one are known to have come in the order of their numbers. -1 is
    in no known order.
position: of the trial within its session and sequence, counting dropped trials too.
length: of the trial, in samples.
epoch: only for data that was given in memory, the row's place among those given.
cut: only where a trial was given in several pieces, the number of the piece.
assumed: only where some order was merely given, 1 for the trials whose order nobody vouches for.
attribute:<name>: text to group scores by.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from eegbench.evaluation.evidence import Evidence
from eegbench.evaluation.folds import Fold as Fold
from eegbench.evaluation.folds import covered_rows, tested_rows

FOR_PROTOCOLS = ["subject", "session", "label", "recording", "trial", "start", "stop"]
OF_A_TRIAL = ["recording", "timeline", "content", "sequence", "position", "length"]
ATTRIBUTE = "attribute:"
ORIGIN_FIELDS = {
    "groups": np.int64,
    "subjects": np.int64,
    "sessions": np.int64,
    "calibration": bool,
}
"""What an estimator's ``fit`` may ask to be told of each training row."""


def group_codes(table: pd.DataFrame, columns: Sequence[str]) -> np.ndarray:
    """Number the rows by their values in these columns. With no column, all are 0."""
    codes = np.zeros(len(table), np.int64)
    for column in columns:
        own, names = pd.factorize(table[column])
        codes = pd.factorize(codes * len(names) + own)[0]
    return codes


def cut_numbers(table: pd.DataFrame) -> np.ndarray:
    """Return the number of the stretch of signal, as it was given, that each window is cut from."""
    return table["cut" if "cut" in table else "trial"].to_numpy()


def with_default_columns(table: pd.DataFrame) -> pd.DataFrame:
    """Add what follows from ``FOR_PROTOCOLS`` where trials are in order and none is a copy."""
    by_trial = table.groupby("trial")
    defaults = {
        "timeline": table["recording"],
        "content": -1,
        "sequence": group_codes(table, ["subject"]),
        "length": by_trial["stop"].transform("max") - by_trial["start"].transform("min"),
    }
    table = table.assign(**{name: v for name, v in defaults.items() if name not in table})
    if "position" not in table:
        within = table.groupby(["subject", "session", "sequence"])["trial"]
        table = table.assign(position=within.rank(method="dense").astype(np.int64) - 1)
    return table


def attributes_of(table: pd.DataFrame) -> list[str]:
    return sorted(name.removeprefix(ATTRIBUTE) for name in table if name.startswith(ATTRIBUTE))


@dataclass(frozen=True, eq=False)
class Split:
    """A table of windows and its folds.

    Attributes
    ----------
    targets : ndarray
        One index into ``classes`` for each row of the table.
    lacks : tuple of str
        What somebody else's table did not tell, and was filled in: "training" (each fold is given
        its tested rows), "subject", "session", "trial" (each row is one), "order", "spans".
    evidence : Evidence or None
        None where the samples were never seen, as for a table of predictions or an older result.
    """

    table: pd.DataFrame
    classes: Sequence[str]
    targets: np.ndarray
    folds: Sequence[Fold]
    lacks: tuple[str, ...] = field(default=(), kw_only=True)
    evidence: Evidence | None = field(default=None, kw_only=True)

    @classmethod
    def of(
        cls, table: pd.DataFrame, folds: Sequence[Fold], evidence: Evidence | None = None
    ) -> Self:
        """Take the classes and targets from the table's labels."""
        targets, classes = pd.factorize(table["label"], sort=True)
        return cls(table, tuple(classes), targets, folds, evidence=evidence)

    def with_predictions(
        self, predicted: np.ndarray, scores: np.ndarray | None = None
    ) -> "Evaluation":
        if scores is None:
            scores = np.full((len(predicted), len(self.classes)), np.nan, np.float32)
        return Evaluation(
            self.table,
            self.classes,
            self.targets,
            self.folds,
            predicted,
            scores,
            lacks=self.lacks,
            evidence=self.evidence,
        )

    @cached_property
    def tests(self) -> Sequence[np.ndarray]:
        """Each fold's tested windows."""
        return tested_rows(self.folds)

    @cached_property
    def rows(self) -> np.ndarray:
        """The tested windows, fold after fold."""
        return np.concatenate(self.tests)

    @cached_property
    def fold(self) -> np.ndarray:
        return np.repeat(np.arange(len(self.folds)), [len(test) for test in self.tests])

    @cached_property
    def truth(self) -> np.ndarray:
        return np.asarray(self.targets[self.rows])

    @cached_property
    def pools(self) -> list[tuple[np.ndarray, list[int]]]:
        """Folds that cover the same rows, such as one subject's: (sorted rows, fold numbers)."""
        return covered_rows(self.folds)

    @cached_property
    def pool(self) -> np.ndarray:
        """Each fold's place in ``pools``."""
        numbers = np.zeros(len(self.folds), int)
        for number, (_, members) in enumerate(self.pools):
            numbers[members] = number
        return numbers

    @cached_property
    def repeat(self) -> np.ndarray:
        """Each fold's repetition, which begins when its pool tests a row again."""
        repeats = np.zeros(len(self.folds), int)
        for _, members in self.pools:
            tested, number = np.zeros(len(self.table), bool), 0
            for member in members:
                if tested[rows := self.tests[member]].any():
                    tested[:], number = False, number + 1
                tested[rows], repeats[member] = True, number
        return repeats

    @cached_property
    def trials(self) -> pd.DataFrame:
        """The first row of each trial, in the order of their numbers, with its ``target``."""
        first = np.unique(self.table["trial"], return_index=True)[1]
        return self.table.iloc[first].assign(target=self.targets[first]).reset_index(drop=True)

    @cached_property
    def trial(self) -> np.ndarray:
        """Each window's row in ``trials``."""
        return np.unique(self.table["trial"], return_inverse=True)[1]

    @cached_property
    def trial_folds(self) -> list[Fold]:
        """The folds as sorted rows of ``trials``. A trial that is split is on both sides."""
        return [(np.unique(self.trial[a]), np.unique(self.trial[b])) for a, b in self.folds]


@dataclass(frozen=True, eq=False)
class Evaluation(Split):
    """``predicted`` (class indices) and ``scores`` (one column a class, or NaN) follow ``rows``."""

    predicted: np.ndarray
    scores: np.ndarray

    @cached_property
    def correct(self) -> np.ndarray:
        return np.asarray(self.truth == self.predicted)


def row_origins(table: pd.DataFrame) -> np.ndarray:
    """Return one record a window, with the numbers of its trial, subject and session."""
    origins = np.zeros(len(table), list(ORIGIN_FIELDS.items()))
    origins["groups"] = table["trial"]
    origins["subjects"] = group_codes(table, ["subject"])
    origins["sessions"] = group_codes(table, ["subject", "session"])
    return origins


def training_origins(origins: np.ndarray, train: np.ndarray, test: np.ndarray) -> np.ndarray:
    """Return the training rows' records. Those of a tested subject are its calibration."""
    own: np.ndarray = origins[train]
    own["calibration"] = np.isin(own["subjects"], origins["subjects"][test])
    return own
