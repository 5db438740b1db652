"""The work behind results that are not in the cache: check, extract, fit, score."""

import math
import statistics
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from eegbench.evaluation.arrays import to_arrays
from eegbench.evaluation.records import Fold
from eegbench.given.protocols import GivenSplit
from eegbench.runner.engine import Engine
from eegbench.runner.experiment import Experiment
from eegbench.runner.features import extract, just_written
from eegbench.runner.folds import Fitted, Validation, cross_validate
from eegbench.runner.memory import require_memory
from eegbench.runner.splits import after_dropping, folds_or_advice
from eegbench.store.entry import Entry, write_entry
from eegbench.store.libraries import library_versions
from eegbench.store.results import derived_fields


@dataclass(frozen=True)
class Timing:
    features_s: float
    fit_s: float
    predict_s: float
    decision_ms: float


@dataclass(frozen=True)
class Work:
    """What a result says of how it was computed."""

    n_features: int
    feature_shape: Sequence[int]
    channels: Sequence[str]
    whole_recording_steps: Sequence[str]
    timing: Timing
    libraries: Mapping[str, str]
    notes: Sequence[Mapping[str, Any]]
    details: Sequence[Mapping[str, Any]]


def compute_results(experiments: Sequence[Experiment], engine: Engine) -> list[tuple[Entry, bool]]:
    """Return each result's cache entry, and whether it needed no fitting."""
    validations = plan_validations(experiments, engine)
    outcomes = []
    for each, validation, fitted in zip(
        experiments, validations, cross_validate(validations, engine), strict=True
    ):
        path, selected = each.cache_path(engine), each.setup.decoder.choice_on_test is not None
        fields = derived_fields(fitted.evaluation, selected) | vars(_work(validation, fitted))
        arrays = {name: [array] for name, array in to_arrays(fitted.evaluation).items()}
        write_entry(path, fields, arrays)
        outcomes.append((just_written(path), fitted.cached))
    return outcomes


def plan_validations(experiments: Sequence[Experiment], engine: Engine) -> list[Validation]:
    """Refuse what does not fit the data or the memory, then extract the features."""
    are_several = len({each.setup.method.name for each in experiments}) > 1
    planned = [_folds(each, each.setup.table, engine, are_several) for each in experiments]
    for each, folds in zip(experiments, planned, strict=True):
        require_memory(each.setup, folds, engine)
    setups = list(dict.fromkeys(each.setup for each in experiments))
    features = dict(zip(setups, extract(setups, engine), strict=True))
    validations = []
    for each, folds in zip(experiments, planned, strict=True):
        table = features[each.setup].table
        if len(table) == len(each.setup.table):
            final = folds
        elif isinstance(each.protocol.offer, GivenSplit):
            final = after_dropping(folds, each.setup.table, table)
        else:
            final = _folds(each, table, engine, are_several)
        validations.append(Validation(each.setup, features[each.setup], final, each.seed))
    return validations


def _folds(each: Experiment, table: pd.DataFrame, engine: Engine, name_method: bool) -> list[Fold]:
    name = str(each.setup) if name_method else f"{each.setup.data.dataset} ({each.setup.data.task})"
    return folds_or_advice(each.protocol, table, each.seed, engine.registry, name)


def _work(validation: Validation, fitted: Fitted) -> Work:
    setup, features, timings = validation.setup, validation.features, fitted.timings
    one_row_s = statistics.median(timing["one_row_s"] for timing in timings)
    return Work(
        n_features=math.prod(features.row_shape),
        feature_shape=features.row_shape,
        channels=setup.recipe.channels,
        whole_recording_steps=setup.whole_recording_steps,
        timing=Timing(
            features_s=features.seconds_per_window * len(features.table),
            fit_s=sum(timing["fit_s"] for timing in timings),
            predict_s=sum(timing["predict_s"] for timing in timings),
            decision_ms=1000 * (features.seconds_per_window + one_row_s),
        ),
        libraries=library_versions() | setup.libraries,
        notes=features.notes,
        details=fitted.details if any(fitted.details) else [],
    )
