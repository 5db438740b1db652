"""Neuroscan's continuous files, which do not say whether a sample has 16 or 32 bits."""

import struct
from pathlib import Path
from typing import Any

from eegbench import InputError, Signal
from eegbench_files.formats.header import Header, Picks, require_channel_count, truncated
from eegbench_files.formats.through_mne import channels_of, picked
from eegbench_files.options import Options

_SETUP_BYTES, _CHANNEL_BYTES = 900, 75
_LARGEST_OFFSET = 2e9  # Beyond this, the header's offset of the events has overflowed.


def header(path: Path, options: Options) -> Header:
    return Header(channels_of(_open(path, options)))


def load(path: Path, options: Options, picks: Picks) -> Signal:
    return picked(_open(path, options), picks)


def _open(path: Path, options: Options) -> Any:
    import mne

    size = path.stat().st_size
    with path.open("rb") as file:
        setup = file.read(_SETUP_BYTES)
    if setup.startswith((b"RIFF", b"RF64")):
        raise InputError("it is ANT Neuro's CNT, not Neuroscan's. Export it as BrainVision.")
    if len(setup) < _SETUP_BYTES:
        raise InputError("it has no Neuroscan header. Copy or export it again.")
    n_channels, n_samples, events_at = (
        struct.unpack_from(layout, setup, at)[0]
        for layout, at in (("<H", 370), ("<i", 864), ("<I", 886))
    )
    require_channel_count(n_channels)
    if size < events_at:
        raise truncated(size, events_at)
    n_bytes = events_at - _SETUP_BYTES - _CHANNEL_BYTES * n_channels
    # The wrong width gives noise and no error, so only an exact fit settles it.
    fitting = [bits for bits in (16, 32) if 8 * n_bytes == bits * n_channels * n_samples]
    if not (bits := options.bits or next(iter(fitting), None)):
        raise InputError(
            f"its header's {n_samples:,} samples do not fit its size at 16 or at 32 bits each. "
            f"Say which it has, as in {options.hint('bits=32')}."
        )
    return mne.io.read_raw_cnt(
        path, data_format=f"int{bits}", recompute_n_samples=size < _LARGEST_OFFSET, verbose="error"
    )
