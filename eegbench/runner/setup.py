"""A method bound to a task's data."""

from __future__ import annotations

import functools
import os
import sys
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from eegbench.cache.keys import (
    code_key,
    content_key,
    library_versions,
    module_versions,
    named_files,
    source_digest,
)
from eegbench.cache.objects import object_key
from eegbench.data.trials import TaskData
from eegbench.errors import InputError, UnsupportedError
from eegbench.plugin_api.channels import channel_name
from eegbench.plugin_api.configured import ConfiguredSpec, location_of
from eegbench.plugin_api.decoder import Decoder, Step, Window
from eegbench.plugin_api.records import DataInfo
from eegbench.plugin_api.registry import Registry, missing_requirement
from eegbench.plugin_api.specs import Feature, Method
from eegbench.runner.engine import plugin_errors
from eegbench.runner.windows import FeatureRecipe, step_name
from eegbench.seeding import seeded

# By name, since they import this module. Plugins may call the steps and models unseen.
_EXTRACTING_CODE = ("eegbench.runner.features", "eegbench.runner.steps", "eegbench.models")
_FITTING_CODE = "eegbench.runner.cross_validation"


@dataclass(frozen=True, eq=False)
class Setup:
    """Made by ``bind``. ``feature`` is set when the decoder names a registered one."""

    data: TaskData
    method: ConfiguredSpec[Method]
    decoder: Decoder
    feature: ConfiguredSpec[Feature] | None

    def __str__(self) -> str:
        return f"{self.method} on {self.data.dataset} ({self.data.task})"

    @cached_property
    def recipe(self) -> FeatureRecipe:
        info, decoder = self.data.info, self.decoder
        compute: Any = decoder.feature
        reach_s = sum(step.reach_s or 0.0 for step in decoder.prepare)
        if self.feature:
            compute = functools.partial(self.feature.spec.compute, **self.feature.given)
            reach = self.feature.spec.reach_s
            reach_s += reach(**self.feature.values) if callable(reach) else reach
        return FeatureRecipe(
            info.sfreq,
            info.channels,
            float(decoder.sfreq or info.sfreq),
            tuple(decoder.channels or info.channels),
            tuple(decoder.prepare),
            decoder.window,
            compute,
            reach_s,
        )

    @cached_property
    def libraries(self) -> dict[str, str]:
        """The versions of what the method and its package require."""
        return self.method.package.libraries | module_versions(self.method.spec.requires)

    @cached_property
    def feature_key(self) -> str:
        """All but the samples that decides the features. Methods with the same one share them."""
        decoder = self.decoder
        feature = self.feature.identity if self.feature else self._identify(decoder.feature)
        steps = [self._identify(step) for step in decoder.prepare]
        geometry = [decoder.window, decoder.sfreq, decoder.channels, self.data.info.channels]
        others = {name: v for name, v in self.libraries.items() if name not in library_versions()}
        inputs = [
            library_versions(),
            others,
            self.method.files,
            named_files(self.method.spec.files),
        ]
        return content_key(feature, steps, geometry, inputs, code_key(*_EXTRACTING_CODE))

    @cached_property
    def key(self) -> str:
        """All but the samples, splits and seed that decides the predictions."""
        model = self._identify((self.decoder.estimator, self.decoder.choice_on_test))
        return content_key(model, self.data.info, self.feature_key, code_key(_FITTING_CODE))

    def _identify(self, part: Any) -> Any:
        """Identify a part of the decoder by itself where that is safe, or else by its method."""
        if self.method.package.token:
            own = object_key(part)
        else:
            own = _step_identity(part) if isinstance(part, Step) else None
        return None if part is None else own or [self.method.identity, self.data.info]

    @cached_property
    def table(self) -> pd.DataFrame:
        """One row a window, before any trial is dropped as bad."""
        with plugin_errors(str(self)):
            spans = [
                self.recipe.spans(cut) + (cut.place[1] - cut.onset if cut.place else 0)
                for _, cut in self.data.trials()
            ]
        trials, (start, stop) = self.data.table, np.concatenate(spans).T
        table = trials.iloc[np.repeat(trials.index, list(map(len, spans)))]
        return table.reset_index(drop=True).assign(start=start, stop=stop)

    @property
    def whole_recording_steps(self) -> list[str]:
        """The label-free steps that saw all of a recording, test trials included."""
        resampled = ["resample"] if self.recipe.sfreq != self.data.info.sfreq else []
        return resampled + [step_name(s.apply) for s in self.decoder.prepare if s.reach_s is None]


