"""Text with one row a sample, with or without a header."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from eegbench import InputError, Signal, Table
from eegbench_files.channels import CHOSEN, kind_by_name, standard_name
from eegbench_files.formats import columns, markers
from eegbench_files.formats.clock import UNITS_S, Timing, timing_of
from eegbench_files.formats.contents import (
    Channel,
    Contents,
    Event,
    Events,
    Header,
    Picks,
    require_channel_count,
    truncated,
)
from eegbench_files.formats.text_table import (
    DEVICES,
    EMOTIV,
    OPENBCI,
    TIME,
    UNIT,
    UNKNOWN,
    Device,
    as_numbers,
    as_seconds,
    samples_table,
)
from eegbench_files.options import Options

_RATE = re.compile(
    r"(?:sampl(?:ing|e)[ _]*(?:rate|frequency)?[\s.]*[:=]\s*(?:[^\s,]*?eeg_)?|time:(?=[\d.]+hz))"
    r"(\d+(?:\.\d+)?)",
    re.IGNORECASE,
)
_SAMPLES = re.compile(r"\bsamples\s*:\s*(\d+)", re.IGNORECASE)
_N_CHANNELS = re.compile(r"number of channels\s*=\s*(\d{1,4})", re.IGNORECASE)
_CLOCK = re.compile(
    r"(?:(?:lsl|unix|elapsed|date|eeg)[\W_]?)?(?:time[ _]?stamps?|times?|clock|t|ts|(?=m?s))"
    r"[\W_]*(?:[\d.]+hz|formatted|(?:in )?"
    r"(?P<unit>[mnuµμ]|milli|micro|nano|)s(?:ec(?:ond)?s?)?)?\W*"
)
_PREFIXES = {"milli": "m", "micro": "u", "µ": "u", "μ": "u", "nano": "n"}


def read(path: Path, options: Options) -> Contents:
    whole, names = samples_table(path, options)
    require_channel_count(len(names))
    if len(options.ch_names) == len(names) and not any(names):
        names = [name.casefold() for name in options.ch_names]
    at_of = {name: at for at, name in reversed(list(enumerate(names)))}
    device = next((each for each in DEVICES if each.fits(whole.heading, {})), UNKNOWN)
    own = [at for at, name in enumerate(names) if name and re.fullmatch(device.column, name)]
    table = whole.having([whole.columns[at] for at in own]) if device.event_rows else whole
    opening = table.texts(table.columns, columns.ROWS_EXAMINED)
    unnamed = {
        at: as_numbers(cells) for at, cells in enumerate(opening) if any(cells) and not names[at]
    }
    if device is UNKNOWN:
        device = next((each for each in DEVICES if each.fits("", unnamed)), UNKNOWN)
    if device is OPENBCI and (count := _N_CHANNELS.search(table.heading)):
        own = own or list(range(1, min(1 + int(count[1]), len(names))))
    device = replace(device, eeg=columns.asked_columns(options, len(names)) or device.eeg or own)
    places = {at: names[at] or str(at + 1) for at in range(len(names))}
    asked = [at for at, name in places.items() if _is_asked(at, name, options)]
    places |= {at: str(at + 1) for at in asked if _by_number(options)}
    clock = _clock_column(names, opening, {a: v for a, v in unnamed.items() if a not in device.eeg})
    marking = [at for at, name in enumerate(names) if markers.is_marker(name, options)]
    rest = {at: values for at, values in unnamed.items() if at not in (clock, *asked)}
    if not device.eeg and not any(_may_be_eeg(name, options) for name in names):
        device = replace(device, eeg=columns.eeg_among(rest, options))
    marking += [at for at, values in rest.items() if at not in device.eeg and _has_codes(values)]
    marking += [
        at for at, cells in enumerate(opening) if at != clock and _has_words(names[at], cells)
    ]
    timing, n_samples = _timing(table, names, clock, device, options)
    channels = [
        Channel(*_label_and_unit(at, name, device, options), timing.sfreq, n_samples, kind)
        for at, name in enumerate(names)
        for kind in [_kind(at, name, device, (clock, *asked, *marking))]
    ]

    def events() -> Events:
        unforeseen = [
            at
            for at, cells in enumerate(opening)
            if channels[at].kind != CHOSEN and at != clock and _may_hold_labels(names[at], cells)
        ]
        at = list(dict.fromkeys([*asked, *marking, *unforeseen]))
        cells = table.texts([table.columns[each] for each in at])
        found = {
            places[each]: markers.runs(
                markers.codes_of(own), timing.counting_hz, timing.gaps_s, options
            )
            for each, own in zip(at, cells, strict=True)
        }
        if device.event_rows in at_of.keys() - {""} and own:
            found[device.event_rows] = _own_rows(whole, own[0], device.event_rows, timing)
        if device.event_dates and set(device.event_dates) <= set(names):
            found[device.event_dates[0]] = _dated(table, device.event_dates, timing)
        return found

    header = Header(channels, timing.cautions, timing.resumptions, timing.started)
    return Contents(header, partial(_load, table, timing.sfreq), events)


def _load(table: Table, sfreq: float, picks: Picks) -> Signal:
    return picks.scaled(table.numbers([table.columns[at] for at in picks.sizes]).T, sfreq)


def _by_number(options: Options) -> bool:
    return (options.events or "").isdecimal()


def _is_asked(at: int, name: str, options: Options) -> bool:
    return options.events == str(at + 1) if _by_number(options) else markers.is_asked(name, options)


def _may_be_eeg(name: str, options: Options) -> bool:
    is_other = markers.is_marker(name, options) or _CLOCK.fullmatch(name)
    return not is_other and kind_by_name(standard_name(name)) not in ("other", "eog")


def _has_codes(values: np.ndarray | None) -> bool:
    return values is not None and columns.role_of(values) == "other" and not (values % 1).any()


def _is_unforeseen(name: str) -> bool:
    return not name or kind_by_name(standard_name(UNIT.sub("", name))) == "unfamiliar"


def _has_words(name: str, cells: Sequence[str]) -> bool:
    filled = [cell for cell in cells if cell]
    if not (filled and _is_unforeseen(name)) or TIME.fullmatch(filled[0]):
        return False
    return as_numbers(filled) is None


def _may_hold_labels(name: str, cells: Sequence[str]) -> bool:
    """Codes under any name, also if the first of them comes after these rows."""
    if not (name and _is_unforeseen(name)) or "aux" in name:
        return False
    return not any(cells) or _has_codes(as_numbers([cell or "0" for cell in cells]))


def _kind(at: int, name: str, device: Device, not_eeg: Sequence[int | None]) -> str:
    if at in device.eeg:
        return CHOSEN
    if kind_by_name(standard_name(UNIT.sub("", name))) == "eog":
        return "eog"
    return "misc" if device.eeg or at in not_eeg or _CLOCK.fullmatch(name) or not name else "eeg"


def _label_and_unit(at: int, name: str, device: Device, options: Options) -> tuple[str, str]:
    stated = UNIT.search(name)
    unit = device.unit if device.name == EMOTIV.name else options.unit or device.unit
    label = UNIT.sub("", name)
    if label and (match := re.fullmatch(device.column, label)):
        label = f"Ch{int(match[1]) + 1}" if match[1].isdecimal() else match[1]
    if not label:  # Boards count their inputs from 1, after a first column that is a counter.
        label = f"Ch{at + (device.name.split(' ')[0] not in ('OpenBCI', 'BrainFlow'))}"
    return label, (stated[1] or stated[2]) if stated else unit


def _clock_column(
    names: Sequence[str], opening: Sequence[Sequence[str]], unnamed: columns.Openings
) -> int | None:
    """Prefer a name that says so, then dates in numbers, then times of the day."""
    named = [at for at, name in enumerate(names) if name and _CLOCK.fullmatch(name)]
    numeric = [at for at in named if as_numbers(opening[at]) is not None]
    by_value = [at for at in [columns.clock_among(unnamed)] if at is not None]
    as_text = [at for at in (*named, *unnamed) if opening[at] and TIME.fullmatch(opening[at][0])]
    if len(numeric) > 1 and {"time_stamp_s", "time_stamp_ms"} <= set(names):
        return None  # Older Emotiv exports part one clock into two columns.
    return next(iter([*numeric, *by_value, *as_text]), None)


def _timing(
    table: Table, names: Sequence[str], clock: int | None, device: Device, options: Options
) -> tuple[Timing, int]:
    stamps = unit_s = None
    if clock is not None:
        column = table.columns[clock]
        try:
            stamps = table.numbers([column])[:, 0]
        except InputError:
            (cells,) = table.texts([column])
            if (stamps := as_numbers(cells)) is None:
                stamps, unit_s = as_seconds(cells), 1.0
        if (match := _CLOCK.fullmatch(names[clock])) and (prefix := match["unit"]) is not None:
            unit_s = unit_s or UNITS_S[_PREFIXES.get(prefix, prefix) + "s"]
    n_samples = len(table.numbers([]) if stamps is None else stamps)
    if (claimed := _SAMPLES.search(table.heading)) and n_samples < int(claimed[1]):
        raise InputError(
            f"{truncated(n_samples, int(claimed[1]), 'samples')} "
            f"If you cut it on purpose, delete '{claimed[0]}' from its first line."
        )
    stated = _RATE.search(table.heading)
    stated_hz = float(stated[1]) if stated else None
    return timing_of(stamps, options, unit_s, stated_hz, device.sfreq), n_samples


def _own_rows(table: Table, signal: int, column: str, timing: Timing) -> list[Event]:
    """An event in a row of its own belongs to the next sample."""
    found, n_samples = [], 0
    for sample, label in zip(*table.texts([table.columns[signal], column]), strict=True):
        if label:
            found.append(Event(n_samples / timing.counting_hz, None, label))
        n_samples += bool(sample)
    return found


def _dated(table: Table, names: Sequence[str], timing: Timing) -> list[Event]:
    rows = (row for row in zip(*table.texts(names), strict=True) if row[0])
    return [
        Event(timing.stored_s(float(date.replace(",", "."))), None, code)
        for codes, dates in rows
        for code, date in zip(codes.split(":"), dates.split(":"), strict=True)
    ]
