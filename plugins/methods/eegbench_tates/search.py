"""The search for the band and statistic, or the few of them, that classify best."""

import zlib
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.stats import binom

from eegbench_tates import lda, mrmr

Folds = Sequence[tuple[np.ndarray, np.ndarray]]

_CONFIDENCE = 0.99
_DITHER = 1e-10  # Of a feature's size, as in scikit-learn's mutual information.


class Score(NamedTuple):
    """Means over the test rows. ``belief``, the true class's probability, settles equal scores."""

    accuracy: float
    belief: float


class Search:
    """Cross-validates candidates on fixed folds, with MRMR and the LDA fitted in each.

    rows: (n_rows, n_bands, n_statistics, n_channels). A candidate is one band and statistic,
        numbered band by band.
    """

    def __init__(
        self, rows: np.ndarray, labels: np.ndarray, folds: Folds, keep: int, quotient: bool
    ) -> None:
        rows = np.ascontiguousarray(rows, np.float64).reshape(len(rows), -1, rows.shape[-1])
        self._features = rows.transpose(1, 2, 0)
        self._labels = np.unique(labels, return_inverse=True)[1].astype(np.int64)
        self._keep, self._quotient = keep, quotient
        self._trains, self._tests = np.zeros((2, len(folds), len(rows)), bool)
        for fold, (train, test) in enumerate(folds):
            self._trains[fold, train] = self._tests[fold, test] = True
        # Counts of turnings tie, which a nearest-neighbour estimate cannot bear. Seeding the noise
        # by each row's content breaks a tie in the same way in the search and in the final fit.
        generators = (np.random.default_rng(zlib.crc32(row.data)) for row in rows)
        self._noise = _DITHER * np.stack([g.normal(size=rows.shape[-1]) for g in generators], 1)

    def best(self, combine: int) -> list[int]:
        """Return the best candidate, or the best ``combine`` if together they are more accurate."""
        top = sorted(range(len(self.alone)), key=self.alone.__getitem__, reverse=True)[:combine]
        return top if self.score(top).accuracy > self.alone[top[0]].accuracy else top[:1]

    def above_chance(self) -> list[int]:
        """Return the candidates that beat the paper's 99% chance bound for this many trials."""
        tested = self._labels[self._tests.any(axis=0)]
        hits = binom.ppf(_CONFIDENCE, len(tested), np.bincount(tested).max() / len(tested))
        return [n for n, score in enumerate(self.alone) if score.accuracy > hits / len(tested)]

    @cached_property
    def alone(self) -> list[Score]:
        return [self.score([candidate]) for candidate in range(len(self._features))]

    def score(self, candidates: Sequence[int]) -> Score:
        """Cross-validate these candidates, side by side as one vector."""
        picks, correct, belief = self.by_fold(candidates)
        if (picks[:, 0] < 0).any():  # A constant only guesses the commonest class: rank it last.
            return Score(-1.0, 0.0)
        n_tested = np.count_nonzero(self._tests)
        return Score(float(correct.sum() / n_tested), round(float(belief.sum() / n_tested), 9))

    def by_fold(self, candidates: Sequence[int]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return each fold's picks (padded with -1), right answers and summed belief.

        A pick is the candidate's place in ``candidates`` × n_channels + the channel.
        """
        chosen = np.ascontiguousarray(self._features[list(candidates)])
        untied = chosen + self._noise * np.abs(chosen).max(axis=-1, keepdims=True)
        features, untied = (each.reshape(-1, len(self._labels)) for each in (chosen, untied))
        keep = min(self._keep, len(features))
        picks = mrmr.select(
            features, untied, untied.argsort(), self._labels, self._trains, keep, self._quotient
        )
        return picks, *lda.validate(features, self._labels, self._trains, self._tests, picks)


def stratified_folds(labels: np.ndarray, n_folds: int, seed: int | None) -> Folds:
    """Deal each class's rows to the folds in turn. Unlike scikit-learn's, it takes any count."""
    shuffled = np.random.default_rng(seed).permutation(len(labels))
    dealt = shuffled[np.argsort(labels[shuffled], kind="stable")]
    tests = [dealt[fold::n_folds] for fold in range(min(n_folds, len(labels)))]
    return [(np.setdiff1d(dealt, test), test) for test in tests]
