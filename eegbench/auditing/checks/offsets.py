"""Each window's mean on each electrode: the offsets that drift and poor contact leave."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from eegbench.auditing.case import Case, Check
from eegbench.auditing.measure import class_effects, control_score
from eegbench.auditing.records import Control, Outcome
from eegbench.auditing.standins import standin, whole_trial
from eegbench.contract.decoder import Decoder, Step
from eegbench.contract.records import Signal, Windows
from eegbench.models.forest import ExtraTrees
from eegbench.runner.features import FeatureSet
from eegbench.runner.folds import cross_validate

_TREES = 32
_NOTICED = 0.1  # Of a feature's spread between windows.
_ROUNDING = 1e-10  # Of the widest feature's spread.
_BEFORE_ANY_RESPONSE_S = 0.08
_THERE_FROM_THE_START = 0.5  # Of the difference between classes.


@dataclass(frozen=True)
class Offsets(Control):
    seen_by_method: bool | None


def run(case: Case) -> Outcome:
    own, audited = case.setup.decoder, case.validation
    window = replace(own.window, skip_bad=False)
    decoder = Decoder(_forest, _means, window, channels=own.channels, sfreq=own.sfreq)
    setup = standin("electrode offsets", case.setup.data, decoder)
    means = case.features(setup)
    kept = np.flatnonzero(means.table["trial"].isin(audited.features.table["trial"]))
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


def _is_seen(case: Case, means_uv: FeatureSet) -> bool:
    """Move one subject's offsets by as much as they vary, and look for a feature that follows."""
    data, decoder = case.setup.data, case.setup.decoder
    alone = replace(case.setup, data=replace(data, sources=next(iter(data.by_subject.values()))))
    shift = Step(_shift, {"spread_v": 1e-6 * float(_every_row(means_uv).std(axis=0).mean())}, 0.0)
    moved = replace(alone, decoder=replace(decoder, prepare=(shift, *decoder.prepare)))
    before, after = (_every_row(case.features(setup)) for setup in (alone, moved))
    if before.shape != after.shape:
        return True
    spread, change = before.std(axis=0), np.abs(after - before).mean(axis=0)
    return bool((change > _NOTICED * spread + _ROUNDING * spread.max()).any())


def _builds_up(case: Case) -> bool:
    """Regress the classes' differences at the onset on those over the trial. An offset gives 1."""

    def effects(feature: Callable[[Windows], np.ndarray]) -> np.ndarray:
        setup = whole_trial(feature.__name__, case.setup, feature)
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


CHECK = Check("offsets", "Electrode offsets alone", run)
