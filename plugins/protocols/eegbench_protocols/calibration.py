"""A new subject who gives a few trials first."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from eegbench import InputError, UnsupportedError
from eegbench_protocols.common import Folds, hold_out, parts, require_at_least
from eegbench_protocols.trials import require_trials

if TYPE_CHECKING:
    import pandas as pd


def calibrated(
    table: pd.DataFrame, seed: int, *, trials: int = 5, reserve: int | None = None
) -> Folds:
    """
    trials: how many of each class of the tested subject train.
    reserve: the test begins once this many of each class are over. By default, trials.
    """
    import numpy as np

    require_at_least(0, trials=trials)
    if (reserve := trials if reserve is None else reserve) < trials:
        raise InputError(f"reserve is {reserve}. Give {trials}, as trials is, or more.")
    if table["subject"].nunique() < 2:
        raise UnsupportedError("it needs two subjects, and the data has one.")
    for name, part in parts(table, "subject"):
        require_trials(name, part, reserve + 1)
        own = part.drop_duplicates("trial").sort_values("trial")
        numbers, turn = own["trial"].to_numpy(), own.groupby("label").cumcount().to_numpy()
        is_later = numbers > numbers[turn < reserve].max(initial=-1)
        if gone := sorted(set(own["label"]) - set(own["label"][is_later])):
            raise UnsupportedError(
                f"{name} has no trial of '{gone[0]}' after the first {reserve} of every class."
            )
        train, test = hold_out(table, "trial", numbers[is_later])
        yield np.setdiff1d(train, part.index[~part["trial"].isin(numbers[turn < trials])]), test


def same_test_trials(swept: Mapping[str, Sequence[Any]]) -> dict[str, int]:
    return {"reserve": max(swept["trials"])} if "trials" in swept else {}
