"""The work behind results that are not in the cache: check, extract, fit, score."""

import math
import statistics
from collections.abc import Sequence
from typing import Any

import pandas as pd

from eegbench.runner.engine import Engine
from eegbench.runner.experiment import Experiment
from eegbench.runner.features import FeatureSet, extract, just_written
from eegbench.runner.folds import Validation, cross_validate
from eegbench.runner.memory import require_memory
from eegbench.runner.splits import folds_or_advice
from eegbench.scores.predictions import Fold, Predictions
from eegbench.scores.summary import stored_arrays, summarise
from eegbench.store.entry import Entry, write_entry
from eegbench.store.keys import library_versions
from eegbench.store.results import is_held_out


def compute_results(experiments: Sequence[Experiment], engine: Engine) -> list[tuple[Entry, bool]]:
    """Return each result's cache entry, and whether it needed no fitting."""
    validations = plan_validations(experiments, engine)
    outcomes = []
    for each, validation, predictions in zip(
        experiments, validations, cross_validate(validations, engine), strict=True
    ):
        path, data = each.cache_path(engine), each.setup.data
        arrays = {name: [array] for name, array in stored_arrays(predictions, data).items()}
        write_entry(path, _document(each, validation.features, predictions), arrays)
        outcomes.append((just_written(path), predictions.cached))
    return outcomes


def plan_validations(experiments: Sequence[Experiment], engine: Engine) -> list[Validation]:
    """Refuse what does not fit the data or the memory, then extract the features."""
    planned = [_folds(each, each.setup.table, engine) for each in experiments]
    for each, folds in zip(experiments, planned, strict=True):
        require_memory(each.setup, folds, engine)
    setups = list(dict.fromkeys(each.setup for each in experiments))
    features = dict(zip(setups, extract(setups, engine), strict=True))
    validations = []
    for each, folds in zip(experiments, planned, strict=True):
        table = features[each.setup].table
        final = folds if len(table) == len(each.setup.table) else _folds(each, table, engine)
        validations.append(Validation(each.setup, features[each.setup], final, each.seed))
    return validations


def _folds(each: Experiment, table: pd.DataFrame, engine: Engine) -> list[Fold]:
    name = f"{each.setup.data.dataset} ({each.setup.data.task})"
    return folds_or_advice(each.protocol, table, each.seed, engine.registry, name)


def _document(each: Experiment, features: FeatureSet, predictions: Predictions) -> dict[str, Any]:
    summary = summarise(predictions, each.setup.data)
    selected = each.setup.decoder.choice_on_test is not None
    timings = predictions.timings
    one_row_s = statistics.median(timing["one_row_s"] for timing in timings)
    return summary | {
        "selected_on_test": selected,
        "held_out": is_held_out(summary["shared"], selected),
        "n_features": math.prod(features.row_shape),
        "feature_shape": features.row_shape,
        "channels": each.setup.recipe.channels,
        "whole_recording_steps": each.setup.whole_recording_steps,
        "timing": {
            "features_s": features.seconds_per_window * len(features.table),
            "fit_s": sum(timing["fit_s"] for timing in timings),
            "predict_s": sum(timing["predict_s"] for timing in timings),
            "decision_ms": 1000 * (features.seconds_per_window + one_row_s),
        },
        "libraries": library_versions(),
        "notes": features.notes,
        "details": predictions.details if any(predictions.details) else [],
    }
