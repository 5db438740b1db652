"""From listed trials to recordings, with the same channels and rate, in the order of time."""

import os
from collections import defaultdict
from collections.abc import Sequence
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import Literal, NamedTuple

from eegbench import DataRequest, InputError, Recording, channel_name
from eegbench_files import entries as listing
from eegbench_files.channels import volts_per
from eegbench_files.entries import Entry
from eegbench_files.events import trials_of
from eegbench_files.loading import Loader, Opened, open_file, plan
from eegbench_files.names import listed, natural
from eegbench_files.options import Notes, Options
from eegbench_files.timing import place

Order = Literal["known", "within", "unknown"]


class Assembled(NamedTuple):
    recording: Recording
    file: Opened


def assemble(
    entries: list[Entry], request: DataRequest, options: Options, *, in_order: bool
) -> list[Assembled]:
    """Return one recording for each file, subject and session.

    in_order: the entries are in the order of time. Else the files' clocks give it, if they can.
    """
    notes, identity = Notes(), cache(os.path.realpath)
    entries = _wanted(entries, request, options)
    opened: dict[str, Opened] = {}
    for entry in entries:
        if (key := identity(entry.file)) not in opened:
            opened[key] = open_file(entry, request, options, notes)
        elif not entry.label:
            raise InputError(f"{entry.where}: it is {opened[key].name} again. Keep one.")
    if not in_order:  # A folder also lists the later parts of a split recording.
        later = {p for f in opened.values() for p in f.files[1:] if ".fif" in p.suffixes}
        entries = [entry for entry in entries if entry.file.absolute() not in later]
    if not entries[0].label:
        entries = trials_of([(e, opened[identity(e.file)]) for e in entries], options, notes)
        listing.require_one_spelling(entries, "label", options)
        listing.require_two_classes(entries, options)
    by_file = defaultdict(list)
    for entry in entries:
        by_file[identity(entry.file)].append(entry)
    files = [opened[key] for key in by_file]
    channels, deciding = shared_channels(files, options)
    loaders = {
        key: plan(opened[key], own, options) for key, own in zip(by_file, channels, strict=True)
    }
    require_one_rate(list(loaders.values()), options)
    note_what_is_unused(files, options, notes)
    trials: dict[tuple[str, str, str], list] = {
        (identity(each.file), each.subject, each.session): [] for each in entries
    }
    kept = []
    for key, group in by_file.items():
        for entry, trial in place(group, opened[key].header, loaders[key], options, notes):
            trials[key, entry.subject, entry.session].append(trial)
            kept.append(entry)
    listing.require_two_classes(kept, options)
    notes.warn()
    parts = [part for part, own in trials.items() if own]
    orders: dict[str, Order] = defaultdict(lambda: "known")
    if not in_order:
        parts, orders = _by_clock(parts, opened, loaders, options)
    found = []
    for key, subject, session in parts:
        file, order = opened[key], orders[subject]
        if options.ordered is not True:
            order = "within" if options.ordered else "unknown"
        read: list[Path] = list(dict.fromkeys([*file.files, *deciding]))
        own = trials[key, subject, session]
        found.append(
            Assembled(Recording(subject, loaders[key], own, session, read, file.name, order), file)
        )
    return found


def _wanted(entries: list[Entry], request: DataRequest, options: Options) -> list[Entry]:
    for name in ("subject", "session", "label"):
        listing.require_one_spelling(entries, name, options)
    entries = listing.of_subjects(entries, request.subjects, options.source)
    if not entries or entries[0].label:
        listing.require_two_classes(entries, options)
    return listing.with_one_spelling_of_attributes(entries)


