"""What a time stamp for each sample says: the rate, the gaps and the start.

Stamps are often those of arrival, so they jitter and come in bursts. A gap is a step after which
all stamps stay late.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from eegbench import InputError
from eegbench_files.options import Options

UNITS_S = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}
_UNIX_S = (1e9, 4e9)  # From 2001 to 2096.
_USUAL_HZ = [100, 125, 128, 160, 200, 220, 250, 256, 300, 400, 500, 512, 600]
_USUAL_HZ += [1000, 1024, 2000, 2048]
_SLOWEST_HZ = 5
_DRIFT = 0.015  # Amplifiers keep their rate better than this, and 250 and 256 Hz differ by more.
_NEIGHBOURS = 1024
STAND_IN_HZ = 128.0
_WILD_PERIODS = 32  # A stamp that is further from its neighbours' is no jitter.
_WILD_AT_AN_END = 4  # More stamps than this before a jump were a stretch of the recording.


@dataclass(frozen=True)
class Timing:
    """``sfreq`` is 0 if nothing gives it. ``stamps`` are without jitter, in their own unit."""

    sfreq: float
    resumptions: Sequence[tuple[float, float]] = ()
    started: float | None = None
    stamps: np.ndarray | None = None
    period: float = 0.0
    cautions: Sequence[str] = ()

    @property
    def counting_hz(self) -> float:
        """A rate at which events can be counted, even in a file that will be refused for none."""
        return self.sfreq or STAND_IN_HZ

    @property
    def gaps_s(self) -> list[float]:
        return [stored_s for stored_s, _ in self.resumptions]

    def stored_s(self, stamp: float) -> float:
        """Return the time of the sample that is nearest to a stamp, or -1 if none is near."""
        if self.stamps is None:
            raise InputError("its clock cannot be read, so its events have no place. Repair it.")
        at = int(np.searchsorted(self.stamps, stamp - self.period / 2))
        is_near = at < len(self.stamps) and self.stamps[at] - stamp <= self.period
        return at / self.counting_hz if is_near else -1.0


def unix_unit(stamp: float) -> float | None:
    """Return the unit in which a stamp is a date of this century, if there is one."""
    return next((u for u in UNITS_S.values() if _UNIX_S[0] < stamp * u < _UNIX_S[1]), None)


def timing_of(
    stamps: np.ndarray | None,
    options: Options,
    unit_s: float | None = None,
    stated_hz: float | None = None,
    device_hz: float | None = None,
) -> Timing:
    """Take the rate from the clock, and refuse one that contradicts it."""
    claimed = stated_hz or options.sfreq
    plain = Timing(claimed or device_hz or 0.0)
    if stamps is None or len(stamps) < 3 or np.isfinite(stamps).mean() < 0.9:
        return plain
    stamps, n_wild = _without_wild(stamps)
    caution = f"{n_wild:,} of its time stamps are far from their neighbours', and are ignored."
    ticks, dated = stamps - stamps[0], unix_unit(stamps[0])
    unit_s = dated or unit_s
    expected = (stated_hz or device_hz or 0) * (unit_s or 0)
    period = _period(np.diff(ticks), 1 / expected if expected else None)
    if not period or (period == 1 and not unit_s):  # It stands still, or only counts the rows.
        return plain
    for _ in range(2):
        breaks = _breaks(ticks, period)
        period, fitted = _fit(ticks, breaks, period)
    if period <= 0:
        return plain
    if not options.clock:
        return Timing(plain.sfreq, stamps=stamps[0] + fitted, period=period)
    unit_s = unit_s or _unit(period, claimed or device_hz)
    jitter = float(np.ptp(np.percentile(ticks - fitted, [1, 99]))) / period
    slack = _DRIFT + 2 * (jitter * (len(breaks) + 1) / len(ticks)) ** 2
    sfreq = _rate(1 / (period * unit_s), slack, jitter < 1, stated_hz, device_hz, options)
    resumptions, lost_s = [], 0.0
    for at in breaks if sfreq else ():
        lost_s = max(lost_s, (fitted[at] - fitted[0]) * unit_s - at / sfreq)
        resumptions.append((float(at / sfreq), float(at / sfreq + lost_s)))
    started = float(stamps[0] * dated) if dated else None
    return Timing(
        sfreq, resumptions, started, stamps[0] + fitted, period, [caution] if n_wild else []
    )


def _without_wild(stamps: np.ndarray) -> tuple[np.ndarray, int]:
    """Replace the stamps that leave the clock's course and return to it, and count them."""
    index, is_number = np.arange(len(stamps)), np.isfinite(stamps)
    stamps = np.interp(index, index[is_number], stamps[is_number])
    steps, reach = np.diff(stamps), max(1, min(_NEIGHBOURS // 4, len(stamps) // 8))
    period = float(np.median(steps))
    if (np.abs(steps - period) <= period / 2).mean() <= 0.8:  # They come in bursts.
        period = float(np.median(stamps[reach:] - stamps[:-reach])) / reach
    limit, near_an_end = (
        _WILD_PERIODS * period,
        np.r_[steps[:_WILD_AT_AN_END], steps[-_WILD_AT_AN_END:]],
    )
    if period <= 0 or (steps.min() > -limit and near_an_end.max() < limit):
        return stamps, int((~is_number).sum())
    late = pd.Series(stamps - period * index)
    course = late.rolling(2 * _NEIGHBOURS + 1, 1, center=True).median().to_numpy()
    off = np.abs(late.to_numpy() - course)
    is_off = off > max(limit, 4 * float(np.median(off)))
    is_wild = ~is_number
    for start, stop in np.flatnonzero(np.diff(is_off, prepend=False, append=False)).reshape(-1, 2):
        # A pause also takes the clock off its course, but never back.
        goes_back = steps[max(start - 1, 0) : stop].min() < -limit
        is_at_an_end = start == 0 or stop == len(stamps)
        is_short = stop - start <= (len(stamps) // 100 if goes_back else 0) + _WILD_AT_AN_END
        is_wild[start:stop] = is_short if is_at_an_end else goes_back
    return np.where(is_wild, course + period * index, stamps), int(is_wild.sum())


def _period(steps: np.ndarray, expected: float | None) -> float:
    """Return the mean step between samples, leaving out those that may be pauses."""
    median = np.median(steps)
    usual = np.abs(steps - median) <= median / 2
    # Bursts make many long steps of one size, and pauses a few longer ones.
    long = np.sort(steps)[-min(len(steps), max(5, len(steps) // 500))]
    kinds = ([usual] if usual.mean() > 0.8 else []) + [np.abs(steps) <= 4 * long]
    elapsed = steps[steps > 0].sum()
    means = [float(steps[kept].mean()) for kept in kinds if steps[kept].sum() > 0.02 * elapsed]
    means.append(max(float(steps.mean()), 0.0))
    return next((m for m in means if expected and abs(m / expected - 1) < 0.05), means[0])


def _breaks(ticks: np.ndarray, period: float) -> np.ndarray:
    """Return the samples from which on the clock is ahead of, or behind, all just before."""
    late = ticks - period * np.arange(len(ticks))
    past, future = (pd.Series(each).rolling(_NEIGHBOURS, 1) for each in (late, late[::-1]))
    ahead = future.min().to_numpy()[::-1][1:] - past.max().to_numpy()[:-1]
    behind = past.min().to_numpy()[:-1] - future.max().to_numpy()[::-1][1:]
    least = period / 2 + min(period, max(0.0, -np.percentile(np.diff(late), 5)))
    # In the last burst, the stamps fall behind with none after them to catch up.
    return 1 + np.flatnonzero((ahead > least) | (behind > least + period))


def _fit(ticks: np.ndarray, breaks: np.ndarray, period: float) -> tuple[float, np.ndarray]:
    """Fit one slope to all stretches between breaks. Return it, and the stamps that it gives."""
    index = np.arange(len(ticks))
    stretch = np.searchsorted(breaks, index, "right")
    sizes = np.bincount(stretch)
    x = index - (np.bincount(stretch, index) / sizes)[stretch]
    centres = (np.bincount(stretch, ticks) / sizes)[stretch]
    if spread := x @ x:
        period = float(x @ (ticks - centres) / spread)
    return period, centres + period * x


def _unit(period: float, claimed_hz: float | None) -> float:
    """Units differ a thousandfold, so only one gives a rate that EEG could have."""
    units = list(UNITS_S.values())
    fitting = [u for u in units if claimed_hz and 0.9 < claimed_hz * period * u < 1.1]
    return (fitting or [u for u in units if period * u < 1 / _SLOWEST_HZ] or units[-1:])[0]


def _rate(
    measured: float,
    slack: float,
    is_exact: bool,
    stated: float | None,
    device: float | None,
    options: Options,
) -> float:
    def agrees(rate: float) -> bool:
        return abs(math.log(rate / measured)) <= slack

    if measured < _SLOWEST_HZ and not (stated and agrees(stated)):
        raise InputError(
            f"by its clock it has one row every {1 / measured:.3g} s, which is no EEG. "
            "Record every sample, and not a summary."
        )
    if stated and not agrees(stated):
        raise options.refusal(
            f"it states {stated:g} Hz, but by its clock it has {measured:.4g} Hz, as when samples "
            "are lost. Only if the clock is wrong, ignore it with",
            clock=False,
        )
    if options.sfreq and not agrees(options.sfreq):
        raise options.refusal(
            f"sfreq is {options.sfreq:g}, but by its clock it has {measured:.4g} Hz. "
            "Leave the rate to the clock with",
            sfreq=None,
        )
    if known := stated or options.sfreq or (device and agrees(device) and device):
        return known
    if slack > 2 * _DRIFT:
        return 0.0
    nearest = min(_USUAL_HZ, key=lambda rate: abs(rate - measured))
    if is_exact and math.isclose(measured, round(measured), rel_tol=1e-4):
        return float(round(measured))
    return float(nearest if agrees(nearest) else f"{measured:.4g}")
