"""Neuroscan's continuous files, which do not say whether a sample has 16 or 32 bits."""

import struct
from pathlib import Path

import mne

from eegbench import InputError
from eegbench_files.formats import through_mne
from eegbench_files.formats.contents import Contents, require_channel_count, surplus, truncated
from eegbench_files.formats.through_mne import amended, continuous
from eegbench_files.options import Options

_SETUP_BYTES, _CHANNEL_BYTES = 900, 75
_LARGEST_OFFSET = 2e9  # Beyond this, the header's offset of the events has overflowed.


def read(path: Path, options: Options) -> Contents:
    size = path.stat().st_size
    with path.open("rb") as file:
        setup = file.read(_SETUP_BYTES)
    if setup.startswith((b"RIFF", b"RF64")):  # ANT Neuro's format has the same ending.
        return through_mne.read(path, options)
    stated, room_at = _sample_counts(setup, size)
    # The wrong width gives noise and no error, so only an exact fit settles it.
    fitting = next((bits for bits, room in room_at.items() if room == stated), None)
    if not (bits := options.bits or fitting):
        raise InputError(
            f"its header's {stated:,} samples do not fit its size at 16 or at 32 bits each. "
            f"Say which it has, with {options.hint(bits=16)} or {options.hint(bits=32)}."
        )
    cautions, by_size = [], False
    if fitting and bits != fitting:
        cautions = [f"its header suggests {fitting} bits a sample. The wrong width reads as noise."]
    if size < _LARGEST_OFFSET:
        by_size = not 0 < stated <= room_at[bits]
        cautions += surplus(int(room_at[bits]), stated, "samples")
    raw = mne.io.read_raw_cnt(
        path, data_format=f"int{bits}", recompute_n_samples=by_size, verbose="error"
    )
    return amended(continuous(raw, options, ["V"] * len(raw.ch_names)), cautions=cautions)


def _sample_counts(setup: bytes, size: int) -> tuple[int, dict[int, float]]:
    """Return the number of samples that is stated, and that for which each width has room."""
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
    return n_samples, {bits: 8 * n_bytes / (bits * n_channels) for bits in (16, 32)}
