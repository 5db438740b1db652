"""Telling the EEG among columns without names, by what the user says or by their values."""

import re
from collections.abc import Mapping, Sequence
from itertools import groupby

import numpy as np

from eegbench import InputError
from eegbench_files.formats.clock import unix_unit
from eegbench_files.options import Options

ROWS_EXAMINED = 2000

# The first rows of each column, by position. One that is not all numbers has None.
Openings = Mapping[int, np.ndarray | None]


def asked_columns(options: Options, width: int) -> list[int]:
    """Return the positions that the parameter ``columns`` names."""
    found: list[int] = []
    for text in options.columns:
        match = re.fullmatch(r"(\d{1,9})(?: *- *(\d{1,9}))?", text)
        first, last = (int(match[1]), int(match[2] or match[1])) if match else (0, 0)
        if not 1 <= first <= last <= width:
            raise InputError(
                f"columns has '{text}', and it has {width} columns. "
                f"Give numbers or ranges from 1 to {width}, joined by +."
            )
        found += range(first - 1, last)
    return sorted(set(found))


def role_of(values: np.ndarray | None) -> str:
    """Return ``counter``, ``clock``, ``signal``, or ``other`` for text, markers and constants."""
    if values is None or len(values) < 2:
        return "other"
    steps = np.diff(values.astype(float))
    is_dated = unix_unit(values[0]) and values[-1] > values[0] and (steps >= 0).mean() > 0.9
    if not is_dated and (steps == 1).mean() > 0.9:
        return "counter"
    if is_dated or ((steps >= 0).mean() > 0.98 and (steps > 0).mean() > 0.3):
        return "clock"
    return "signal" if (steps != 0).mean() > 0.5 else "other"


def clock_among(openings: Openings) -> int | None:
    """Return the column that is a clock; of several, the one with dates."""
    clocks = {at: v[0] for at, v in openings.items() if v is not None and role_of(v) == "clock"}
    return min(clocks, key=lambda at: not unix_unit(clocks[at]), default=None)


def eeg_among(openings: Openings, options: Options) -> list[int]:
    """Return the signals, if all else is counters and clocks. More may hide a label or motion."""
    roles = {at: role_of(values) for at, values in openings.items()}
    signals = [at for at, role in roles.items() if role == "signal"]
    if not signals:
        raise InputError("none of its columns varies like a signal. Name the EEG with columns=.")
    if others := [at for at, role in roles.items() if role == "other"]:
        raise options.refusal(
            f"its columns have no names, and not all can be EEG (not {'+'.join(_ranges(others))}). "
            "Say which are. Those that vary like signals are",
            columns=_ranges(signals),
        )
    return signals


def _ranges(positions: Sequence[int]) -> tuple[str, ...]:
    groups = groupby(enumerate(positions), key=lambda pair: pair[1] - pair[0])
    spans = ([at + 1 for _, at in group] for _, group in groups)
    return tuple(f"{span[0]}-{span[-1]}" if len(span) > 1 else str(span[0]) for span in spans)
