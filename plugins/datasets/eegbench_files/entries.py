"""Trials as a table or a BIDS folder lists them, before any recording is opened."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from eegbench import InputError
from eegbench_files.names import folded, listed
from eegbench_files.options import Options


@dataclass(frozen=True)
class Sidecars:
    """What BIDS says of a recording, outside its file. Channels go by their standard name."""

    files: Sequence[Path] = ()
    kinds: Mapping[str, str] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    bad_channels: Sequence[str] = ()
    bad_spans_s: Sequence[tuple[float, float]] = ()
    mains_hz: float | None = None


@dataclass(frozen=True)
class Entry:
    """One trial. ``where`` names its row. No duration runs to the file's next trial or its end."""

    where: str
    file: Path
    subject: str
    session: str
    label: str
    onset_s: float
    duration_s: float | None
    attributes: Mapping[str, str]
    sidecars: Sidecars = Sidecars()

    def __post_init__(self) -> None:
        if self.onset_s < 0:
            raise InputError(
                f"{self.where}: the onset is {self.onset_s:g} s. "
                "Count it from the start of the recording."
            )
        if self.duration_s is not None and self.duration_s <= 0:
            raise InputError(
                f"{self.where}: the duration is {self.duration_s:g} s. Give a positive one."
            )


def choose(wanted: Sequence[str], present: Sequence[str], what: str, source: str) -> set[str]:
    """Return the present names that are wanted, in any letter case; all, if none is named."""
    chosen = set() if wanted else set(present)
    for name in wanted:
        if not (alike := {each for each in set(present) if folded(each) == folded(name)}):
            raise InputError(f"{source} has no {what} '{name}'. Choose from: {listed(present)}.")
        chosen |= alike
    return chosen


def of_subjects(entries: list[Entry], subjects: Sequence[str] | None, source: str) -> list[Entry]:
    known = dict.fromkeys(entry.subject for entry in entries)
    if unknown := [subject for subject in subjects or () if subject not in known]:
        raise InputError(f"{source} has no subject '{unknown[0]}'. Choose from: {listed(known)}.")
    return [entry for entry in entries if not subjects or entry.subject in subjects]


def require_one_spelling(entries: Sequence[Entry], name: str, of: Callable[[Entry], str]) -> None:
    """Refuse names that may be one or two: a and A can be a slip, or two phonemes."""
    first: dict[str, Entry] = {}
    for entry in entries:
        other = first.setdefault(folded(of(entry)), entry)
        if of(other) != of(entry):
            raise InputError(
                f"{entry.where}: the {name} '{of(entry)}' is '{of(other)}' in {other.where}, but "
                "for case, spaces or a full stop. Spell them the same, or clearly apart."
            )


def require_two_classes(entries: Sequence[Entry], options: Options) -> None:
    if len({entry.label for entry in entries}) < 2:
        raise InputError(
            f"{options.source} has one class only: every trial from {entries[0].where} on is "
            f"'{entries[0].label}'. Decoding needs trials of at least two."
        )


def with_one_spelling_of_attributes(entries: Sequence[Entry]) -> list[Entry]:
    """Attributes only group scores, so the first spelling of a value stands for the others."""
    first: dict[tuple[str, str], str] = {}
    return [
        replace(
            entry,
            attributes={
                name: first.setdefault((name, folded(value)), value)
                for name, value in sorted(entry.attributes.items())
            },
        )
        for entry in entries
    ]
