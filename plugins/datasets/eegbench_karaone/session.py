"""One subject's files: a Neuroscan recording, its epochs' samples and their prompts."""

import struct
from dataclasses import replace
from pathlib import Path
from typing import Any

import mne
import numpy as np
from scipy.io import loadmat

from eegbench import InputError, Signal, signal_from_raw
from eegbench_karaone import PROMPTS

REMEDY = "Delete the subject's folder and fetch it again, or leave it out with --subjects."
_NOT_EEG = {"VEO": "eog", "HEO": "eog"} | dict.fromkeys("M1 M2 EKG EMG TRIGGER".split(), "misc")
_HEADER_BYTES, _BYTES_A_CHANNEL, _BYTES_A_SAMPLE = 900, 75, 4


def list_trials(signal: Path, indices: Path, prompts: Path) -> list[tuple[Any, ...]]:
    """Return each trial's label, onset, duration and preceding rest (or None), in seconds."""
    (sfreq, _), labels, spans = _checked_header(signal), _labels(prompts), _spans(indices)
    thinking = spans["thinking_inds"]
    if len(labels) != len(thinking):
        raise InputError(
            f"{prompts} has {len(labels)} prompts for the {len(thinking)} epochs of "
            f"{indices.name}, so they cannot be paired. {REMEDY}"
        )
    rests = spans["clearing_inds"]
    if len(rests) != len(thinking):
        rests = [None] * len(thinking)
    trials, last_stop = [], 0
    for number, (label, span, rest) in enumerate(zip(labels, thinking, rests, strict=True), 1):
        if span is None or span[0] < last_stop:
            raise InputError(
                f"{indices}, epoch {number}: not a first and a last sample that follow the epoch "
                f"before. {REMEDY}"
            )
        start, stop = span
        rest_s = None
        if rest and last_stop <= rest[0] and rest[1] <= start:
            rest_s = [(sample - start) / sfreq for sample in rest]
        trials.append((label, start / sfreq, (stop - start) / sfreq, rest_s))
        last_stop = stop
    return trials


def load(file: Path) -> Signal:
    # The header does not give the sample size, and a wrong guess reads as noise without an error.
    _, counts_twice = _checked_header(file)
    raw = mne.io.read_raw_cnt(
        file,
        data_format="int32",
        recompute_n_samples=counts_twice or None,
        header="new",
        verbose="error",
    )
    types = {name: _NOT_EEG.get(name.upper(), "eeg") for name in raw.ch_names}
    raw.set_channel_types(types, on_unit_change="ignore")
    return replace(signal_from_raw(raw), mains_hz=60.0)


def _checked_header(file: Path) -> tuple[int, bool]:
    """Return a whole file's rate, and whether its header counts each sample as two of 16 bits."""
    try:
        with file.open("rb") as stream:
            header = stream.read(_HEADER_BYTES)
        n_channels, sfreq = struct.unpack_from("<H4xH", header, 370)
        n_samples, events_at = struct.unpack_from("<i18xi", header, 864)
    except (OSError, struct.error) as error:
        raise InputError(f"{file} is not a whole Neuroscan file ({error}). {REMEDY}") from error
    start = _HEADER_BYTES + n_channels * _BYTES_A_CHANNEL
    n_bytes = n_channels * _BYTES_A_SAMPLE * n_samples
    counts_twice = n_bytes == 2 * (events_at - start)
    data_end = events_at if counts_twice else start + n_bytes
    if (size := file.stat().st_size) < (claimed := max(data_end, events_at)):
        raise InputError(
            f"{file} has {size} of the {claimed} bytes that its header claims. {REMEDY}"
        )
    if not sfreq:
        raise InputError(f"{file} states no sampling rate. {REMEDY}")
    return sfreq, counts_twice


def _labels(file: Path) -> list[str]:
    try:
        lines = [line.strip() for line in file.read_text("utf-8-sig").splitlines()]
    except (OSError, UnicodeError) as error:
        raise InputError(f"{file} cannot be read ({error}). {REMEDY}") from error
    for number, line in enumerate(lines, start=1):
        if line and line not in PROMPTS:
            raise InputError(f"{file}, row {number}: '{line}' is none of the prompts. {REMEDY}")
    return [line for line in lines if line]


def _spans(file: Path) -> dict[str, list[Any]]:
    """Return each phase's epochs as (start, stop) from zero, or None for a damaged one."""

    def span(cell: Any) -> tuple[int, int] | None:
        pair = np.ravel(cell)
        # MATLAB counts from one and includes the last sample.
        whole = pair.size == 2 and 1 <= pair[0] < pair[1] < np.inf
        return (int(pair[0]) - 1, int(pair[1])) if whole else None

    phases = ["thinking_inds", "clearing_inds"]  # speaking_inds is damaged for some subjects.
    try:
        content = loadmat(file, variable_names=phases)
        return {
            phase: [span(cell) for cell in np.ravel(content.get(phase, []))] for phase in phases
        }
    except Exception as error:
        raise InputError(f"{file} cannot be read ({error}). {REMEDY}") from error
