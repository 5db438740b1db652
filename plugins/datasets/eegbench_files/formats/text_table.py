"""Finding the rows of samples in a text file, their columns' names, and the program behind it."""

import contextlib
import csv
import math
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from eegbench import InputError, Table, read_table
from eegbench_files.channels import kind_by_name, standard_name
from eegbench_files.formats.clock import unix_unit
from eegbench_files.formats.columns import Openings, role_of
from eegbench_files.names import numbered_repeats
from eegbench_files.options import Options

UNIT = re.compile(r"\s*[(\[（](\w{1,10})[)\]）]$|_([mnuμµ]?v)$", re.IGNORECASE)
TIME = re.compile(r"(?:(\d[\d./-]+)[T ]+)?(\d\d?):(\d\d):(\d\d(?:[.,]\d+)?)\s*(?:Z|[+-][\d:]+)?")
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?")
_GROUPING = re.compile(r"(?<=\d)[., '’](?=\d{3}[., '’]\d)")
_SPLIT_WRONGLY = re.compile(r"[;|\t]|\d +[+-]?\d")
_DAY_S = 86_400
_LATE_MARKERS = ("marker0", "marker1", "marker2", "marker3")


@dataclass(frozen=True)
class Device:
    """The first that fits a file describes it.

    sign: a regular expression that is found in the text above the rows.
    column: one that matches the names of the EEG columns. Its group is the electrode, or
        the number of the input from 0.
    width: the number of columns of a file without names, and then:
    eeg, clock, counter: their positions, from 0. The clock must have dates.
    sfreq: holds unless the file, its clock or the user gives another.
    event_rows: the column of events that have rows of their own, without a sample.
    event_dates: the columns that list a row's events and their times, parted by colons.
    """

    name: str
    sign: str = ""
    column: str = ""
    width: int = 0
    eeg: Sequence[int] = ()
    clock: int | None = None
    counter: int | None = None
    unit: str = "uV"
    sfreq: float | None = None
    event_rows: str = ""
    event_dates: tuple[str, str] | None = None

    def fits(self, heading: str, unnamed: Openings) -> bool:
        if self.sign:
            return bool(re.search(self.sign, heading, re.IGNORECASE | re.DOTALL))
        if list(unnamed) != list(range(self.width)):
            return False
        if self.counter is not None:
            return role_of(unnamed[self.counter]) == "counter"
        stamps = None if self.clock is None else unnamed[self.clock]
        return stamps is not None and bool(unix_unit(stamps[-1]))


EMOTIV = Device("Emotiv", r"\blabels\s*:|:\s*eeg_\d|\btitle\s*:.*\bsampling|\beeg\.\w")
OPENBCI = Device("OpenBCI", r"%\s*openbci", column=r"exg channel (\d+)")
MUSE_LSL = Device(
    "muse-lsl", r"\A(?=.*\btimestamps\b)(?=.*\btp9\b)(?=.*\baf7\b).*\btp10\b", sfreq=256
)
DEVICES = (
    EMOTIV,
    OPENBCI,
    Device("Mind Monitor", r"\braw_tp9\b", r"raw_(\w+)", sfreq=256, event_rows="elements"),
    MUSE_LSL,
    Device("OpenViBE", r"\btime:[\d.]+hz", event_dates=("event id", "event date")),
    Device("Unicorn", r"\bsamplerate\.+=|\bunicorn|\beeg ?8\b.*\bvalidation indicator", sfreq=250),
    Device("Unicorn", width=17, eeg=range(8), counter=15, sfreq=250),
    Device("BrainFlow Cyton", width=24, eeg=range(1, 9), clock=22, sfreq=250),
    Device("BrainFlow Cyton and Daisy", width=32, eeg=range(1, 17), clock=30, sfreq=125),
    Device("BrainFlow Ganglion", width=15, eeg=range(1, 5), clock=13, sfreq=200),
)
UNKNOWN = Device("", unit="")
_OF_A_DEVICE = re.compile("|".join(each.column for each in DEVICES if each.column), re.IGNORECASE)


def samples_table(path: Path, options: Options) -> tuple[Table, list[str]]:
    """Return the table, and each column's name in lower case, or '' where it has none."""
    if table := named_table(path, options):
        if MUSE_LSL.fits(table.heading, {}) and not any("marker" in c for c in table.columns):
            table = _with_late_markers(path, options)
        return table, [re.sub(r" \(\d+\)$|^column \d+$", "", name) for name in table.columns]
    try:
        table = read_table(path, encoding=options.encoding, header=_FirstRow(), headless=True)
    except InputError as error:
        if "no header row" not in str(error):
            raise
        raise InputError(
            "it has no rows of samples, nor the columns file, subject and label of a trials table. "
            "Give one or the other."
        ) from None
    return table, _names_above(table)


def named_table(path: Path, options: Options) -> Table | None:
    """Return the table if a row names its channels."""
    try:
        return read_table(path, encoding=options.encoding, header=_channel_names)
    except InputError:
        return None


