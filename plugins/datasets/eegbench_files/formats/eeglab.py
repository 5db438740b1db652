"""EEGLAB's continuous datasets, whose samples are microvolts, inside or in a second file."""

from pathlib import Path
from typing import Any

from eegbench import InputError, Signal
from eegbench_files.formats.header import Header, Picks, companion, truncated
from eegbench_files.formats.through_mne import channels_of, picked
from eegbench_files.options import Options

_SAMPLE_BYTES = 4


def companions(path: Path) -> list[Path]:
    return _apart(_open(path), path)


def header(path: Path, options: Options) -> Header:
    raw = _open(path)
    claimed = _SAMPLE_BYTES * len(raw.ch_names) * int(raw.n_times)
    for samples in _apart(raw, path):
        if (size := samples.stat().st_size) < claimed:
            raise truncated(size, claimed, "bytes of samples")
    is_cut = "boundary" in raw.annotations.description
    caution = (
        "it has boundary events. Onsets count the samples that are left, not the clock's time."
    )
    return Header(channels_of(raw), [caution] * is_cut)


def load(path: Path, options: Options, picks: Picks) -> Signal:
    return picked(_open(path), picks)


def _apart(raw: Any, path: Path) -> list[Path]:
    named = Path(raw.filenames[0])
    samples = None if named.samefile(path) else companion(path, str(named), ".fdt")
    return [samples] if samples else []


def _open(path: Path) -> Any:
    import mne

    try:
        return mne.io.read_raw_eeglab(path, verbose="error")
    except TypeError as error:
        if "number of trials" not in str(error):
            raise
        raise InputError(
            "it holds epochs. Save the continuous data, or join the epochs with EEGLAB's "
            "eeg_epoch2continuous, and give each trial's onset."
        ) from error
