"""From listed trials to recordings, with the same channels and rate, in the order of time."""

import os
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import groupby, pairwise
from pathlib import Path
from typing import Literal

from eegbench import DataRequest, Epoch, InputError, Recording, Trial, channel_name
from eegbench_files.channels import volts_per
from eegbench_files.entries import Entry, of_subjects, require_two_classes, with_clean
from eegbench_files.events import trials_of
from eegbench_files.formats.contents import EpochFacts, Order
from eegbench_files.loading import Loader, Opened, open_file, plan
from eegbench_files.names import listed, natural
from eegbench_files.options import Notes, Options
from eegbench_files.timing import place

Layout = Literal["table", "bids", "folder"]
Placed = Sequence[tuple[Entry, Trial]]
_NO_FACTS = EpochFacts(0, 0, "", "", "known", {}, "", None)
_STATED_ORDERS: dict[bool | str, Order] = {True: "known", False: "unknown", "within": "within"}
_STRETCHES_OF_A_FILE = 10**7
_UNNAMED = "1"
_PAUSE_IN_A_SITTING_S = 900


@dataclass(frozen=True)
class Assembled:
    """A recording and its file. ``placed`` has its trials as they lie in that file."""

    recording: Recording
    file: Opened
    placed: Placed
    file_s: float


def assemble(
    entries: list[Entry], request: DataRequest, options: Options, layout: Layout
) -> list[Assembled]:
    """Return one recording for each file, subject and session, and for each run of epochs."""
    notes, identity = Notes(), cache(os.path.realpath)
    entries = _wanted(entries, request, options)
    opened: dict[str, Opened] = {}
    for entry in entries:
        if (key := identity(entry.file)) not in opened:
            opened[key] = open_file(entry, request, options, notes)
        elif not entry.label:
            raise InputError(f"{entry.where}: it is {opened[key].name} again. Keep one.")
    if layout == "folder":  # It also lists the later parts of a split recording.
        later = {p for f in opened.values() for p in f.files[1:] if ".fif" in p.suffixes}
        entries = [entry for entry in entries if entry.file.absolute() not in later]
    if not entries[0].label:
        entries = trials_of([(e, opened[identity(e.file)]) for e in entries], options, notes)
        entries = with_clean("label", entries, options)
        require_two_classes(entries, options)
    by_file = defaultdict(list)
    for entry in entries:
        by_file[identity(entry.file)].append(entry)
    files = [opened[key] for key in by_file]
    channels, deciding = shared_channels(files, options)
    loaders = [plan(file, own, options) for file, own in zip(files, channels, strict=True)]
    require_one_rate(loaders, options)
    note_what_is_unused(files, options, notes)
    found: list[Assembled] = []
    labels = Counter(entry.label for entry in entries)
    for number, (file, loader, own) in enumerate(
        zip(files, loaders, by_file.values(), strict=True)
    ):
        placed = place(own, file.header, loader, options, notes, labels)
        read = list(dict.fromkeys([*file.files, *deciding]))
        found += _recordings(number, file, read, loader, placed, notes)
    require_two_classes([entry for each in found for entry, _ in each.placed], options)
    if options.clock:
        _note_shared_sittings(found, notes)
    notes.warn()
    return _in_order(found, layout, options)


def _wanted(entries: list[Entry], request: DataRequest, options: Options) -> list[Entry]:
    for field in ("subject", "session", "label"):
        entries = with_clean(field, entries, options)
    entries = of_subjects(entries, request.subjects, options.source)
    if not entries or entries[0].label:
        require_two_classes(entries, options)
    return entries


