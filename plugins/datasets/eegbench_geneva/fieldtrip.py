"""One day's FieldTrip structure, saved by MATLAB as v7 or v7.3. Its epochs are laid end to end."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from pymatreader import read_mat

from eegbench import InputError, Signal, channel_name, is_electrode

TRIAL_S = 5.0
BASELINE_S = (-1.5, -1.0)  # The authors' baseline. They do not say when the colour cue comes on.
_LABELS = {9: "fo", 11: "gi"}
_VOLTS = {"uV": 1e-6, "mV": 1e-3, "V": 1.0}
_PLAUSIBLE_SPREAD_UV = (0.1, 1000.0)
_REMEDY = "Save the FieldTrip structure again, or move the file out of the folder."


@dataclass(frozen=True)
class _Day:
    """epochs: each (n_channels, n_times), as stored. times: each (n_times,), 0 at the task."""

    names: list[str]
    sfreq: float
    epochs: list[np.ndarray]
    times: list[np.ndarray]
    codes: list[float]


def describe(file: Path) -> dict[str, Any]:
    """Return the EEG channels, and each trial's label, onset and whether it has the baseline."""
    day, trials, start = _read(file), [], 0
    for number, (times, code) in enumerate(zip(day.times, day.codes, strict=True), start=1):
        where = f"{file}, trial {number}"
        if code not in _LABELS:
            raise InputError(f"{where}: the code {code:g} is not 9 (fo) or 11 (gi). {_REMEDY}")
        onset = round(float(-times[0]) * day.sfreq)
        if onset < 0 or onset + round(TRIAL_S * day.sfreq) > len(times):
            raise InputError(
                f"{where}: its times, {times[0]:g} to {times[-1]:g} s, do not cover the task from "
                f"0 to {TRIAL_S:g} s. {_REMEDY}"
            )
        has_baseline = onset >= round(-BASELINE_S[0] * day.sfreq)
        trials.append((_LABELS[int(code)], (start + onset) / day.sfreq, has_baseline))
        start += len(times)
    return {"channels": list(filter(is_electrode, day.names)), "trials": trials}


def load(file: Path, unit: str | None, left_out: Collection[str]) -> Signal:
    day = _read(file)
    data = np.concatenate(day.epochs, axis=1, dtype=np.float64)
    eeg = [row for row, name in enumerate(day.names) if is_electrode(name) and name not in left_out]
    eyes = [row for row, name in enumerate(day.names) if "EOG" in name.upper()]
    if not eeg:
        raise InputError(f"{file} has no EEG channel with a 10-05 name to keep. {_REMEDY}")
    if unit is None:  # The structure states none. FieldTrip reads this amplifier in microvolts.
        spread = np.median([epoch[eeg].std(axis=1) for epoch in day.epochs])
        if spread < _PLAUSIBLE_SPREAD_UV[0] or spread > _PLAUSIBLE_SPREAD_UV[1]:
            raise InputError(
                f"{file} states no unit, and a spread of {spread:.2g} is not EEG in microvolts. "
                "Give the unit, as geneva-covert[unit=V], with uV, mV or V."
            )
    data *= _VOLTS[unit or "uV"]
    names = [day.names[row] for row in eeg]
    return Signal(data[eeg], day.sfreq, names, mains_hz=50.0, eog=data[eyes] if eyes else None)


def _read(file: Path) -> _Day:
    try:
        fields = read_mat(file, ["clean_data"], ignore_fields=["cfg"])["clean_data"]
        names = [channel_name(name) for name in _cells(fields["label"])]
        epochs = [np.atleast_2d(epoch) for epoch in _cells(fields["trial"])]
        times = [np.ravel(each) for each in _cells(fields["time"])]
        codes = np.reshape(fields["trialinfo"], (len(epochs), -1))[:, 0].astype(float).tolist()
        rates = [(len(each) - 1) / float(each[-1] - each[0]) for each in times]
        sfreq = float(fields.get("fsample", round(rates[0], 3)))
        shapes = [(epoch.shape, len(each)) for epoch, each in zip(epochs, times, strict=True)]
    except KeyError as error:
        raise InputError(f"{file} has no variable or field {error}. {_REMEDY}") from error
    except MemoryError:
        raise
    except Exception as error:
        raise InputError(f"{file} cannot be read as FieldTrip data ({error}). {_REMEDY}") from error
    for number, ((shape, n_times), rate) in enumerate(zip(shapes, rates, strict=True), start=1):
        if shape != (len(names), n_times) or not abs(rate / sfreq - 1) < 1e-4:
            raise InputError(
                f"{file}, trial {number}: samples of shape {shape} at {rate:g} Hz do not match "
                f"{len(names)} labels and {n_times} times at {sfreq:g} Hz. {_REMEDY}"
            )
    return _Day(names, sfreq, epochs, times, codes)


def _cells(value: Any) -> list[Any]:
    """Return a cell array's items. One of a single item is read as that item."""
    return value if isinstance(value, list) else [value]