def _by_clock(
    parts: Sequence[tuple[str, str, str]],
    opened: dict[str, Opened],
    loaders: dict[str, Loader],
    options: Options,
) -> tuple[list[tuple[str, str, str]], dict[str, Order]]:
    """Sort each subject's files by their start, where every file has one that can be true."""
    of_subject = defaultdict(list)
    for part in parts:
        of_subject[part[1]].append(part)
    orders: dict[str, Order] = {}
    for subject, own in of_subject.items():
        starts = {key: opened[key].header.started if options.clock else None for key, *_ in own}
        timed = sorted((start, key) for key, start in starts.items() if start is not None)
        # Dates of anonymising or of an export are too close for one file to follow the other.
        follow = all(
            later - start > loaders[key].n_stored / loaders[key].stored_hz / 2
            for (start, key), (later, _) in pairwise(timed)
        )
        is_known = len(own) == 1 or (len(timed) == len(own) and follow)
        orders[subject] = "known" if is_known else "within"
        if is_known:
            own.sort(key=lambda part: starts[part[0]] or 0.0)
    return [part for own in of_subject.values() for part in own], orders


def shared_channels(
    files: Sequence[Opened], options: Options
) -> tuple[list[dict[str, int]], list[Path]]:
    """Return each file's channels under the same names, and the files that decide those."""
    first = files[0]
    own, deciding = _under_one_name(files)
    shared, take_common = set(own[0]), "common" in map(str.lower, options.channels)
    deciding += first.files if take_common else []
    for file, names in zip(files, own, strict=True):
        if not shared & set(names):
            raise InputError(
                f"{file.name} has no channel in common with the files before it. Leave it out."
            )
        if not take_common and (odd := sorted(shared ^ set(names), key=natural)):
            raise options.refusal(
                f"{file.name} and {first.name} differ in channels: only one has {listed(odd)}. "
                "Keep those that all files have with",
                channels=(*options.channels, "common"),
            )
        if not shared <= set(names):
            shared &= set(names)
            deciding += file.files
    order = sorted(shared, key=lambda name: (natural(name), name))
    return [{name: names[name] for name in order} for names in own], deciding


def _under_one_name(files: Sequence[Opened]) -> tuple[list[dict[str, int]], list[Path]]:
    """T3 becomes T7 where another file calls it so. Else it stays, and so does the digest."""
    holder = {name: file for file in reversed(files) for name in file.eeg}
    renamed = {name: channel_name(name, modern=True) for name in holder}
    renamed = {
        old: new
        for old, new in renamed.items()
        if old != new and new in holder and not any({old, new} <= set(f.eeg) for f in files)
    }
    own = [{renamed.get(name, name): at for name, at in file.eeg.items()} for file in files]
    return own, [path for new in renamed.values() for path in holder[new].files]


def require_one_rate(loaders: Sequence[Loader], options: Options) -> None:
    first = loaders[0]
    if other := next((each for each in loaders if each.sfreq != first.sfreq), None):
        raise options.refusal(
            f"{other.name} and {first.name} differ in rate: {other.sfreq:.10g} and "
            f"{first.sfreq:.10g} Hz. Bring all to one with",
            resample=min(each.sfreq for each in loaders),
        )


def note_what_is_unused(files: Sequence[Opened], options: Options, notes: Notes) -> None:
    if unfamiliar := [name for file in files for name in file.unfamiliar]:
        notes.add(
            f"channels that are not known as EEG are left out: {listed(unfamiliar)}. If they are "
            f"EEG, keep them with {options.hint(channels=(*options.channels, 'all'))}.",
            options.source,
        )
    channels = [file.header.channels[at] for file in files for at in file.eeg.values()]
    sizes = {volts_per(unit) or 0.0 for unit in {channel.unit for channel in channels}}
    if (given := volts_per(options.unit)) and all(sizes) and sizes != {given}:
        hint = options.hint(unit=None, scale=options.scale * given / min(sizes - {given}))
        remedy = f" If they name a wrong one, correct it with {hint}." if len(sizes) == 1 else ""
        notes.add(
            f"unit={options.unit} has no effect, since every file names its unit.{remedy}",
            options.source,
        )
    if options.sfreq and all(channel.sfreq != options.sfreq for channel in channels):
        notes.add(
            f"sfreq={options.sfreq:g} has no effect, since every file states its rate. "
            f"To change the rate, use {options.hint(sfreq=None, resample=options.sfreq)}.",
            options.source,
        )
