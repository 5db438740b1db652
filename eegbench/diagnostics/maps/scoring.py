"""Which tested rows are scored together, and their AUC or balanced accuracy at every place.

A model's ``values`` have one output for two classes, which grows with the second, and otherwise
one output a class.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from eegbench.errors import UnsupportedError
from eegbench.evaluation.confounds import label_unit
from eegbench.evaluation.metrics import group_indices
from eegbench.evaluation.split import Fold, Split, group_codes
from eegbench.evaluation.statistics import count_by_unit

_NEARLY_ALL = 0.9
_MOST_PAIRS = 500_000  # With more, sorting is faster than comparing them all.


@dataclass(frozen=True)
class Cell:
    """Rows that are scored together, as positions among their batch's tested rows.

    Attributes
    ----------
    weight : float
        Its share of the score. The cells of one subject count alike.
    subject : int
        The number of its subject, or 0 throughout if cells mix subjects.
    """

    rows: np.ndarray
    weight: float
    subject: int


@dataclass(frozen=True)
class Batch:
    """Folds whose models' outputs are scored together. Mostly that is one fold."""

    folds: Sequence[Fold]
    cells: Sequence[Cell]

    @property
    def tested(self) -> np.ndarray:
        return np.concatenate([test for _, test in self.folds])


def batches_of(split: Split) -> list[Batch]:
    """Score each subject in each fold. Join subjects, then folds, until the classes meet."""
    subject = group_codes(split.table, ["subject"])[split.rows]
    repetition = (split.pool * len(split.folds) + split.repeat)[split.fold]
    nobody = np.zeros_like(subject)
    for batch, owner in (
        (split.fold, subject),
        (repetition, subject),
        (split.fold, nobody),
        (repetition, nobody),
        (split.repeat[split.fold], nobody),
    ):
        cells = group_indices(batch * (owner.max() + 1) + owner)
        n_mixed = sum(len(rows) for rows in cells if np.ptp(split.truth[rows]))
        if n_mixed > _NEARLY_ALL * len(batch):
            return _batches(split, batch, np.unique(owner, return_inverse=True)[1])
    raise UnsupportedError(
        "The protocol tests one class only, which gives no AUC or balanced accuracy. "
        "Choose another --protocol."
    )


def _batches(split: Split, batch: np.ndarray, subject: np.ndarray) -> list[Batch]:
    cells_of_subject = np.bincount(np.unique(np.stack([batch, subject]), axis=1)[1])
    weights = np.bincount(subject) / len(subject) / cells_of_subject
    found = []
    for tested in group_indices(batch):
        owners = [(rows, int(subject[tested[rows[0]]])) for rows in group_indices(subject[tested])]
        cells = [Cell(rows, float(weights[owner]), owner) for rows, owner in owners]
        found.append(Batch([split.folds[n] for n in np.unique(split.fold[tested])], cells))
    return found


def count_outputs(n_classes: int) -> int:
    return 1 if n_classes == 2 else n_classes


class Tally:
    """Adds up the cells' scores for some trained parts. ``n_tests`` is None if none generalises."""

    def __init__(self, batches: Sequence[Batch], parts: slice, n_tests: int | None) -> None:
        n_subjects = 1 + max(cell.subject for batch in batches for cell in batch.cells)
        self._parts, self._generalises = parts, n_tests is not None
        self._shares = np.zeros((n_subjects, n_tests or 1, parts.stop - parts.start))

    def add(self, batch: Batch, values: np.ndarray, targets: np.ndarray, tests: slice) -> None:
        """Score ``values``, which are a batch's outputs at some test times."""
        labels = targets[batch.tested]
        for cell in batch.cells:
            own = score(values[:, cell.rows], labels[cell.rows])
            self._shares[cell.subject, tests] += cell.weight * own

    def arrays(self) -> dict[str, np.ndarray]:
        """Return ``scores`` and ``by_subject``, as ``Model.observe`` describes them."""
        shares = self._shares
        same = shares[:, self._parts].diagonal(0, 1, 2) if self._generalises else shares[:, 0]
        return {"scores": shares.sum(axis=0).T, "by_subject": same.T}


def score(values: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """Return (n_tests, n_parts) from ``values``, which is (n_tests, n_rows, n_outputs, n_parts)."""
    from eegbench.diagnostics.maps import kernels  # With numba, which a cached map does without.

    n_tests, _, n_outputs, n_parts = values.shape
    if n_outputs > 1:
        counts = np.bincount(labels)
        credit = 1 / (counts[labels] * np.count_nonzero(counts))
        return credit @ (values.argmax(axis=2) == labels[:, np.newaxis])
    if not np.ptp(labels):
        return np.full((n_tests, n_parts), 0.5)
    first, second = (
        np.array(values[:, labels == label, 0].swapaxes(1, 2), order="C") for label in (0, 1)
    )
    first.sort()
    second.sort()
    wins = np.empty(n_tests * n_parts)
    kernels.count_wins(first.reshape(len(wins), -1), second.reshape(len(wins), -1), wins)
    return wins.reshape(n_tests, n_parts) / (first.shape[2] * second.shape[2])


def multiplier(matrix: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
    """Return the function ``rows @ matrix``, compiled if that is of shuffles, in float32."""
    from eegbench.diagnostics.maps import kernels

    if matrix.dtype != np.float32:
        return lambda rows: rows @ matrix
    strips = kernels.packed(matrix)
    return lambda rows: kernels.product(rows, strips)


def add_shuffled_scores(
    values: np.ndarray, labels: np.ndarray, cell: Cell, total: np.ndarray
) -> None:
    """Add a cell's share of the scores under many shuffles. ``kernels`` gives the shapes."""
    from eegbench.diagnostics.maps import kernels

    n_outputs = values.shape[2]
    if n_outputs > 1:
        kernels.add_recalls(values, cell.rows, labels, cell.weight, total, np.empty(n_outputs, int))
        return
    n_second = int(labels[0, cell.rows].sum())
    if n_second * (len(cell.rows) - n_second) <= _MOST_PAIRS:
        spare = kernels.spare_lanes(len(cell.rows))
        kernels.add_aucs(values, cell.rows, labels, cell.weight, total, spare)
        return
    for number, own in enumerate(labels[:, cell.rows]):
        total[:, number] += cell.weight * score(values[:, :, :, number][:, cell.rows], own)


def intervals(
    split: Split, batches: Sequence[Batch], by_subject: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return each part's 95% interval by the rule of a run's: over subjects, or else over trials.

    ``by_subject`` is (n_subjects, n_parts), and its columns add up to the scores.
    """
    unit = label_unit(split.trials)
    counts = count_by_unit(split.with_predictions(split.truth), unit)
    first = np.unique(unit.codes[split.trial[split.rows]], return_index=True)[1]
    sizes = np.bincount(split.truth[first])
    sizes = sizes[sizes > 0]
    # As many coin tosses as would give this score's variance at chance.
    tosses = (3 if len(split.classes) == 2 else len(sizes) ** 2) / (1 / sizes).sum()
    counts = replace(counts, n_trials=tosses, n_windows=tosses, n_labels=None)
    cells = [cell for batch in batches for cell in batch.cells]
    shares: Any = np.bincount([cell.subject for cell in cells], [cell.weight for cell in cells])
    if len(shares) == 1:
        shares = np.ones(len(counts.tested))
        by_subject = np.repeat(by_subject, len(shares), axis=0)
    low, high = np.transpose(
        [
            replace(counts, correct=np.minimum(own, shares).tolist(), tested=shares).interval()
            for own in by_subject.T
        ]
    )
    return low, high