def bind_method(method: ConfiguredSpec[Method], data: TaskData, registry: Registry) -> Setup:
    """Build the method for this data, or say why it cannot work on it."""
    if missing := missing_requirement(method.spec):
        raise UnsupportedError(f"{method.name} {missing}")
    with plugin_errors(f"{method} on {data.dataset} ({data.task})"):
        for file in method.spec.files:
            if not os.path.exists(os.path.expanduser(file)):
                raise InputError(
                    f"it declares the file {file}, which does not exist. Put it there."
                )
        with seeded(0):  # It may build a network, whose weights every fold then starts from.
            decoder = method.spec.build(data.info, **method.given)
        if not isinstance(decoder, Decoder):
            raise InputError(
                f"{method.package} built a {type(decoder).__name__}. Return an eegbench.Decoder."
            )
        named = decoder.feature
        feature = registry.choose(Feature, named) if isinstance(named, str) else None
        window, channels = _fit_window(decoder.window, data.info), _fit_channels(decoder, data.info)
    return Setup(data, method, replace(decoder, window=window, channels=channels), feature)


def _fit_window(window: Window, info: DataInfo) -> Window:
    slack_s = 0.5 / info.sfreq
    earliest_s = info.precue_s[0] if info.precue_s else 0.0
    end_s = window.start_s + (window.length_s or 1 / info.sfreq)
    end_s = end_s if window.stop_s is None else window.stop_s
    if window.start_s < earliest_s - slack_s or end_s > info.trial_s + slack_s:
        raise UnsupportedError(
            f"it needs {window.start_s:g} to {end_s:g} s of each trial, and the trials cover "
            f"{earliest_s:g} to {info.trial_s:g} s. Choose a shorter window."
        )
    if window.stop_s is None and window.length_s is None:
        return replace(window, stop_s=info.trial_s)
    return window


def _fit_channels(decoder: Decoder, info: DataInfo) -> tuple[str, ...] | None:
    if decoder.channels is None:
        return None
    # T3 serves for T7, and the other way round, unless the data has the very name.
    own = {channel_name(name, modern=True): name for name in info.channels}
    channels = tuple(
        name if name in info.channels else own.get(channel_name(name, modern=True), name)
        for name in map(channel_name, decoder.channels)
    )
    if not channels or (set(channels) - set(info.channels)):
        wanted = (
            ", ".join(name for name in channels if name not in info.channels) or "some channels"
        )
        raise UnsupportedError(
            f"it needs {wanted}, and the data has {', '.join(info.channels)}. Choose among those."
        )
    return channels


_source_digest = functools.cache(source_digest)


def _step_identity(step: Step) -> str | None:
    """Identify a step by its code, unless it may hold state that only its method accounts for."""
    module = sys.modules.get(getattr(step.apply, "__module__", ""))
    name = getattr(step.apply, "__qualname__", "")
    if module is None or getattr(module, name, None) is not step.apply:
        return None
    if (location := location_of(module)) is None:
        return None
    try:
        files = named_files(step.params.values())
        is_ours = module.__name__.startswith("eegbench.")
        code = code_key(module) if is_ours else _source_digest(location)
        return content_key(module.__name__, name, code, step.params, files)
    except TypeError:
        return None
