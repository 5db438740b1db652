"""``eegbench score``."""

import os
from pathlib import Path

import numpy as np
import pandas as pd

from eegbench.auditing.permutation import Shuffler, fixed_model_test
from eegbench.auditing.rounds import Rounds
from eegbench.data.opening import PathLike
from eegbench.evaluation.arrays import to_arrays
from eegbench.evaluation.records import Evaluation, Split
from eegbench.given.cells import Cells
from eegbench.rescoring.reading import evaluation_of
from eegbench.seeding import require_seed
from eegbench.store.display import scores_html, shown_as
from eegbench.store.keys import content_key
from eegbench.store.results import (
    Identity,
    Result,
    derived_fields,
    require_writable,
    results_table,
)
from eegbench.validity.judge import unchecked

_NO_WORK = {"n_features": 0} | {
    name: list[str]()
    for name in ("feature_shape", "channels", "whole_recording_steps", "notes", "details")
}


def score(
    predictions: PathLike | pd.DataFrame,
    *,
    name: str | None = None,
    ordered: bool = True,
    seed: int = 0,
    out: PathLike | None = "results",
) -> pd.DataFrame:
    """Score a table of predictions, and return one row as ``run`` does.

    It also has ``p_value``, and ``unchecked``: what the table's columns did not allow to check.
    name: of the method; the file's by default.
    ordered: the column ``trial`` grows with time.
    """
    result = scored(predictions, name, ordered, seed, out)
    added = {field: [result[field]] for field in ("p_value", "unchecked")}
    return shown_as(results_table([result]).assign(**added), scores_html)


def scored(
    predictions: PathLike | pd.DataFrame,
    name: str | None,
    ordered: bool,
    seed: int,
    out: PathLike | None,
) -> Result:
    require_seed(seed)
    evaluation = evaluation_of(Cells.read(predictions, ["label", "predicted"]), ordered)
    arrays, fields = to_arrays(evaluation), derived_fields(evaluation, selected_on_test=False)
    is_testable = fields["held_out"] and "trial" not in evaluation.lacks
    fields["p_value"] = _p_value(evaluation, seed) if is_testable else None
    fields["unchecked"] = unchecked(evaluation)
    is_file = isinstance(predictions, str | os.PathLike)
    name = name or (Path(str(predictions)).stem if is_file else "predictions")
    identity = Identity(
        plugin=name.replace("[", "(").replace("]", ")"),  # Brackets would be read as parameters.
        dataset="predictions",
        task="all",
        protocol="given",
        seed=seed,
        key=content_key(arrays, evaluation.classes, seed),
        subjects=None,
        synthetic=False,
        digest=content_key(arrays["trial_subject"], arrays["window_class"], evaluation.classes),
        package="unknown",
        package_version="unknown",
    )
    result = Result.of(identity, fields | _NO_WORK, lambda: arrays)
    if out is not None:
        require_writable(Path(out))
        result.save(Path(out))
    return result


def _p_value(evaluation: Evaluation, seed: int) -> float | None:
    """The test with fixed models, on the first repetition. None where no labels can be moved."""
    rounds = Rounds.of(evaluation.folds, evaluation.table)
    shuffler = Shuffler.of(evaluation, rounds)
    if shuffler is None or not shuffler.is_held_out(rounds):
        return None
    ends = np.cumsum([len(test) for _, test in evaluation.folds])
    pieces = zip(evaluation.folds, np.split(evaluation.predicted, ends[:-1]), strict=True)
    predicted = {id(test): piece for (_, test), piece in pieces}
    split = Split(evaluation.table, evaluation.classes, evaluation.targets, rounds.folds)
    in_rounds = np.concatenate([predicted[id(test)] for _, test in rounds.folds])
    return fixed_model_test(split.with_predictions(in_rounds), shuffler, rounds, seed)
