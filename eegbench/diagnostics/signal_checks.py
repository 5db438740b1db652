"""The audit's controls: decoders that see only offsets, eyes, muscle, the cue or the rest."""

import contextlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import scipy
from sklearn.linear_model import RidgeClassifierCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

from eegbench.data.trials import TaskData
from eegbench.diagnostics.case import (
    AuditCase,
    Check,
    NotRun,
    class_effects,
    control_score,
    cut_out,
)
from eegbench.diagnostics.records import MUSCLE_FROM_HZ, NEAR_THE_EYES, Control, Outcome
from eegbench.errors import EegbenchError
from eegbench.evaluation.split import cut_numbers
from eegbench.models.forest import ExtraTrees
from eegbench.plugin_api.configured import ConfiguredSpec, Package
from eegbench.plugin_api.decoder import Decoder, Step, Window
from eegbench.plugin_api.records import Signal, Windows
from eegbench.plugin_api.specs import Method
from eegbench.runner.cross_validation import cross_validate
from eegbench.runner.features import FeatureSet
from eegbench.runner.setup import Setup
from eegbench.version import __version__

_PACKAGE = Package("audit", "eegbench", __version__, Path(__file__).parent)
_STRETCHES = 6
_FLAT_UV2 = 1e-6
_TREES = 32
_NOTICED = 0.1  # Of a feature's spread between windows.
_ROUNDING = 1e-10  # Of the widest feature's spread.
_BEFORE_ANY_RESPONSE_S = 0.08
_THERE_FROM_THE_START = 0.5  # Of the difference between classes.
_MUSCLE_HZ, _BRAIN_HZ = (MUSCLE_FROM_HZ, 60.0, np.inf), (1.0, 20.0)
_NARROWEST_HZ, _FEWEST_SAMPLES = 10.0, 16
_STANDS_OUT = 1.25  # Times the change in the low frequencies.
_RESPONSE_S = 0.3
_LASTS = 0.5  # Of the first moments' lead over chance.
_SHARE_OF_THE_BUDGET = 1 / 6


def control_setup(name: str, data: TaskData, decoder: Decoder) -> Setup:
    """``name`` keys the cache, so each feature needs its own."""
    method = Method(name.replace(" ", "-"), lambda data: decoder)
    return Setup(data, ConfiguredSpec(method, _PACKAGE, f"the audit's {name}"), decoder, None)


def whole_trial_control(
    name: str,
    audited: Setup,
    feature: Callable[[Windows], np.ndarray],
    channels: Sequence[str] | None = None,
    steps: Sequence[Step] = (),
) -> Setup:
    """One row a trial into a linear model, by default from the audited method's electrodes."""
    window, channels = (
        Window(stop_s=audited.data.info.trial_s),
        channels or audited.decoder.channels,
    )
    return control_setup(name, audited.data, Decoder(_linear, feature, window, steps, channels))


def shape_and_power(windows: Windows) -> np.ndarray:
    """Each channel's mean in a few stretches, less its offset; its power; and that of its slope."""
    data = windows.data - windows.data.mean(axis=2, keepdims=True)
    stretches = np.array_split(data, min(_STRETCHES, data.shape[2]), axis=2)
    powers = (log_uv2(each.var(axis=2)) for each in (data, np.diff(data, prepend=0)))
    return np.hstack([*(1e6 * each.mean(axis=2) for each in stretches), *powers])


def log_uv2(power_v2: np.ndarray) -> np.ndarray:
    return np.log(1e12 * power_v2 + _FLAT_UV2)


def _linear() -> Any:
    return make_pipeline(StandardScaler(), RidgeClassifierCV(np.logspace(-1, 4, 6)))


@dataclass(frozen=True)
class Offsets(Control):
    seen_by_method: bool | None


