"""The Emotiv EDF files of this dataset, read by their samples alone.

Headers differ between copies and some break the standard, so only the layout is taken from them.
"""

import hashlib
from pathlib import Path

import numpy as np

from eegbench import InputError, Signal, channel_name, read_edf

CHANNELS = tuple("AF3 F7 F3 FC5 T7 P7 O1 O2 P8 T8 FC6 F4 F8 AF4".split())
SFREQ_HZ = 128
_VOLTS_PER_STEP = 16_000e-6 / 31_200  # The headset's physical range over its digital one.
_REMEDY = "Fetch the file again, or move it out of the folder."


def read_steps(path: Path) -> np.ndarray | None:
    """Return the EEG as stored, (14, n_samples) of int16, or None for another headset's file."""
    file = read_edf(path)
    names = list(map(channel_name, file.labels))
    picks = [at for at, name in enumerate(names) if name in CHANNELS]
    rates = {file.samples_per_record[at] for at in picks}
    if tuple(names[at] for at in picks) != CHANNELS or len(rates) > 1:
        return None
    return np.stack([file.digital(at) for at in picks])


def digest(path: Path) -> str | None:
    """Return the SHA-256 of the EEG's samples, channel after channel."""
    steps = read_steps(path)
    return None if steps is None else hashlib.sha256(steps.tobytes()).hexdigest()


def load(path: Path) -> Signal:
    steps = read_steps(path)
    if steps is None:
        raise InputError(f"{path} lacks the 14 Emotiv channels. {_REMEDY}")
    return Signal(steps * _VOLTS_PER_STEP, SFREQ_HZ, CHANNELS, mains_hz=50.0)
