"""The other EEG formats that MNE reads. It names the package that one of them needs."""

import glob
from pathlib import Path

import mne

from eegbench import InputError
from eegbench_files.formats.header import Contents
from eegbench_files.formats.through_mne import continuous
from eegbench_files.options import Options

# The other endings MNE tells apart by itself.
_READERS = {
    ".raw": ("read_raw_egi", {}),
    ".data": ("read_raw_nicolet", {"ch_type": "eeg"}),
    ".cnt": ("read_raw_ant", {}),
}


def companions(path: Path, options: Options) -> list[Path]:
    """Return all that is in its folder if it is one, or else its namesakes."""
    found = path.rglob("*") if path.is_dir() else path.parent.glob(f"{glob.escape(path.stem)}.*")
    return sorted(each for each in found if each != path and each.is_file())


def read(path: Path, options: Options) -> Contents:
    if path.suffix.lower() in (".eeg", ".dat") and (header := path.with_suffix(".vhdr")).exists():
        raise InputError(f"it holds the samples of {header.name}. Give that file instead.")
    name, arguments = _READERS.get(path.suffix.lower(), ("read_raw", {}))
    try:
        raw = getattr(mne.io, name)(path, **arguments, verbose="error")
    except (ImportError, RuntimeError) as error:
        if "pip install" not in str(error):
            raise
        raise InputError(" ".join(str(error).split())) from error
    return continuous(raw, options)
