"""A method from a scikit-learn pipeline over epochs, such as one written for MOABB."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import mne

from eegbench.contract.decoder import Decoder, Step, Window
from eegbench.contract.records import DataInfo, Signal
from eegbench.errors import InputError, UnsupportedError
from eegbench.given.methods import microvolts


def from_pipeline(
    pipeline: Any, *, band_hz: tuple[float, float] | None = None
) -> Callable[..., Decoder]:
    """Return a method's ``build`` that feeds a pipeline (trials, channels, times) in microvolts.

    With a band, each recording is filtered first, as MOABB does it: MNE's zero-phase Butterworth.
    The method has the parameters ``band_hz``, ``start_s`` and ``stop_s``.
    """
    default_hz = None if band_hz is None else (band_hz[0], band_hz[1])

    def build(
        data: DataInfo,
        *,
        band_hz: tuple[float, float] | None = default_hz,
        start_s: float = 0.0,
        stop_s: float | None = None,
    ) -> Decoder:
        """
        band_hz: the edges of the band-pass; none does not filter.
        start_s, stop_s: the part of each trial to use.
        """
        if band_hz is None:
            return Decoder(pipeline, microvolts, Window(start_s, stop_s))
        low_hz, high_hz = band_hz
        if not 0 < low_hz < high_hz:
            raise InputError(f"the band is {low_hz:g} to {high_hz:g} Hz. Give 0 < low < high.")
        if high_hz >= data.sfreq / 2:
            raise UnsupportedError(
                f"the band ends at {high_hz:g} Hz, and a {data.sfreq:g} Hz recording holds nothing "
                f"from {data.sfreq / 2:g} Hz up. Set a lower band, as band_hz=LOW+HIGH."
            )
        step = Step(band_pass, {"low_hz": low_hz, "high_hz": high_hz})
        return Decoder(pipeline, microvolts, Window(start_s, stop_s), [step])

    return build


def band_pass(signal: Signal, low_hz: float, high_hz: float) -> Signal:
    data = mne.filter.filter_data(
        signal.data, signal.sfreq, low_hz, high_hz, method="iir", verbose="error"
    )
    return replace(signal, data=data)
