"""A ridge classifier in closed form, for many parts, test times and shuffles at once.

It is scikit-learn's ``RidgeClassifier(alpha=n_features)`` after a ``StandardScaler``, except that
it ignores how common each class is. Its weights are linear in the labels, so one factorisation of
a fold serves every shuffle, and every test time costs one more product of matrices.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from eegbench.cache.keys import content_key
from eegbench.cache.store import Entry
from eegbench.diagnostics.maps.model import LANES
from eegbench.diagnostics.maps.scoring import (
    Batch,
    Tally,
    add_shuffled_scores,
    count_outputs,
    multiplier,
)
from eegbench.runner.features import FeatureSet

_VALUES_AT_ONCE = 2**17  # Of float32, which then stay in the processor's cache until ranked.
_FEWEST_SHUFFLES_AT_ONCE = 32
_FLAT = 1e-12  # Of a feature's mean square.


@dataclass(frozen=True)
class _Training:
    """The moments of one fold's training rows. The first axis of each array is the part."""

    mean: np.ndarray
    covariance: np.ndarray
    variance: np.ndarray
    varies: np.ndarray
    penalised: np.ndarray

    @classmethod
    def of(
        cls, n_rows: int, sums: np.ndarray, squares: np.ndarray, sizes: np.ndarray
    ) -> "_Training":
        """``sizes`` are the largest sums of squares that rounding has come from."""
        mean, n_features = sums / n_rows, sums.shape[2]
        covariance = squares / n_rows
        covariance -= mean.swapaxes(1, 2) * mean
        spread = _diagonals(covariance)
        varies = spread > _FLAT * sizes / n_rows
        variance, penalised = np.where(varies, spread, 1.0), covariance.copy()
        # A penalty in proportion to each variance does what standardising would.
        _diagonals(penalised)[:] += n_features / n_rows * variance
        return cls(mean, covariance, variance[..., np.newaxis], varies[..., np.newaxis], penalised)

    def with_intercept(self, weights: np.ndarray) -> np.ndarray:
        return np.concatenate([weights, -self.mean @ weights], axis=1)

    def weights(self, contrasts: np.ndarray) -> np.ndarray:
        """Return (n_parts, n_features, n_outputs) from the rows' product with the coded labels."""
        return np.linalg.solve(self.penalised, self.varies * contrasts)

    def solver(self, rows: np.ndarray) -> np.ndarray:
        """Return what turns any coded labels into weights and an intercept, by one product."""
        inverse = np.linalg.inv(self.penalised) * self.varies.swapaxes(1, 2)
        return (self.with_intercept(inverse) @ (rows - self.mean).swapaxes(1, 2)).astype(np.float32)

    def patterns(self, weights: np.ndarray) -> np.ndarray:
        """Return the features' covariance with outputs of unit variance (Haufe et al. 2014)."""
        shared = self.covariance @ weights
        spread = np.sqrt(np.abs((weights * shared).sum(axis=1, keepdims=True)))
        return shared / np.where(spread > 0, spread, 1)


def _diagonals(matrices: np.ndarray) -> np.ndarray:
    return np.einsum("pii->pi", matrices)