def check_offsets(case: AuditCase) -> Outcome:
    own, audited = case.setup.decoder, case.validation
    window = replace(own.window, skip_bad=False)
    decoder = Decoder(_forest, _means, window, channels=own.channels, sfreq=own.sfreq)
    setup = control_setup("electrode offsets", case.setup.data, decoder)
    means = case.features(setup)
    kept = np.flatnonzero(np.isin(cut_numbers(means.table), cut_numbers(audited.features.table)))
    folds = [(kept[train], kept[test]) for train, test in case.rounds.folds]
    validation = replace(audited, setup=setup, features=means, folds=folds)
    score = control_score([cross_validate([validation], case.engine)[0].evaluation])
    control = Offsets(
        **vars(score), seen_by_method=_is_seen(case, means) if score.decodes else None
    )
    message = f"Electrode offsets alone score {control}."
    if control.seen_by_method is False:
        remark = f"{message} But the method's features do not change when the offsets do."
        return Outcome(remark, control=control, remark=remark)
    if not case.is_explained_by(control):
        return Outcome(message, control=control)
    # An evoked wave is the same in each trial of a class, so it needs no leak to be decoded.
    if case.score.held_out and _builds_up(case):
        remark = (
            f"Each window's mean scores {control}, but the classes start level and part later: "
            "that is a slow evoked wave, and no offset."
        )
        return Outcome(remark, control=control, remark=remark)
    message += " They differ from a trial's first moment on, sooner than an evoked wave would."
    return Outcome(message, "offset-explains", control=control)


def _is_seen(case: AuditCase, means_uv: FeatureSet) -> bool:
    """Move one subject's offsets by as much as they vary, and look for a feature that follows."""
    data = case.setup.data
    alone = replace(case.setup, data=replace(data, sources=next(iter(data.by_subject.values()))))
    shift = Step(_shift, {"spread_v": 1e-6 * float(_every_row(means_uv).std(axis=0).mean())}, 0.0)
    moved = alone.with_first_step(shift)
    before, after = (_every_row(case.features(setup)) for setup in (alone, moved))
    if before.shape != after.shape:
        return True
    spread, change = before.std(axis=0), np.abs(after - before).mean(axis=0)
    return bool((change > _NOTICED * spread + _ROUNDING * spread.max()).any())


def _builds_up(case: AuditCase) -> bool:
    """Regress the classes' differences at the onset on those over the trial. An offset gives 1."""

    def effects(feature: Callable[[Windows], np.ndarray]) -> np.ndarray:
        setup = whole_trial_control(feature.__name__, case.setup, feature)
        levels = case.features(setup)
        return class_effects(levels.table, _every_row(levels), "session")

    at_first, throughout = effects(_first_level), effects(_means)
    return bool((at_first * throughout).sum() < _THERE_FROM_THE_START * (throughout**2).sum())


def _forest() -> Any:
    return ExtraTrees(_TREES, n_jobs=-1)


def _means(windows: Windows) -> np.ndarray:
    return windows.data.mean(axis=2) * 1e6  # Trees take values within 1e-7 of each other as equal.


def _first_level(windows: Windows) -> np.ndarray:
    return windows.data[..., : 1 + int(_BEFORE_ANY_RESPONSE_S * windows.sfreq)].mean(axis=2) * 1e6


def _shift(signal: Signal, spread_v: float) -> Signal:
    shifts = np.random.default_rng(0).normal(0, spread_v, (len(signal.channels), 1))
    return replace(signal, data=signal.data + shifts)


def _every_row(features: FeatureSet) -> np.ndarray:
    rows = features.load()
    return np.nan_to_num(rows.reshape(len(rows), -1), posinf=0, neginf=0)


OFFSETS = Check("offsets", "Electrode offsets alone", check_offsets)


def check_eyes(case: AuditCase) -> Outcome:
    channels = case.setup.data.info.channels
    if n_eog := min(len(channels), *(source.scan.n_eog for source in case.setup.data.sources)):
        steps, used, what = (
            [Step(_eog_first, reach_s=0.0)],
            channels[:n_eog],
            "The EOG alone scores",
        )
    elif used := tuple(filter(NEAR_THE_EYES.fullmatch, channels)):
        steps, what = [], f"There is no EOG. The frontal electrodes alone ({' '.join(used)}) score"
    else:
        raise NotRun("The data has no EOG, and no electrode near the eyes.")
    setup = whole_trial_control("eye channels", case.setup, shape_and_power, used, steps)
    control = case.decode(setup)
    if not case.is_explained_by(control):
        return Outcome(f"{what} {control}.", control=control)
    message = f"{what} {control}. Blinks or eye movements may carry the label."
    return Outcome(message, "eyes-explain", control=control)


def _eog_first(signal: Signal) -> Signal:
    """A feature sees only the EEG, so the eye channels take the first electrodes' places."""
    assert signal.eog is not None
    data, count = signal.data.copy(), min(len(signal.eog), len(signal.data))
    data[:count] = signal.eog[:count]
    return replace(signal, data=data)


EYES = Check("eyes", "Eye channels alone", check_eyes)


