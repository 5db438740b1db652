"""Bringing files to the same channels and rate, or saying how to."""

from collections.abc import Sequence
from pathlib import Path

from eegbench import InputError, channel_name
from eegbench_files.loader import Loader
from eegbench_files.names import listed, natural
from eegbench_files.notes import Notes
from eegbench_files.opened import Opened
from eegbench_files.options import Options
from eegbench_files.units import volts_per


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
