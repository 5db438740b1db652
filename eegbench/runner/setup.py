"""A method bound to a task's data."""

from __future__ import annotations

import ast
import copy
import functools
import os
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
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
from eegbench.plugin_api.parameters import format_value
from eegbench.plugin_api.records import DataInfo
from eegbench.plugin_api.registry import Registry, missing_requirement
from eegbench.plugin_api.specs import Feature, Method
from eegbench.runner.engine import plugin_errors
from eegbench.runner.estimators import as_text, changed_parameters
from eegbench.runner.grids import combinations, parameter_grid
from eegbench.runner.preparing import SharedSteps, Stage, describe_step
from eegbench.runner.study import StudyOptions
from eegbench.runner.windows import FeatureRecipe, step_name, warn_of_bad_channels
from eegbench.seeding import seeded

# By name, since they import this module. Plugins may call the steps and models unseen.
_EXTRACTING_CODE = ("eegbench.runner.features", "eegbench.runner.steps", "eegbench.models")
_FITTING_CODE = "eegbench.runner.cross_validation"


@dataclass(frozen=True)
class Point:
    """One point of a grid that is tuned: its values as text, and the method that has them."""

    values: Mapping[str, str]
    setup: Setup


@dataclass(frozen=True, eq=False)
class Setup:
    """A method, built for a task's data by ``bind_method``.

    Attributes
    ----------
    feature : ConfiguredSpec or None
        Set when the decoder names a registered one.
    study : StudyOptions
        The options that apply to this method.
    shared : SharedSteps
        The study's steps and channels, which come before the decoder's.
    parameters : sequence of str
        The settings of a method that was given as a Python object.
    points : sequence of Point
        What each fold chooses among, if the method is tuned. The decoder is then the first's.
    """

    data: TaskData
    method: ConfiguredSpec[Method]
    decoder: Decoder
    feature: ConfiguredSpec[Feature] | None
    study: StudyOptions = field(default_factory=StudyOptions)
    shared: SharedSteps = field(default_factory=SharedSteps)
    parameters: Sequence[str] = ()
    points: Sequence[Point] = ()

    def __str__(self) -> str:
        return f"{self.method} on {self.data.dataset} ({self.data.task})"

    def rebind(
        self,
        registry: Registry,
        method: ConfiguredSpec[Method] | None = None,
        data: TaskData | None = None,
    ) -> Setup:
        """Build another method, or this one for other data, with the same options."""
        return bind_method(method or self.method, data or self.data, registry, self.study)

    def with_first_step(self, step: Step) -> Setup:
        """Return the setup with one more step, before even the shared ones."""
        info = self.data.info
        first = Stage(step_name(step.apply), step, info.channels, info.sfreq)
        return replace(self, shared=replace(self.shared, stages=(first, *self.shared.stages)))

    @property
    def options(self) -> dict[str, list[str]]:
        """What sets this apart from the plain method, as a score keeps it."""
        return self.study.as_text | ({"parameters": [*self.parameters]} if self.parameters else {})

    @property
    def description(self) -> dict[str, Any]:
        """What a methods paragraph is written from. Whatever is tuned is None."""
        own, *others = (each._description() for each in [p.setup for p in self.points] or [self])
        return {k: v if all(other[k] == v for other in others) else None for k, v in own.items()}

    def _description(self) -> dict[str, Any]:
        info, recipe, window = self.data.info, self.recipe, self.decoder.window
        return {
            "recorded_sfreq": info.sfreq,
            "n_recorded_channels": len(info.channels),
            "n_recorded_trials": self.data.n_trials,
            "prepare": list(map(describe_step, self.study.steps)),
            "channels": list(self.shared.channels),
            "sfreq": recipe.sfreq if recipe.sfreq != self.shared.after(info).sfreq else None,
            "steps": list(map(_step_in_words, self.decoder.prepare)),
            "window": dict(vars(window)),
            "feature": self.feature and str(self.feature),
            "model": self.method.spec.summary,
            "code": None if self.method.package.token else self.method.package.fingerprint,
        }

    @cached_property
    def recipe(self) -> FeatureRecipe:
        info, decoder = self.shared.after(self.data.info), self.decoder
        compute: Any = decoder.feature
        reach_s = sum(step.reach_s or 0.0 for step in decoder.prepare)
        reach_s += sum(reach or 0.0 for _, reach in self.shared.reaches_s)
        if self.feature:
            compute = functools.partial(self.feature.spec.compute, **self.feature.given)
            reach = self.feature.spec.reach_s
            reach_s += reach(**self.feature.values) if callable(reach) else reach
        return FeatureRecipe(
            self.data.info.sfreq,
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
        of_steps = {k: v for s in self.study.steps for k, v in s.package.libraries.items()}
        return of_steps | self.method.package.libraries | module_versions(self.method.spec.requires)

    @cached_property
    def feature_key(self) -> str:
        """All but the samples that decides the features. Methods with the same one share them."""
        decoder = self.decoder
        feature = self.feature.identity if self.feature else self._identify(decoder.feature)
        steps = [self._shared_identity, *map(self._identify, decoder.prepare)]
        geometry = [decoder.window, decoder.sfreq, decoder.channels, self.data.info.channels]
        others = {name: v for name, v in self.libraries.items() if name not in library_versions()}
        inputs = [
            library_versions(),
            others,
            self.method.files,
            named_files(self.method.spec.files),
        ]
        return content_key(feature, steps, geometry, inputs, code_key(*_EXTRACTING_CODE))

    @property
    def _shared_identity(self) -> list[Any]:
        """A rejection depends on the window. The names cover a step that the audit has added."""
        shared = self.shared
        steps = [step.identity for step in self.study.steps], [s.name for s in shared.stages]
        return [*steps, shared.channels, shared.window] if shared.stages or shared.channels else []

    @cached_property
    def key(self) -> str:
        """All but the samples, splits and seed that decides the predictions."""
        model = self._identify((self.decoder.estimator, self.decoder.choice_on_test))
        asked = [self.options, [point.setup.key for point in self.points]]
        return content_key(model, asked, self.data.info, self.feature_key, code_key(_FITTING_CODE))

    def _identify(self, part: Any) -> Any:
        """Identify a part of the decoder by itself where that is safe, or else by its method."""
        if self.method.package.token:
            own = object_key(part)
        else:
            own = _step_identity(part) if isinstance(part, Step) else None
        info = self.shared.after(self.data.info)
        return None if part is None else own or [self.method.identity, info]

    @cached_property
    def table(self) -> pd.DataFrame:
        """One row a window, before any trial is dropped as bad."""
        if self.points:
            return _widest([point.setup.table for point in self.points], str(self))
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
        shared = [name for name, reach_s in self.shared.reaches_s if reach_s is None]
        is_resampled = self.recipe.sfreq != self.shared.after(self.data.info).sfreq
        own = [step_name(s.apply) for s in self.decoder.prepare if s.reach_s is None]
        return [*shared, *(["resample"] if is_resampled else []), *own]


def _step_in_words(step: Step) -> str:
    values = ", ".join(f"{name}={as_text(value)}" for name, value in step.params.items())
    return step_name(step.apply).strip("_").replace("_", " ") + (f" ({values})" if values else "")


def _widest(tables: Sequence[pd.DataFrame], name: str) -> pd.DataFrame:
    """A tuned row is judged by all the samples that it depends on at any point."""
    if not all(table["trial"].equals(tables[0]["trial"]) for table in tables):
        raise UnsupportedError(
            f"{name}: the points of --tune cut a trial into different numbers of windows, so their "
            "accuracies count different things. Compare them with --sweep."
        )
    return tables[0].assign(
        start=np.min([table["start"] for table in tables], axis=0),
        stop=np.max([table["stop"] for table in tables], axis=0),
    )


def bind_method(
    method: ConfiguredSpec[Method],
    data: TaskData,
    registry: Registry,
    study: StudyOptions | None = None,
) -> Setup:
    """Build the method for this data, or say why it cannot work on it.

    Of the parameters that the study tunes, it takes those that it has, or its estimator has.
    """
    study = study or StudyOptions()
    plain = replace(study, tune={})
    own = {name: values for name, values in study.tune.items() if name in method.parameters}
    variants = [_bind(each, data, registry, plain) for each in parameter_grid(method, own)]
    known = estimator_parameters(variants[0]) if study.tune else ()
    inner = {n: values for n, values in study.tune.items() if n in known and n not in own}
    if not (own or inner):
        return variants[0]
    if any(variant.decoder.choice_on_test for variant in variants):
        raise UnsupportedError(
            f"{method} chooses its settings on test scores, which --tune cannot undo. Use the "
            f"variant that does not; 'eegbench list {method.name}' shows its parameters."
        )
    points = [
        Point(
            {name: format_value(variant.method.values[name]) for name in own}
            | {name: as_text(value) for name, value in values.items()},
            _with_estimator_parameters(variant, values),
        )
        for variant in variants
        for values in combinations(inner)
    ]
    tune = {name: values for name, values in study.tune.items() if name in own or name in inner}
    return replace(variants[0], method=method, study=replace(study, tune=tune), points=points)


def estimator_parameters(setup: Setup) -> list[str]:
    """Return what can be tuned in the estimator of a method that was given as a Python object."""
    estimator = setup.decoder.estimator
    is_at_hand = hasattr(estimator, "get_params") and not isinstance(estimator, type)
    return list(estimator.get_params()) if setup.method.package.token and is_at_hand else []


def _with_estimator_parameters(setup: Setup, values: Mapping[str, Any]) -> Setup:
    if not values:
        return setup
    estimator = copy.deepcopy(setup.decoder.estimator)
    estimator.set_params(**{name: _as_value(value) for name, value in values.items()})
    decoder = replace(setup.decoder, estimator=estimator)
    return replace(setup, decoder=decoder, parameters=_parameters(decoder))


def _as_value(value: Any) -> Any:
    """An estimator has no annotations to read text by, so text that is a literal counts as one."""
    try:
        return ast.literal_eval(value.strip()) if isinstance(value, str) else value
    except (ValueError, SyntaxError):
        return value


def _bind(
    method: ConfiguredSpec[Method], data: TaskData, registry: Registry, study: StudyOptions
) -> Setup:
    if missing := missing_requirement(method.spec):
        raise UnsupportedError(f"{method.name} {missing}")
    with plugin_errors(f"{method} on {data.dataset} ({data.task})"):
        for file in method.spec.files:
            if not os.path.exists(os.path.expanduser(file)):
                raise InputError(
                    f"it declares the file {file}, which does not exist. Put it there."
                )
        shared = SharedSteps.of(study, data.info)
        info = shared.after(data.info)
        with seeded(0):  # It may build a network, whose weights every fold then starts from.
            decoder = method.spec.build(info, **method.given)
        if not isinstance(decoder, Decoder):
            raise InputError(
                f"{method.package} built a {type(decoder).__name__}. Return an eegbench.Decoder."
            )
        named = decoder.feature
        feature = registry.choose(Feature, named) if isinstance(named, str) else None
        parameters = _parameters(decoder) if method.package.token else ()
        window = _fit_window(_within(decoder.window, study.window, method), info)
        channels = _fit_channels(decoder, info) or shared.channels or None
    if not any(step.spec.repairs_channels for step in study.steps):
        warn_of_bad_channels(data, channels or info.channels)
    decoder = replace(decoder, window=window, channels=channels)
    return Setup(data, method, decoder, feature, study, shared, parameters)


def _parameters(decoder: Decoder) -> list[str]:
    """The features that only change the unit are no setting of the user's."""
    is_plain = getattr(decoder.feature, "__module__", "") == "eegbench.runner.steps"
    plain = Decoder(None, decoder.feature if is_plain else None)
    others = {
        name: as_text(value)
        for name, value in vars(decoder).items()
        if name != "estimator" and as_text(value) != as_text(getattr(plain, name))
    }
    estimator = decoder.estimator
    if not hasattr(estimator, "fit") and callable(estimator):
        with seeded(0):
            estimator = estimator()
    return [*changed_parameters(estimator), *(f"{k}={v}" for k, v in others.items())]


def _within(
    window: Window, span_s: tuple[float, float] | None, method: ConfiguredSpec[Method]
) -> Window:
    if span_s is None:
        return window
    if both := sorted({"start_s", "stop_s"} & method.changed.keys()):
        raise InputError(f"{both[0]} and --window both say which part of a trial to use. Keep one.")
    return replace(window, start_s=span_s[0], stop_s=span_s[1])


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
