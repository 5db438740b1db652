"""MNE's own format."""

import warnings
from pathlib import Path
from typing import Any

from eegbench import InputError, Signal
from eegbench_files.formats.header import Header, Picks
from eegbench_files.formats.through_mne import channels_of, picked
from eegbench_files.options import Options

_VOLT = 107
_SIGNS_OF_TRUNCATION = ("Invalid tag", "tag directory missing")


def companions(path: Path) -> list[Path]:
    """Return the further parts of a recording that was split."""
    return [Path(name) for name in _open(path).filenames[1:]]


def header(path: Path, options: Options) -> Header:
    raw = _open(path)
    units = ["V" if each["unit"] == _VOLT else "" for each in raw.info["chs"]]
    return Header(channels_of(raw, units))


def load(path: Path, options: Options, picks: Picks) -> Signal:
    return picked(_open(path), picks)


def _open(path: Path) -> Any:
    import mne

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for sign in _SIGNS_OF_TRUNCATION:
            warnings.filterwarnings("error", f".*{sign}", RuntimeWarning)
        try:
            return mne.io.read_raw_fif(path, allow_maxshield="yes", verbose="warning")
        except RuntimeWarning as error:
            raise InputError(
                "it claims more data than it has, so it is truncated. Copy or save it again."
            ) from error
