"""Which of a fold's training rows a network validates on."""

from typing import Literal, get_args

import numpy as np

from eegbench.errors import InputError, UnsupportedError

Validation = Literal["auto", "subjects", "trials", "windows", "none"]


def validation_rows(
    validation: Validation,
    share: float,
    part: int,
    labels: np.ndarray,
    trials: np.ndarray | None,
    subjects: np.ndarray | None,
    rng: np.random.Generator,
) -> tuple[np.ndarray, Validation]:
    """Return a mask of the rows that validate, and the unit in which they were set aside.

    ``auto`` takes subjects if the share holds a whole one, else trials if any can be spared.
    """
    if validation not in get_args(Validation):
        raise InputError(
            f"validation is {validation!r}. Give one of {', '.join(get_args(Validation))}."
        )
    if not 0 < share < 1:
        raise InputError(f"validation_share is {share:g}. Give a fraction between 0 and 1.")
    rows = np.arange(len(labels))
    trials = rows if trials is None else np.asarray(trials)
    subjects = np.zeros_like(rows) if subjects is None else np.asarray(subjects)
    units = {"subjects": subjects, "trials": trials, "windows": rows}
    candidates: list[Validation] = [validation]
    if validation == "auto":
        candidates = ["subjects", "trials", "none"]
        if share * len(np.unique(subjects)) < 1:
            candidates.remove("subjects")
    for unit in candidates:
        if unit == "none":
            return np.zeros(len(rows), bool), unit
        if (held := _set_aside(units[unit], labels, share, part, rng)).any():
            return held, unit
    raise UnsupportedError(
        f"a fold has too few {validation} to validate on any and still train on every class. "
        "Choose another validation."
    )


def _set_aside(
    units: np.ndarray, labels: np.ndarray, share: float, part: int, rng: np.random.Generator
) -> np.ndarray:
    """Draw whole units, from each class in proportion, and never the last to hold a class."""
    _, first, numbers = np.unique(units, return_index=True, return_inverse=True)
    holds = np.zeros((len(first), labels.max() + 1), bool)
    holds[numbers, labels] = True
    kinds = np.where(holds.sum(axis=1) == 1, labels[first], -1)
    turn = np.empty(len(first))
    for kind in np.unique(kinds):
        count = np.count_nonzero(kinds == kind)
        turn[kinds == kind] = (rng.permutation(count) + rng.random()) / count
    left, wanted = holds.sum(axis=0), max(round(share * len(first)), 1)
    chosen: list[int] = []
    for number in np.roll(np.argsort(turn), -part * wanted):
        if len(chosen) < wanted and (left[holds[number]] > 1).all():
            chosen.append(number)
            left -= holds[number]
    return np.isin(numbers, chosen)
