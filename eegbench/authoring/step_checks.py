"""The contract of a step that ``--prepare`` applies."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from eegbench.authoring.checks import Check, Failed, Sandbox, Skipped
from eegbench.cache.keys import content_key
from eegbench.data.trials import TrialSpan
from eegbench.errors import UnsupportedError
from eegbench.plugin_api.configured import ConfiguredSpec
from eegbench.plugin_api.records import DataInfo, Signal
from eegbench.plugin_api.specs import Preparation
from eegbench.runner.engine import reproducibly
from eegbench.runner.preparing import SharedSteps, describe_step
from eegbench.runner.study import StudyOptions

_CHANNELS = ("Fp1", "Fp2", "F3", "F4", "C3", "C4", "O1", "O2")
_SFREQ, _TRIAL_S, _N_TRIALS = 256, 2, 10


@dataclass(frozen=True)
class StepChecks:
    step: ConfiguredSpec[Preparation]
    sandbox: Sandbox

    def checks(self) -> list[Check]:
        return [
            Check("shapes", self._shapes, needs=()),
            Check("description", self._description, needs=()),
            Check("repeatable", self._repeatable),
            Check("worker", self._worker),
        ]

    @cached_property
    def _shared(self) -> SharedSteps:
        info = DataInfo("all", ("a", "b"), _CHANNELS, _SFREQ, _TRIAL_S)
        return SharedSteps.of(StudyOptions([self.step]), info)

    def _shapes(self) -> None:
        try:
            signal, _ = _prepared_noise(self._shared)
        except UnsupportedError as error:
            raise Skipped(f"It declines the test signal: {error}") from error
        if not np.isfinite(signal.data).all():
            raise Failed("It turns noise into values that are not finite.")

    def _description(self) -> None:
        if not isinstance(words := describe_step(self.step), str) or not words.strip():
            raise Failed(f"Its describe returned {words!r:.60}. Return words for a paper.")

    def _repeatable(self) -> None:
        if _outcome(self._shared) != _outcome(self._shared):
            raise Failed("One recording gave two outcomes. Seed it, and keep no state.")

    def _worker(self) -> None:
        shared = self._shared
        if self.sandbox.in_worker(lambda: _outcome(shared)) != _outcome(shared):
            raise Failed("A worker process gave another outcome. Keep no state outside the step.")


def _prepared_noise(shared: SharedSteps) -> tuple[Signal, list[bool]]:
    size = _SFREQ * _TRIAL_S
    noise = np.random.default_rng(0).laplace(0, 5e-6, (len(_CHANNELS), size * _N_TRIALS))
    cuts = [TrialSpan("", number * size, size, None, {}) for number in range(_N_TRIALS)]
    with reproducibly(0):
        return shared.apply(Signal(noise, _SFREQ, _CHANNELS, mains_hz=50), cuts)


def _outcome(shared: SharedSteps) -> str:
    signal, kept = _prepared_noise(shared)
    return content_key(signal.data, kept)
