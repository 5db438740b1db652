"""The parts of a map: stretches of time, bands or electrodes, and the setups that see them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
import scipy

from eegbench.cache.keys import code_key
from eegbench.diagnostics.case import cut_out
from eegbench.errors import UnsupportedError
from eegbench.evaluation.split import Fold, cut_numbers
from eegbench.plugin_api.configured import ConfiguredSpec
from eegbench.plugin_api.decoder import Decoder, Step, Window
from eegbench.plugin_api.records import DataInfo, Signal, Windows
from eegbench.plugin_api.specs import Method
from eegbench.runner.engine import Engine
from eegbench.runner.setup import Setup

WAVEFORM = "waveform"
# Whole frequencies, the mains' too, lie in the middle of a band.
_NARROW_HZ = (0, *(hz + 0.5 for hz in range(1, 40)), 45, 55, 65, 80, 105, 125, 155, 205, 305, 505)
_BROAD_HZ = (0, 4, 8, 13, 20, 30, 45, 100)
_MOST_TIMES, _MOST_TIMES_TO_GENERALISE, _TIMES_TO_REFIT = 512, 200, 10
_STRETCHES = 8  # Of an electrode's waveform.
_WINDOW_S = 1.0  # Where the protocol splits a trial's windows.
_TAPERED = 0.125  # Of a window, at each end. A full taper would waste half of the samples.
_FLAT_UV2 = 1e-12


@dataclass(frozen=True)
class Parts:
    """A map's parts. The fields are those of ``ScoreMap``, and ``features`` names the ridge's."""

    places: Mapping[str, Sequence[Any]]
    step_s: float | None = None
    rest_until_s: float | None = None
    features: Sequence[str] = ()

    def __len__(self) -> int:
        return len(next(iter(self.places.values())))


def ridge_method() -> ConfiguredSpec[Method]:
    """Return a method that sees whole trials, to which a study's options apply as to any other."""

    def build(data: DataInfo) -> Decoder:
        return Decoder(None)

    return ConfiguredSpec.of_object(Method("ridge", build), key=code_key(ridge_method))


