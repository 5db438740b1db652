"""One subject's file for one phase: a table of equal epochs, cut from a longer session."""

import zipfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from eegbench import InputError, Signal

CHANNELS = tuple("F3 FC5 AF3 F7 T7 P7 O1 O2 P8 T8 F8 AF4 FC6 F4".split())
SFREQ_HZ = 256
# Epochs that are neighbours in the file were 22 s apart. Each gets a margin of its own mirror
# image, so that a filter meets neither the jump between two of them nor the other's samples.
_MARGIN = SFREQ_HZ
_REMEDY = "Fetch the file again, or leave its subject out with --subjects."


def describe(path: Path) -> dict[str, Any]:
    """Return the epochs' labels, and where they lie in the signal that ``load`` returns."""
    labels, epochs = _read(path)
    length = epochs.shape[-1]
    onsets = _MARGIN + np.arange(len(labels)) * (length + 2 * _MARGIN)
    return {
        "labels": labels,
        "onsets_s": (onsets / SFREQ_HZ).tolist(),
        "duration_s": length / SFREQ_HZ,
    }


def load(path: Path) -> Signal:
    padded = np.pad(_read(path)[1], [(0, 0), (0, 0), (_MARGIN, _MARGIN)], mode="reflect")
    return Signal(padded.reshape(len(CHANNELS), -1), SFREQ_HZ, CHANNELS, mains_hz=50.0)


def _read(path: Path) -> tuple[list[str], np.ndarray]:
    """Return a label for each epoch, and (n_channels, n_epochs, n_samples) in volts."""
    table = _table(path)
    if "Label" not in table:
        raise InputError(
            f"{path} has no labels, so its trials' classes are unknown. "
            "Leave its subject out with --subjects."
        )
    for column in (f"Time:{SFREQ_HZ}Hz", "Epoch", *CHANNELS):
        if column not in table:
            raise InputError(f"{path} has no column '{column}'. {_REMEDY}")
    if table.empty:
        raise InputError(f"{path} holds no samples. {_REMEDY}")
    numbers = table[["Epoch", *CHANNELS]].apply(pd.to_numeric, errors="coerce").to_numpy(float)
    epoch, labels = numbers[:, 0], table["Label"].fillna("").str.strip().to_numpy(str)
    starts = np.flatnonzero(np.diff(epoch, prepend=np.nan))
    lengths = np.diff(starts, append=len(epoch))
    faults = {
        "a sample is missing or is not a number": ~np.isfinite(numbers).all(axis=1),
        "the label is missing": labels == "",
        "the label changes within an epoch": labels != np.repeat(labels[starts], lengths),
        "this epoch is shorter than others": np.repeat(lengths < lengths.max(), lengths),
    }
    for cause, rows in faults.items():
        if rows.any():
            raise InputError(f"{path}, row {rows.argmax() + 2}: {cause}. {_REMEDY}")
    volts = numbers[:, 1:].T * 1e-6
    return labels[starts].tolist(), volts.reshape(len(CHANNELS), len(starts), -1)


def _table(path: Path) -> pd.DataFrame:
    # The default float parser is off by a last digit that may differ between versions.
    options = {"dtype": {"Label": str}, "keep_default_na": False, "float_precision": "round_trip"}
    try:
        if path.suffix.lower() != ".zip":
            return pd.read_csv(path, low_memory=False, **options)
        with zipfile.ZipFile(path) as archive:
            names = [name for name in archive.namelist() if not Path(name).name.startswith(".")]
            tables = [name for name in names if name.lower().endswith(".csv")]
            if len(tables) != 1:
                raise InputError(f"{path} holds {len(tables)} CSV files, not one. {_REMEDY}")
            with archive.open(tables[0]) as file:
                return pd.read_csv(file, low_memory=False, **options)
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"{path} cannot be read ({str(error).strip()}). {_REMEDY}") from error