def _recordings(
    number: int, file: Opened, read: Sequence[Path], loader: Loader, placed: Placed, notes: Notes
) -> Iterator[Assembled]:
    """Divide one file's trials. What a row or a path says overrules what the file does."""
    facts = file.epoch_facts() if file.header.epochs else [_NO_FACTS]
    stated = {entry.subject for entry, _ in placed} - {""}
    if len(stated) == 1 and len({each.subject for each in facts}) > 1:
        text = "its epochs are of several subjects, but its row or path makes them one."
        notes.add(text, file.name)
    names = {entry.part_of for entry, _ in placed} | {each.part_of for each in facts}
    # Where a file holds several trials, their names may start again in the next file.
    scope = str(number) if len(names - {""}) > 1 else ""
    stored, size = sorted(facts, key=lambda each: each.at), loader.n_stored // len(facts)
    groups = defaultdict(list)
    for entry, trial in placed:
        # Resampling may round an onset to just before its epoch.
        sample = (trial.onset_s + 0.6 / loader.sfreq) * loader.stored_hz
        own = stored[min(int(sample // size), len(stored) - 1)]
        subject, session = entry.subject or own.subject, entry.session or own.session
        groups[own.run, subject or _UNNAMED, session or _UNNAMED].append((entry, trial, own))
    for (run, subject, session), members in sorted(groups.items(), key=lambda group: group[0][0]):
        load, trials = loader, [_described(*member, scope) for member in members]
        if file.header.epochs:
            slots = {at: slot for slot, at in enumerate(f.at for f in facts if f.run == run)}
            load = replace(loader, spans=[(at * size, (at + 1) * size) for at in slots])
            trials = [
                _as_epoch(trial, own, slots[own.at], number, file, load)
                for trial, (_, _, own) in zip(trials, members, strict=True)
            ]
        recording = Recording(
            subject,
            load,
            sorted(trials, key=lambda trial: trial.onset_s),
            session,
            files=read,
            name=f"{file.name}, run {run + 1}" if facts[-1].run else file.name,
            order=members[0][2].order,
            shape=(len(loader.picks.names), max(loader.n_stored, loader.n_samples)),
        )
        in_file = [(entry, trial) for entry, trial, _ in members]
        yield Assembled(recording, file, in_file, loader.n_stored / loader.stored_hz)


def _described(entry: Entry, trial: Trial, facts: EpochFacts, scope: str) -> Trial:
    """Give a trial its attributes, and the name of the longer trial that it is a part of."""
    attributes = dict(sorted({**facts.attributes, **entry.attributes}.items()))
    name = entry.part_of or facts.part_of
    part_of = f"{scope}/{attributes.get('run', '')}/{name}" if name else ""
    return replace(trial, attributes=attributes, part_of=part_of)


def _as_epoch(
    trial: Trial, facts: EpochFacts, slot: int, file_number: int, file: Opened, loader: Loader
) -> Epoch:
    """Move a trial to its epoch's slot in the recording, and keep where it was recorded."""
    sfreq, epochs = loader.sfreq, file.header.epochs
    epoch_s, cue_s = loader.n_stored / loader.stored_hz / len(epochs), epochs[facts.at][0]
    onset = max(0, round((trial.onset_s + (slot - facts.at) * epoch_s) * sfreq))
    length = min(round((trial.duration_s or 0) * sfreq), loader.n_samples - onset)
    late, lead_s = round((trial.onset_s - cue_s) * sfreq), epochs[0][0]
    precue_s = trial.precue_s or ((-lead_s, 0.0) if lead_s and not late else None)
    where = None
    if facts.place:
        stretch, sample = facts.place
        where = (
            file_number * _STRETCHES_OF_A_FILE + stretch,
            round(sample * sfreq / loader.stored_hz) + late,
        )
    return Epoch(
        trial.label,
        onset / sfreq,
        length / sfreq,
        precue_s,
        trial.attributes,
        place=where,
        part_of=trial.part_of,
    )


def _in_order(found: Sequence[Assembled], layout: Layout, options: Options) -> list[Assembled]:
    """Sort each subject's recordings by their clocks, and say how well their order is known."""
    of_subject = defaultdict(list)
    for each in found:
        of_subject[each.recording.subject].append(each)
    is_vouched = layout == "bids" or (layout == "table" and options.ordered is True)
    ordered = []
    for own in of_subject.values():
        between: Order = "known"
        if options.clock and not is_vouched and _follow_each_other(own):
            own.sort(key=lambda each: each.file.header.started or 0.0)
        elif not is_vouched and len({each.file.path for each in own}) > 1:
            if layout == "folder":
                between = "within"
            elif any(_has_one_class(each.recording) for each in own):
                between = "given"  # Only the rows would say that the classes were mixed.
        for each in own:
            order = _order_of(each.recording, between, options)
            ordered.append(replace(each, recording=replace(each.recording, order=order)))
    return ordered


def _order_of(recording: Recording, between: Order, options: Options) -> Order:
    """Join what is known within a recording, between the files, and from the user."""
    if recording.order == "unknown":
        return "unknown"
    if options.ordered is not None:
        return _STATED_ORDERS[options.ordered]
    # The alphabet would put a folder's files of one class each into blocks.
    if recording.order == "known" or (between == "within" and _has_one_class(recording)):
        return between
    return recording.order


def _has_one_class(recording: Recording) -> bool:
    return len({trial.label for trial in recording.trials}) == 1


def _by_start(found: Sequence[Assembled]) -> list[tuple[float, Assembled]]:
    """Return one recording of each file that says when it began, with that time."""
    files = {each.file.path: each for each in found}.values()
    starts = ((each.file.header.started, each) for each in files)
    return sorted(((at, each) for at, each in starts if at is not None), key=lambda pair: pair[0])


def _follow_each_other(found: Sequence[Assembled]) -> bool:
    """Dates of anonymising or of an export are too close for one file to follow the other."""
    return all(each.file.header.started is not None for each in found) and all(
        later - start > each.file_s / 2 for (start, each), (later, _) in pairwise(_by_start(found))
    )


def _note_shared_sittings(found: Sequence[Assembled], notes: Notes) -> None:
    """Nobody takes a cap off and puts it on again within minutes, so the names may be wrong."""
    sittings: list[list[Assembled]] = []
    earliest = latest = 0.0
    for start, each in _by_start(found):
        if not (sittings and earliest < start < latest):
            sittings.append([])
        sittings[-1].append(each)
        earliest, latest = start + each.file_s / 2, start + each.file_s + _PAUSE_IN_A_SITTING_S
    shared = []
    for sitting in sittings:
        turns = [subject for subject, _ in groupby(each.recording.subject for each in sitting)]
        if len(set(turns)) < len(turns):
            shared.append((turns, sitting[0].file.name))
    if shared:
        turns, name = shared[0]
        more = f" So do those of {len(shared) - 1:,} more sittings." if len(shared) > 1 else ""
        notes.add(
            f"from this file on, the recordings of subjects {listed(turns)} alternate within one "
            f"sitting, by their clocks.{more} If one person has two names, a split by subject "
            "trains and tests on that person. Check whose files they are.",
            name,
        )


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
