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

from eegbench.compute.recipe import Recipe, step_name
from eegbench.contract.channels import channel_name
from eegbench.contract.decoder import Decoder, Step, Window
from eegbench.contract.offers import Feature, Method
from eegbench.contract.records import DataInfo
from eegbench.data.taskdata import TaskData
from eegbench.errors import InputError, UnsupportedError
from eegbench.given.describing import object_key
from eegbench.registry.choice import Choice
from eegbench.registry.listing import missing_requirement
from eegbench.registry.package import location_of
from eegbench.registry.registry import Registry
from eegbench.runner.isolation import blaming
from eegbench.seeding import seeded
from eegbench.store.keys import content_key, core_key, named_files, source_digest
from eegbench.store.libraries import library_versions, module_versions


@dataclass(frozen=True, eq=False)
class Setup:
    """Made by ``bind``. ``feature`` is set when the decoder names a registered one."""

    data: TaskData
    method: Choice[Method]
    decoder: Decoder
    feature: Choice[Feature] | None

    def __str__(self) -> str:
        return f"{self.method} on {self.data.dataset} ({self.data.task})"

    @cached_property
    def recipe(self) -> Recipe:
        info, decoder = self.data.info, self.decoder
        compute: Any = decoder.feature
        reach_s = sum(step.reach_s or 0.0 for step in decoder.prepare)
        if self.feature:
            compute = functools.partial(self.feature.offer.compute, **self.feature.given)
            reach = self.feature.offer.reach_s
            reach_s += reach(**self.feature.values) if callable(reach) else reach
        return Recipe(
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
        return self.method.package.libraries | module_versions(self.method.offer.requires)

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
            named_files(self.method.offer.files),
        ]
        return content_key(feature, steps, geometry, inputs, core_key("compute", "models"))

    @cached_property
    def key(self) -> str:
        """All but the samples, splits and seed that decides the predictions."""
        model = self._identify((self.decoder.estimator, self.decoder.choice_on_test))
        return content_key(model, self.data.info, self.feature_key)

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
        with blaming(str(self)):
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
        resampled = ["resample"] * (self.recipe.sfreq != self.data.info.sfreq)
        return resampled + [step_name(s.apply) for s in self.decoder.prepare if s.reach_s is None]


def bind(method: Choice[Method], data: TaskData, registry: Registry) -> Setup:
    """Build the method for this data, or say why it cannot work on it."""
    if missing := missing_requirement(method.offer):
        raise UnsupportedError(f"{method.name} {missing}")
    with blaming(f"{method} on {data.dataset} ({data.task})"):
        for file in method.offer.files:
            if not os.path.exists(os.path.expanduser(file)):
                raise InputError(
                    f"it declares the file {file}, which does not exist. Put it there."
                )
        with seeded(0):  # It may build a network, whose weights every fold then starts from.
            decoder = method.offer.build(data.info, **method.given)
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
        return content_key(module.__name__, name, _source_digest(location), step.params, files)
    except TypeError:
        return None
