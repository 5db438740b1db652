"""Opening a listed file, telling its EEG from the rest, and loading that in volts."""

import math
import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path

import numpy as np
import scipy

from eegbench import DataRequest, InputError, Signal, channel_name, is_electrode
from eegbench_files import formats
from eegbench_files.channels import (
    is_other_quantity,
    is_stated,
    kinds_of,
    likely_unit,
    standard_name,
    volts_per,
)
from eegbench_files.entries import Entry, Sidecars, choose
from eegbench_files.formats.contents import (
    Channel,
    EpochFacts,
    Event,
    Events,
    Header,
    Picks,
    require_value_count,
)
from eegbench_files.formats.markers import is_asked
from eegbench_files.names import listed, natural
from eegbench_files.options import MAX_RATE_HZ, Notes, Options, typable

KEYWORDS = ("common", "all")


@dataclass(frozen=True)
class Opened:
    """``name`` has the file and its first row. ``options`` are as they apply to this file.

    epoch_facts: for a file of trials.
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
    epoch_facts: Callable[[], list[EpochFacts]]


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
    with formats.naming(name):
        header = _with_given_names(header, own)
        channels, cautions = header.channels, list(header.cautions)
        names = [standard_name(channel.label) for channel in channels]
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

    def epoch_facts() -> list[EpochFacts]:
        with formats.naming(name):
            found = request.remember(
                f"epochs {own} {eeg}", files, lambda: formats.read(path, own).epoch_facts(eeg)
            )
        return [EpochFacts(*each) for each in found]

    return Opened(
        *(name, path, [*files, *entry.sidecars.files], own, entry.sidecars, header, events),
        {
            names[at] + (f"#{names[: at + 1].count(names[at])}" if names[at] in twice else ""): at
            for at in eeg
        },
        {names[at]: at for at in eog if names.count(names[at]) == 1},
        [names[at] for at in unfamiliar if "AUX" not in names[at]],
        epoch_facts,
    )


def _with_given_names(header: Header, options: Options) -> Header:
    """Give ``ch_names`` to the EEG, in the order of the file, if it has only numbers for names."""
    names = [standard_name(channel.label) for channel in header.channels]
    if not options.ch_names or names == list(map(standard_name, options.ch_names)):
        return header
    kinds = _kinds(header.channels, names, Sidecars(), replace(options, channels=()))
    eeg = [at for at, kind in enumerate(kinds) if kind == "eeg"]
    if not all(re.fullmatch(r"\D*\d+", names[at]) for at in eeg) or all(
        is_electrode(names[at]) for at in eeg
    ):
        caution = "it names its channels itself, so ch_names has no effect."
        return header._replace(cautions=[*header.cautions, caution])
    if len(eeg) != len(options.ch_names):
        raise InputError(
            f"ch_names has {len(options.ch_names)} names, and it has {len(eeg)} EEG channels "
            f"({listed(names[at] for at in eeg)}). Give one name for each, in that order."
        )
    channels = list(header.channels)
    for at, label in zip(eeg, options.ch_names, strict=True):
        channels[at] = channels[at]._replace(label=label, kind="eeg")
    return header._replace(channels=channels)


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
    vouched |= set(map(standard_name, options.ch_names))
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


@dataclass(frozen=True)
class Loader:
    """A recording's ``load``. ``stored_hz`` and ``n_stored`` describe the file as it is.

    spans: the stored samples that are loaded, end to end. By default all.
    """

    name: str
    path: Path
    options: Options
    picks: Picks
    sidecars: Sidecars
    stored_hz: float
    n_stored: int
    spans: Sequence[tuple[int, int]] = ()

    @property
    def sfreq(self) -> float:
        return self.options.resample or self.stored_hz

    @property
    def n_samples(self) -> int:
        kept = sum(stop - start for start, stop in self.spans) or self.n_stored
        return math.ceil(kept * self._ratio)

    @property
    def _ratio(self) -> Fraction:
        return Fraction(self.sfreq / self.stored_hz).limit_denominator(MAX_RATE_HZ)

    def __call__(self) -> Signal:
        with formats.naming(self.name):
            signal = formats.read(self.path, self.options).load(self.picks)
        bad = {*signal.bad_channels, *self.sidecars.bad_channels}
        return replace(
            signal,
            data=self._resampled(signal.data),
            eog=None if signal.eog is None else self._resampled(signal.eog),
            sfreq=self.sfreq,
            mains_hz=self.options.mains or self.sidecars.mains_hz or signal.mains_hz,
            bad_channels=[name for name in signal.channels if name in bad],
            bad_spans_s=sorted({*signal.bad_spans_s, *self.sidecars.bad_spans_s}),
        )

    def _resampled(self, samples: np.ndarray) -> np.ndarray:
        if self.spans:
            samples = np.hstack([samples[:, start:stop] for start, stop in self.spans])
        if self._ratio == 1:
            return samples
        up, down = self._ratio.as_integer_ratio()
        # Electrode offsets dwarf the EEG, and the filter's ripple would turn them into a tone.
        offsets = np.nan_to_num(np.median(samples, axis=1, keepdims=True))
        centred = samples - offsets
        return offsets + scipy.signal.resample_poly(centred, up, down, 1, ("kaiser", 8), "edge")


def plan(file: Opened, eeg: Mapping[str, int], options: Options) -> Loader:
    """Return the loader of these channels, or refuse a file that cannot give them."""
    channels = file.header.channels
    with formats.naming(file.name):
        sfreq, n_samples = _one_rate(file, eeg, options)
        sizes = {at: _unit_size(at, file) for at in eeg.values()}
        if unknown := [name for name, at in eeg.items() if not sizes[at]]:
            raise _no_unit(unknown[0], eeg[unknown[0]], file, options)
        eyes = [file.eog[name] for name in sorted(file.eog, key=natural)]
        eyes = [at for at in eyes if channels[at].sfreq == sfreq and not channels[at].fault]
        eog = {at: size for at in eyes if (size := _unit_size(at, file))}
        own = {standard_name(channels[at].label): name for name, at in eeg.items()}
        bad = [own[name] for name in file.sidecars.bad_channels if name in own]
        loader = Loader(
            *(file.name, file.path, file.options, Picks(list(eeg), sizes, eog)),
            *(replace(file.sidecars, bad_channels=bad), _whole(sfreq), n_samples),
        )
        require_value_count(len(eeg) * max(loader.n_stored, loader.n_samples))
    return loader


def _one_rate(file: Opened, eeg: Mapping[str, int], options: Options) -> tuple[float, int]:
    own = {name: file.header.channels[at] for name, at in eeg.items()}
    rates = Counter((each.sfreq, each.n_samples) for each in own.values())
    sfreq, n_samples = rates.most_common(1)[0][0]
    usual = [name for name, each in own.items() if each.sfreq == sfreq]
    if other := next((name for name in own if name not in usual), None):
        raise options.refusal(
            f"{usual[0]} has {sfreq:g} Hz and {other} {own[other].sfreq:g} Hz. "
            "Name channels of one rate, as in",
            channels=tuple(map(typable, usual)),
        )
    if not sfreq and n_samples:
        raise InputError(
            "it states no sampling rate, and has no clock that gives it. Add sfreq= in the "
            "brackets, with the rate in Hz at which it was recorded."
        )
    if not 1 <= sfreq <= MAX_RATE_HZ or not n_samples:
        raise InputError(
            f"it has {n_samples:,} samples at {sfreq:g} Hz. "
            f"Give a recording with samples, at 1 to {MAX_RATE_HZ:,} Hz."
        )
    return sfreq, n_samples


def _unit_size(at: int, file: Opened) -> float:
    """Return the volts of one unit of a channel, or 0 if that is not known."""
    channel, options = file.header.channels[at], file.options
    units = (channel.unit, file.sidecars.units.get(standard_name(channel.label)), options.unit)
    return next(filter(None, map(volts_per, units)), 0.0) * options.scale


def _no_unit(name: str, at: int, file: Opened, options: Options) -> InputError:
    values = formats.read(file.path, file.options).load(Picks([name], {at: 1.0}, {})).data
    # From one sample to the next, since drift can be far larger than the EEG.
    spread = float(np.nan_to_num(np.diff(values).std())) * options.scale
    unit = file.header.channels[at].unit.strip(" \0")
    return options.refusal(
        f"channel {name} has {f'the unknown unit {unit!r}' if unit else 'no unit'}. Its values "
        f"move by about {spread:.2g} a sample. Give the unit; for EEG, that suggests",
        unit=likely_unit(spread),
    )


def _whole(sfreq: float) -> float:
    """A header that stores the sampling interval turns 300 Hz into 300.0003."""
    return float(round(sfreq)) if math.isclose(sfreq, round(sfreq), rel_tol=2e-6) else sfreq
