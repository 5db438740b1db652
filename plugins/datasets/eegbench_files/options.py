"""What the user says in brackets after the path, and how a message tells them to change it."""

import re
import shlex
from dataclasses import dataclass, fields, replace
from typing import Any

from eegbench import InputError

MAX_RATE_HZ = 100_000


@dataclass(frozen=True)
class Options:
    """The parameters of one dataset.

    source: the path as it was typed.
    pattern: which files of a folder, and what their paths say.
    events: where each recording has its labels: ``annotations``, a channel, column or stream.
    task: keep these BIDS tasks, or these values of the column or field ``task``.
    label: the column or field that holds the classes.
    names: ``code:name`` for each label to keep, and what to call it.
    classes: keep these labels.
    duration: of every trial, in seconds, whatever the rows say.
    cut: divide each recording of one class into trials of this many seconds.
    precue: seconds of rest before each onset.
    onsets: the unit of a table's onsets and durations.
    outside: what to do with a trial that is not wholly within recorded time.
    clock: false to count samples, whatever the files' clocks say.
    ordered: false if the rows and onsets are not in the order in which the trials were recorded;
        ``within`` if that holds within each file only.
    channels: names, or ``common`` (those that every file has) or ``all`` (unfamiliar names too).
    columns: the EEG of a text file or an array, as numbers and ranges counted from 1.
    variable: the array or stream that holds the EEG.
    axes: the order of ``trials``, ``channels`` and ``times`` in an array.
    resample: the rate in Hz that every recording is brought to.
    unit: of the channels whose file names no known one.
    scale: multiplies every sample, for files that name a wrong unit.
    sfreq: in Hz, of the recordings that neither state theirs nor have a clock.
    mains: the frequency of the power line, in Hz.
    bits: of a sample, in the Neuroscan files whose header does not settle it.
    encoding: of the tables that are not Unicode.
    """

    source: str
    pattern: str | None = None
    events: str | None = None
    task: tuple[str, ...] = ()
    label: str | None = None
    names: tuple[str, ...] = ()
    classes: tuple[str, ...] = ()
    duration: float | None = None
    cut: float | None = None
    precue: float | None = None
    onsets: str = "s"
    outside: str = "refuse"
    clock: bool = True
    ordered: bool | str = True
    channels: tuple[str, ...] = ()
    columns: tuple[str, ...] = ()
    variable: str | None = None
    axes: tuple[str, ...] = ()
    resample: float | None = None
    sfreq: float | None = None
    unit: str | None = None
    scale: float = 1.0
    mains: float | None = None
    bits: int | None = None
    encoding: str | None = None

    def __post_init__(self) -> None:
        for name in ("duration", "cut", "precue", "scale"):
            if (value := getattr(self, name)) is not None and value <= 0:
                raise InputError(f"{self.source}: {name} is {value:g}. Give a positive number.")
        for name in ("resample", "sfreq", "mains"):
            if (value := getattr(self, name)) is not None and not 1 <= value <= MAX_RATE_HZ:
                raise InputError(
                    f"{self.source}: {name} is {value:g}. Give from 1 to {MAX_RATE_HZ:,} Hz."
                )

    def __str__(self) -> str:
        """The value of ``--dataset``."""
        own = ((each, getattr(self, each.name)) for each in fields(self)[1:])
        given = [f"{each.name}={_typed(value)}" for each, value in own if value != each.default]
        return f"{self.source}[{','.join(given)}]" if given else self.source

    def hint(self, **changes: Any) -> str:
        """Return the option with some parameters changed, ready to be pasted into a shell."""
        value = str(replace(self, **changes))
        return "--dataset " + (shlex.quote(value) if set(value) & set('"$`!') else f'"{value}"')

    def refusal(self, text: str, **changes: Any) -> "Refusal":
        """Return an error whose text leads up to the one change that would mend it."""
        return Refusal(f"{text} {self.hint(**changes)}.", changes)


class Refusal(InputError):
    """An error that other parameters would mend."""

    def __init__(self, message: str, changes: dict[str, Any] | None = None) -> None:
        super().__init__(message)
        self.changes = changes or {}


def typable(name: str) -> str:
    """Return a name with a wildcard in place of each sign that brackets cannot hold."""
    return re.sub(r"[,+\[\]]", "?", name)


def _typed(value: object) -> str:
    if isinstance(value, tuple):
        return "+".join(value)
    if isinstance(value, float):
        return f"{value:.10g}"
    return str(value).lower() if isinstance(value, bool) else str(value)
