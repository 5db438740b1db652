"""EDF and BDF. Read here, since MNE joins pauses and stops at header fields that we never use."""

import math
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from eegbench import EdfFile, InputError, Signal, read_edf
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
)
from eegbench_files.options import Options

_ANNOTATION = re.compile(rb"([+-]\d+\.?\d*)(?:\x15(\d+\.?\d*))?\x14([^\0]*)\0")
# Samples are scaled in the same steps as by MNE, so that their digests are the same to the bit.
_UNITS_OF_MNE = {"uV": 1e-6, "µV": 1e-6, "\x83\xcaV": 1e-6, "mV": 1e-3}


def read(path: Path, options: Options) -> Contents:
    try:
        file = read_edf(path)
    except InputError as error:  # The caller names the file, with its row.
        raise InputError(f"it{str(error).removeprefix(str(path))}") from error
    require_channel_count(len(file.labels))
    if not file.record_s > 0:
        raise InputError("its header gives no sampling rate. Export it again.")
    described = zip(file.labels, file.units, file.samples_per_record, file.ranges, strict=True)
    channels = [
        Channel(label, unit, n / file.record_s, n * file.n_records, fault=calibration_fault(*own))
        for label, unit, n, own in described
    ]
    noted = [at for at, each in enumerate(channels) if each.label[1:] == "DF Annotations"]
    resumptions, notes = _annotations(file, noted)
    timeline = Timeline(resumptions)

    def load(picks: Picks) -> Signal:
        first = channels[next(iter(picks.eeg))]
        volts = np.empty((len(picks.sizes), first.n_samples))
        for row, (at, size) in zip(volts, picks.sizes.items(), strict=True):
            assumed = _UNITS_OF_MNE.get(channels[at].unit, 1.0)
            row[:] = file.physical(at) * assumed * (size / assumed)
        bad = (each for each in notes if each.label.upper().startswith("BAD") and each.at_s >= 0)
        spans = [(each.at_s, each.at_s + (each.duration_s or 0)) for each in bad]
        return picks.signal(volts, first.sfreq, bad_spans_s=spans)

    def events() -> Events:
        found = {ANNOTATIONS: notes}
        for at, each in enumerate(channels):
            if at not in noted and each.n_samples and markers.is_marker(each.label, options):
                is_raw = each.fault or each.label.casefold() == "status"
                codes = file.digital(at) if is_raw else np.rint(file.physical(at))
                codes = codes.astype(np.int64) & markers.TRIGGER_BITS if is_raw else codes + 0.0
                found[each.label] = markers.runs(codes, each.sfreq, timeline.gaps_s, options)
        return found

    cautions = surplus(file.n_stored, file.n_records, "records")
    if file.may_pause and not noted:
        cautions.append("it is marked as having gaps, but does not say where. They are joined.")
    return Contents(Header(channels, cautions, resumptions, file.started), load, events)


def calibration_fault(low: float, high: float, digital_low: float, digital_high: float) -> str:
    spans = (high - low, digital_high - digital_low)
    return "" if all(span and math.isfinite(span) for span in spans) else NO_CALIBRATION


def _annotations(
    file: EdfFile, noted: Sequence[int]
) -> tuple[list[tuple[float, float]], list[Event]]:
    """Return the resumptions and the notes. A record's first entry is its time by the clock."""
    if not noted:
        return [], []
    rows = np.hstack([file.stored(at) for at in noted])
    entries = [_ANNOTATION.findall(row.tobytes() + b"\0") for row in rows]
    times = [float(own[0][0]) if own and own[0][2][:1] == b"\x14" else None for own in entries]
    first_s, lost_s, resumptions = times[0] or 0.0, 0.0, []
    for number, time_s in enumerate(times if file.may_pause else ()):
        stored_s = number * file.record_s
        late_s = 0 if time_s is None else time_s - first_s - stored_s - lost_s
        if abs(late_s) > file.record_s / max(file.samples_per_record) / 2:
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
