"""Finding, from their samples alone, the rows that were made from each other.

A row's sketch keeps only the phases of its spectrum, after drift, what its channels have in common
and its artefacts have been taken out. Independent rows then have unrelated sketches, however alike
their spectra. Copies, overlapping windows and blends agree at some lag, whatever their gain, sign
or filter.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import scipy
from scipy.special import ndtri

Pairs = Callable[[np.ndarray, np.ndarray], np.ndarray]
"""Says something of each pair of rows, given as two arrays of their numbers."""

# The view of one row, that of the other, whether time runs backwards in the first, and a margin
# for short views. Added noise drowns the high frequencies first, and windows that overlap little
# agree only at their ends.
_COMPARED = (
    ("whole", "whole", False, 1.0),
    ("slow", "slow", False, 1.0),
    ("slow", "slow", True, 1.0),
    ("head", "tail", False, 1.15),
    ("tail", "head", False, 1.15),
)
_WIDE_HZ, _SLOW_HZ = 64.0, 16.0
_FEWEST_BINS = 6
_RIDGE, _DEPENDENT = 1e-4, 1e-6  # Of a channel's power.
_CLIP = 3.0  # Times a channel's median size.
_TAPERED = 0.15  # Of a row, at each end.
_SILENT = 3e-3  # Of the mean power. What a filter leaves below that comes from the row's edges.
_PHASES = np.append(np.exp(2j * np.pi * np.arange(128) / 128), 0).astype(np.complex64)
_NO_PHASE = 128

_FALSE_ALARM = 1e-5  # For a whole dataset, if the tails were normal. Those of EEG are heavier.
_MOST_EVOKED = 0.5  # A response that all of a class shares is never more of a sketch than this.
_LEAST_AGREEMENT = 0.15  # One source that came twice can reach 1/8, among eight channels.
_NARROW = 0.5  # How much the error grows as a band narrows: a taper ties neighbouring bins.
_WIDESPREAD, _BEYOND_DOUBT = 0.05, 1.5
_KEPT_FOR_A_ROW = 16
# Work is counted in the bins of the pairs compared. One core gets through 3e7 in about a second.
_ROWS_AT_ONCE, _BINS_AT_ONCE = 64, 1 << 18
_WORK_TO_SCREEN, _WORK_TO_COMPLETE = 3e6, 4e8


def sketch(rows: np.ndarray, sfreq: float) -> dict[str, np.ndarray]:
    """Return each view of (n_rows, n_channels, n_times) as (n_rows, n_bins, n_channels) bytes.

    A view that the rows are too short for is left out.
    """
    steps = np.diff(rows, prepend=rows[..., :1])
    steps /= np.maximum(np.abs(steps).max(axis=2, keepdims=True), np.finfo(float).tiny)
    steps, half = steps.astype(np.float32), rows.shape[2] // 2
    views = {
        "whole": (steps, _WIDE_HZ),
        "slow": (steps, _SLOW_HZ),
        "head": (steps[..., :half], _WIDE_HZ),
        "tail": (steps[..., -half:], _WIDE_HZ),
    }
    sketches = {}
    for name, (part, top_hz) in views.items():
        top = int(part.shape[2] * min(top_hz / sfreq, 0.5))
        if top >= _FEWEST_BINS:
            spectra = scipy.fft.rfft(part)[..., : scipy.fft.prev_fast_len(top, real=True) + 1]
            spectra[..., 0] = 0
            sketches[name] = _phases(spectra)
    return sketches


def _phases(spectra: np.ndarray) -> np.ndarray:
    whitened = _whitened(scipy.fft.irfft(spectra))
    n_times = whitened.shape[2]
    inward = np.minimum(np.arange(n_times), np.arange(n_times)[::-1]) + 0.5
    taper = np.sin(np.pi / 2 * np.minimum(inward / (_TAPERED * n_times), 1), dtype=np.float32) ** 2
    power = (np.abs(scipy.fft.rfft(whitened * taper**2)) ** 2).mean(axis=1, keepdims=True)
    limit = _CLIP * np.sort(np.abs(whitened))[..., n_times // 2, np.newaxis]
    clipped = scipy.fft.rfft(whitened.clip(-limit, limit) * taper)
    codes = np.rint(np.angle(clipped) * (_NO_PHASE / 2 / np.pi)).astype(np.int8) & (_NO_PHASE - 1)
    is_live = (power > _SILENT * power.mean(axis=2, keepdims=True)) & (clipped != 0)
    is_live[..., [0, -1]] = False
    return np.where(is_live, codes.view(np.uint8), np.uint8(_NO_PHASE)).transpose(0, 2, 1)


def _whitened(rows: np.ndarray) -> np.ndarray:
    """Make each row's channels uncorrelated, so that one source counts as one channel only.

    A channel that is flat, or that follows from those before it, becomes zero.
    """
    sizes = np.linalg.norm(rows, axis=2, keepdims=True)
    rows = rows / np.where(sizes > 0, sizes, 1).astype(float)
    products = rows @ rows.swapaxes(1, 2)
    factor = np.linalg.cholesky(products + _DEPENDENT / 100 * np.eye(rows.shape[1]))
    is_own = np.diagonal(factor, axis1=1, axis2=2)[..., np.newaxis] ** 2 > _DEPENDENT
    values, vectors = np.linalg.eigh(products * is_own * is_own.swapaxes(1, 2))
    scaled = vectors / np.sqrt(np.abs(values) + _RIDGE)[:, np.newaxis]
    return np.asarray(scaled @ vectors.swapaxes(1, 2) @ (rows * is_own) * is_own, np.float32)


@dataclass(frozen=True, eq=False)
class _View:
    """The sketches of all rows in one view.

    n_live: how many phases each row has.
    evoked: each row's mean agreement with the others of its group, from 0 to 1.
    """

    codes: np.ndarray
    n_live: np.ndarray
    evoked: np.ndarray

    @classmethod
    def of(cls, codes: np.ndarray, groups: Sequence[np.ndarray]) -> "_View":
        n_live, evoked = np.zeros((2, len(codes)), np.float32)
        for rows in groups:
            chunks = np.array_split(rows, 1 + len(rows) * codes[0].size // _BINS_AT_ONCE)
            total = sum(_PHASES[codes[some]].sum(axis=0) for some in chunks)
            for some in chunks:
                n_live[some] = (codes[some] != _NO_PHASE).sum(axis=(1, 2))
                with_all = np.einsum("rfc,fc->r", _PHASES[codes[some]], np.conj(total)).real
                evoked[some] = (with_all - n_live[some]) / max(len(rows) - 1, 1)
        n_live = np.maximum(n_live, 1)
        return cls(codes, n_live, (evoked / n_live).clip(0, _MOST_EVOKED))

    def error(self, rows: np.ndarray) -> np.ndarray:
        """Return factors whose product is the standard error of two rows' agreement."""
        silent = 1 - self.n_live[rows] / self.codes[0].size
        return np.asarray(np.sqrt((1 + _NARROW * silent**2) / np.sqrt(2 * self.n_live[rows])))


