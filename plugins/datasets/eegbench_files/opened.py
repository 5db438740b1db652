"""A listed file with its header read, and its EEG told from the rest."""

import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from eegbench import DataRequest, InputError, channel_name
from eegbench_files import formats
from eegbench_files.channels import kinds_of, standard_name
from eegbench_files.entries import Entry, Sidecars, choose
from eegbench_files.formats.header import Channel, Event, Events, Header
from eegbench_files.formats.markers import is_asked
from eegbench_files.names import listed
from eegbench_files.notes import Notes
from eegbench_files.options import Options, typable
from eegbench_files.units import is_other_quantity, is_stated, volts_per

KEYWORDS = ("common", "all")


@dataclass(frozen=True)
class Opened:
    """``name`` has the file and its first row. ``options`` are as they apply to this file.

    eeg, eog: the positions of its channels, by their standard name.
    """

    name: str
    path: Path
    files: Sequence[Path]
    options: Options
    sidecars: Sidecars
    header: Header
    events: Callable[[], Events]
    eeg: Mapping[str, int]
    eog: Mapping[str, int]
    unfamiliar: Sequence[str]


def describe(
    path: Path, name: str, request: DataRequest, options: Options
) -> tuple[list[Path], Header, Callable[[], Events]]:
    """Return a recording's files, header and the way to its events, from the cache if it can."""
    with formats.naming(name):
        parts = request.remember(
            f"parts {options}", [path], lambda: formats.companions(path, options)
        )
        files = [path, *map(Path, parts)]

        def with_events() -> tuple[Header, Events | None]:
            contents = formats.read(path, options)
            return contents.header, contents.events() if options.events else None

        (channels, *rest), found = request.remember(f"header {options}", files, with_events)

    def events() -> Events:
        with formats.naming(name):
            own = formats.read(path, options).events() if found is None else found
        return {place: [Event(*each) for each in listed] for place, listed in own.items()}

    return files, Header([Channel(*each) for each in channels], *rest), events


def open_file(entry: Entry, request: DataRequest, options: Options, notes: Notes) -> Opened:
    path = entry.file.absolute()
    name = entry.where if entry.where == str(entry.file) else f"{entry.file} ({entry.where})"
    own = _for_entry(options, entry)
    files, header, events = describe(path, name, request, own)
    channels, cautions = header.channels, list(header.cautions)
    names = [standard_name(channel.label) for channel in channels]
    with formats.naming(name):
        kinds = _kinds(channels, names, entry.sidecars, own)
        for at, fault in _faults(channels, kinds).items():
            if set(map(str.lower, options.channels)) - set(KEYWORDS):
                raise InputError(f"{names[at]} is no EEG, since {fault}. Name other channels.")
            cautions.append(f"{names[at]} is left out, since {fault}.")
            kinds[at] = "other"
        if "eeg" not in kinds:
            raise _no_eeg(names, kinds, options)
    counts = Counter(name for name, kind in zip(names, kinds, strict=True) if kind == "eeg")
    if twice := [each for each, count in counts.items() if count > 1]:
        cautions.append(f"several channels are called {listed(twice)}, and so are numbered.")
    if absent := [each for each in entry.sidecars.kinds if each not in names]:
        cautions.append(f"it lacks {listed(absent)}, which its channels.tsv describes.")
    for caution in cautions:
        notes.add(caution, name)
    eeg, eog, unfamiliar = (
        [at for at, kind in enumerate(kinds) if kind == wanted]
        for wanted in ("eeg", "eog", "unfamiliar")
    )
    return Opened(
        *(name, path, [*files, *entry.sidecars.files], own, entry.sidecars, header, events),
        {
            names[at] + (f"#{names[: at + 1].count(names[at])}" if names[at] in twice else ""): at
            for at in eeg
        },
        {names[at]: at for at in eog if names.count(names[at]) == 1},
        [names[at] for at in unfamiliar if "AUX" not in names[at]],
    )


def _for_entry(options: Options, entry: Entry) -> Options:
    """``events`` may name another file for each recording, as ``{subject}_y.npy``."""
    if "{" not in (options.events or ""):
        return options
    known = {**entry.attributes, "subject": entry.subject, "session": entry.session}
    filled = re.sub(r"\{(\w+)\}", lambda m: known.get(m[1].lower(), m[0]), options.events or "")
    return replace(options, events=filled)


def _kinds(
    channels: Sequence[Channel], names: Sequence[str], sidecars: Sidecars, options: Options
) -> list[str]:
    """Apply the parameter ``channels``, but for ``common``, which takes every file."""
    declared = {name: channel.kind for name, channel in zip(names, channels, strict=True)}
    vouched = {name for name, kind in sidecars.kinds.items() if kind == "eeg"}
    kinds = kinds_of(names, {**declared, **sidecars.kinds}, vouched)
    words = [word.lower() for word in options.channels]
    if asked := [standard_name(word) for word in words if word not in KEYWORDS]:
        name_of = {channel_name(name, modern=True): name for name in names}
        asked = [n if n in names else name_of.get(channel_name(n, modern=True), n) for n in asked]
        chosen = choose(asked, names, "channel", "it")
        kinds = [
            "eeg" if name in chosen else "eog" if kind == "eog" else "other"
            for name, kind in zip(names, kinds, strict=True)
        ]
    elif "all" in words:
        kinds = ["eeg" if kind == "unfamiliar" else kind for kind in kinds]
    # The channel that holds the labels must never be a feature.
    by_number = (options.events or "").isdecimal()
    return [
        "other"
        if (options.events == str(at) if by_number else is_asked(each.label, options))
        else kind
        for at, (each, kind) in enumerate(zip(channels, kinds, strict=True), 1)
    ]


def _faults(channels: Sequence[Channel], kinds: Sequence[str]) -> dict[int, str]:
    """Find the channels that pass for EEG by name, but cannot be turned into volts."""
    eeg = {at: each for at, each in enumerate(channels) if kinds[at] == "eeg"}
    has_volts = any(volts_per(each.unit) for each in eeg.values())
    faults = {}
    for at, each in eeg.items():
        is_foreign = has_volts and is_stated(each.unit) and not volts_per(each.unit)
        if each.fault or is_foreign or is_other_quantity(each.unit):
            faults[at] = each.fault or f"its unit, {each.unit.strip()}, is no voltage"
    return faults


def _no_eeg(names: Sequence[str], kinds: Sequence[str], options: Options) -> InputError:
    if not (odd := [name for name, kind in zip(names, kinds, strict=True) if kind == "unfamiliar"]):
        return InputError(
            f"none of its channels is EEG in volts ({listed(names)}). If some are, name them with "
            "channels=, or export the file again."
        )
    return options.refusal(
        f"none of its channels is known as EEG. If {listed(map(typable, odd))} are, use",
        channels=(*options.channels, "all"),
    )