def in_windows(whole: Setup) -> Setup:
    """Cut the ridge's trials into windows, for a protocol that splits those."""
    window, sfreq = whole.decoder.window, whole.recipe.sfreq
    size = _samples(window, sfreq)
    length = max(len(size) // max(int(len(size) / sfreq / _WINDOW_S), 2), 1)
    return _with(whole, window=replace(window, length_s=length / sfreq))


def ridge_parts(
    whole: Setup, by: str, step_s: float | None, generalise: bool
) -> tuple[Parts, Setup]:
    """Return the parts, and a setup whose rows are (n_parts, n_features)."""
    window, sfreq, channels = whole.decoder.window, whole.recipe.sfreq, whole.recipe.channels
    size = len(_samples(window, sfreq))
    length = round(window.length_s * sfreq) if window.length_s else size
    if by == "time":
        span, n_windows = _span(whole), size // length
        most = _MOST_TIMES_TO_GENERALISE if generalise else _MOST_TIMES
        step = max(round(step_s * sfreq), 1) if step_s else math.ceil(len(span) / most)
        step = math.ceil(step / n_windows) * n_windows
        starts = _starts(span, step, sfreq)
        length_s = len(starts) * step // n_windows / sfreq
        window = replace(
            window, start_s=starts.start / sfreq, stop_s=starts.stop / sfreq, length_s=length_s
        )
        parts = replace(_times(whole, starts), features=channels)
        return parts, _with(whole, feature=partial(_levels, step=step), window=window)
    if length < 2:
        raise UnsupportedError(f"{whole}: one sample a trial has no spectrum. Explain it by time.")
    edges = _edges(_NARROW_HZ if by == "band" else _BROAD_HZ, sfreq, length)
    if by == "band":
        parts = replace(_bands(edges), features=channels)
        return parts, _with(whole, feature=partial(_band_powers, edges_hz=edges))
    names = [f"{low:g}-{high:g} Hz" for low, high in pairwise(edges)]
    parts = Parts({"electrode": channels}, features=names + [WAVEFORM] * min(_STRETCHES, length))
    return parts, _with(whole, feature=partial(_of_electrodes, edges_hz=edges))


def method_parts(whole: Setup, by: str, step_s: float | None) -> Parts:
    """Return fewer and larger parts than the ridge's, since each is fitted anew."""
    window, sfreq = whole.decoder.window, whole.recipe.sfreq
    if by == "electrode":
        return Parts({"electrode": whole.recipe.channels})
    if by == "band":
        length = whole.recipe.place(whole.data.sources[0].cuts[0])[2]
        return _bands(_edges(_BROAD_HZ, sfreq, length))
    span = _span(whole)
    step = max(len(span) // _TIMES_TO_REFIT, round((window.length_s or 0) * sfreq))
    if step / 4 < -span.start < step:  # A short rest is still one part.
        step = -span.start
    return _times(whole, _starts(span, max(round(step_s * sfreq) if step_s else step, 1), sfreq))


def method_setup(whole: Setup, parts: Parts, part: int, engine: Engine) -> Setup:
    """Return the method as it sees one part alone. It drops no trial of its own."""
    stages = [stage for stage in whole.shared.stages if isinstance(stage.step, Step)]
    whole = replace(whole, shared=replace(whole.shared, stages=stages))
    whole = _with(whole, window=replace(whole.decoder.window, skip_bad=False))
    place = {name: values[part] for name, values in parts.places.items()}
    if "electrode" in place:
        return _with(whole, channels=(place["electrode"],))
    if parts.step_s is None:
        return _with(whole, prepare=(Step(keep_band, place), *whole.decoder.prepare))
    own, step_s = whole.decoder.window, parts.step_s
    length_s = own.length_s and min(own.length_s, step_s)
    stretch = _with(whole, window=replace(own, start_s=0.0, stop_s=step_s, length_s=length_s))
    start_s = place["time_s"] - (step_s - 1 / whole.recipe.sfreq) / 2
    # Cut out first, or the method's filters would spread a response to the time before it.
    return replace(stretch, data=cut_out(whole.data, (start_s, start_s + step_s), engine))


def splits_trials(table: pd.DataFrame, folds: Sequence[Fold]) -> bool:
    trial = cut_numbers(table)
    return any(np.isin(trial[test], trial[train]).any() for train, test in folds)


def with_spans(table: pd.DataFrame, other: pd.DataFrame) -> pd.DataFrame:
    """Return a table of windows with the starts and stops of another, row for row."""
    return table.assign(start=other["start"].to_numpy(), stop=other["stop"].to_numpy())


def keep_band(signal: Signal, low_hz: float, high_hz: float) -> Signal:
    """Remove all outside the band. A filter only weakens it, which a logarithm would undo."""
    spectrum = scipy.fft.dct(signal.data, norm="ortho")
    hz = np.arange(spectrum.shape[1]) * signal.sfreq / (2 * spectrum.shape[1])
    spectrum[:, (hz < low_hz) | (hz >= high_hz)] = 0
    return replace(signal, data=scipy.fft.idct(spectrum, norm="ortho"))


def _with(setup: Setup, **changes: Any) -> Setup:
    return replace(setup, decoder=replace(setup.decoder, **changes))


def _samples(window: Window, sfreq: float) -> range:
    return range(round(window.start_s * sfreq), round((window.stop_s or 0) * sfreq))


def _span(whole: Setup) -> range:
    """Return the samples to map, from the onset: those asked for, or the rest and the trial."""
    info = whole.data.info
    start_s, stop_s = whole.study.window or (info.precue_s[0] if info.precue_s else 0, info.trial_s)
    return _samples(Window(start_s, stop_s), whole.recipe.sfreq)


def _starts(span: range, step: int, sfreq: float) -> range:
    """Return the first sample of each whole stretch. None reaches across the onset."""
    first = -(-span.start // step) * step if span.start < 0 < span.stop else span.start
    starts = range(first, first + (span.stop - first) // step * step, step)
    if not starts:
        raise UnsupportedError(
            f"Steps of {step / sfreq:g} s do not fit between {span.start / sfreq:g} and "
            f"{span.stop / sfreq:g} s of a trial. Give a smaller --step."
        )
    return starts


def _times(whole: Setup, starts: range) -> Parts:
    sfreq, precue_s = whole.recipe.sfreq, whole.data.info.precue_s
    has_rest = precue_s and starts.start + starts.step <= round(precue_s[1] * sfreq)
    middles_s = (np.array(starts) + (starts.step - 1) / 2) / sfreq
    rest_until_s = precue_s[1] if precue_s and has_rest else None
    return Parts({"time_s": middles_s.tolist()}, starts.step / sfreq, rest_until_s)


def _edges(wanted_hz: Sequence[float], sfreq: float, length: int) -> tuple[float, ...]:
    """Join bands until each holds two frequencies that ``length`` samples resolve, but zero."""
    hz, edges = np.fft.rfftfreq(length, 1 / sfreq)[1:], [0.0]
    for edge in wanted_hz[1:]:
        if min(((edges[-1] <= hz) & (hz < edge)).sum(), (edge <= hz).sum()) >= 2:
            edges.append(float(edge))
    return (*edges, sfreq / 2)


def _bands(edges_hz: Sequence[float]) -> Parts:
    return Parts({"low_hz": edges_hz[:-1], "high_hz": edges_hz[1:]})


def _levels(windows: Windows, step: int) -> np.ndarray:
    """Return each stretch's mean in microvolts. Several windows each get a slice of every one."""
    n_windows, n_channels, _ = windows.data.shape
    slices = windows.span.reshape(n_channels, -1, n_windows, step // n_windows)
    means = slices[..., 0] if step == n_windows else slices.mean(axis=3)
    return np.multiply(means.T, 1e6, order="C")


def _band_powers(windows: Windows, edges_hz: tuple[float, ...]) -> np.ndarray:
    """Return (n_windows, n_bands, n_channels) of log power, tapered to keep the bands apart."""
    length = windows.data.shape[2]
    centred = windows.data - windows.data[..., :1]  # A flat channel is then exactly zero.
    centred -= centred.mean(axis=2, keepdims=True)
    from_an_end = np.minimum(np.arange(length) + 0.5, np.arange(length, 0, -1) - 0.5) / length
    taper = np.sin(np.pi / 2 * np.minimum(from_an_end / _TAPERED, 1)) ** 2
    power = np.abs(np.fft.rfft(1e6 * centred * taper / length)) ** 2
    firsts = np.fft.rfftfreq(length, 1 / windows.sfreq)[1:].searchsorted(edges_hz[:-1])
    return np.log(np.add.reduceat(power[..., 1:], firsts, axis=2) + _FLAT_UV2).swapaxes(1, 2)


def _of_electrodes(windows: Windows, edges_hz: tuple[float, ...]) -> np.ndarray:
    """Return (n_windows, n_channels, n_features): the power in each band, then the waveform."""
    stretches = np.array_split(windows.data, min(_STRETCHES, windows.data.shape[2]), axis=2)
    waveform = 1e6 * np.stack([each.mean(axis=2) for each in stretches], axis=2)
    return np.concatenate([_band_powers(windows, edges_hz).swapaxes(1, 2), waveform], axis=2)
