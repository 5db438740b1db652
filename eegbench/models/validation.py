"""Which of a fold's training rows are set aside, to stop a network or choose between models."""

from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from eegbench.errors import InputError, UnsupportedError

Validation = Literal["auto", "subjects", "trials", "windows", "none"]
InnerUnit = Literal["subjects", "sessions", "trials", "none"]
Fold = tuple[np.ndarray, np.ndarray]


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
    numbers, holds, kinds = _classes_of(units, labels)
    turn = np.empty(len(kinds))
    for kind in np.unique(kinds):
        count = np.count_nonzero(kinds == kind)
        turn[kinds == kind] = (rng.permutation(count) + rng.random()) / count
    left, wanted = holds.sum(axis=0), max(round(share * len(kinds)), 1)
    chosen: list[int] = []
    for number in np.roll(np.argsort(turn), -part * wanted):
        if len(chosen) < wanted and (left[holds[number]] > 1).all():
            chosen.append(number)
            left -= holds[number]
    return np.isin(numbers, chosen)


def inner_folds(
    y: ArrayLike,
    groups: ArrayLike | None = None,
    subjects: ArrayLike | None = None,
    sessions: ArrayLike | None = None,
    n_folds: int = 5,
    unit: InnerUnit = "subjects",
) -> tuple[InnerUnit, list[Fold]]:
    """Split training rows for a choice between models, as strictly as they allow.

    Whole subjects are held out if there are several, else whole sessions, else runs of
    consecutive trials. So the folds are at least as strict as the protocol that gave the rows.
    A fold that would leave a class without training rows is dropped, and a finer unit is used
    if the other folds test less than half of the rows.

    Parameters
    ----------
    y : array of shape (n_rows,)
        Each row's class.
    groups : array of shape (n_rows,), optional
        Each row's trial, numbered in the order of time. By default each row is a trial.
    subjects : array of shape (n_rows,), optional
        Each row's subject.
    sessions : array of shape (n_rows,), optional
        Each row's session.
    n_folds : int
        The most folds to make.
    unit : {"subjects", "sessions", "trials"}
        The largest unit to hold out, for a caller who knows what the protocol holds out.

    Returns
    -------
    unit : {"subjects", "sessions", "trials", "none"}
        What the folds hold out. With one trial of each class, nothing can be.
    folds : list of (ndarray, ndarray)
        The training and test rows of each fold, as scikit-learn takes them for ``cv``.

    Examples
    --------
    >>> from eegbench.models import inner_folds
    >>> inner_folds([0, 1, 0, 1], subjects=["A", "A", "B", "B"])
    ('subjects', [(array([2, 3]), array([0, 1])), (array([0, 1]), array([2, 3]))])
    """
    if n_folds < 2:
        raise InputError(f"n_folds is {n_folds}. Give 2 or more.")
    classes, labels = np.unique(y, return_inverse=True)
    trials = np.arange(len(labels)) if groups is None else groups
    candidates: dict[InnerUnit, ArrayLike | None]
    candidates = {"subjects": subjects, "sessions": sessions, "trials": trials}
    if unit not in candidates:
        raise InputError(f"unit is {unit!r}. Give one of {', '.join(candidates)}.")
    for name in list(candidates)[list(candidates).index(unit) :]:
        if (units := candidates[name]) is None:
            continue
        parts = _parts(np.asarray(units), labels, n_folds)
        folds = [
            (np.flatnonzero(parts != part), np.flatnonzero(parts == part))
            for part in np.unique(parts)
            if len(np.unique(labels[parts != part])) == len(classes)
        ]
        if 2 * sum(len(test) for _, test in folds) >= len(labels):
            return name, folds
    return "none", []


def _parts(units: np.ndarray, labels: np.ndarray, n_parts: int) -> np.ndarray:
    """Return each row's part: runs of consecutive units, from each class in proportion."""
    numbers, _, kinds = _classes_of(units, labels)
    parts = np.empty(len(kinds), int)
    for kind in np.unique(kinds):
        count = np.count_nonzero(kinds == kind)
        parts[kinds == kind] = np.arange(count) * n_parts // count
    return parts[numbers]


def _classes_of(units: np.ndarray, labels: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return each row's unit, which classes each unit holds, and its only class or else -1."""
    _, first, numbers = np.unique(units, return_index=True, return_inverse=True)
    holds = np.zeros((len(first), labels.max() + 1), bool)
    holds[numbers, labels] = True
    return numbers, holds, np.where(holds.sum(axis=1) == 1, labels[first], -1)
