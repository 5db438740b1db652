"""The usual steps of preparation, for ``--prepare``. MNE does their work."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from typing import Any, Literal

import eegbench
from eegbench import (
    DataInfo,
    InputError,
    Preparation,
    Rejection,
    Step,
    UnsupportedError,
    hookimpl,
    pick_channels,
)

EEGBENCH_API = 2

_MNE = (
    "Gramfort et al. (2013), MEG and EEG data analysis with MNE-Python, "
    "Frontiers in Neuroscience 7:267"
)
_DESIGNS = {"iir": "fourth-order Butterworth", "fir": "FIR"}


def bandpass(
    data: DataInfo,
    *,
    band_hz: tuple[float, float | None] = (1.0, 40.0),
    design: Literal["iir", "fir"] = "iir",
) -> Step:
    """
    band_hz: the edges. 0+40 is a low-pass, and 1+none a high-pass.
    design: a fourth-order Butterworth filter, or MNE's default FIR filter. Both have zero phase.
    """
    from eegbench_steps import filters

    low_hz, high_hz = band_hz
    if not (low_hz > 0 if high_hz is None else 0 <= low_hz < high_hz):
        raise InputError(
            "its band is empty or has no edge. Give band_hz=LOW+HIGH, the lower first."
        )
    _require_below_nyquist(high_hz or low_hz, data)
    return Step(filters.band_pass, {"low_hz": low_hz or None, "high_hz": high_hz, "design": design})


def notch(data: DataInfo, *, freq_hz: float | None = None) -> Step:
    """freq_hz: of the mains, 50 or 60. By default, the one that the recordings state."""
    from eegbench_steps import filters

    if freq_hz is not None:
        _require_positive(freq_hz=freq_hz)
        _require_below_nyquist(freq_hz + filters.NOTCH_MARGIN_HZ, data)
    return Step(filters.notch, {"freq_hz": freq_hz})


def resample(data: DataInfo, *, sfreq: float = 128.0) -> Step:
    """sfreq: the new rate, in Hz."""
    from eegbench_steps import filters

    _require_positive(sfreq=sfreq)
    return Step(filters.resample, {"sfreq": sfreq}, sfreq=sfreq)


def reference(data: DataInfo, *, to: tuple[str, ...] = ("average",)) -> Step:
    """to: average, or the electrodes whose mean is the new reference, as M1+M2."""
    from eegbench_steps import spatial

    if len(data.channels) < 2:
        raise UnsupportedError("it would leave nothing of a single channel. Leave it out.")
    channels = None if to == ("average",) else pick_channels(to, data.channels)
    return Step(spatial.reference, {"channels": channels}, reach_s=0.0)


def interpolate(
    data: DataInfo, *, channels: tuple[str, ...] | None = None, ratio: float | None = 5.0
) -> Step:
    """
    channels: bad in every recording, besides those that are flat or that a file marks as bad.
    ratio: a channel is also bad if it is this many times as noisy as the median one.
    """
    from eegbench_steps import spatial

    if ratio is not None and ratio <= 1:
        raise InputError(f"ratio is {ratio:g}. Give more than 1, or none.")
    named = pick_channels(channels, data.channels) if channels else ()
    spatial.require_positions(data.channels, named)
    return Step(spatial.interpolate, {"named": named, "ratio": ratio})


def reject(data: DataInfo, *, limit_uv: float = 150.0) -> Rejection:
    """limit_uv: the largest peak-to-peak amplitude that any channel may have in a trial."""
    _require_positive(limit_uv=limit_uv)
    return Rejection(partial(_exceeds, 1e-6 * limit_uv))


def ica(data: DataInfo, *, components: int | None = None, threshold: float = 0.7) -> Step:
    """
    components: how many are estimated. By default, as many as the data's rank.
    threshold: a component is removed if its correlation with an EOG channel exceeds this. Without
        EOG, the electrodes nearest to the eyes stand in.
    """
    from eegbench_steps import spatial

    if not 0 < threshold < 1:
        raise InputError(f"threshold is {threshold:g}. Give a correlation between 0 and 1.")
    if not 2 <= (len(data.channels) if components is None else components) <= len(data.channels):
        raise UnsupportedError(
            f"it needs from 2 components to as many as there are channels, {len(data.channels)}."
        )
    return Step(spatial.remove_eyes, {"components": components, "threshold": threshold})


def align(data: DataInfo) -> Step:
    return Step(eegbench.euclidean_alignment)


def _exceeds(limit_v: float, trial: Any) -> bool:
    return bool((trial.max(axis=1) - trial.min(axis=1) > limit_v).any())


def _require_positive(**values: float) -> None:
    for name, value in values.items():
        if value <= 0:
            raise InputError(f"{name} is {value:g}. Give more than 0.")


def _require_below_nyquist(hz: float, data: DataInfo) -> None:
    if hz >= data.sfreq / 2:
        raise UnsupportedError(
            f"it reaches {hz:g} Hz, and a {data.sfreq:g} Hz recording holds nothing from "
            f"{data.sfreq / 2:g} Hz up. Set a lower frequency."
        )


def _filtered(values: Mapping[str, Any]) -> str:
    low_hz, high_hz = values["band_hz"]
    if low_hz and high_hz:
        what = f"band-pass filtered from {low_hz:g} to {high_hz:g} Hz"
    else:
        what = f"{'high' if low_hz else 'low'}-pass filtered at {low_hz or high_hz:g} Hz"
    return f"{what} (zero-phase {_DESIGNS[values['design']]})"


def _notched(values: Mapping[str, Any]) -> str:
    where = f"{values['freq_hz']:g} Hz" if values["freq_hz"] else "the mains frequency"
    return f"notch-filtered at {where} and its harmonics"


def _referenced(values: Mapping[str, Any]) -> str:
    if (to := values["to"]) == ("average",):
        return "re-referenced to the common average"
    return f"re-referenced to {'the mean of ' if len(to) > 1 else ''}{' and '.join(to)}"


def _interpolated(values: Mapping[str, Any]) -> str:
    bad = [*(values["channels"] or ()), "flat or marked channels"]
    if values["ratio"]:
        bad.append(f"those over {values['ratio']:g} times as noisy as the median one")
    return f"repaired by spherical-spline interpolation of bad channels ({'; '.join(bad)})"


def _cleaned(values: Mapping[str, Any]) -> str:
    count = f"{values['components']} components, " if values["components"] else ""
    return (
        f"cleaned of ocular artefacts by ICA (Picard, {count}removing components that correlate "
        f"above {values['threshold']:g} with the EOG or else the most frontal electrodes)"
    )


@hookimpl
def eegbench_steps() -> list[Preparation]:
    of_mne = partial(Preparation, citation=_MNE)
    of_the_whole_cap = partial(of_mne, needs_all_channels=True)
    return [
        of_mne("bandpass", bandpass, summary="Keep a band of frequencies", describe=_filtered),
        of_mne("notch", notch, summary="Remove the mains and its harmonics", describe=_notched),
        of_mne(
            "resample",
            resample,
            summary="Change the sampling rate",
            describe="resampled to {sfreq:g} Hz".format_map,
        ),
        of_the_whole_cap(
            "reference",
            reference,
            summary="Re-reference to the average, or to some electrodes",
            describe=_referenced,
        ),
        of_the_whole_cap(
            "interpolate",
            interpolate,
            summary="Replace bad channels by spherical splines",
            describe=_interpolated,
            repairs_channels=True,
        ),
        of_the_whole_cap(
            "ica", ica, summary="Remove the components that follow the eyes", describe=_cleaned
        ),
        Preparation(
            "reject",
            reject,
            summary="Drop trials by their peak-to-peak amplitude",
            describe="screened to reject trials above {limit_uv:g} µV peak to peak".format_map,
        ),
        Preparation(
            "align",
            align,
            summary="Whiten each recording by its own covariance (Euclidean alignment)",
            citation="He and Wu, Transfer learning for brain-computer interfaces: a Euclidean "
            "space data alignment approach, arXiv:1808.05464",
            describe=lambda values: "whitened by its own covariance (Euclidean alignment)",
        ),
    ]
