"""Loading one file: the chosen channels in one order, in volts, at the dataset's rate."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path

import numpy as np
import scipy

from eegbench import InputError, Signal
from eegbench_files import formats
from eegbench_files.channels import standard_name
from eegbench_files.entries import Sidecars
from eegbench_files.formats.header import Picks, require_value_count
from eegbench_files.names import natural
from eegbench_files.opened import Opened
from eegbench_files.options import MAX_RATE_HZ, Options, typable
from eegbench_files.units import likely_unit, volts_per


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
        with formats.naming(self.name):
            signal = formats.read(self.path, self.options).load(self.picks)
        bad = {*signal.bad_channels, *self.sidecars.bad_channels}
        return replace(
            signal,
            data=self._resampled(signal.data),
            eog=None if signal.eog is None else self._resampled(signal.eog),
            sfreq=self.sfreq,
            mains_hz=self.options.mains or self.sidecars.mains_hz or signal.mains_hz,
            bad_channels=[name for name in signal.channels if name in bad],
            bad_spans_s=sorted({*signal.bad_spans_s, *self.sidecars.bad_spans_s}),
        )

    def _resampled(self, samples: np.ndarray) -> np.ndarray:
        if self._ratio == 1:
            return samples
        up, down = self._ratio.as_integer_ratio()
        # Electrode offsets dwarf the EEG, and the filter's ripple would turn them into a tone.
        offsets = np.nan_to_num(np.median(samples, axis=1, keepdims=True))
        centred = samples - offsets
        return offsets + scipy.signal.resample_poly(centred, up, down, 1, ("kaiser", 8), "edge")


def plan(file: Opened, eeg: Mapping[str, int], options: Options) -> Loader:
    """Return the loader of these channels, or refuse a file that cannot give them."""
    channels = file.header.channels
    with formats.naming(file.name):
        sfreq, n_samples = _one_rate(file, eeg, options)
        sizes = {at: _unit_size(at, file) for at in eeg.values()}
        if unknown := [name for name, at in eeg.items() if not sizes[at]]:
            raise _no_unit(unknown[0], eeg[unknown[0]], file, options)
        eyes = [file.eog[name] for name in sorted(file.eog, key=natural)]
        eyes = [at for at in eyes if channels[at].sfreq == sfreq and not channels[at].fault]
        eog = {at: size for at in eyes if (size := _unit_size(at, file))}
        own = {standard_name(channels[at].label): name for name, at in eeg.items()}
        bad = [own[name] for name in file.sidecars.bad_channels if name in own]
        loader = Loader(
            *(file.name, file.path, file.options, Picks(list(eeg), sizes, eog)),
            *(replace(file.sidecars, bad_channels=bad), _whole(sfreq), n_samples),
        )
        require_value_count(len(eeg) * max(loader.n_stored, loader.n_samples))
    return loader


def _one_rate(file: Opened, eeg: Mapping[str, int], options: Options) -> tuple[float, int]:
    own = {name: file.header.channels[at] for name, at in eeg.items()}
    rates = Counter((each.sfreq, each.n_samples) for each in own.values())
    sfreq, n_samples = rates.most_common(1)[0][0]
    usual = [name for name, each in own.items() if each.sfreq == sfreq]
    if other := next((name for name in own if name not in usual), None):
        raise options.refusal(
            f"{usual[0]} has {sfreq:g} Hz and {other} {own[other].sfreq:g} Hz. "
            "Name channels of one rate, as in",
            channels=tuple(map(typable, usual)),
        )
    if not sfreq and n_samples:
        raise InputError(
            "it states no sampling rate, and has no clock that gives it. Add sfreq= in the "
            "brackets, with the rate in Hz at which it was recorded."
        )
    if not 1 <= sfreq <= MAX_RATE_HZ or not n_samples:
        raise InputError(
            f"it has {n_samples:,} samples at {sfreq:g} Hz. "
            f"Give a recording with samples, at 1 to {MAX_RATE_HZ:,} Hz."
        )
    return sfreq, n_samples


def _unit_size(at: int, file: Opened) -> float:
    """Return the volts of one unit of a channel, or 0 if that is not known."""
    channel, options = file.header.channels[at], file.options
    units = (channel.unit, file.sidecars.units.get(standard_name(channel.label)), options.unit)
    return next(filter(None, map(volts_per, units)), 0.0) * options.scale


def _no_unit(name: str, at: int, file: Opened, options: Options) -> InputError:
    values = formats.read(file.path, file.options).load(Picks([name], {at: 1.0}, {})).data
    # From one sample to the next, since drift can be far larger than the EEG.
    spread = float(np.nan_to_num(np.diff(values).std())) * options.scale
    unit = file.header.channels[at].unit.strip(" \0")
    return options.refusal(
        f"channel {name} has {f'the unknown unit {unit!r}' if unit else 'no unit'}. Its values "
        f"move by about {spread:.2g} a sample. Give the unit; for EEG, that suggests",
        unit=likely_unit(spread),
    )


def _whole(sfreq: float) -> float:
    """A header that stores the sampling interval turns 300 Hz into 300.0003."""
    return float(round(sfreq)) if math.isclose(sfreq, round(sfreq), rel_tol=2e-6) else sfreq
