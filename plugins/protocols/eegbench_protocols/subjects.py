"""Splits that hold out whole subjects, or one unit at a time."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal

from eegbench import UnsupportedError
from eegbench_protocols.common import Folds, hold_out, parts, require_at_least
from eegbench_protocols.trials import require_trials

if TYPE_CHECKING:
    import pandas as pd


def subject_kfold(table: pd.DataFrame, seed: int, *, folds: int = 5) -> Folds:
    """folds: how many groups the subjects are dealt into."""
    import numpy as np

    require_at_least(2, folds=folds)
    table = table.assign(number=table["subject"].factorize()[0])
    if (count := table["number"].nunique()) < folds:
        raise UnsupportedError(f"it needs {folds} subjects, and the data has {count}.")
    for tested in np.array_split(np.random.default_rng(seed).permutation(count), folds):
        yield hold_out(table, "number", tested)


def leave_one_out(
    table: pd.DataFrame, seed: int, *, unit: Literal["subject", "session", "trial"] = "subject"
) -> Folds:
    """unit: what is left out. Sessions and trials are left out within each subject."""
    import numpy as np

    for name, part in [("the data", table)] if unit == "subject" else parts(table, "subject"):
        numbers, units = part[unit].factorize()
        if len(units) < 2:
            raise UnsupportedError(f"it needs two {unit}s, and {name} has one.")
        if unit == "trial":
            require_trials(name, part, 2)
        numbered = part.assign(number=numbers)
        for number in range(len(units)):
            yield hold_out(numbered, "number", np.array([number]))
