"""Neuroscan's continuous files, which do not say whether a sample has 16 or 32 bits."""

import struct
from pathlib import Path

import mne
import numpy as np

from eegbench import InputError
from eegbench_files.formats import through_mne
from eegbench_files.formats.contents import Contents, require_channel_count, surplus, truncated
from eegbench_files.formats.through_mne import amended, continuous
from eegbench_files.options import Options

_SETUP_BYTES, _CHANNEL_BYTES = 900, 75
_FRAMES_EXAMINED = 4096
_CALMER = 8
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
    # Some headers of 32-bit files count each sample twice, and then fit 16 bits as exactly.
    is_doubled = fitting == 16 and stated % 2 == 0 and _looks_like_32_bits(path, setup, stated // 2)
    if not (bits := options.bits or (32 if is_doubled else fitting)):
        raise InputError(
            f"its header's {stated:,} samples do not fit its size at 16 or at 32 bits each. "
            f"Say which it has, with {options.hint(bits=16)} or {options.hint(bits=32)}."
        )
    cautions, by_size = [], False
    if is_doubled:
        cautions = [
            f"its header suggests 16 bits a sample, but its values have the form of 32. It is read "
            f"with {bits}. The wrong width reads as noise, so check the signal in a picture."
        ]
    elif fitting and bits != fitting:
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


def _looks_like_32_bits(path: Path, setup: bytes, n_frames: int) -> bool:
    """The upper half of such a sample hardly moves beside the lower. Two channels move alike."""
    (n_channels,) = struct.unpack_from("<H", setup, 370)
    if n_frames < 2:
        return False
    start = _SETUP_BYTES + _CHANNEL_BYTES * n_channels
    halves = np.memmap(path, "<i2", "r", start, (n_frames, n_channels, 2))
    middle = halves[max(0, n_frames - _FRAMES_EXAMINED) // 2 :][:_FRAMES_EXAMINED]
    lower, upper = np.abs(np.diff(middle.astype(float), axis=0)).mean(axis=0).T
    return bool(np.median(lower) > _CALMER * np.percentile(upper, 75))
