"""From listed trials to recordings."""

import os
from collections import defaultdict
from collections.abc import Sequence
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import Literal, NamedTuple

from eegbench import DataRequest, InputError, Recording
from eegbench_files import agreement
from eegbench_files import entries as listing
from eegbench_files.entries import Entry
from eegbench_files.events import trials_of
from eegbench_files.loader import Loader, plan
from eegbench_files.notes import Notes
from eegbench_files.opened import Opened, open_file
from eegbench_files.options import Options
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
    channels, deciding = agreement.shared_channels(files, options)
    loaders = {
        key: plan(opened[key], own, options) for key, own in zip(by_file, channels, strict=True)
    }
    agreement.require_one_rate(list(loaders.values()), options)
    agreement.note_what_is_unused(files, options, notes)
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
