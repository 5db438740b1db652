"""EEGLAB's datasets, whose samples are microvolts, inside or in a second file."""

import warnings
from pathlib import Path
from typing import Any

import mne
import numpy as np
import pandas as pd
import pymatreader

from eegbench_files.formats import markers
from eegbench_files.formats.contents import Contents, companion, truncated
from eegbench_files.formats.through_mne import amended, continuous, epoched
from eegbench_files.options import Options

_SAMPLE_BYTES = 4
_FIELDS = ["EEG", "trials", "pnts", "srate", "xmin", "event", "urevent"]
# Of the fields of an event, these say nothing of its trial.
_BOOKKEEPING = ["type", "latency", "duration", "epoch", "urevent", "bvtime", "bvmknum", "visible"]


def companions(path: Path, options: Options) -> list[Path]:
    if (raw := _open(path)) is None:
        samples = companion(path, "", ".fdt")
    else:
        named = Path(raw.filenames[0])
        samples = None if named.samefile(path) else companion(path, str(named), ".fdt")
    return [samples] if samples else []


def read(path: Path, options: Options) -> Contents:
    if (raw := _open(path)) is None:
        return _epoched(path)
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


def _epoched(path: Path) -> Contents:
    """An epoch lists every event within it. Its label is the one at time zero."""
    with warnings.catch_warnings(action="ignore"):
        fields = pymatreader.read_mat(path, _FIELDS, ignore_fields=["data", "icaact"])
    fields = fields.get("EEG", fields)
    n_epochs, cues = int(fields["trials"]), _cues(fields)
    labels: list[list[str]] = [[] for _ in range(n_epochs)]
    for epoch, kind in zip(cues.index, cues["type"], strict=True):
        labels[epoch].append(markers.as_label(kind))
    first = cues[~cues.index.duplicated()].reindex(range(n_epochs))
    samples = _recorded_samples(first, _as_table(fields.get("urevent")))
    events = np.column_stack([samples, np.zeros(n_epochs, int), np.ones(n_epochs, int)])
    epochs = mne.read_epochs_eeglab(path, events, {"epoch": 1}, verbose="error")
    if not (described := first.drop(columns=_BOOKKEEPING, errors="ignore").dropna(axis=1)).empty:
        with mne.use_log_level("error"):
            epochs.metadata = described
    contents = epoched(epochs, labels)
    if unlabelled := labels.count([]):
        caution = f"{unlabelled:,} of its epochs have no event at time zero, and so no label."
        return amended(contents, cautions=[caution])
    return contents


def _cues(fields: dict[str, Any]) -> pd.DataFrame:
    """Return the events at time zero, and those that are alone, by their epoch from 0."""
    events = _as_table(fields.get("event"))
    if not {"type", "latency"} <= set(events):
        return pd.DataFrame({"type": []})
    # Latencies count the samples of all epochs end to end, from 1.
    samples, length = events["latency"].astype(float) - 1, fields["pnts"]
    counted = events["epoch"].astype(float) - 1 if "epoch" in events else (samples + 0.5) // length
    from_zero = (samples - counted * length + fields["xmin"] * fields["srate"]).abs()
    is_nearest = from_zero <= from_zero.groupby(counted).transform("min") + 1e-3
    is_cue = (is_nearest & (from_zero <= 1)) | ~counted.duplicated(keep=False)
    is_cue &= counted.between(0, fields["trials"] - 1)
    return events[is_cue].set_axis(counted[is_cue].astype(int))


def _recorded_samples(cues: pd.DataFrame, originals: pd.DataFrame) -> np.ndarray:
    """Return where the epochs were in the recording. If that was not kept, only number them."""
    if "urevent" in cues and "latency" in originals:
        samples = originals["latency"].reindex(cues["urevent"].astype(float) - 1).astype(float)
        if samples.notna().all() and samples.round().is_unique:
            return np.rint(samples.to_numpy() - 1).astype(int)
    return np.arange(len(cues))


def _as_table(structures: Any) -> pd.DataFrame:
    """Return an array of MATLAB structures with a row for each, and None in empty fields."""
    columns = structures.items() if isinstance(structures, dict) else ()
    return pd.DataFrame(
        {
            name: pd.Series([cell if np.isscalar(cell) else None for cell in cells], dtype=object)
            for name, cells in columns
            if isinstance(cells, list)
        }
    )