def check_muscle(case: AuditCase) -> Outcome:
    info = case.setup.data.info
    if info.sfreq / 2 < _MUSCLE_HZ[0] + _NARROWEST_HZ:
        raise NotRun(f"At {info.sfreq:g} Hz, the data holds too little above {_MUSCLE_HZ[0]:g} Hz.")
    if info.trial_s * info.sfreq < _FEWEST_SAMPLES:
        raise NotRun("The trials are too short for a spectrum.")
    high, low = (whole_trial_control(f.__name__, case.setup, f) for f in (_muscle, _brain))
    control = case.decode(high)
    message = f"The power above {_MUSCLE_HZ[0]:g} Hz alone scores {control}."
    if not case.is_explained_by(control):
        return Outcome(message, control=control)
    in_high, in_low = (
        np.sqrt((class_effects(each.table, each.load(), "subject") ** 2).mean(axis=0)).max()
        for each in map(case.features, (high, low))
    )
    if in_high < _STANDS_OUT * in_low:
        remark = (
            f"{message} But the classes differ about as much or more below {_BRAIN_HZ[1]:g} Hz, "
            "which is not the spectrum of muscle."
        )
        return Outcome(remark, control=control, remark=remark)
    return Outcome(f"{message} Muscles may carry the label.", "muscle-explains", control=control)


def _muscle(windows: Windows) -> np.ndarray:
    lower = [hz for hz in _MUSCLE_HZ if hz + _NARROWEST_HZ <= windows.sfreq / 2]
    return _band_powers(windows, (*lower, np.inf))


def _brain(windows: Windows) -> np.ndarray:
    return _band_powers(windows, _BRAIN_HZ)


def _band_powers(windows: Windows, edges_hz: tuple[float, ...]) -> np.ndarray:
    """The taper keeps strong low frequencies out of the high bands."""
    hz, power = scipy.signal.periodogram(windows.data, windows.sfreq, "hann", scaling="spectrum")
    band = np.searchsorted(edges_hz, hz, "right")
    return np.hstack([log_uv2(power[..., band == n].sum(axis=2)) for n in range(1, len(edges_hz))])


MUSCLE = Check("muscle", "Muscle bands alone", check_muscle)


def check_onset(case: AuditCase) -> Outcome:
    trial_s, own = case.setup.data.info.trial_s, case.setup.decoder.window
    if own.start_s >= _RESPONSE_S:
        return Outcome(f"The method's windows leave out the first {_RESPONSE_S:g} s.")
    if trial_s < 2 * _RESPONSE_S:
        raise NotRun(f"A trial must last {2 * _RESPONSE_S:g} s to have a first and a later part.")
    setup = whole_trial_control("part of a trial", case.setup, shape_and_power)

    def decode(window: Window) -> Control:
        return case.decode(replace(setup, decoder=replace(setup.decoder, window=window)))

    first = decode(Window(0.0, _RESPONSE_S))
    message = f"A trial's first {_RESPONSE_S:g} s alone score {first}."
    if not case.is_explained_by(first):
        return Outcome(message, control=first)
    rest = decode(Window(_RESPONSE_S, trial_s))
    message += f" The rest of it scores {rest.accuracy:.1%}"
    if rest.accuracy - rest.chance >= _LASTS * (first.accuracy - first.chance):
        return Outcome(f"{message}, so the score does not rest on them.", control=first)
    message += ", so the label may lie in the response evoked by the cue, and not in the task."
    return Outcome(message, "onset-explains", control=first)


ONSET = Check("onset", "First moments alone", check_onset)


@dataclass(frozen=True)
class Precue(Control):
    decoder: str


def check_precue(case: AuditCase) -> Outcome:
    if not (precue_s := case.setup.data.info.precue_s):
        raise NotRun("The data declares no rest before the cue.")
    data, control = cut_out(case.setup.data, precue_s, case.engine), None
    # A choice on test scores would lift the control above chance by itself.
    if case.budget.total and not case.setup.decoder.choice_on_test:
        with contextlib.suppress(EegbenchError):  # Most often its window is too long.
            own = case.setup.rebind(case.engine.registry, data=data)
            control = Precue(**vars(case.decode(own, _SHARE_OF_THE_BUDGET)), decoder="the method")
    if control is None:
        plain = whole_trial_control(
            "mean and power", replace(case.setup, data=data), shape_and_power
        )
        control = Precue(**vars(case.decode(plain)), decoder="each electrode's mean and power")
    message = f"Before the cue, decoding by {control.decoder} scores {control}."
    return Outcome(message, ("precue-decodes" if control.decodes else ""), control=control)


PRECUE = Check("precue", "Pre-cue interval", check_precue)
