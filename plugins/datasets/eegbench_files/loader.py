"""Loading one file: the chosen channels in one order, in volts, at the dataset's rate."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING

from eegbench import InputError, Signal
from eegbench_files.channels import standard_name
from eegbench_files.entries import Sidecars
from eegbench_files.formats import format_of, naming
from eegbench_files.formats.header import Channel, Picks
from eegbench_files.names import natural
from eegbench_files.opened import Opened
from eegbench_files.options import MAX_RATE_HZ, Options
from eegbench_files.units import volts_per

if TYPE_CHECKING:
    import numpy as np

MAX_VALUES = 4 * 10**9


@dataclass(frozen=True)
class Loader:
    """A recording's ``load``. ``stored_hz`` and ``n_stored`` describe the file as it is."""

    name: str
    path: Path
    options: Options
    picks: Picks
    sidecars: Sidecars
    stored_hz: float
    n_stored: int

    @property
    def sfreq(self) -> float:
        return self.options.resample or self.stored_hz

    @property
    def n_samples(self) -> int:
        return math.ceil(self.n_stored * self._ratio)

    @property
    def _ratio(self) -> Fraction:
        return Fraction(self.sfreq / self.stored_hz).limit_denominator(MAX_RATE_HZ)

    def __call__(self) -> Signal:
        with naming(self.name):
            signal = format_of(self.path).load(self.path, self.options, self.picks)
        names = [standard_name(label) for label in self.picks.eeg]
        bad = {*map(standard_name, signal.bad_channels), *self.sidecars.bad_channels}
        return replace(
            signal,
            data=self._resampled(signal.data),
            eog=None if signal.eog is None else self._resampled(signal.eog),
            sfreq=self.sfreq,
            channels=names,
            mains_hz=self.options.mains or self.sidecars.mains_hz or signal.mains_hz,
            bad_channels=[name for name in names if name in bad],
            bad_spans_s=sorted({*signal.bad_spans_s, *self.sidecars.bad_spans_s}),
        )

    def _resampled(self, samples: np.ndarray) -> np.ndarray:
        if self._ratio == 1:
            return samples
        import numpy as np
        from scipy.signal import resample_poly

        up, down = self._ratio.as_integer_ratio()
        # Electrode offsets dwarf the EEG, and the filter's ripple would turn them into a tone.
        offsets = np.nan_to_num(np.median(samples, axis=1, keepdims=True))
        return offsets + resample_poly(samples - offsets, up, down, 1, ("kaiser", 8), "edge")


def plan(file: Opened, names: Sequence[str], options: Options) -> Loader:
    """Return the loader of these channels, or refuse a file that cannot give them."""
    with naming(file.name):
        first = file.eeg[names[0]]
        if other := next((n for n in names if file.eeg[n].sfreq != first.sfreq), None):
            raise InputError(
                f"{names[0]} has {first.sfreq:g} Hz and {other} {file.eeg[other].sfreq:g} Hz. "
                f"Name channels of one rate, as in {options.hint('channels=A+B')}."
            )
        eeg, eog = {}, {}
        for name in names:
            if not (size := _unit_size(name, channel := file.eeg[name], file, options)):
                unit = channel.unit.strip(" \0")
                raise InputError(
                    f"channel {name} has {f'the unknown unit {unit!r}' if unit else 'no unit'}. "
                    f"Give it as in {options.hint('unit=uV')}."
                )
            eeg[channel.label] = size
        for name in sorted(file.eog, key=natural):
            channel = file.eog[name]
            if channel.sfreq == first.sfreq and (size := _unit_size(name, channel, file, options)):
                eog[channel.label] = size
        if not 1 <= first.sfreq <= MAX_RATE_HZ or not first.n_samples:
            raise InputError(
                f"it has {first.n_samples:,} samples at {first.sfreq:g} Hz. "
                f"Give a recording with samples, at 1 to {MAX_RATE_HZ:,} Hz."
            )
        loader = Loader(
            *(file.name, file.path, options, Picks(eeg, eog), file.sidecars),
            *(_whole(first.sfreq), first.n_samples),
        )
        if (n_values := len(eeg) * max(loader.n_stored, loader.n_samples)) > MAX_VALUES:
            raise InputError(
                f"it comes to {n_values:,} values, and a recording may have {MAX_VALUES:,}. "
                f"Split it, or keep fewer channels with {options.hint('channels=A+B')}."
            )
    return loader


def _unit_size(name: str, channel: Channel, file: Opened, options: Options) -> float | None:
    units = (channel.unit, file.sidecars.units.get(name), options.unit)
    size = next(filter(None, map(volts_per, units)), None)
    return size and size * options.scale


def _whole(sfreq: float) -> float:
    """A header that stores the sampling interval turns 300 Hz into 300.0003."""
    return float(round(sfreq)) if math.isclose(sfreq, round(sfreq), rel_tol=2e-6) else sfreq
