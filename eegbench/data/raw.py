"""From MNE's recordings to ours."""

from typing import Any

from eegbench.contract.records import Signal
from eegbench.errors import InputError


def signal_from_raw(raw: Any) -> Signal:
    """Return the EEG channels of an ``mne.io.Raw``, with its eye channels and its bad marks.

    Times count from the first sample that it holds, also after a crop.
    """
    types = raw.get_channel_types()
    # By position, since MNE takes a channel that is named like a type for that type.
    eeg, eog = ([i for i, kind in enumerate(types) if kind == each] for each in ("eeg", "eog"))
    if not eeg:
        raise InputError("The recording has no EEG channel. Check the channels' types.")
    names = [raw.ch_names[i] for i in eeg]
    marks = raw.annotations
    return Signal(
        raw.get_data(eeg, verbose="error"),
        raw.info["sfreq"],
        names,
        mains_hz=raw.info["line_freq"],
        eog=raw.get_data(eog, verbose="error") if eog else None,
        bad_channels=[name for name in raw.info["bads"] if name in names],
        bad_spans_s=[
            (float(onset - raw.first_time), float(onset - raw.first_time + duration))
            for onset, duration, text in zip(
                marks.onset, marks.duration, marks.description, strict=True
            )
            if text.upper().startswith("BAD")
        ],
    )
