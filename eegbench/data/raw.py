"""From MNE's recordings to ours."""

from typing import Any

from eegbench.contract.records import Signal
from eegbench.errors import InputError


def signal_from_raw(raw: Any) -> Signal:
    """Return the EEG channels of an ``mne.io.Raw``, with its eye channels and its bad marks."""
    types = raw.get_channel_types()
    eeg = [name for name, kind in zip(raw.ch_names, types, strict=True) if kind == "eeg"]
    if not eeg:
        raise InputError("The recording has no EEG channel. Check the channels' types.")
    marks = raw.annotations
    return Signal(
        raw.get_data(picks=eeg),
        raw.info["sfreq"],
        eeg,
        mains_hz=raw.info["line_freq"],
        eog=raw.get_data(picks="eog") if "eog" in types else None,
        bad_channels=[name for name in raw.info["bads"] if name in eeg],
        bad_spans_s=[
            (float(onset - raw.first_time), float(onset - raw.first_time + duration))
            for onset, duration, text in zip(
                marks.onset, marks.duration, marks.description, strict=True
            )
            if text.upper().startswith("BAD")
        ],
    )
