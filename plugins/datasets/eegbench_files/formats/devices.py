"""What each program's text files leave unsaid."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from eegbench_files.formats.clock import unix_unit
from eegbench_files.formats.columns import Openings, role_of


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
DEVICES = (
    EMOTIV,
    OPENBCI,
    Device("Mind Monitor", r"\braw_tp9\b", r"raw_(\w+)", sfreq=256, event_rows="elements"),
    Device("muse-lsl", r"\A(?=.*\btimestamps\b)(?=.*\btp9\b)(?=.*\baf7\b).*\btp10\b", sfreq=256),
    Device("OpenViBE", r"\btime:[\d.]+hz", event_dates=("event id", "event date")),
    Device("Unicorn", r"\bsamplerate\.+=|\bunicorn|\beeg ?8\b.*\bvalidation indicator", sfreq=250),
    Device("Unicorn", width=17, eeg=range(8), counter=15, sfreq=250),
    Device("BrainFlow Cyton", width=24, eeg=range(1, 9), clock=22, sfreq=250),
    Device("BrainFlow Cyton and Daisy", width=32, eeg=range(1, 17), clock=30, sfreq=125),
    Device("BrainFlow Ganglion", width=15, eeg=range(1, 5), clock=13, sfreq=200),
)
UNKNOWN = Device("", unit="")
