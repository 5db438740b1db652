"""What the formats that MNE reads have in common, and those that need no more than that."""

import glob
import math
import re
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any, cast

import mne
import numpy as np

from eegbench import Epoch, InputError, Signal, recordings_from_epochs
from eegbench_files.formats import markers
from eegbench_files.formats.contents import (
    ANNOTATIONS,
    NO_CALIBRATION,
    Channel,
    Contents,
    EpochFacts,
    Event,
    Events,
    Header,
    Picks,
    joins,
    require_channel_count,
    require_value_count,
)
from eegbench_files.options import Options

_VOLT = 107
_GROUPING = ("subject", "session", "run", "trial")
_JOIN = re.compile(r"(EDGE )?boundary$|New Segment/")
# The other endings MNE tells apart by itself.
_READERS = {
    ".raw": ("read_raw_egi", {}),
    ".data": ("read_raw_nicolet", {"ch_type": "eeg"}),
    ".cnt": ("read_raw_ant", {}),
}


def continuous(
    raw: Any,
    options: Options,
    units: Sequence[str] | None = None,
    assumed: Sequence[float] | None = None,
) -> Contents:
    """Describe an ``mne.io.Raw``. Without ``units``, MNE gives volts.

    assumed: the size that MNE gave each channel's unit.
    """
    marks, sfreq = raw.annotations, raw.info["sfreq"]
    notes = [
        # Some formats give every instant the length of one sample.
        Event(float(at_s), float(span_s) if span_s > 1.5 / sfreq else None, markers.as_label(text))
        for at_s, span_s, text in zip(
            marks.onset - raw.first_time, marks.duration, marks.description, strict=True
        )
    ]
    length_s = raw.n_times / sfreq
    cuts = {math.ceil(e.at_s * sfreq - 0.25) / sfreq for e in notes if _JOIN.match(e.label)}
    gaps_s = sorted(at_s for at_s in cuts if at_s < length_s)

    def load(picks: Picks) -> Signal:
        volts = raw.get_data(list(picks.sizes), verbose="error")
        volts *= np.array([[s / (assumed[at] if assumed else 1)] for at, s in picks.sizes.items()])
        bad = zip(notes, marks.duration, strict=True)
        spans = [(e.at_s, e.at_s + float(s)) for e, s in bad if e.label.upper().startswith("BAD")]
        return picks.signal(volts, sfreq, bad_spans_s=spans, **_marks(raw.info, picks))

    def events() -> Events:
        found = {ANNOTATIONS: notes}
        for at, (label, kind) in enumerate(zip(raw.ch_names, raw.get_channel_types(), strict=True)):
            if kind == "stim" or markers.is_marker(label, options):
                codes = raw.get_data([at], verbose="error")[0] / (assumed[at] if assumed else 1)
                codes = codes.round(9) + 0.0
                if label.casefold() == "status" and not (codes % 1).any():
                    codes = codes.astype(np.int64) & markers.TRIGGER_BITS
                found[label] = markers.runs(codes, sfreq, gaps_s, options)
        return found

    date = raw.info["meas_date"]
    started = date.timestamp() + raw.first_time if date else None
    channels = _channels(raw, int(raw.n_times), units)
    return Contents(Header(channels, (), joins(gaps_s), started), load, events)


