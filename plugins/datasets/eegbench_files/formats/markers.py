"""Events from a trigger channel or a column of markers."""

import re
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from eegbench import find_triggers
from eegbench_files.channels import standard_name
from eegbench_files.formats.contents import Event
from eegbench_files.names import matching
from eegbench_files.options import Options

NO_EVENT = "0"
TRIGGER_BITS = 0xFFFF  # BioSemi keeps the amplifier's state in the bits above.
_WHOLE = re.compile(r"|0|-?[1-9]\d{0,14}")
_MARKER = re.compile(
    r"MARK|TRIG|STATUS|^STI($|M|[ _]?\d)|^EVENT(?!.*(DATE|DURATION))"
    r"|^(LABELS?|CLASS|TARGET|WORD|STAGE|ELEMENTS|Y)$"
)
_NUMBER = re.compile(r"[+-]?\d+([.,]\d*)?([eE][+-]?\d+)?")
_HELD_S = 0.25  # A code that is held this long marks a stretch, and a shorter one an instant.
_MOST_RUNS = 1_000_000


def is_asked(label: str, options: Options) -> bool:
    """Say whether ``events`` names this channel or column."""
    names = [label, standard_name(label)]
    return bool(options.events and label and matching(options.events, names))


def is_marker(label: str, options: Options) -> bool:
    return is_asked(label, options) or has_marker_name(label)


def has_marker_name(label: str) -> bool:
    return bool(_MARKER.search(standard_name(label)))


def as_label(code: object) -> str:
    """Return a code as text, with 2.0 as 2."""
    if isinstance(code, float | np.floating):
        return f"{code:.10g}" if np.isfinite(code) else ""
    return " ".join(str(code).splitlines()).strip()


def codes_of(cells: Sequence[str]) -> np.ndarray:
    """Return a column's codes. Only those that were written as decimals are spelt anew."""
    spelt = {cell: _code(cell) for cell in set(cells)}
    return np.array([spelt[cell] for cell in cells], object)


def runs(codes: np.ndarray, sfreq: float, gaps_s: Sequence[float], options: Options) -> list[Event]:
    """Return an event for each code. Codes that are held also give its duration.

    Between instants, 0 is no event. Between stretches it may be a class, and so is listed.
    """
    starts = np.flatnonzero(np.r_[True, codes[1:] != codes[:-1]])[: len(codes)]
    if not 0 < len(starts) <= _MOST_RUNS:
        return []
    lengths, labels = np.diff(starts, append=len(codes)), list(map(as_label, codes[starts]))
    if all(map(_WHOLE.fullmatch, set(labels))):
        numbers = np.repeat([int(label or 0) for label in labels], lengths)
        starts, lengths, found = find_triggers(numbers, sfreq, _named_codes(options)).T
        # An empty cell stays empty, and so is never a class.
        labels = [as_label(codes[at]) and str(code) for at, code in zip(starts, found, strict=True)]
    is_code = ~np.isin(labels, ("", NO_EVENT))
    if not is_code.any():
        return []
    if np.median(lengths[is_code]) < _HELD_S * sfreq:
        return [Event(float(starts[n] / sfreq), None, labels[n]) for n in np.flatnonzero(is_code)]
    gaps = np.rint(np.array(gaps_s) * sfreq).astype(int)
    return [
        Event(float(start / sfreq), float((stop - start) / sfreq), label)
        for first, last, label in zip(starts, starts + lengths, labels, strict=True)
        for start, stop in pairwise([first, *np.unique(gaps[(gaps > first) & (gaps < last)]), last])
        if label
    ]


def _named_codes(options: Options) -> list[int]:
    words = [*(pair.rpartition(":")[0].strip() for pair in options.names), *options.classes]
    return [int(word) for word in words if word and _WHOLE.fullmatch(word)]


def _code(cell: str) -> str:
    if (match := _NUMBER.fullmatch(cell)) and any(match.groups()):
        return as_label(float(cell.replace(",", ".")))
    return "" if cell.casefold() in ("nan", "n/a") else cell
