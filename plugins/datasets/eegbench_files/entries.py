"""Trials as a table, a folder or a file's events list them, before any recording is opened."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from eegbench import InputError, clean_names, name_key
from eegbench_files.names import listed, matching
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
    """One trial, or a file whose events are to give trials. ``where`` names its row.

    subject, session: empty if neither its row nor its path says.
    onset_s: None is the whole file. As a table has it, until the trial is placed.
    duration_s: None runs to the file's next trial or its end, unless it ``is_event``.
    is_stored: the times are seconds of stored samples, and not a table's.
    sample: the onset again, where BIDS gives it as a number of samples.
    part_of: the name of the trial that it is a part of.
    """

    where: str
    file: Path
    subject: str
    session: str
    label: str
    onset_s: float | None
    duration_s: float | None
    attributes: Mapping[str, str]
    sidecars: Sidecars = Sidecars()
    is_event: bool = False
    is_stored: bool = False
    sample: float | None = None
    part_of: str = ""

    def __post_init__(self) -> None:
        if self.duration_s is not None and self.duration_s <= 0:
            raise InputError(
                f"{self.where}: the duration is {self.duration_s:g} s. Give a positive one."
            )


def choose(wanted: Sequence[str], present: Sequence[str], what: str, source: str) -> set[str]:
    """Return the present names that are wanted, in any letter case; all, if none is named."""
    chosen = set() if wanted else set(present)
    for name in wanted:
        if not (alike := set(matching(name, set(present)))):
            raise InputError(f"{source} has no {what} '{name}'. Choose from: {listed(present)}.")
        chosen |= alike
    return chosen


def classes_of(labels: Sequence[str], options: Options) -> dict[str, str]:
    """Return the labels that ``names`` and ``classes`` keep, each with its class."""
    present = list(dict.fromkeys(labels))
    named: dict[str, str] = {}
    for pair in options.names:
        code, _, name = (part.strip() for part in pair.rpartition(":"))
        if not (code and name):
            raise InputError(f"{options.source}: names has '{pair}'. Write code:name+code:name.")
        for label in (
            [code] if code in present else choose([code], present, "label", options.source)
        ):
            named.setdefault(label, name)
    every = {label: named.get(label, label) for label in present}
    if not options.classes:
        return named or every
    chosen = choose(options.classes, [*every.values(), *named], "class", options.source)
    return {label: name for label, name in every.items() if {label, name} & chosen}


def classified(entries: Sequence[Entry], options: Options) -> list[Entry]:
    classes = classes_of([entry.label for entry in entries], options)
    return [replace(each, label=classes[each.label]) for each in entries if each.label in classes]


def of_subjects(entries: list[Entry], subjects: Sequence[str] | None, source: str) -> list[Entry]:
    """Keep these subjects, so that no other file is opened. Only its file knows an unnamed one."""
    known = {name_key(entry.subject): entry.subject for entry in entries}
    if not subjects or "" in known:
        return entries
    if unknown := [subject for subject in subjects if name_key(subject) not in known]:
        names = listed(known.values())
        raise InputError(f"{source} has no subject '{unknown[0]}'. Choose from: {names}.")
    wanted = set(map(name_key, subjects))
    return [entry for entry in entries if name_key(entry.subject) in wanted]


def with_clean(field: str, entries: list[Entry], options: Options) -> list[Entry]:
    """Apply the rules for names to the ``subject``, ``session`` or ``label``, if there is one."""
    named = [entry for entry in entries if getattr(entry, field)]

    def join(own: str, theirs: str) -> str:
        if field != "label" or re.search(r"[,+:\[\]]", own + theirs):
            return ""
        kept = options.classes or (() if options.names else ("*",))
        hint = options.hint(names=(f"{own}:{theirs}", *options.names), classes=kept)
        return f"Or join them with {hint}."

    given = [getattr(entry, field) for entry in named]
    within = [entry.subject for entry in named] if field == "session" else None
    names = clean_names(given, field, lambda at: named[at].where, within=within, remedy=join)
    spelt: dict[str, Any] = dict(zip(given, names, strict=True))
    return [replace(each, **{field: spelt.get(getattr(each, field), "")}) for each in entries]


def require_two_classes(entries: Sequence[Entry], options: Options) -> None:
    if not entries:
        raise InputError(f"{options.source} has no trial left. Check the onsets and durations.")
    if len({entry.label for entry in entries}) < 2:
        raise InputError(
            f"{options.source} has one class only: every trial from {entries[0].where} on is "
            f"'{entries[0].label}'. Decoding needs trials of at least two."
        )
