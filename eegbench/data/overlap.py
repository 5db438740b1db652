"""Finding, from their samples alone, the windows that were cut from one stretch of signal.

Where two overlap, the start of one appears inside the other. So the starts are indexed, and each
place in each window is looked up once. A window's own gain, offset and slope do not matter.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator

import numpy as np
import scipy

Link = tuple[int, int, int]
"""Two windows, and by how many samples the second starts later than the first."""

_FEWEST_SAMPLES = 8
_FEWEST_TURNS = 16  # Over all channels. Smoother stretches could agree by chance.
_TOLERANCE = 1e-3
_CHANNELS_INDEXED, _DIMENSIONS = 4, 6
_VALUES_AT_ONCE = 1 << 20


def links_by_content(windows: np.ndarray) -> Iterator[Link]:
    """Link each of (n_windows, n_channels, n_times) to the next one that overlaps it."""
    n_windows, _, n_times = windows.shape
    if n_times <= _FEWEST_SAMPLES:
        return
    channels = _liveliest(windows)
    projection = np.random.default_rng(0).normal(
        size=(len(channels) * (_FEWEST_SAMPLES - 1), _DIMENSIONS)
    )

    def signatures(rows: np.ndarray, at: int) -> np.ndarray:
        shapes = _shape(windows[rows[:, np.newaxis], channels, at : at + _FEWEST_SAMPLES])
        return np.asarray(shapes.reshape(len(rows), -1) @ projection)

    waiting = np.arange(n_windows)
    starts = signatures(waiting, 0)
    indexed = np.flatnonzero(starts.any(axis=1))
    tree = scipy.spatial.KDTree(starts[indexed])
    batch = 1 + _VALUES_AT_ONCE // windows[0].size
    for lag in range(1, n_times - _FEWEST_SAMPLES + 1):
        nearest = tree.query(signatures(waiting, lag), distance_upper_bound=20 * _TOLERANCE)[1]
        found = np.flatnonzero(nearest < len(indexed))
        linked = np.zeros(len(waiting), bool)
        for some in np.split(found, range(batch, len(found), batch)) if len(found) else ():
            earlier, later = waiting[some], indexed[nearest[some]]
            linked[some] = agree = _agree(windows[earlier, :, lag:], windows[later, :, :-lag])
            yield from ((a, b, lag) for a, b in np.column_stack([earlier, later])[agree].tolist())
        if not len(waiting := waiting[~linked]):
            return


def place_windows(links: Iterable[Link]) -> dict[int, tuple[int, int]]:
    """Return each linked window's stretch, and its first sample there."""
    beside = defaultdict(list)
    for earlier, later, lag in links:
        if earlier != later:
            beside[earlier].append((later, lag))
            beside[later].append((earlier, -lag))
    places: dict[int, tuple[int, int]] = {}
    for stretch, first in enumerate(window for window in sorted(beside) if window not in places):
        samples, queue = {first: 0}, [first]
        for window in queue:
            for other, lag in beside[window]:
                if other not in samples:
                    samples[other] = samples[window] + lag
                    queue.append(other)
        earliest = min(samples.values())
        places |= {window: (stretch, sample - earliest) for window, sample in samples.items()}
    return places


def _liveliest(windows: np.ndarray) -> np.ndarray:
    """Return the few channels that change most often, which leaves out the flat ones."""
    some = windows[:: 1 + len(windows) // 200, :, :64]
    changes = (some[..., 1:] != some[..., :-1]).sum(axis=(0, 2))
    return np.argsort(-changes, kind="stable")[:_CHANNELS_INDEXED]


def _shape(samples: np.ndarray) -> np.ndarray:
    """Return each channel's steps less their mean, at a length of one; zeros for a flat one."""
    steps = np.diff(samples.astype(np.float64))
    steps -= steps.mean(axis=-1, keepdims=True)
    sizes = np.sqrt(np.einsum("...t,...t", steps, steps))[..., np.newaxis]
    return np.asarray(steps / np.where(sizes > 0, sizes, 1))


def _agree(ends: np.ndarray, starts: np.ndarray) -> np.ndarray:
    one, other = _shape(ends), _shape(starts)
    turns = np.count_nonzero(one[..., 1:] * one[..., :-1] < 0, axis=(1, 2))
    is_near = ((one - other) ** 2).sum(axis=2).mean(axis=1) < _TOLERANCE**2
    return np.asarray(is_near & (turns >= _FEWEST_TURNS))
