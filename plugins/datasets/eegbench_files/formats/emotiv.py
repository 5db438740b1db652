"""Emotiv's CSV exports, and other text tables with one column a channel."""

import re
from collections.abc import Sequence
from pathlib import Path

from eegbench import InputError, Signal, Table, read_table
from eegbench_files.channels import kind_by_name, standard_name
from eegbench_files.formats.header import Channel, Header, Picks, require_channel_count, truncated
from eegbench_files.options import Options

_RATE = re.compile(
    r"(?:sampl(?:ing|e)[ _]*(?:rate|frequency)?\s*[:=]\s*(?:[^\s,]*?eeg_)?|time:(?=[\d.]+hz))"
    r"(\d+(?:\.\d+)?)",
    re.IGNORECASE,
)
_SAMPLES = re.compile(r"\bsamples\s*:\s*(\d+)", re.IGNORECASE)
_EMOTIV = re.compile(r"(?s)\blabels\s*:|:\s*eeg_\d|\btitle\s*:.*\bsampling", re.IGNORECASE)
_CLOCK = "timestamp"
_GAP_S = 0.25


def header(path: Path, options: Options) -> Header:
    table = _read(path, options)
    sfreq = _rate(table, options)
    labels = [name for name in table.columns if name != _CLOCK]
    require_channel_count(len(labels))
    n_samples, cautions = _length(table, sfreq)
    if (claimed := _SAMPLES.search(table.heading)) and n_samples < int(claimed[1]):
        raise InputError(
            f"{truncated(n_samples, int(claimed[1]), 'samples')} "
            f"If you cut it on purpose, delete '{claimed[0]}' from its first line."
        )
    is_emotiv = _EMOTIV.search(table.heading) or any(each.startswith("eeg.") for each in labels)
    unit = "uV" if is_emotiv else ""
    return Header([Channel(label, unit, sfreq, n_samples) for label in labels], cautions)


def load(path: Path, options: Options, picks: Picks) -> Signal:
    import numpy as np

    table, sizes = _read(path, options), {**picks.eeg, **picks.eog}
    volts = np.ascontiguousarray((table.numbers(list(sizes)) * list(sizes.values())).T)
    eeg, eog = volts[: len(picks.eeg)], volts[len(picks.eeg) :]
    return Signal(eeg, _rate(table, options), list(picks.eeg), eog=eog if picks.eog else None)


def _read(path: Path, options: Options) -> Table:
    return read_table(path, encoding=options.encoding, header=_column_names)


def _rate(table: Table, options: Options) -> float:
    stated = _RATE.search(table.heading)
    if not (sfreq := float(stated[1]) if stated else options.sfreq):
        raise InputError(f"it states no sampling rate. Give it as in {options.hint('sfreq=128')}.")
    return sfreq


def _column_names(cells: Sequence[str]) -> list[str] | None:
    """Recognise the header by its channels. Older exports list them in a cell of the first line."""
    for cell in cells:
        key, _, labels = cell.partition(":")
        if key.strip().casefold() == "labels":
            cells = labels.split()
    kinds = [kind_by_name(standard_name(cell)) for cell in cells]
    named = [
        cell
        for cell, kind in zip(cells, kinds, strict=True)
        if kind in ("eeg", "numbered") and cell[0].isalpha()
    ]
    if len(named) < 2 and not any(cell.upper().startswith("EEG") for cell in named):
        return None
    return [
        cell if kind != "other" or cell.casefold() == _CLOCK else ""
        for cell, kind in zip(cells, kinds, strict=True)
    ]


def _length(table: Table, sfreq: float) -> tuple[int, list[str]]:
    """Count the samples, and look for a gap where the headset lost its connection."""
    import numpy as np

    try:
        times_s = table.numbers([_CLOCK])[:, 0] if _CLOCK in table.columns else None
    except InputError:
        times_s = None  # Nothing depends on the clock, so a damaged one is no reason to stop.
    if times_s is None or len(times_s) < 2:
        return len(table.numbers([])), []
    steps_s = np.diff(times_s)
    counts_seconds = 0.5 < np.median(steps_s) * sfreq < 2
    if not counts_seconds or not (gaps := np.flatnonzero(steps_s > _GAP_S + 1 / sfreq)).size:
        return len(times_s), []
    return len(times_s), [
        f"its timestamps jump by {steps_s[gaps[0]]:.2f} s after {(gaps[0] + 1) / sfreq:g} s. "
        "Onsets count its samples, not the time on the clock."
    ]
