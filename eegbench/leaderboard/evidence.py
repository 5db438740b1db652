"""The evaluation that a board keeps of each row, and the figures that follow from it.

It is a result's own, less the attributes and the class scores, which would make a board
several times as large. Of the scores it keeps the AUC's counts. Rows with one split share its file.
"""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from eegbench.cache.keys import content_key
from eegbench.errors import InputError
from eegbench.evaluation import formats, metrics
from eegbench.evaluation.confounds import label_unit
from eegbench.evaluation.export import evaluation_from_arrays, evaluation_to_arrays
from eegbench.evaluation.results import Result, read_npz
from eegbench.evaluation.score import FORMAT_VERSION
from eegbench.evaluation.split import Evaluation
from eegbench.evaluation.statistics import weighted_counts
from eegbench.files import atomic_write
from eegbench.leaderboard.records import Row, row_of, row_of_fields, with_fold_counts

FOLDER = "evaluations"

Files = dict[str, Mapping[str, np.ndarray]]
"""Arrays by the name of their file, which is a hash of them."""

_NAME = re.compile(r"[0-9a-f]{16}\.npz")
_ROUNDING = 2e-8  # A board keeps eight decimals.


def entry_of(result: Result, metric: str) -> tuple[Row, Files]:
    """Return all that a board with this metric keeps of a result."""
    record = row_of(result)
    if not record.caveats_checked:
        return record, {}
    evaluation = result.evaluation
    wins = metrics.mann_whitney_counts(evaluation.truth, evaluation.scores, _folds(evaluation))
    return _entry(record, evaluation, wins, metric)


def judged_again(
    record: Row, evaluation: Evaluation, wins: np.ndarray, metric: str
) -> tuple[Row, Files]:
    """Return a row's entry under today's rules. Its setting, sweep and findings stay."""
    derived = _derive(FORMAT_VERSION, record, evaluation, wins)
    return _entry(row_of_fields(record.to_fields() | derived), evaluation, wins, metric)


def evaluation_of(arrays: Mapping[str, np.ndarray], classes: Sequence[str]) -> Evaluation:
    """Return the evaluation in a board's arrays, which has no class scores."""
    predicted = arrays["predicted"].astype(np.int64)
    no_scores = np.full((len(predicted), len(classes)), np.nan, np.float32)
    return evaluation_from_arrays({**arrays, "predicted": predicted, "scores": no_scores}, classes)


def _entry(record: Row, evaluation: Evaluation, wins: np.ndarray, metric: str) -> tuple[Row, Files]:
    split = evaluation_to_arrays(evaluation)
    del split["scores"]
    for name in ("attribute_names", "trial_attributes"):
        split[name] = split[name][..., :0].astype("U1")
    answers = {
        "predicted": split.pop("predicted").astype(np.min_scalar_type(len(record.classes))),
        "wins": wins,
    }
    files: Files = {f"{content_key(arrays)[:16]}.npz": arrays for arrays in (split, answers)}
    credit = _credit(evaluation, metric, record)
    return replace(record, evaluation=list(files), credit=credit), files


def write(files: Files, folder: Path) -> None:
    for name, arrays in files.items():
        with atomic_write(folder / FOLDER / name) as file:
            np.savez_compressed(file, allow_pickle=False, **arrays)


def drop_unused(records: Iterable[Row], folder: Path) -> None:
    used = {name for record in records for name in record.evaluation or ()}
    for file in (folder / FOLDER).glob("*.npz"):
        if _NAME.fullmatch(file.name) and file.name not in used:
            file.unlink()


def read_arrays(record: Row, folder: Path) -> dict[str, np.ndarray]:
    """Return the arrays of a row's evaluation, from the board in this folder."""
    if not _names_an_evaluation(record):
        raise InputError(f"{folder}: {record.id} names no evaluation. Run it again.")
    files = (read_npz(folder / FOLDER / name) for name in record.evaluation or ())
    return {name: array for file in files for name, array in file.items()}


def _names_an_evaluation(record: Row) -> bool:
    names = record.evaluation or []
    return bool(names) and all(_NAME.fullmatch(str(name)) for name in names)


def unproven(record: Row, folder: Path, metric: str) -> str:
    """Say which of a row's figures its evaluation does not give. Format 1 has none to hold."""
    if not record.caveats_checked:
        return ""
    if not _names_an_evaluation(record):
        return "it names no evaluation"
    try:
        arrays = read_arrays(record, folder)
        evaluation = evaluation_of(arrays, record.classes)
        derived = _derive(record.format_version, record, evaluation, arrays["wins"])
        derived = with_fold_counts(derived) | {"credit": _credit(evaluation, metric, record)}
    except (InputError, KeyError, TypeError, ValueError, IndexError, MemoryError):
        names = ", ".join(record.evaluation or ())
        return f"its evaluation ({names} in {FOLDER}) is missing or damaged"
    stated = record.line()
    wrong = [n for n in stated if n in derived and not agrees(stated[n], derived[n], _ROUNDING)]
    return f"its evaluation does not give its {', '.join(wrong)}" if wrong else ""


def agrees(stated: Any, derived: Any, within: float = 1e-9) -> bool:
    """Another processor may round the last digits otherwise."""
    if isinstance(derived, dict):
        return all(agrees(stated[name], value, within) for name, value in derived.items())
    if isinstance(derived, list) and isinstance(stated, list):
        pairs = zip(stated, derived, strict=True)
        return len(stated) == len(derived) and all(agrees(*pair, within) for pair in pairs)
    if isinstance(derived, float) and isinstance(stated, int | float):
        return math.isclose(stated, derived, abs_tol=within)
    return bool(stated == derived)


def _derive(version: int, record: Row, evaluation: Evaluation, wins: np.ndarray) -> dict[str, Any]:
    fields = formats.derived_in_format(version, evaluation, record.selected_on_test)
    aucs = metrics.class_aucs(evaluation.truth, wins, _folds(evaluation))
    return fields | {"auc": metrics.mean_of_defined(aucs)}


def _folds(evaluation: Evaluation) -> list[np.ndarray]:
    return metrics.group_indices(evaluation.fold)


def _credit(evaluation: Evaluation, metric: str, record: Row) -> dict[str, Any] | None:
    if metric == "accuracy" or record[metric] is None:
        return None
    weights = formats.weights_in_format(record.format_version, evaluation)
    found = weighted_counts(evaluation, metric, label_unit(evaluation.trials), weights)
    sums = {name: np.round(getattr(found, name), 8).tolist() for name in ("correct", "tested")}
    return formats.credit_in_format(record.format_version, vars(found) | sums)
