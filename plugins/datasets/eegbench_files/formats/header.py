"""What every format tells about a file, and what it is asked to load."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from eegbench import InputError
from eegbench_files.paths import locate

MAX_CHANNELS = 2048


class Channel(NamedTuple):
    """``label`` is as the format's loader knows it; ``kind`` is an MNE channel type."""

    label: str
    unit: str
    sfreq: float
    n_samples: int
    kind: str = "eeg"


class Header(NamedTuple):
    """``cautions`` are shown as warnings each time the file is used."""

    channels: Sequence[Channel]
    cautions: Sequence[str] = ()


@dataclass(frozen=True)
class Picks:
    """The labels to load, in order, each with the size of its unit in volts."""

    eeg: Mapping[str, float]
    eog: Mapping[str, float]


def truncated(has: int, claims: int, what: str = "bytes") -> InputError:
    return InputError(
        f"its header claims {claims:,} {what}, but it has {has:,}, so it is truncated. "
        "Copy or export it again."
    )


def require_channel_count(count: int) -> None:
    if not 0 < count <= MAX_CHANNELS:
        raise InputError(
            f"its header claims {count:,} channels, and a file may have 1 to {MAX_CHANNELS:,}. "
            "Check that it is whole."
        )


def companion(path: Path, named: str, suffix: str) -> Path | None:
    """Return the file that a header names, or its namesake if all were renamed together."""
    stated = locate(named, path.parent) if named else None
    namesake = locate(path.with_suffix(suffix).name, path.parent)
    if stated and namesake and not stated.samefile(namesake):
        raise InputError(
            f"its header points to {named}, though {namesake.name} is beside it. "
            "Correct the header, or remove the file that does not belong."
        )
    return stated or namesake
