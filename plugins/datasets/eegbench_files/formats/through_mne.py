"""What the formats that MNE reads have in common."""

from collections.abc import Mapping, Sequence
from typing import Any

from eegbench import Signal, signal_from_raw
from eegbench_files.formats.header import Channel, Picks, require_channel_count


def channels_of(raw: Any, units: Sequence[str] | None = None) -> list[Channel]:
    """Describe the channels. Without ``units``, the format fixes them and MNE gives volts."""
    require_channel_count(len(raw.ch_names))
    units = units or ["V"] * len(raw.ch_names)
    return [
        Channel(label, unit, raw.info["sfreq"], int(raw.n_times), kind)
        for label, unit, kind in zip(raw.ch_names, units, raw.get_channel_types(), strict=True)
    ]


def picked(raw: Any, picks: Picks, assumed: Mapping[str, float] | None = None) -> Signal:
    """Load the picked channels in volts. ``assumed`` is the size that MNE gave each one's unit."""
    import numpy as np

    kinds = dict.fromkeys(picks.eeg, "eeg") | dict.fromkeys(picks.eog, "eog")
    raw.pick([raw.ch_names.index(label) for label in kinds], verbose="error")
    raw.del_proj([i for i, each in enumerate(raw.info["projs"]) if not each["active"]])
    stated = dict(zip(raw.ch_names, raw.get_channel_types(), strict=True))
    changed = {label: kind for label, kind in kinds.items() if stated[label] != kind}
    raw.set_channel_types(changed, on_unit_change="ignore", verbose="error")
    signal = signal_from_raw(raw)
    for samples, sizes in ((signal.data, picks.eeg), (signal.eog, picks.eog)):
        if samples is not None:
            samples *= np.array([[size / (assumed or {}).get(n, 1)] for n, size in sizes.items()])
    return signal


def assumed_units(raw: Any) -> dict[str, float]:
    """Return how MNE scaled an EDF, BDF or GDF file. It takes a unit it does not know for volts."""
    return dict(zip(raw.ch_names, raw._raw_extras[0]["units"], strict=True))
