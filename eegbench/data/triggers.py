"""From the samples of a trigger channel to the codes that were sent.

Each bit of a sample is one wire. Wires that nobody drives may rest high, the wires of one code
need not switch at the same sample, and a button or a photodiode may use others meanwhile.
"""

from collections.abc import Collection

import numpy as np
import scipy

_PULSE_S = 0.25  # A code that lasts longer is held.
_SETTLING_S = 0.002
_HELD_BESIDE_REST = 0.1  # If others are held for more of its time, the commonest level is a code.
_TOGETHER = 0.2  # Wires of separate devices switch at the same sample less often than this.
_PORTS = (1 << 8, 1 << 16)
_UNUSED_HALF = 0xF0


def find_triggers(samples: np.ndarray, sfreq: float, expected: Collection[int] = ()) -> np.ndarray:
    """Find the codes on a trigger channel.

    The level at which the channel rests is code 0, and wires that are high at rest are taken off
    every code. Bits that switch up to a sample or 2 ms apart are one code, from the first of them.
    A pulse on wires of its own is a code of its own, also if it comes during another.

    Parameters
    ----------
    samples : numpy.ndarray
        The channel, as integers of shape (n_samples,).
    sfreq : float
        Its rate in Hz.
    expected : collection of int, optional
        Codes that are known to be there. A step that would lose one of them is left out.

    Returns
    -------
    numpy.ndarray
        One row for each code or stretch of rest, in the order of time: its first sample, its
        length in samples, and the code.

    Examples
    --------
    >>> import numpy as np, eegbench
    >>> status = 65280 + np.array([0] * 100 + [1, 3, 3, 3] + [0] * 100)
    >>> eegbench.find_triggers(status, 128).tolist()
    [[0, 100, 0], [100, 4, 3], [104, 100, 0]]
    """
    samples = np.asarray(samples, np.int64)
    if not samples.size:
        return np.empty((0, 3), np.int64)
    runs = _runs(np.arange(len(samples)), samples, len(samples))
    rest = _resting_level(runs, sfreq)
    starts, _, codes = runs.T
    high = rest if (codes[codes != 0] & rest == rest).all() else 0
    levels = [np.where(codes == rest, 0, codes) & ~wires for wires in (high, 0)]
    readings = [_settled(_runs(starts, each, len(samples)), sfreq) for each in (*levels, codes)]
    readings.insert(0, _by_device(readings[0], sfreq))
    return max(readings, key=lambda found: len(set(expected) & set(found[:, 2].tolist())))


def _runs(starts: np.ndarray, codes: np.ndarray, n_samples: int) -> np.ndarray:
    """Return rows of start, length and code, with neighbours of one code joined."""
    is_new = np.r_[True, codes[1:] != codes[:-1]]
    starts = starts[is_new]
    return np.column_stack([starts, np.diff(starts, append=n_samples), codes[is_new]])


def _resting_level(runs: np.ndarray, sfreq: float) -> int:
    _, lengths, codes = runs.T
    levels, which = np.unique(codes, return_inverse=True)
    times = np.bincount(which, lengths)
    commonest = int(levels[times.argmax()])
    others = lengths[(codes != commonest) & (codes != 0)]
    held = others[others >= _PULSE_S * sfreq]
    are_pulses = len(held) < len(others) / 2 and held.sum() < _HELD_BESIDE_REST * times.max()
    if are_pulses and times.max() > lengths.sum() / 2:
        return commonest
    # Between codes that are held, only the unused upper wires of a port give the rest away.
    high = int(np.bitwise_and.reduce(levels[levels != 0])) if levels.any() else 0
    is_upper = high >= _UNUSED_HALF and high + (high & -high) in _PORTS
    return high if is_upper and high in levels else 0


def _settled(runs: np.ndarray, sfreq: float) -> np.ndarray:
    """Give the brief values on the way from one code to the next to the later of the two."""
    starts, lengths, codes = runs.T
    if (codes < 0).any() or not codes.any():
        return runs
    widths = np.maximum.reduceat(lengths * (codes != 0), np.r_[0, np.flatnonzero(codes == 0)])
    is_brief = lengths <= max(1, _SETTLING_S * sfreq)
    is_brief &= (lengths < np.median(widths[widths > 0])) & (codes != 0)
    before, after = np.r_[0, codes[:-1]], np.r_[codes[1:], 0]
    is_between = (codes & ~(before | after) == 0) & (before & after & ~codes == 0)
    is_peak = (codes == before | after) & np.roll(is_brief, 1) & np.roll(is_brief, -1)
    settled = np.flatnonzero(~(is_brief & is_between) | is_peak)
    following = np.r_[codes[settled], 0][np.searchsorted(settled, np.arange(len(codes)))]
    return _runs(starts, following, starts[-1] + lengths[-1])


def _by_device(runs: np.ndarray, sfreq: float) -> np.ndarray:
    """Read each device's wires apart from the others. Codes that start together stay one."""
    starts, lengths, codes = runs.T
    if (codes < 0).any() or not (codes[1:] & codes[:-1]).any() or codes.all():
        return runs
    end = starts[-1] + lengths[-1]
    pulsing, holding = [], 0
    for wires in _wires_that_switch_together(codes):
        own = _runs(starts, codes & wires, end)
        if np.median(own[own[:, 2] != 0, 1]) < _PULSE_S * sfreq:
            pulsing.append(wires)
        else:  # Labels that are held follow each other in any order, whatever their bits.
            holding |= wires
    found = {start: (length, 0) for start, length, _ in runs[codes == 0].tolist()}
    for wires in (*pulsing, holding):
        own = _runs(starts, codes & wires, end)
        for start, length, code in own[own[:, 2] != 0].tolist():
            other_length, other = found.get(start, (length, 0))
            found[start] = (min(length, other_length), code | other)
    return np.array([(start, *found[start]) for start in sorted(found)])


def _wires_that_switch_together(codes: np.ndarray) -> list[int]:
    """Return a mask for each group of wires."""
    wires = 1 << np.arange(int(codes.max()).bit_length())
    wires = wires[np.bitwise_or.reduce(codes) & wires != 0]
    steps = np.r_[codes, 0] ^ np.r_[0, codes]
    switches = (steps[:, np.newaxis] & wires != 0).astype(float)
    together = switches.T @ switches
    linked = together > _TOGETHER * np.minimum.outer(together.diagonal(), together.diagonal())
    count, groups = scipy.sparse.csgraph.connected_components(linked)
    return [int(wires[groups == group].sum()) for group in range(count)]
