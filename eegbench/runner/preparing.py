"""The steps that all methods of a study share, built for one task's data."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from eegbench.data.held import as_whole, with_channels
from eegbench.data.trials import TrialSpan
from eegbench.errors import InputError, RunError
from eegbench.plugin_api.channels import pick_channels
from eegbench.plugin_api.configured import ConfiguredSpec
from eegbench.plugin_api.decoder import Rejection, Step
from eegbench.plugin_api.records import DataInfo, Signal
from eegbench.plugin_api.specs import Preparation
from eegbench.runner.engine import plugin_errors
from eegbench.runner.study import StudyOptions


@dataclass(frozen=True)
class Stage:
    """One built step, with the channels that it is given and the rate that it leaves."""

    name: str
    step: Step | Rejection
    channels: tuple[str, ...]
    sfreq: float


@dataclass(frozen=True)
class SharedSteps:
    """What happens to a recording before a method gets it. By default, nothing does.

    Attributes
    ----------
    stages : sequence of Stage
        The steps, in their order.
    channels : tuple of str
        Those that are left at the end, if some were chosen.
    window : (float, float) or None
        The part of a trial that a rejection judges. By default, all of it.
    """

    stages: Sequence[Stage] = ()
    channels: tuple[str, ...] = ()
    window: tuple[float, float] | None = None

    @classmethod
    def of(cls, study: StudyOptions, info: DataInfo) -> Self:
        """Channels are chosen as early as they can be: after the last step that needs them all."""
        chosen = pick_channels(study.channels, info.channels) if study.channels else ()
        stages = []
        for place, each in enumerate(study.steps):
            if chosen and not any(later.spec.needs_all_channels for later in study.steps[place:]):
                info = replace(info, channels=chosen)
            step = _build(each, info)
            if isinstance(step, Step) and step.sfreq:
                info = replace(info, sfreq=float(step.sfreq))
            stages.append(Stage(each.name, step, info.channels, info.sfreq))
        return cls(stages, chosen, study.window)

    def after(self, info: DataInfo) -> DataInfo:
        """Return the data as a method finds it."""
        sfreq = self.stages[-1].sfreq if self.stages else info.sfreq
        return replace(info, sfreq=sfreq, channels=self.channels or info.channels)

    @property
    def reaches_s(self) -> list[tuple[str, float | None]]:
        """Each step that changes the samples, and how far it reads."""
        return [(s.name, s.step.reach_s) for s in self.stages if isinstance(s.step, Step)]

    def apply(self, signal: Signal, cuts: Sequence[TrialSpan]) -> tuple[Signal, list[bool]]:
        """Return the prepared recording, and whether each of its trials is kept."""
        kept, spans_s = [True] * len(cuts), [self._span_s(cut, signal.sfreq) for cut in cuts]
        for stage in self.stages:
            signal = as_whole(_only(signal, stage.channels))
            if isinstance(stage.step, Rejection):
                is_bad = stage.step.is_bad
                kept = [
                    is_kept and not is_bad(_samples(signal, *span_s))
                    for is_kept, span_s in zip(kept, spans_s, strict=True)
                ]
            else:
                signal = _applied(stage, stage.step, signal)
        return _only(signal, self.channels) if self.channels else signal, kept

    def _span_s(self, cut: TrialSpan, sfreq: float) -> tuple[float, float]:
        start_s, stop_s = self.window or (0.0, cut.length / sfreq)
        return cut.onset / sfreq + start_s, cut.onset / sfreq + stop_s


def describe_step(step: ConfiguredSpec[Preparation]) -> str:
    """Return the words that follow "each recording was" in a paper."""
    describe = step.spec.describe
    return describe(step.values) if describe else f"processed with {step}"


def _build(step: ConfiguredSpec[Preparation], info: DataInfo) -> Step | Rejection:
    with plugin_errors(f"the step {step}"):
        built: Any = step.spec.build(info, **step.given)
        if not isinstance(built, Step | Rejection):
            raise InputError(
                f"{step.package} built a {type(built).__name__}. Return an eegbench.Step or an "
                "eegbench.Rejection."
            )
    return built


def _applied(stage: Stage, step: Step, signal: Signal) -> Signal:
    n_samples = signal.data.shape[1] * stage.sfreq / signal.sfreq
    after = step.apply(signal, **step.params)
    if not (
        isinstance(after, Signal)
        and (after.sfreq, after.channels) == (stage.sfreq, stage.channels)
        and abs(after.data.shape[1] - n_samples) < 1
    ):
        raise RunError(
            f"the step {stage.name} must return a Signal with the same channels and duration, and "
            "with the same rate unless its Step declares another as sfreq."
        )
    return after


def _samples(signal: Signal, start_s: float, stop_s: float) -> np.ndarray:
    return signal.data[:, max(round(start_s * signal.sfreq), 0) : round(stop_s * signal.sfreq)]


def _only(signal: Signal, channels: tuple[str, ...]) -> Signal:
    bad = [name for name in signal.bad_channels if name in channels]
    return replace(with_channels(signal, channels), bad_channels=bad)
