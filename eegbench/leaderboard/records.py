"""What a leaderboard keeps of a result: the counts from which its scores follow."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from eegbench.errors import InputError
from eegbench.store.results import Result, is_held_out

Record = dict[str, Any]

SHARED = ("samples", "trial", "session", "subject", "nothing")

_MALFORMED = "its counts are missing or malformed"
_NUMBER = (int, float)
_OPTIONAL = (*_NUMBER, type(None))
_STATED: dict[str, Any] = {
    **dict.fromkeys(("plugin", "dataset", "task", "protocol", "shared"), str),
    **dict.fromkeys(("seed", "n_subjects", "n_trials", "n_windows", "n_features"), int),
    "chance": _NUMBER,
    **dict.fromkeys(("published", "nested_accuracy", "auc"), _OPTIONAL),
    **dict.fromkeys(("median_accuracy", "trial_accuracy"), _OPTIONAL),
    **dict.fromkeys(("selected_on_test", "synthetic", "cached"), bool),
    **dict.fromkeys(("package", "package_version", "digest", "key"), str),
    "classes": list,
    "channels": list,
}
"""Fields that counts cannot prove, and their types."""


def record_of(result: Result) -> Record:
    stated = {name: result.document.get(name) for name in _STATED}
    return {name: round(v, 8) if isinstance(v, float) else v for name, v in stated.items()} | {
        "classes": list(result["classes"]),
        "channels": list(result.document.get("channels", ())),
        "fold_correct": [fold["n_correct"] for fold in result["by_fold"]],
        "fold_tested": [fold["n_tested"] for fold in result["by_fold"]],
        "tally": result["tally"],
        "confusion": result["confusion"],
    }


def checked_record(result: Result) -> Record:
    """Return the record of a result that someone stored, or say what is wrong with it."""
    try:
        problem = flaw(record := record_of(result))
    except (KeyError, TypeError):
        problem = _MALFORMED
    if problem:
        raise InputError(f"{result.path}: {problem}. Run it again to restore it.")
    return record


def same_outcome(first: Record, second: Record) -> bool:
    """Whether the work came from the cache is no reason to rewrite a row."""
    return first | {"cached": None} == second | {"cached": None}


def flaw(record: Record) -> str:
    """Say what is malformed or contradictory in a record, if anything is."""
    for name, kind in _STATED.items():
        if name not in record or not isinstance(record[name], kind):
            return f"its {name} is missing or of the wrong type"
        if kind in (_NUMBER, _OPTIONAL) and not 0 <= (record[name] or 0) <= 1:
            return f"its {name} is not a fraction"
    if not all(isinstance(name, str) for name in record["classes"] + record["channels"]):
        return "its classes and channels are not all text"
    if record["shared"] not in SHARED:
        return f"its shared is not one of {', '.join(SHARED)}"
    try:
        return _flaw_in_counts(record)
    except (KeyError, TypeError, ValueError, IndexError):
        return _MALFORMED


def _flaw_in_counts(record: Record) -> str:
    confusion, tally, n_classes = record["confusion"], record["tally"], len(record["classes"])
    if [len(row) for row in confusion] != [n_classes] * n_classes:
        return "its confusion matrix does not have one row and column a class"
    views = {
        "folds": (record["fold_correct"], record["fold_tested"]),
        "classes": ([row[i] for i, row in enumerate(confusion)], list(map(sum, confusion))),
        f"{tally['unit']}s": (tally["correct"], tally["tested"]),
    }
    pairs = [pair for view in views.values() for pair in zip(*view, strict=True)]
    counts = [count for row in (*pairs, *confusion) for count in row]
    if any(type(n) is not int or n < 0 for n in counts) or any(hit > n for hit, n in pairs):
        return "it has an impossible count"
    totals = {name: f"{sum(hits)} of {sum(tested)}" for name, (hits, tested) in views.items()}
    if len(set(totals.values())) > 1:
        return "its counts disagree: " + ", ".join(f"{n} by {by}" for by, n in totals.items())
    if min(*tally["tested"], tally["n_trials"]) < 1 or tally["n_windows"] > record["n_windows"]:
        return "it has an impossible count"
    if len(set(tally["names"])) != len(tally["tested"]):
        return f"its {tally['unit']}s do not have one name each"
    if record["chance"] * n_classes < 1 - 1e-6:
        return f"its chance level is below 1 in {n_classes}"
    scores_of(record)
    return ""


def scores_of(record: Mapping[str, Any]) -> dict[str, Any]:
    """Return all that follows from a record."""
    import numpy as np

    from eegbench.scores.interval import Tally
    from eegbench.scores.metrics import count_metrics

    scores = count_metrics(np.array(record["confusion"]))
    low, high = Tally(**record["tally"]).interval()
    published, accuracy = record["published"], scores["accuracy"] or 0.0
    return scores | {
        "ci_low": low,
        "ci_high": high,
        "above_chance": low > record["chance"],
        "held_out": is_held_out(record["shared"], record["selected_on_test"]),
        "difference": None if published is None else accuracy - published,
        "n_folds": len(record["fold_tested"]),
    }
