"""What the splits have in common."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, TypeAlias

from eegbench import InputError

if TYPE_CHECKING:
    import numpy as np
    import pandas as pd

Folds: TypeAlias = "Iterator[tuple[np.ndarray, np.ndarray]]"
MAX_REPEATS = 1000


def require_at_least(minimum: int, **values: int) -> None:
    for name, value in values.items():
        if value < minimum:
            raise InputError(f"{name} is {value}. Give {minimum} or more.")


def require_repeats(repeats: int) -> None:
    if not 1 <= repeats <= MAX_REPEATS:
        raise InputError(f"repeats is {repeats}. Give 1 or more, up to {MAX_REPEATS:,}.")


def parts(table: pd.DataFrame, *columns: str) -> Iterator[tuple[str, pd.DataFrame]]:
    """Yield the rows of each subject or session, with words that name it."""
    for values, part in table.groupby(list(columns), sort=False):
        yield ", ".join(f"{c} {v}" for c, v in zip(columns, values, strict=True)), part


def hold_out(part: pd.DataFrame, column: str, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the fold that tests the rows with these values, and trains on the rest of ``part``."""
    import numpy as np

    rows, tested = part.index.to_numpy(), np.isin(part[column].to_numpy(), values)
    return rows[~tested], rows[tested]
