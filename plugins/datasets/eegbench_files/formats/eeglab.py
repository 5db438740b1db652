"""EEGLAB's datasets, whose samples are microvolts, inside or in a second file."""

from pathlib import Path

import mne

from eegbench_files.formats.contents import Contents, companion, truncated
from eegbench_files.formats.through_mne import continuous, epoched
from eegbench_files.options import Options

_SAMPLE_BYTES = 4


def companions(path: Path, options: Options) -> list[Path]:
    if (raw := _open(path)) is None:
        samples = companion(path, "", ".fdt")
    else:
        named = Path(raw.filenames[0])
        samples = None if named.samefile(path) else companion(path, str(named), ".fdt")
    return [samples] if samples else []


def read(path: Path, options: Options) -> Contents:
    if (raw := _open(path)) is None:
        return epoched(mne.read_epochs_eeglab(path, verbose="error"))
    claimed = _SAMPLE_BYTES * len(raw.ch_names) * int(raw.n_times)
    samples = Path(raw.filenames[0])
    if not samples.samefile(path) and (size := samples.stat().st_size) < claimed:
        raise truncated(size, claimed, "bytes of samples")
    return continuous(raw, options, ["V"] * len(raw.ch_names))


def _open(path: Path) -> mne.io.BaseRaw | None:
    """Return the continuous data, or None if it holds epochs."""
    try:
        return mne.io.read_raw_eeglab(path, verbose="error")
    except TypeError as error:
        if "number of trials" not in str(error):
            raise
        return None
