"""One subject's file for one phase: a table of equal epochs, cut from a longer session."""

import zipfile
import zlib
from pathlib import Path
from typing import Any

import numpy as np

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
    try:
        labels, numbers = _columns(path, _text(path).splitlines())
    except (OSError, ValueError, zipfile.BadZipFile, zlib.error) as error:
        raise InputError(f"{path} cannot be read ({error}). {_REMEDY}") from error
    starts = np.flatnonzero(np.diff(numbers[:, 0], prepend=np.nan))
    lengths = np.diff(starts, append=len(numbers))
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


def _columns(path: Path, lines: list[str]) -> tuple[np.ndarray, np.ndarray]:
    """Return each row's label, and its epoch number and samples, with NaN for what is no number."""
    if not any(rows := lines[1:]):
        raise InputError(f"{path} holds no samples. {_REMEDY}")
    header = [name.strip(' "') for name in lines[0].split(",")]
    if "Label" not in header:
        raise InputError(
            f"{path} has no labels in a comma-separated column 'Label', so its trials' classes "
            "are unknown. Leave its subject out with --subjects."
        )
    for name in (f"Time:{SFREQ_HZ}Hz", "Epoch", *CHANNELS):
        if name not in header:
            raise InputError(f"{path} has no column '{name}'. {_REMEDY}")
    numeric = [header.index(name) for name in ("Epoch", *CHANNELS)]
    labels = np.loadtxt(
        rows, str, delimiter=",", usecols=header.index("Label"), ndmin=1, quotechar='"'
    )
    try:
        numbers = np.loadtxt(rows, delimiter=",", usecols=numeric, ndmin=2, quotechar='"')
    except ValueError:  # This reader is far slower, but goes on so that the row can be named.
        numbers = np.genfromtxt(rows, delimiter=",", usecols=numeric, ndmin=2)
    return np.strings.strip(labels), numbers


def _text(path: Path) -> str:
    if path.suffix.lower() != ".zip":
        return path.read_text("utf-8-sig")
    with zipfile.ZipFile(path) as archive:
        names = [name for name in archive.namelist() if not Path(name).name.startswith(".")]
        tables = [name for name in names if name.lower().endswith(".csv")]
        if len(tables) != 1:
            raise InputError(f"{path} holds {len(tables)} CSV files, not one. {_REMEDY}")
        return archive.read(tables[0]).decode("utf-8-sig")
