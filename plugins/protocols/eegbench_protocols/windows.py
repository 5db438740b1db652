"""Splits of windows, which put one trial on both sides."""

from __future__ import annotations

from typing import TYPE_CHECKING

from eegbench import UnsupportedError
from eegbench_protocols.common import Folds, require_repeats

if TYPE_CHECKING:
    import pandas as pd


def pooled_80_20(table: pd.DataFrame, seed: int, *, repeats: int = 1) -> Folds:
    """repeats: how many random splits. The paper's spread uses 30."""
    import numpy as np

    require_repeats(repeats)
    rng = np.random.default_rng(seed)
    n_test = -(-len(table) // 5)
    for _ in range(repeats):
        rows = rng.permutation(len(table))
        yield np.sort(rows[n_test:]), np.sort(rows[:n_test])


def half_of_each_trial(table: pd.DataFrame, seed: int, *, repeats: int = 1) -> Folds:
    """repeats: how many random splits."""
    import numpy as np

    require_repeats(repeats)
    sizes = table.groupby("trial")["trial"].transform("size").to_numpy()
    if sizes.min() < 2:
        raise UnsupportedError(
            "it splits each trial's windows, and a trial has only one. Use shorter windows."
        )
    rng = np.random.default_rng(seed)
    for _ in range(repeats):
        place = table.iloc[rng.permutation(len(table))].groupby("trial").cumcount().sort_index()
        tested = place.to_numpy() < sizes // 2
        yield np.flatnonzero(~tested), np.flatnonzero(tested)
