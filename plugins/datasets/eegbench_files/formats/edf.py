"""EDF and BDF. Read here, since MNE joins pauses and stops at header fields that we never use."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from eegbench import InputError, Signal
from eegbench_files.formats import markers
from eegbench_files.formats.contents import (
    ANNOTATIONS,
    NO_CALIBRATION,
    Channel,
    Contents,
    Event,
    Events,
    Header,
    Picks,
    Timeline,
    require_channel_count,
    surplus,
    truncated,
)
from eegbench_files.options import Options

BLOCK = 256  # The header has one block for the file, and one for each channel.
_SAMPLE_BYTES = {".edf": 2, ".bdf": 3}
_ANNOTATION = re.compile(rb"([+-]\d+\.?\d*)(?:\x15(\d+\.?\d*))?\x14([^\0]*)\0")
# Samples are scaled in the same steps as by MNE, so that their digests are the same to the bit.
_UNITS_OF_MNE = {"uV": 1e-6, "µV": 1e-6, "\x83\xcaV": 1e-6, "mV": 1e-3}
_TRIGGER_BITS = 0xFFFF  # BioSemi keeps the amplifier's state in the bits above.


@dataclass(frozen=True)
class _Records:
    """``ranges`` has each channel's lowest and highest physical value, then the digital ones."""

    path: Path
    n_records: int
    counts: Sequence[int]
    ranges: np.ndarray

    def bytes_of(self, at: int) -> np.ndarray:
        """Return one channel as (n_records, n_bytes)."""
        width = _SAMPLE_BYTES[self.path.suffix.lower()]
        shape, first = (self.n_records, width * sum(self.counts)), width * sum(self.counts[:at])
        records = np.memmap(self.path, "u1", "r", BLOCK * (len(self.counts) + 1), shape)
        return np.array(records[:, first : first + width * self.counts[at]])

    def digital(self, at: int) -> np.ndarray:
        samples = self.bytes_of(at).reshape(self.n_records * self.counts[at], -1)
        if samples.shape[1] == 2:
            return samples.view("<i2")[:, 0]
        return np.pad(samples, [(0, 0), (1, 0)]).view("<i4")[:, 0] >> 8

    def physical(self, at: int) -> np.ndarray:
        low, high, digital_low, digital_high = self.ranges[at]
        step = (high - low) / (digital_high - digital_low)
        return self.digital(at) * step + (low - digital_low * step)


def read(path: Path, options: Options) -> Contents:
    fixed, described = _blocks(path)
    counts = [int(_number(each)) for each in fields(described, 216, 8)]
    if not (record_s := _number(fixed[244:252])) > 0 or min(counts) < 0 or not sum(counts):
        raise InputError("its header gives no sampling rate. Export it again.")
    size, start = path.stat().st_size, BLOCK + len(described)
    record_bytes = _SAMPLE_BYTES[path.suffix.lower()] * sum(counts)
    # A recorder that was cut off leaves the count at -1.
    stated = int(count) if (count := _number(fixed[236:244])) > 0 else 0
    if size < (claimed := start + max(stated, 1) * record_bytes):
        raise truncated(size, claimed)
    room = (size - start) // record_bytes
    ranges = np.array([list(map(_number, fields(described, at, 8))) for at in range(104, 136, 8)]).T
    records = _Records(path, stated or room, counts, ranges)
    labels, units = (map(_text, fields(described, *where)) for where in ((0, 16), (96, 8)))
    channels = [
        Channel(label, unit, n / record_s, n * records.n_records, fault=calibration_fault(*own))
        for label, unit, n, own in zip(labels, units, counts, ranges, strict=True)
    ]
    noted = [at for at, each in enumerate(channels) if each.label[1:] == "DF Annotations"]
    resumptions, notes = _annotations(records, noted, record_s, fixed[195:197] == b"+D")
    timeline = Timeline(resumptions)

    def load(picks: Picks) -> Signal:
        first = channels[next(iter(picks.eeg))]
        volts = np.empty((len(picks.sizes), first.n_samples))
        for row, (at, size) in zip(volts, picks.sizes.items(), strict=True):
            assumed = _UNITS_OF_MNE.get(channels[at].unit, 1.0)
            row[:] = records.physical(at) * assumed * (size / assumed)
        bad = (each for each in notes if each.label.upper().startswith("BAD") and each.at_s >= 0)
        spans = [(each.at_s, each.at_s + (each.duration_s or 0)) for each in bad]
        return picks.signal(volts, first.sfreq, bad_spans_s=spans)

    def events() -> Events:
        found = {ANNOTATIONS: notes}
        for at, each in enumerate(channels):
            if at not in noted and each.n_samples and markers.is_marker(each.label, options):
                is_raw = each.fault or each.label.casefold() == "status"
                codes = records.digital(at) if is_raw else np.rint(records.physical(at))
                codes = codes.astype(np.int64) & _TRIGGER_BITS if is_raw else codes + 0.0
                found[each.label] = markers.runs(codes, each.sfreq, timeline.gaps_s)
        return found

    cautions = surplus(room, stated, "records")
    if fixed[195:197] == b"+D" and not noted:
        cautions.append("it is marked as having gaps, but does not say where. They are joined.")
    return Contents(Header(channels, cautions, resumptions, _started(fixed)), load, events)