def _with_late_markers(path: Path, options: Options) -> Table:
    """muse-lsl writes its header with the first samples, and adds a column once markers come."""

    def widened(added: Sequence[str]) -> Table:
        def header(cells: Sequence[str]) -> list[str] | None:
            names = _channel_names(cells) or []
            # A spreadsheet saves the column's missing name as an empty cell.
            while names and names[-1].startswith("column "):
                names.pop()
            return [*names, *added] if names else None

        return read_table(path, encoding=options.encoding, header=header)

    columns = widened(_LATE_MARKERS).texts(_LATE_MARKERS)
    filled = [cells for cells in columns if any(cells)]
    # Anything but whole codes is a fault in the row, which is refused as such.
    are_codes = not any(_value(cell) % 1 > 0 for cells in filled for cell in set(cells))
    return widened(_LATE_MARKERS[: len(filled)] if are_codes else ())


def as_numbers(cells: Sequence[str]) -> np.ndarray | None:
    """Return a column well enough to tell its role or its times, or None if it is not numbers.

    A few damaged cells are bridged. Samples are never read this way.
    """
    values = np.array([_value(cell) for cell in cells])
    if (sound := np.flatnonzero(np.isfinite(values))).size <= 0.9 * len(values):
        return None
    return np.interp(np.arange(len(values)), sound, values[sound])


def _value(cell: str) -> float:
    with contextlib.suppress(ValueError):
        return float(cell)
    text = _GROUPING.sub("", unicodedata.normalize("NFKC", cell).replace("−", "-"))
    return float(text.replace(",", ".")) if _NUMBER.fullmatch(text) else math.nan


def as_seconds(cells: Sequence[str]) -> np.ndarray | None:
    """Return times of the day in seconds; since 1970, if they have an ISO date."""
    found = [match for cell in cells if (match := TIME.fullmatch(cell))]
    if not found or len(found) < len(cells):
        return None
    seconds = [3600 * int(m[2]) + 60 * int(m[3]) + float(m[4].replace(",", ".")) for m in found]
    try:
        midnight = datetime.fromisoformat(found[0][1] or "").replace(tzinfo=UTC).timestamp()
    except ValueError:
        midnight = 0.0
    return midnight + np.unwrap(seconds, period=_DAY_S)


def _channel_names(cells: Sequence[str]) -> list[str] | None:
    """Recognise the header by its channels. Older Emotiv exports list them in one cell."""
    for cell in cells:
        key, _, labels = cell.partition(":")
        if key.strip().casefold() == "labels":
            cells = labels.split()
    words = [UNIT.sub("", cell) for cell in cells if cell[:1].isalpha()]
    named = [
        word
        for word in words
        if _OF_A_DEVICE.fullmatch(word) or kind_by_name(standard_name(word)) in ("eeg", "numbered")
    ]
    if len(named) < 2 and not any(word.upper().startswith("EEG") for word in named):
        return None
    if len(cells) == 1 and len(named[0].split()) > 2:  # A title such as "EEG of day 1".
        return None
    return numbered_repeats([cell or f"column {at}" for at, cell in enumerate(cells, 1)])


class _FirstRow:
    """Names the columns of the first row of samples, by their numbers."""

    def __init__(self) -> None:
        self._is_openbci = False

    def __call__(self, cells: Sequence[str]) -> list[str] | None:
        self._is_openbci |= bool(re.search(OPENBCI.sign, "".join(cells[:1]), re.IGNORECASE))
        filled = [cell for cell in cells if cell and not TIME.fullmatch(cell)]
        numbers = [value for value in map(_value, filled) if math.isfinite(value)]
        words = (cell for cell in filled if math.isnan(_value(cell)))
        if 2 * len(numbers) <= len(filled) or any(map(_SPLIT_WRONGLY.search, words)):
            return None
        counts = ([first + n for n in range(len(numbers))] for first in (0.0, 1.0))
        if len(numbers) > 1 and numbers in counts:  # The header that pandas leaves.
            return None
        if self._is_openbci and not any(numbers):
            return None  # One version of its GUI writes zeros for a header.
        return [f"column {at}" for at in range(1, len(cells) + 1)]


def _names_above(table: Table) -> list[str]:
    """Take the line above the samples for their header, if it has a cell for each column."""
    width, lines = len(table.columns), table.heading.lstrip("\ufeff").splitlines()
    above = next((line for line in reversed(lines) if line.strip(" \t,;|")), "").lstrip("#% ")
    for delimiter in ",;\t| " if above and not re.search("[:=] ", above) else "":
        cells = next(csv.reader([above], delimiter=delimiter, skipinitialspace=True))
        if len(cells) == width < 2 * sum(map(bool, cells)):
            names = [" ".join(cell.casefold().split()) for cell in cells]
            return ["" if math.isfinite(_value(name)) else name for name in names]
    return [""] * width
