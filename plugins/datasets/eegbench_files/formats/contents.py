"""What every format tells about a file, and what it is asked to load."""

import math
from bisect import bisect_right
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np

from eegbench import InputError, Signal
from eegbench_files.paths import locate

MAX_CHANNELS = 2048
MAX_VALUES = 4 * 10**9
ANNOTATIONS = "annotations"
NO_CALIBRATION = "its calibration is impossible"
Order = Literal["known", "within", "given", "unknown"]
_ROUNDING_S = 1e-6


class Channel(NamedTuple):
    """``kind`` is an MNE channel type, or CHOSEN. A rate of 0 is not known.

    fault: why its samples cannot be turned into volts, if they cannot.
    """

    label: str
    unit: str
    sfreq: float
    n_samples: int
    kind: str = "eeg"
    fault: str = ""


class Event(NamedTuple):
    """``at_s`` counts the stored samples, and is negative where there is none."""

    at_s: float
    duration_s: float | None
    label: str


Events = Mapping[str, Sequence[Event]]


class Header(NamedTuple):
    """``cautions`` are shown as warnings each time the file is used.

    resumptions: where the recording goes on after a gap, in stored seconds and by the clock.
    started: the date and time of its first sample, in seconds.
    epochs: for a file of trials, each one's onset and duration in stored seconds.
    """

    channels: Sequence[Channel]
    cautions: Sequence[str] = ()
    resumptions: Sequence[tuple[float, float]] = ()
    started: float | None = None
    epochs: Sequence[tuple[float, float]] = ()


class EpochFacts(NamedTuple):
    """What a file of trials says of one, as the core reads it from ``mne.Epochs``.

    at: its place among the stored epochs.
    run: the epochs of one run are one recording, and are listed in the order of time.
    subject, session: empty if the file does not say.
    order: that of its recording.
    place: if it overlaps others, their stretch of signal and its onset's sample there.
    """

    at: int
    run: int
    subject: str
    session: str
    order: Order
    attributes: Mapping[str, str]
    part_of: str
    place: Sequence[int] | None


@dataclass(frozen=True)
class Picks:
    """The channels to load, by position, each with the size of its unit in volts."""

    names: Sequence[str]
    eeg: Mapping[int, float]
    eog: Mapping[int, float]

    @property
    def sizes(self) -> dict[int, float]:
        return {**self.eeg, **self.eog}

    def signal(self, volts: np.ndarray, sfreq: float, **marks: Any) -> Signal:
        """Return the signal of rows that are in the order of ``sizes``."""
        eeg, eog = volts[: len(self.eeg)], volts[len(self.eeg) :]
        return Signal(eeg, sfreq, self.names, eog=eog if self.eog else None, **marks)

    def scaled(self, values: np.ndarray, sfreq: float, **marks: Any) -> Signal:
        """As ``signal``, for rows that are still in their file's units."""
        sizes = np.array(list(self.sizes.values()))[:, np.newaxis]
        return self.signal(np.multiply(values, sizes, order="C"), sfreq, **marks)


class Contents(NamedTuple):
    """What a format's ``read(path, options)`` returns.

    events: finds them, by the name of each place that has some.
    epoch_facts: for a file of trials. It is given the positions of the EEG channels.
    """

    header: Header
    load: Callable[[Picks], Signal]
    events: Callable[[], Events]
    epoch_facts: Callable[[Sequence[int]], list[EpochFacts]] = lambda eeg: []


def joins(starts_s: Sequence[float]) -> list[tuple[float, float]]:
    """Return the resumptions after gaps whose length is not known."""
    return [(float(at_s), float(at_s)) for at_s in starts_s if at_s > 0]


def truncated(has: int, claims: int, what: str = "bytes") -> InputError:
    return InputError(
        f"its header claims {claims:,} {what}, but it has {has:,}, so it is truncated. "
        "Copy or export it again."
    )


def surplus(has: int, claims: int, what: str) -> list[str]:
    """Return the caution for a file that goes on after the samples that its header counts."""
    caution = (
        f"its header counts {claims:,} {what}, and it has room for {has:,}. The rest is not read. "
        "If that is EEG, export the file again."
    )
    return [caution] if 0 < claims < has else []


def require_channel_count(count: int) -> None:
    if not 0 < count <= MAX_CHANNELS:
        raise InputError(
            f"it has {count:,} channels, and a file may have 1 to {MAX_CHANNELS:,}. "
            "Check that it is whole."
        )


def require_value_count(count: int) -> None:
    if count > MAX_VALUES:
        raise InputError(
            f"it comes to {count:,} values, and a recording may have {MAX_VALUES:,}. "
            "Split it, or keep fewer channels."
        )


def companion(path: Path, named: str, suffix: str) -> Path | None:
    """Return the file that a header names, or its namesake if all were renamed together."""
    stated = locate(named, path.parent) if named else None
    namesake = locate(path.with_suffix(suffix).name, path.parent)
    if stated and namesake and not stated.samefile(namesake):
        raise InputError(
            f"its header points to {named}, though {namesake.name} is beside it. "
            "Correct the header, or remove the file that does not belong."
        )
    return stated or namesake


class Timeline:
    """Made from each place where the recording resumes: in stored seconds, and by the clock."""

    def __init__(self, resumptions: Sequence[Sequence[float]] = ()) -> None:
        self.gaps_s = [stored_s for stored_s, _ in resumptions]
        self._stored_s = [0.0, *self.gaps_s, math.inf]
        self._clock_s = [0.0, *(clock_s for _, clock_s in resumptions)]

    def stored_s(self, clock_s: float, slack_s: float = _ROUNDING_S) -> float:
        """Return where a time is among the samples, or a negative number if none was recorded."""
        if not (part := bisect_right(self._clock_s, clock_s + slack_s)):
            return clock_s
        stored_s = self._stored_s[part - 1] + max(0.0, clock_s - self._clock_s[part - 1])
        return stored_s if stored_s < self._stored_s[part] else -1.0

    def clock_s(self, stored_s: float) -> float:
        part = bisect_right(self.gaps_s, stored_s + _ROUNDING_S)
        return self._clock_s[part] + stored_s - self._stored_s[part]
