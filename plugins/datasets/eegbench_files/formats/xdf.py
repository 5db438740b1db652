"""XDF, the format of LabRecorder: streams of samples and of markers, each with its own stamps."""

import contextlib
import logging
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from logging.handlers import BufferingHandler
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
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
_MARKER_TYPE = re.compile("mark|trig|event|stim")
_NOT_EEG = ("ecg", "emg", "aux", "misc", "stim", "trigger")
_RESET_S = 1.0
_SLOWEST_SAMPLED_HZ = 10  # Markers that are sent one by one may state a rate too.


@dataclass(frozen=True)
class _Stream:
    """``channels`` has each one's label, unit and type. ``values`` is (n_samples, n_channels)."""

    number: int
    name: str
    kind: str
    sfreq: float
    channels: Sequence[tuple[str, str, str]]
    stamps: np.ndarray
    values: np.ndarray

    @property
    def has_markers(self) -> bool:
        is_typed_so = "eeg" not in self.kind and bool(_MARKER_TYPE.search(self.kind))
        return is_typed_so or self.values.dtype == object or not self.sfreq

    @property
    def is_sampled(self) -> bool:
        """Whether it has a value at every tick of its rate, as a trigger channel does."""
        if self.sfreq < _SLOWEST_SAMPLED_HZ or len(self.stamps) < self.sfreq:
            return False
        return bool(np.percentile(np.diff(self.stamps), 75) < 2 / self.sfreq)

    def goes_on_as(self, later: "_Stream") -> bool:
        same = [(each.name, each.kind, each.sfreq, each.channels) for each in (self, later)]
        return same[0] == same[1] and later.stamps[0] > self.stamps[-1] - _RESET_S / 2


def read(path: Path, options: Options) -> Contents:
    if (size := path.stat().st_size) > MAX_BYTES:
        raise InputError(f"it has {size / 1e9:.1f} GB, and XDF may have {MAX_BYTES / 1e9:g} GB.")
    with _errors_logged() as errors:
        # Its own smoothing of the stamps would spread lost samples over the whole recording.
        loaded, about = pyxdf.load_xdf(str(path), dejitter_timestamps=False)
    streams = _by_name(loaded)
    signal = streams.pop(_signal_stream(streams, options))
    require_channel_count(len(signal.channels))
    timing = timing_of(signal.stamps, options, 1.0, signal.sfreq)
    channels = [
        Channel(label, unit, timing.sfreq, len(signal.values), kind)
        for (label, unit, _), kind in zip(signal.channels, _kinds(signal), strict=True)
    ]

    def events() -> Events:
        found: dict[str, list[Event]] = {}
        for name, stream in streams.items():
            for place, at in _marker_channels(name, stream, options).items():
                found[place] = _markers(stream, at, timing, options)
        for at, (label, _, kind) in enumerate(signal.channels):
            if markers.is_marker(label, options) or _MARKER_TYPE.search(kind):
                codes = signal.values[:, at]
                found[label] = markers.runs(codes, timing.counting_hz, timing.gaps_s, options)
        return found

    cautions = list(timing.cautions)
    if errors:
        cautions.append("it is damaged, and only what could be parsed is read.")
    for name in matching(options.events, streams) if options.events else ():
        namesakes = [other for other in streams if streams[other].name == streams[name].name]
        if len(namesakes) > 1:
            cautions.append(f"it has the streams {listed(namesakes)}, and only {name} is read.")
    return Contents(
        Header(channels, cautions, timing.resumptions, _started(about)),
        lambda picks: picks.scaled(signal.values[:, list(picks.sizes)].T, timing.sfreq),
        events,
    )


def _by_name(loaded: Sequence[Any]) -> dict[str, _Stream]:
    """Return the streams that have samples. One that was started again is joined to its start."""
    streams: list[_Stream] = []
    parts = [_stream(each) for each in loaded if len(each["time_stamps"])]
    for part in sorted(parts, key=lambda each: np.median(each.stamps)):
        for at, earlier in enumerate(streams):
            if earlier.goes_on_as(part):
                stamps = np.concatenate([earlier.stamps, part.stamps])
                values = np.concatenate([earlier.values, part.values])
                streams[at] = replace(earlier, stamps=stamps, values=values)
                break
        else:
            streams.append(part)
    streams.sort(key=lambda each: each.number)
    return dict(zip(numbered_repeats([each.name for each in streams]), streams, strict=True))


