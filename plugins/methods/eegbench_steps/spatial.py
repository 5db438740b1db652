"""Steps that combine channels."""

import functools
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from eegbench import Signal, UnsupportedError, channel_name

_FEWEST_GOOD = 3
_FLAT_V = 1e-12
_ICA_HIGH_PASS_HZ = 1.0
_ICA_SFREQ = 100  # Fewer samples are enough to find the eyes, and take less time.
_NEAREST_TO_THE_EYES = (r"Fp(z|\d)", r"AF(z|\d)", r"F[78]")


def reference(signal: Signal, channels: Sequence[str] | None) -> Signal:
    """A channel that is marked as bad does not count towards the average."""
    good = [name for name in signal.channels if name not in signal.bad_channels]
    raw = _as_raw(signal).set_eeg_reference(list(channels or good), verbose="error")
    return replace(signal, data=raw.get_data())


def require_positions(channels: Sequence[str], bad: Sequence[str]) -> None:
    placed = _positions(channels)
    if unplaced := [name for name in bad if name not in placed]:
        raise UnsupportedError(
            f"{unplaced[0]} has to be interpolated, and is no position of the 10-05 system. "
            "Rename it, or leave the step out."
        )
    if len(placed) - len(bad) < _FEWEST_GOOD:
        raise UnsupportedError(
            f"it needs {_FEWEST_GOOD} good channels with names of the 10-05 system, and there are "
            f"{len(placed) - len(bad)}. Rename the channels, or leave the step out."
        )


def interpolate(signal: Signal, named: Sequence[str], ratio: float | None) -> Signal:
    import mne

    # The typical change from one sample to the next, which blinks and drift hardly move.
    noise = np.median(np.abs(np.diff(signal.data)), axis=1)
    is_bad = np.ptp(signal.data, axis=1) < _FLAT_V
    if ratio and not is_bad.all() and (typical := np.median(noise[~is_bad])):
        is_bad |= noise > ratio * typical
    marked = {*named, *signal.bad_channels}
    bad = [n for n, found in zip(signal.channels, is_bad, strict=True) if found or n in marked]
    if not bad:
        return signal
    require_positions(signal.channels, bad)
    positions = _positions(signal.channels)
    raw = _as_raw(signal).pick(list(positions))
    raw.set_montage(mne.channels.make_dig_montage(positions, coord_frame="head"))
    raw.info["bads"] = bad
    offsets = np.median(raw.get_data(), axis=1, keepdims=True)  # They have no spatial pattern.
    raw[:] = raw.get_data() - offsets
    raw.interpolate_bads(origin=(0.0, 0.0, 0.0), verbose="error")
    data = signal.data.copy()
    data[[signal.channels.index(name) for name in bad]] = raw.get_data(bad)
    return replace(signal, data=data, bad_channels=(), notes={**signal.notes, "interpolated": bad})


def remove_eyes(signal: Signal, components: int | None, threshold: float) -> Signal:
    import mne

    raw, eyes = _as_raw(signal, with_eog=True), _eye_channels(signal)
    raw.info["bads"] = list(signal.bad_channels)
    steady = raw.copy().filter(_ICA_HIGH_PASS_HZ, None, "all", method="iir", verbose="error")
    ica = mne.preprocessing.ICA(components, method="picard", rng=0)
    ica.fit(steady, "eeg", decim=max(int(signal.sfreq // _ICA_SFREQ), 1), verbose="error")
    removed, _ = ica.find_bads_eog(
        steady, eyes, threshold=threshold, measure="correlation", verbose="error"
    )
    data = ica.apply(raw, exclude=removed, verbose="error").get_data(list(signal.channels))
    counts = {"ica_components": int(ica.n_components_), "ica_removed": len(removed)}
    return replace(signal, data=data, notes={**signal.notes, **counts})


def _eye_channels(signal: Signal) -> list[str]:
    if signal.eog is not None and (live := np.flatnonzero(np.ptp(signal.eog, axis=1))).size:
        return [_eog_name(number) for number in live.tolist()]
    good = [name for name in signal.channels if name not in signal.bad_channels]
    for pattern in _NEAREST_TO_THE_EYES:
        if found := [name for name in good if re.fullmatch(pattern, name)]:
            return found
    raise UnsupportedError(
        "the step ica finds the eyes by the EOG or by electrodes near them (Fp, AF, F7 or F8), and "
        "the recording has neither. Leave the step out."
    )


def _eog_name(number: int) -> str:
    return f"eye channel {number}"


def _as_raw(signal: Signal, with_eog: bool = False) -> Any:
    import mne

    eog = signal.eog if with_eog and signal.eog is not None else signal.data[:0]
    names = [*signal.channels, *map(_eog_name, range(len(eog)))]
    info = mne.create_info(names, signal.sfreq, ["eeg"] * len(signal.data) + ["eog"] * len(eog))
    return mne.io.RawArray(np.vstack([signal.data, eog]), info, verbose="error")


def _positions(channels: Sequence[str]) -> dict[str, np.ndarray]:
    known = _on_a_sphere()
    return {n: known[key] for n in channels if (key := channel_name(n, modern=True)) in known}


@functools.cache
def _on_a_sphere() -> dict[str, np.ndarray]:
    import mne

    places = mne.channels.make_standard_montage("spherical_1005").get_positions()["ch_pos"]
    return {channel_name(name): place for name, place in places.items()}
