"""XDF, the format of LabRecorder: streams of samples and of markers, each with its own stamps."""

import contextlib
import logging
from collections.abc import Iterator
from datetime import datetime
from logging.handlers import BufferingHandler
from pathlib import Path
from typing import Any

import numpy as np
import pyxdf

from eegbench import InputError
from eegbench_files.formats import markers
from eegbench_files.formats.clock import Timing, timing_of
from eegbench_files.formats.contents import (
    Channel,
    Contents,
    Event,
    Events,
    Header,
    require_channel_count,
)
from eegbench_files.names import listed, matching, numbered_repeats
from eegbench_files.options import Options, typable

MAX_BYTES = 4 * 10**9


def read(path: Path, options: Options) -> Contents:
    if (size := path.stat().st_size) > MAX_BYTES:
        raise InputError(f"it has {size / 1e9:.1f} GB, and XDF may have {MAX_BYTES / 1e9:g} GB.")
    with _errors_logged() as errors:
        # Its own smoothing of the stamps would spread lost samples over the whole recording.
        loaded, about = pyxdf.load_xdf(str(path), dejitter_timestamps=False)
    loaded = [each for each in loaded if len(each["time_stamps"])]
    names = numbered_repeats([_field(each["info"], "name") or "stream" for each in loaded])
    streams = dict(zip(names, loaded, strict=True))
    signal = streams.pop(_signal_stream(streams, options))
    values, info = signal["time_series"], signal["info"]
    require_channel_count(values.shape[1])
    timing = timing_of(signal["time_stamps"], options, 1.0, _rate(signal))
    channels = [
        Channel(label, unit, timing.sfreq, len(values), kind)
        for label, unit, kind in _described(info, values.shape[1])
    ]

    def events() -> Events:
        found = {name: _markers(each, timing) for name, each in streams.items() if _marks(each)}
        for at, each in enumerate(channels):
            if markers.is_marker(each.label, options):
                found[each.label] = markers.runs(values[:, at], timing.counting_hz, timing.gaps_s)
        return found

    cautions = ["it is damaged, and only what could be parsed is read."] if errors else []
    return Contents(
        Header(channels, cautions, timing.resumptions, _started(about)),
        lambda picks: picks.scaled(values[:, list(picks.sizes)].T, timing.sfreq),
        events,
    )


def _signal_stream(streams: dict[str, Any], options: Options) -> str:
    signals = [name for name, each in streams.items() if not _marks(each)]
    if not signals:
        raise InputError("it has no stream of samples at a regular rate. Record it again.")
    typed = [name for name in signals if _field(streams[name]["info"], "type").upper() == "EEG"]
    found = matching(options.variable, signals) if options.variable else typed or signals
    if len(found) != 1:
        raise options.refusal(
            f"it has the signals {listed(signals)}. Name the one with the EEG, as in",
            variable=typable((typed or signals)[0]),
        )
    return found[0]


def _described(info: Any, count: int) -> Iterator[tuple[str, str, str]]:
    """Yield each channel's label, unit and type."""
    try:
        described = info["desc"][0]["channels"][0]["channel"]
    except (IndexError, KeyError, TypeError):
        described = []
    for number, each in enumerate(described if len(described) == count else [None] * count, 1):
        kind = _field(each, "type").casefold()
        kind = kind if kind in ("eog", "ecg", "emg", "aux", "misc", "stim") else "eeg"
        yield _field(each, "label") or f"Ch{number}", _field(each, "unit"), kind


def _markers(stream: Any, timing: Timing) -> list[Event]:
    if timing.stamps is None:
        return []
    pairs = zip(stream["time_stamps"], stream["time_series"], strict=True)
    found = (Event(timing.stored_s(stamp), None, markers.as_label(row[0])) for stamp, row in pairs)
    return [event for event in found if event.label]


def _marks(stream: Any) -> bool:
    return not isinstance(stream["time_series"], np.ndarray) or not _rate(stream)


def _rate(stream: Any) -> float:
    return float(_field(stream["info"], "nominal_srate") or 0)


def _started(about: Any) -> float | None:
    try:
        return datetime.fromisoformat(_field(about["info"], "datetime")).timestamp()
    except (TypeError, ValueError):
        return None


def _field(element: Any, name: str) -> str:
    return str((element or {}).get(name, [""])[0] or "").strip()


@contextlib.contextmanager
def _errors_logged() -> Iterator[list[logging.LogRecord]]:
    """pyxdf logs damage and reads on."""
    logger, handler = logging.getLogger("pyxdf"), BufferingHandler(10**6)
    handler.setLevel(logging.ERROR)
    logger.addHandler(handler)
    try:
        yield handler.buffer
    finally:
        logger.removeHandler(handler)
