"""Our scores and judgement for predictions that were made elsewhere."""

import os
from pathlib import Path

import numpy as np
import pandas as pd

from eegbench.cache.keys import content_key
from eegbench.data.columns import TextColumns
from eegbench.data.predictions import evaluation_of
from eegbench.evaluation.export import evaluation_to_arrays
from eegbench.evaluation.folds import tested_rows
from eegbench.evaluation.permutation import LabelShuffler, Rounds, fixed_model_test
from eegbench.evaluation.results import Result
from eegbench.evaluation.score import Setting, derived_fields
from eegbench.evaluation.split import Evaluation, Split
from eegbench.evaluation.validity import unchecked
from eegbench.files import PathLike, as_path, require_writable
from eegbench.seeding import require_seed

_NO_WORK = {
    name: list[str]() for name in ("feature_shape", "whole_recording_steps", "notes", "details")
}


def score_predictions(
    predictions: PathLike | pd.DataFrame,
    name: str | None,
    ordered: bool,
    seed: int,
    out: PathLike | None,
) -> Result:
    require_seed(seed)
    evaluation = evaluation_of(TextColumns.read(predictions, ["label", "predicted"]), ordered)
    arrays, fields = (
        evaluation_to_arrays(evaluation),
        derived_fields(evaluation, selected_on_test=False),
    )
    is_testable = fields["held_out"] and "trial" not in evaluation.lacks
    fields["p_value"] = _p_value(evaluation, seed) if is_testable else None
    fields["unchecked"] = unchecked(evaluation)
    is_file = isinstance(predictions, str | os.PathLike)
    name = name or (Path(str(predictions)).stem if is_file else "predictions")
    setting = Setting(
        plugin=name.replace("[", "(").replace("]", ")"),  # Brackets would be read as parameters.
        dataset="predictions",
        task="all",
        protocol="given",
        seed=seed,
        key=content_key(arrays, evaluation.classes, seed, name),  # Two models may answer alike.
        digest=content_key(arrays["trial_subject"], arrays["window_class"], evaluation.classes),
    )
    result = Result.of(setting, fields | _NO_WORK, lambda: arrays)
    if out is not None:
        require_writable(as_path(out))
        result.save(as_path(out))
    return result


def _p_value(evaluation: Evaluation, seed: int) -> float | None:
    """The test with fixed models, on the first repetition. None where no labels can be moved."""
    if not any(np.ptp(evaluation.targets[test]) for test in tested_rows(evaluation.folds)):
        return None  # As with leave-one-out: labels move only among the tested trials of a fold.
    rounds = Rounds.of(evaluation.folds, evaluation.table)
    shuffler = LabelShuffler.of(evaluation, rounds)
    if shuffler is None or not shuffler.is_held_out(rounds):
        return None
    tests = tested_rows(evaluation.folds)
    pieces = np.split(
        evaluation.predicted, np.cumsum([len(test) for test in tests[:-1]], dtype=int)
    )
    predicted = dict(zip(map(id, tests), pieces, strict=True))
    split = Split(evaluation.table, evaluation.classes, evaluation.targets, rounds.folds)
    in_rounds = np.concatenate([predicted[id(test)] for _, test in rounds.folds])
    return fixed_model_test(split.with_predictions(in_rounds), shuffler, rounds, seed)
