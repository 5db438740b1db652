"""The Emotiv EDF files of this dataset, read by their samples alone.

Headers differ between copies and some break the standard, so only the layout is taken from them.
Reading it directly is also many times faster than a general reader on 690 small files.
"""

import hashlib
from pathlib import Path

import numpy as np

from eegbench import InputError, Signal, channel_name

CHANNELS = tuple("AF3 F7 F3 FC5 T7 P7 O1 O2 P8 T8 FC6 F4 F8 AF4".split())
SFREQ_HZ = 128
_VOLTS_PER_STEP = 16_000e-6 / 31_200  # The headset's physical range over its digital one.
_BLOCK = 256  # The header has one block for the file, and one for each signal.
_REMEDY = "Fetch the file again, or move it out of the folder."


def read_steps(path: Path) -> np.ndarray | None:
    """Return the EEG as stored, (14, n_samples) of int16, or None for another headset's file."""
    try:
        content = path.read_bytes()
        n_records, n_signals = _number(content[236:244]), _number(content[252:256])
        counts_at = _BLOCK + 216 * n_signals
        counts = [
            _number(content[at : at + 8]) for at in range(counts_at, counts_at + 8 * n_signals, 8)
        ]
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. {_REMEDY}") from error
    except ValueError as error:
        raise InputError(f"{path} is truncated, or is not an EDF file. {_REMEDY}") from error
    start, record_size = _BLOCK * (n_signals + 1), sum(counts)
    if n_records < 1 or min(counts, default=0) < 1:
        raise InputError(f"{path} holds no samples by its header. {_REMEDY}")
    if len(content) < (expected := start + 2 * n_records * record_size):
        raise InputError(
            f"{path} is truncated: it has {len(content)} of the {expected} bytes that its header "
            f"claims. {_REMEDY}"
        )
    labels = content[_BLOCK : _BLOCK + 16 * n_signals]
    names = [_name(labels[at : at + 16]) for at in range(0, len(labels), 16)]
    picks = [index for index, name in enumerate(names) if name in CHANNELS]
    if tuple(names[index] for index in picks) != CHANNELS or len({counts[i] for i in picks}) > 1:
        return None
    records = np.frombuffer(content, "<i2", n_records * record_size, start).reshape(n_records, -1)
    ends = np.cumsum(counts)
    return np.stack([records[:, ends[i] - counts[i] : ends[i]].ravel() for i in picks])


def digest(path: Path) -> str | None:
    """Return the SHA-256 of the EEG's samples, channel after channel."""
    steps = read_steps(path)
    return None if steps is None else hashlib.sha256(steps.tobytes()).hexdigest()


def load(path: Path) -> Signal:
    steps = read_steps(path)
    if steps is None:
        raise InputError(f"{path} lacks the 14 Emotiv channels. {_REMEDY}")
    return Signal(steps * _VOLTS_PER_STEP, SFREQ_HZ, CHANNELS, mains_hz=50.0)


def _number(field: bytes) -> int:
    return int(field.strip(b" \0"))


def _name(field: bytes) -> str:
    return channel_name(field.decode("latin-1"))
