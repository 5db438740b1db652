"""Events from a trigger channel or a column of markers."""

import re
from collections.abc import Sequence

import numpy as np

from eegbench_files.channels import standard_name
from eegbench_files.formats.contents import Event
from eegbench_files.names import matching
from eegbench_files.options import Options

NO_EVENT = "0"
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
    return is_asked(label, options) or bool(_MARKER.search(standard_name(label)))


def as_label(code: object) -> str:
    """Return a code as text, with 2.0 as 2."""
    if isinstance(code, float | np.floating):
        return f"{code:.10g}" if np.isfinite(code) else ""
    return " ".join(str(code).splitlines()).strip()


def codes_of(cells: Sequence[str]) -> np.ndarray:
    """Return a column's codes. Only those that were written as decimals are spelt anew."""
    spelt = {cell: _code(cell) for cell in set(cells)}
    return np.array([spelt[cell] for cell in cells], object)


def runs(codes: np.ndarray, sfreq: float, gaps_s: Sequence[float] = ()) -> list[Event]:
    """Return an event at each change of code. Codes that are held also give its duration.

    Between instants, 0 is no event. Between stretches it may be a class, and so is listed.
    """
    starts = np.flatnonzero(np.r_[True, codes[1:] != codes[:-1]])[: len(codes)]
    if len(starts) > _MOST_RUNS:
        return []
    is_code = np.array([as_label(code) not in ("", NO_EVENT) for code in codes[starts]], bool)
    lengths = np.diff(starts, append=len(codes))[is_code]
    if not lengths.size:
        return []
    if np.median(lengths) < _HELD_S * sfreq:
        return [Event(float(at / sfreq), None, as_label(codes[at])) for at in starts[is_code]]
    starts = np.union1d(starts, np.rint(np.array(gaps_s) * sfreq).astype(int))
    return [
        Event(float(at / sfreq), float(length / sfreq), label)
        for at, length in zip(starts, np.diff(starts, append=len(codes)), strict=True)
        if (label := as_label(codes[at]))
    ]


def _code(cell: str) -> str:
    if (match := _NUMBER.fullmatch(cell)) and any(match.groups()):
        return as_label(float(cell.replace(",", ".")))
    return "" if cell.casefold() in ("nan", "n/a") else cell
