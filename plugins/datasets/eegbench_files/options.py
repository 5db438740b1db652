"""What the user says in brackets after the path, and the errors and warnings that answer it."""

import re
import shlex
import warnings
from collections import defaultdict
from dataclasses import dataclass, fields, replace
from typing import Any

from eegbench import DataWarning, InputError

MAX_RATE_HZ = 100_000


@dataclass(frozen=True)
class Options:
    """The parameters of one dataset, which ``read`` explains, and its path as it was typed."""

    source: str
    pattern: str | None = None
    exclude: tuple[str, ...] = ()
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
    ordered: bool | str | None = None
    channels: tuple[str, ...] = ()
    columns: tuple[str, ...] = ()
    ch_names: tuple[str, ...] = ()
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


class Notes:
    def __init__(self) -> None:
        self._places: dict[str, list[str]] = defaultdict(list)

    def add(self, text: str, place: str) -> None:
        """A text about trials starts with ``{n}``, which becomes their number."""
        self._places[text].append(place)

    def warn(self) -> None:
        for text, places in self._places.items():
            more = f" and {len(places) - 1:,} more" if len(places) > 1 else ""
            if text.startswith("{n}"):
                trials = f"{len(places):,} {'trials' if len(places) > 1 else 'trial'}"
                message = f"{trials}{text[3:]} The first is {places[0]}."
            else:
                message = f"{places[0]}{more}: {text}"
            warnings.warn(message, DataWarning, stacklevel=1)