def _peaks(
    one: _View, probes: np.ndarray, other: _View, rows: np.ndarray, backwards: bool, least: float
) -> Iterator[np.ndarray]:
    """Yield (probe, row, height) for agreements that are ``least`` standard errors high."""
    own = _PHASES[one.codes[probes]].transpose(1, 2, 0)
    own = np.ascontiguousarray(own if backwards else own.conj())
    n_chunks = 1 + len(rows) * len(probes) * len(own) // _BINS_AT_ONCE
    for some in filter(len, np.array_split(rows, n_chunks)):
        cross = _PHASES[other.codes[some]].swapaxes(0, 1) @ own
        by_lag = np.abs(scipy.fft.irfft(cross, axis=0, norm="forward", overwrite_x=True))
        whole = 2 * np.sqrt(np.outer(other.n_live[some], one.n_live[probes]))
        peak = by_lag.max(axis=0) / whole - np.maximum.outer(other.evoked[some], one.evoked[probes])
        error = np.outer(other.error(some), one.error(probes))
        a, b = np.nonzero(peak > np.maximum(least * error, _LEAST_AGREEMENT))
        # Hum, and channels that are not independent, raise the agreement at every lag.
        elsewhere = np.sort(by_lag[:, a, b], axis=0)[len(by_lag) // 2] / whole[a, b] / ndtri(0.75)
        height = peak[a, b] / np.maximum(error[a, b], elsewhere)
        yield np.column_stack([probes[b], some[a], height])[height > least]


def find_twins(
    sketches: Mapping[str, np.ndarray], groups: Sequence[np.ndarray], is_known: Pairs
) -> tuple[np.ndarray, int]:
    """Return (n_pairs, 2) rows that are twins, and how many rows were compared with all others.

    To keep the time linear, a seeded sample of a large dataset's rows is compared with all of
    them. Where that finds twins, a far larger sample follows.

    Parameters
    ----------
    sketches : mapping of str to ndarray
        As ``sketch`` returns them.
    groups : sequence of ndarray
        The rows of each subject and class. What all of them share is an evoked response.
    is_known : callable
        Says which pairs are already known to overlap. Those are left out.
    """
    if not sketches:
        return np.empty((0, 2), np.int64), 0
    views = {name: _View.of(codes, groups) for name, codes in sketches.items()}
    n_rows, n_bins, _ = sketches["whole"].shape
    order = np.random.RandomState(0).permutation(n_rows)  # The same in every version of numpy.
    screened, completed = (
        min(_ROWS_AT_ONCE * math.ceil(work / (_ROWS_AT_ONCE * n_rows * n_bins)), n_rows)
        for work in (_WORK_TO_SCREEN, _WORK_TO_COMPLETE)
    )
    least = -float(ndtri(_FALSE_ALARM / (5 * n_bins * n_rows * screened)))

    def search(first: int, stop: int) -> np.ndarray:
        starts = range(first, stop, _ROWS_AT_ONCE)
        found = (_twins_of_first(order[start:], views, least, is_known) for start in starts)
        return np.concatenate([np.empty((0, 3)), *found])

    found = search(0, screened)
    # A few weak likenesses may be luck, or an artefact that came twice.
    if np.isin(order[:screened], found[:, :2]).mean() < _WIDESPREAD or len(found) < 3:
        least *= _BEYOND_DOUBT
        found = found[found[:, 2] > least]
    if not len(found):
        return np.empty((0, 2), np.int64), screened
    found = np.concatenate([found, search(screened, completed)])
    return found[np.argsort(-found[:, 2], kind="stable"), :2].astype(np.int64), completed


def _twins_of_first(
    rows: np.ndarray, views: Mapping[str, _View], least: float, is_known: Pairs
) -> np.ndarray:
    """Return rows (probe, twin, peak) with the closest twins of each of the first few rows."""
    probes, place = rows[:_ROWS_AT_ONCE], np.zeros(rows.max() + 1, int)
    place[rows] = np.arange(len(rows))
    searches = (
        _peaks(views[one], probes, views[other], rows, backwards, least * margin)
        for one, other, backwards, margin in _COMPARED
        if one in views
    )
    found = np.concatenate([chunk for search in searches for chunk in search])
    probe, twin = found[:, :2].astype(np.int64).T
    found = found[(place[probe] < place[twin]) & ~is_known(probe, twin)]
    found = found[np.lexsort((-found[:, 2], found[:, 0]))]
    found = found[np.sort(np.unique(found[:, :2], axis=0, return_index=True)[1])]
    rank = np.arange(len(found)) - found[:, 0].searchsorted(found[:, 0])
    return np.asarray(found[rank < _KEPT_FOR_A_ROW])
