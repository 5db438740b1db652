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
    fitting = _fitting_bits(path)[0]
    caution = f"its header suggests {fitting} bits a sample. The wrong width reads as noise."
    is_overruled = bool(fitting and options.bits and options.bits != fitting)
    return Header(channels_of(_open(path, options)), [caution] * is_overruled)


def load(path: Path, options: Options, picks: Picks) -> Signal:
    return picked(_open(path, options), picks)


def _open(path: Path, options: Options) -> Any:
    import mne

    fitting, n_samples = _fitting_bits(path)
    if not (bits := options.bits or fitting):
        raise InputError(
            f"its header's {n_samples:,} samples do not fit its size at 16 or at 32 bits each. "
            f"Say which it has, as in {options.hint('bits=32')}."
        )
    by_size = path.stat().st_size < _LARGEST_OFFSET
    return mne.io.read_raw_cnt(
        path, data_format=f"int{bits}", recompute_n_samples=by_size, verbose="error"
    )


def _fitting_bits(path: Path) -> tuple[int | None, int]:
    """Return the width at which the stated samples fill the file, and their number."""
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
    return next(iter(fitting), None), n_samples