def fields(described: bytes, offset: int, width: int) -> list[bytes]:
    """Return one field of every channel. Each field is stored for all of them in a row."""
    n_channels = len(described) // BLOCK
    first = offset * n_channels
    return [described[at : at + width] for at in range(first, first + width * n_channels, width)]


def calibration_fault(low: float, high: float, digital_low: float, digital_high: float) -> str:
    spans = (high - low, digital_high - digital_low)
    return "" if all(span and math.isfinite(span) for span in spans) else NO_CALIBRATION


def _blocks(path: Path) -> tuple[bytes, bytes]:
    suffix = path.suffix.lower()
    with path.open("rb") as file:
        fixed = file.read(BLOCK)
        if len(fixed) < BLOCK or not math.isfinite(count := _number(fixed[252:256])):
            raise InputError(f"it has no {suffix[1:].upper()} header. Copy or export it again.")
        if (actual := ".bdf" if fixed.startswith(b"\xff") else ".edf") != suffix:
            raise InputError(f"it holds {actual[1:].upper()}. Rename it to end in {actual}.")
        require_channel_count(int(count))
        if len(described := file.read(BLOCK * int(count))) < BLOCK * count:
            raise truncated(BLOCK + len(described), BLOCK * (int(count) + 1))
    return fixed, described


def _annotations(
    records: _Records, noted: Sequence[int], record_s: float, may_pause: bool
) -> tuple[list[tuple[float, float]], list[Event]]:
    """Return the resumptions and the notes. A record's first entry is its time by the clock."""
    if not noted:
        return [], []
    rows = np.hstack([records.bytes_of(at) for at in noted])
    entries = [_ANNOTATION.findall(row.tobytes() + b"\0") for row in rows]
    times = [float(own[0][0]) if own and own[0][2][:1] == b"\x14" else None for own in entries]
    first_s, lost_s, resumptions = times[0] or 0.0, 0.0, []
    for number, time_s in enumerate(times if may_pause else ()):
        stored_s = number * record_s
        late_s = 0 if time_s is None else time_s - first_s - stored_s - lost_s
        if abs(late_s) > record_s / max(records.counts) / 2:
            if late_s < 0:
                raise InputError(f"its clock runs back at {stored_s:g} s. Export it again.")
            lost_s += late_s
            resumptions.append((stored_s, stored_s + lost_s))
    timeline = Timeline(resumptions)
    return resumptions, [
        Event(timeline.stored_s(float(onset) - first_s), float(duration or 0) or None, label)
        for own in entries
        for onset, duration, texts in own
        for label in _labels(texts)
    ]


def _labels(texts: bytes) -> Iterator[str]:
    for text in filter(bytes.strip, texts.split(b"\x14")):
        try:
            yield markers.as_label(text.decode())
        except UnicodeDecodeError:
            yield markers.as_label(text.decode("latin-1"))


def _started(fixed: bytes) -> float | None:
    try:
        day, month, year, *time = (int(fixed[at : at + 2]) for at in (168, 171, 174, 176, 179, 182))
        hour, minute, second = time
        year += 2000 if year < 85 else 1900
        return datetime(year, month, day, hour, minute, second, tzinfo=UTC).timestamp()
    except ValueError:
        return None


def _text(field: bytes) -> str:
    return field.partition(b"\0")[0].strip().decode("latin-1")


def _number(field: bytes) -> float:
    try:
        return float(_text(field).replace(",", "."))
    except ValueError:
        return math.nan
