"""From listed trials to recordings that agree in channels and rate."""

import os
import warnings
from collections import defaultdict
from collections.abc import Sequence
from functools import cache
from operator import attrgetter
from pathlib import Path

from eegbench import DataRequest, DataWarning, InputError, Recording, Trial
from eegbench_files import entries as listing
from eegbench_files.entries import Entry
from eegbench_files.loader import Loader, plan
from eegbench_files.names import listed, natural
from eegbench_files.opened import Opened, open_file
from eegbench_files.options import Options
from eegbench_files.timing import place
from eegbench_files.units import volts_per


def assemble(entries: list[Entry], request: DataRequest, options: Options) -> list[Recording]:
    """Return one recording for each file, subject and session, in the order of their first rows."""
    by_file = defaultdict(list)
    identity = cache(os.path.realpath)
    entries = _wanted(entries, request, options)
    for entry in entries:
        by_file[identity(entry.file)].append(entry)
    files = [open_file(group[0], request, options) for group in by_file.values()]
    channels, deciding = _shared_channels(files, options)
    loaders = [plan(file, channels, options) for file in files]
    _require_one_rate(loaders, options)
    _warn_of_what_is_unused(files, options)
    recordings = {}
    for (key, group), file, loader in zip(by_file.items(), files, loaders, strict=True):
        trials = defaultdict(list)
        for each in place(group, loader):
            trial = Trial(each.label, each.onset_s, each.duration_s, attributes=each.attributes)
            trials[each.subject, each.session].append(trial)
        read = list(dict.fromkeys([*file.files, *deciding]))
        for (subject, session), own in trials.items():
            recording = Recording(
                subject,
                loader,
                own,
                session,
                read,
                file.name,
                "known" if options.ordered else "unknown",
            )
            recordings[key, subject, session] = recording
    order = dict.fromkeys((identity(each.file), each.subject, each.session) for each in entries)
    return [recordings[key] for key in order]


def _wanted(entries: list[Entry], request: DataRequest, options: Options) -> list[Entry]:
    labels = [entry.label for entry in entries]
    classes = listing.choose(options.classes, labels, "class", options.source)
    entries = [entry for entry in entries if entry.label in classes]
    for name in ("subject", "session", "label"):
        listing.require_one_spelling(entries, name, attrgetter(name))
    entries = listing.of_subjects(entries, request.subjects, options.source)
    listing.require_two_classes(entries, options)
    return listing.with_one_spelling_of_attributes(entries)


def _shared_channels(files: Sequence[Opened], options: Options) -> tuple[list[str], list[Path]]:
    """Return the channels in one order, and the files on which ``channels=common`` depends."""
    first, *others = files
    shared, deciding = set(first.eeg), list(first.files)
    take_common = "common" in map(str.lower, options.channels)
    for file in others:
        if not take_common and (odd := sorted(shared ^ set(file.eeg), key=natural)):
            raise InputError(
                f"{file.name} and {first.name} differ in channels: only one has {listed(odd)}. "
                f"Keep those that all files have with {options.hint('channels=common')}."
            )
        if not shared <= set(file.eeg):
            shared &= set(file.eeg)
            deciding += file.files
        if not shared:
            raise InputError(
                f"{file.name} has no channel in common with the files before it. Leave it out."
            )
    return sorted(shared, key=lambda name: (natural(name), name)), deciding if take_common else []


def _require_one_rate(loaders: Sequence[Loader], options: Options) -> None:
    first = loaders[0]
    if other := next((each for each in loaders if each.sfreq != first.sfreq), None):
        lowest = min(each.sfreq for each in loaders)
        raise InputError(
            f"{other.name} and {first.name} differ in rate: {other.sfreq:.10g} and "
            f"{first.sfreq:.10g} Hz. Bring all to one with {options.hint(f'resample={lowest:g}')}."
        )


def _warn_of_what_is_unused(files: Sequence[Opened], options: Options) -> None:
    messages = []
    if unfamiliar := [name for file in files for name in file.unfamiliar]:
        messages.append(
            f"channels that are not known as EEG are left out: {listed(unfamiliar)}. "
            f"If they are EEG, keep them with {options.hint('channels=all')}."
        )
    channels = [channel for file in files for channel in file.eeg.values()]
    sizes = {volts_per(unit) for unit in {channel.unit for channel in channels}}
    if options.unit and None not in sizes and sizes != {volts_per(options.unit)}:
        messages.append(
            f"unit={options.unit} has no effect, since every file names its unit. "
            f"If they name a wrong one, correct it as in {options.hint('scale=1e-6')}."
        )
    if options.sfreq and all(channel.sfreq != options.sfreq for channel in channels):
        messages.append(
            f"sfreq={options.sfreq:g} has no effect, since every file states its rate. "
            f"To change the rate, use {options.hint(f'resample={options.sfreq:g}')}."
        )
    for message in messages:
        warnings.warn(f"{options.source}: {message}", DataWarning, stacklevel=1)