def _stream(loaded: Any) -> _Stream:
    info, values = loaded["info"], loaded["time_series"]
    values = values if isinstance(values, np.ndarray) else np.array(values, object)
    try:
        described = info["desc"][0]["channels"][0]["channel"]
    except (IndexError, KeyError, TypeError):
        described = []
    described = described if len(described) == values.shape[1] else [None] * values.shape[1]
    channels = [
        (_field(each, "label") or f"Ch{n}", _field(each, "unit"), _field(each, "type").casefold())
        for n, each in enumerate(described, 1)
    ]
    return _Stream(
        info["stream_id"],
        _field(info, "name") or "stream",
        _field(info, "type").casefold(),
        float(_field(info, "nominal_srate") or 0),
        channels,
        loaded["time_stamps"],
        values,
    )


def _signal_stream(streams: dict[str, _Stream], options: Options) -> str:
    if not (signals := [name for name, each in streams.items() if not each.has_markers]):
        raise InputError("it has no stream of samples at a regular rate. Record it again.")
    typed = [name for name in signals if streams[name].kind == "eeg"]
    found = matching(options.variable, signals) if options.variable else typed or signals
    if len(found) != 1:
        raise options.refusal(
            f"it has the signals {listed(signals)}. Name the one with the EEG, as in",
            variable=typable((typed or signals)[0]),
        )
    return found[0]


def _kinds(stream: _Stream) -> Iterator[str]:
    """Types are free text. Beside channels of type EEG, one of any other type is none."""
    tells_eeg = any("eeg" in kind for *_, kind in stream.channels)
    for *_, kind in stream.channels:
        is_other = bool(kind) and "eeg" not in kind and (tells_eeg or kind in _NOT_EEG)
        yield "eog" if "eog" in kind else "misc" if is_other else "eeg"


def _marker_channels(name: str, stream: _Stream, options: Options) -> dict[str, int]:
    """Return the channels that may hold labels, by the name that ``events`` has for each."""
    places = numbered_repeats([f"{name}.{label}" for label, *_ in stream.channels])
    if not stream.has_markers:
        return {
            place: at
            for at, (place, (label, *_)) in enumerate(zip(places, stream.channels, strict=True))
            if markers.is_marker(label, options) or markers.is_asked(place, options)
        }
    if len(places) == 1:
        return {name: 0}
    found = {place: at for at, place in enumerate(places) if not _is_clock(stream.values[:, at])}
    is_first_meant = places[0] in found and len(set(stream.values[:, 0])) > 1
    return {name: 0} if is_first_meant and markers.is_asked(name, options) else found


def _is_clock(values: np.ndarray) -> bool:
    """Beside a marker's value, a stream may have its time or its number."""
    numbers = pd.to_numeric(values, errors="coerce")
    return bool((np.diff(numbers) > 0).all() and (len(values) > 3 or numbers[0] % 1))


def _markers(stream: _Stream, at: int, timing: Timing, options: Options) -> list[Event]:
    if timing.stamps is None:
        return []
    if (back := np.flatnonzero(np.diff(timing.stamps) < -_RESET_S)).size:
        raise InputError(
            f"its clock runs back at {back[0] / timing.counting_hz:g} s, so its markers have no "
            "place. Repair the time stamps, or list the trials in a table."
        )
    codes, stamps = stream.values[:, at], stream.stamps
    codes = markers.codes_of(codes.tolist()) if codes.dtype == object else codes
    if stream.is_sampled:
        return [
            each._replace(at_s=timing.stored_s(stamps[round(each.at_s * stream.sfreq)]))
            for each in markers.runs(codes, stream.sfreq, (), options)
        ]
    pairs = zip(stamps, map(markers.as_label, codes), strict=True)
    return [Event(timing.stored_s(stamp), None, label) for stamp, label in pairs if label]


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
