"""A listed file with its header read, and its EEG told from the rest."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from eegbench import DataRequest, DataWarning, InputError
from eegbench_files.channels import kinds_of, standard_name
from eegbench_files.entries import Entry, Sidecars, choose
from eegbench_files.formats import format_of, naming
from eegbench_files.formats.header import Channel
from eegbench_files.names import listed
from eegbench_files.options import Options

KEYWORDS = ("common", "all")


@dataclass(frozen=True)
class Opened:
    """``name`` has the file and its first row. Channels go by their standard name."""

    name: str
    path: Path
    files: Sequence[Path]
    sidecars: Sidecars
    eeg: Mapping[str, Channel]
    eog: Mapping[str, Channel]
    unfamiliar: Sequence[str]


def open_file(entry: Entry, request: DataRequest, options: Options) -> Opened:
    path, name = entry.file.absolute(), f"{entry.file} ({entry.where})"
    with naming(name):
        found = format_of(path)
        files = [path]
        if companions := found.companions:
            others = request.remember("companions", files, lambda: list(map(str, companions(path))))
            files += map(Path, others)
        described, cautions = request.remember("header", files, lambda: found.header(path, options))
        channels = [Channel(*each) for each in described]
        names = [standard_name(channel.label) for channel in channels]
        declared = {name: channel.kind for name, channel in zip(names, channels, strict=True)}
        kinds = _as_asked(names, kinds_of(names, {**declared, **entry.sidecars.kinds}), options)
        eeg, eog, unfamiliar = (
            [(n, c) for n, c, kind in zip(names, channels, kinds, strict=True) if kind == wanted]
            for wanted in ("eeg", "eog", "unfamiliar")
        )
        if not eeg:
            raise InputError(
                f"none of its channels is known as EEG ({listed(names)}). Name the EEG as in "
                f"{options.hint('channels=A+B')}, or use channels=all."
            )
        if twice := [name for name, _ in eeg if names.count(name) > 1]:
            raise InputError(
                f"it has two channels {twice[0]}. Rename one, or name the others with "
                f"{options.hint('channels=A+B')}."
            )
    if absent := [name for name in entry.sidecars.kinds if name not in names]:
        cautions.append(f"it lacks {listed(absent)}, which its channels.tsv describes.")
    for caution in cautions:
        warnings.warn(f"{name}: {caution}", DataWarning, stacklevel=1)
    return Opened(
        name,
        path,
        [*files, *entry.sidecars.files],
        entry.sidecars,
        dict(eeg),
        {name: channel for name, channel in eog if names.count(name) == 1},
        [name for name, _ in unfamiliar],
    )


def _as_asked(names: Sequence[str], kinds: list[str], options: Options) -> list[str]:
    """Apply the parameter ``channels``, but for ``common``, which takes every file."""
    words = [word.lower() for word in options.channels]
    if asked := [standard_name(word) for word in words if word not in KEYWORDS]:
        chosen = choose(asked, names, "channel", "it")
        return [
            "eeg" if name in chosen else "eog" if kind == "eog" else "other"
            for name, kind in zip(names, kinds, strict=True)
        ]
    return ["eeg" if kind == "unfamiliar" and "all" in words else kind for kind in kinds]