def _moments(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return np.ones((1, rows.shape[1])) @ rows, rows.swapaxes(1, 2) @ rows


class _Rows:
    """Reads some rows at a time, less offsets that would swamp a small signal."""

    def __init__(self, blocks: Sequence[Entry], parts: slice, generalise: bool) -> None:
        self._blocks = [block.mapped("rows") for block in blocks]
        self._starts = np.cumsum([0, *map(len, self._blocks)])
        self._offsets, self._generalise = self._blocks[0][0, parts.start], generalise
        self._own = np.concatenate([block[:, parts] for block in self._blocks])
        self._own -= self._offsets
        self.n_parts = self._own.shape[1]
        self.n_tests = self._blocks[0].shape[1] if generalise else 1

    def own(self, rows: np.ndarray | slice) -> np.ndarray:
        """Return (n_parts, n_rows, n_features) of the trained parts."""
        return self._own[rows].swapaxes(0, 1)

    def contrasts(self, train: np.ndarray, coded: np.ndarray) -> np.ndarray:
        """Return the trained rows' product with their coded labels, without gathering them."""
        first = train.min()
        spread = np.zeros((train.max() + 1 - first, coded.shape[1]))
        np.add.at(spread, train - first, coded)
        return self.own(slice(first, first + len(spread))).swapaxes(1, 2) @ spread

    def training(self, train: np.ndarray) -> _Training:
        """Where a fold trains on most rows, it is quicker to take the others from all."""
        times_trained = np.bincount(train, minlength=len(self._own))
        others = np.flatnonzero(times_trained == 0)
        if len(others) >= len(train) or times_trained.max() > 1:
            sums, squares = _moments(self.own(train))
            return _Training.of(len(train), sums, squares, _diagonals(squares))
        (sums, squares), (other_sums, other_squares) = self._of_all, _moments(self.own(others))
        return _Training.of(
            len(train), sums - other_sums, squares - other_squares, _diagonals(squares)
        )

    @cached_property
    def _of_all(self) -> tuple[np.ndarray, np.ndarray]:
        return _moments(self.own(slice(None)))

    def tested(self, test: np.ndarray, precision: type) -> np.ndarray:
        """Return (n_parts, n_rows, n_features and a one), of every part when generalising."""
        n_parts = self.n_tests if self._generalise else self.n_parts
        rows: np.ndarray = np.empty((n_parts, len(test), len(self._offsets) + 1), precision)
        rows[..., -1] = 1
        if not self._generalise:
            rows[..., :-1] = self.own(test)
            return rows
        owners = self._starts.searchsorted(test, "right") - 1
        for place, (owner, row) in enumerate(zip(owners, test - self._starts[owners], strict=True)):
            np.subtract(self._blocks[owner][row], self._offsets, out=rows[:, place, :-1])
        return rows


@dataclass(frozen=True)
class Ridge:
    """Trains on up to ``LANES`` parts of cached features, (n_rows, n_parts, n_features)."""

    shuffles_a_task: ClassVar[int] = 1000

    blocks: Sequence[Entry]
    parts: slice
    generalise: bool
    batches: Sequence[Batch]
    n_classes: int

    @cached_property
    def key(self) -> str:
        names = [block.path.name for block in self.blocks]
        return content_key(names, self.parts.start, self.generalise, self.batches, self.n_classes)

    def observe(self, targets: np.ndarray) -> dict[str, np.ndarray]:
        rows = _Rows(self.blocks, self.parts, self.generalise)
        tally = Tally(self.batches, self.parts, rows.n_tests if self.generalise else None)
        patterns, correlations = [], []
        for batch in self.batches:
            weights = []
            for train, _ in batch.folds:
                training = rows.training(train)
                coded = self._coded(targets[np.newaxis, train])
                own = training.weights(rows.contrasts(train, coded))
                weights.append(training.with_intercept(own))
                patterns.append(training.patterns(own))
                correlations.append(patterns[-1] / np.sqrt(training.variance))
            inputs = [rows.tested(test, np.float64) for _, test in batch.folds]
            for tests, values in self._outputs(weights, inputs):
                tally.add(batch, values[..., : rows.n_parts], targets, tests)
        means = {"patterns": np.mean(patterns, 0), "correlations": np.mean(correlations, 0)}
        return tally.arrays() | means

    def shuffled_scores(self, labels: np.ndarray) -> np.ndarray:
        rows = _Rows(self.blocks, self.parts, self.generalise)
        n_tests, n_outputs = rows.n_tests, count_outputs(self.n_classes)
        widest = max(len(batch.tested) for batch in self.batches) * n_outputs * LANES
        size = max(_VALUES_AT_ONCE // (widest * n_tests) // 4 * 4, _FEWEST_SHUFFLES_AT_ONCE)
        filled = np.pad(labels, ((0, -len(labels) % 4), (0, 0)), "edge")  # As products want them.
        chunks = [filled[start : start + size] for start in range(0, len(filled), size)]
        totals = [np.zeros((n_tests, len(chunk), LANES), np.float32) for chunk in chunks]
        for batch in self.batches:
            solvers = [rows.training(train).solver(rows.own(train)) for train, _ in batch.folds]
            inputs = [rows.tested(test, np.float32) for _, test in batch.folds]
            tested = batch.tested
            for chunk, total in zip(chunks, totals, strict=True):
                weights = [
                    _product(solver, self._coded(chunk[:, train]).astype(np.float32))
                    for solver, (train, _) in zip(solvers, batch.folds, strict=True)
                ]
                truth = chunk.take(tested, axis=1).astype(np.int32)
                for tests, values in self._outputs(weights, inputs):
                    by_shuffle = values.reshape(*values.shape[:2], n_outputs, len(chunk), LANES)
                    for cell in batch.cells:
                        add_shuffled_scores(by_shuffle, truth, cell, total[tests])
        return np.concatenate(totals, axis=1)[:, : len(labels), : rows.n_parts]

    def _coded(self, labels: np.ndarray) -> np.ndarray:
        """Return (n_rows, n_outputs × n_shuffles), which takes each class's mean less the mean."""
        classes = np.arange(self.n_classes)[-count_outputs(self.n_classes) :]
        is_own = labels == classes[:, np.newaxis, np.newaxis]
        counts = is_own.sum(axis=2, keepdims=True)
        coded = (is_own - counts / labels.shape[1]) / np.maximum(counts, 1)
        return coded.reshape(-1, labels.shape[1]).T

    def _outputs(
        self, weights: Sequence[np.ndarray], inputs: Sequence[np.ndarray]
    ) -> Iterator[tuple[slice, np.ndarray]]:
        """Yield a few test times at once, as (n_tests, n_rows, n_columns, LANES).

        For each fold, ``weights`` is (n_parts, n_features, n_columns), and ``inputs`` is as tested.
        """
        if not self.generalise:
            values = [_in_lanes(x @ w)[np.newaxis] for x, w in zip(inputs, weights, strict=True)]
            yield slice(1), _joined(values)
            return
        _, n_features, n_columns = weights[0].shape
        products = [multiplier(_in_lanes(own).reshape(n_features, -1)) for own in weights]
        n_rows = sum(own.shape[1] for own in inputs)
        step = max(_VALUES_AT_ONCE // (n_rows * n_columns * LANES), 1)
        for start in range(0, len(inputs[0]), step):
            tests = slice(start, start + step)
            values = [
                times(x[tests].reshape(-1, n_features)).reshape(-1, x.shape[1], n_columns, LANES)
                for x, times in zip(inputs, products, strict=True)
            ]
            yield tests, _joined(values)


def ridges(
    features: FeatureSet, generalise: bool, batches: Sequence[Batch], n_classes: int
) -> list[Ridge]:
    """Return the models that between them train on every part."""
    n_parts = features.row_shape[0]
    slices = (slice(start, min(start + LANES, n_parts)) for start in range(0, n_parts, LANES))
    return [Ridge(features.blocks, parts, generalise, batches, n_classes) for parts in slices]


def _product(stack: np.ndarray, matrix: np.ndarray) -> np.ndarray:
    """Return ``stack @ matrix`` by one large product, which is faster than many small ones."""
    return (stack.reshape(-1, stack.shape[2]) @ matrix).reshape(*stack.shape[:2], -1)


def _in_lanes(by_part: np.ndarray) -> np.ndarray:
    """Move the first axis last, and fill it up to ``LANES`` with zeros."""
    lanes = np.zeros((*by_part.shape[1:], LANES), by_part.dtype)
    lanes[..., : len(by_part)] = by_part.transpose(1, 2, 0)
    return lanes


def _joined(folds: Sequence[np.ndarray]) -> np.ndarray:
    return folds[0] if len(folds) == 1 else np.concatenate(folds, axis=1)