def epoched(epochs: Any, labels: Sequence[Sequence[str]] | None = None) -> Contents:
    """Describe ``mne.Epochs`` as one recording with a gap after each. A trial starts at time 0.

    labels: each epoch's, where they are not those of its event.
    """
    sfreq, times = epochs.info["sfreq"], epochs.times
    n_epochs, length = len(epochs.events), len(times)
    require_value_count(n_epochs * length * len(epochs.ch_names))
    before = int((times < -0.5 / sfreq).sum()) if times[-1] > 0.5 / sfreq else 0
    spans = [((n * length + before) / sfreq, (length - before) / sfreq) for n in range(n_epochs)]
    order = np.argsort(epochs.events[:, 0], kind="stable")  # A table's onsets count in this order.

    def events() -> Events:
        name_of = {code: name for name, code in epochs.event_id.items()}
        places = {ANNOTATIONS: labels or [[name_of.get(c, c)] for c in epochs.events[:, 2]]}
        for name, column in ({} if epochs.metadata is None else epochs.metadata).items():
            if str(name).casefold() not in _GROUPING:
                places.setdefault(str(name), [[cell] for cell in column.astype(object).fillna("")])
        return {
            place: [
                Event(*span, markers.as_label(label))
                for span, n in zip(spans, order, strict=True)
                for label in own[n]
            ]
            for place, own in places.items()
        }

    def facts(eeg: Sequence[int]) -> list[EpochFacts]:
        with mne.use_log_level("error"):
            picked = epochs.copy().load_data().pick(list(eeg))
            picked.set_channel_types(dict.fromkeys(picked.ch_names, "eeg"), on_unit_change="ignore")
        stored_at = np.argsort(order)
        return [each._replace(at=int(stored_at[each.at])) for each in epoch_facts(picked)]

    resumptions = joins(np.arange(n_epochs) * length / sfreq)
    date = epochs.info["meas_date"]
    header = Header(
        _channels(epochs, n_epochs * length), (), resumptions, date and date.timestamp(), spans
    )
    return Contents(header, partial(_load_epochs, epochs, order), events, facts)


def epoch_facts(epochs: Any) -> list[EpochFacts]:
    """Let the core tell whose epochs they are, their order and their overlap."""
    stated = [str(name).casefold() for name in ([] if epochs.metadata is None else epochs.metadata)]
    return [
        EpochFacts(
            trial.number,
            run,
            recording.subject if "subject" in stated else "",
            recording.session if "session" in stated else "",
            recording.order,
            trial.attributes,
            trial.part_of,
            trial.place and list(map(int, trial.place)),
        )
        for run, recording in enumerate(recordings_from_epochs(epochs))
        for trial in cast("list[Epoch]", recording.trials)
    ]


def _load_epochs(epochs: Any, order: np.ndarray, picks: Picks) -> Signal:
    volts = np.hstack(epochs.get_data(list(picks.sizes), verbose="error")[order])
    return picks.scaled(volts, epochs.info["sfreq"], **_marks(epochs.info, picks))


def _channels(inst: Any, n_samples: int, units: Sequence[str] | None = None) -> list[Channel]:
    require_channel_count(len(inst.ch_names))
    described = inst.info["chs"]
    units = units or ["V" if each["unit"] == _VOLT else "" for each in described]
    # MNE itself refuses a step of zero, and names the channel.
    faults = ["" if math.isfinite(c["cal"] * c["range"]) else NO_CALIBRATION for c in described]
    return [
        Channel(label, unit, inst.info["sfreq"], n_samples, kind, fault)
        for label, unit, kind, fault in zip(
            inst.ch_names, units, inst.get_channel_types(), faults, strict=True
        )
    ]


def _marks(info: Any, picks: Picks) -> dict[str, Any]:
    pairs = zip(picks.names, picks.eeg, strict=True)
    bad = [name for name, at in pairs if info["ch_names"][at] in info["bads"]]
    return {"mains_hz": info["line_freq"], "bad_channels": bad}


def amended(contents: Contents, **fields: Any) -> Contents:
    """Return the contents with other fields in their header."""
    return contents._replace(header=contents.header._replace(**fields))


def companions(path: Path, options: Options) -> list[Path]:
    """Return all that is in its folder if it is one, or else its namesakes."""
    found = path.rglob("*") if path.is_dir() else path.parent.glob(f"{glob.escape(path.stem)}.*")
    return sorted(each for each in found if each != path and each.is_file())


def read(path: Path, options: Options) -> Contents:
    if path.suffix.lower() in (".eeg", ".dat") and (header := path.with_suffix(".vhdr")).exists():
        raise InputError(f"it holds the samples of {header.name}. Give that file instead.")
    name, arguments = _READERS.get(path.suffix.lower(), ("read_raw", {}))
    try:
        raw = getattr(mne.io, name)(path, **arguments, verbose="error")
    except (ImportError, RuntimeError) as error:
        if "pip install" not in str(error):
            raise
        raise InputError(" ".join(str(error).split())) from error
    return continuous(raw, options)
