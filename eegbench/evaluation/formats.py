"""All that is known of older formats: how they are upgraded, and the rules that derived them.

What was stored keeps its figures. It is checked by the rules of its own format, never by today's.

- Format 1 has no caveats and no training folds. It pools all predictions for its metrics, and
  takes chance from the tested trials alone.
- Format 2 has no findings. They are taken from the audits that are stored beside it. Its one claim
  is ``above_chance``, which is judged on accuracy, with every prediction counted alike.
"""

import functools
import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from eegbench.evaluation.claims import CLAIM_COLUMNS
from eegbench.evaluation.metrics import METRICS, confusion, kappa, mean_of_defined
from eegbench.evaluation.score import Score, derived_fields
from eegbench.evaluation.split import Evaluation
from eegbench.evaluation.statistics import Counts, chance_level, is_above_chance, subject_weights
from eegbench.evaluation.validity import Validity

POOLED_IN_FORMAT_1 = ("balanced_accuracy", "kappa", "sensitivity", "specificity")
COMPARABLE_IN_FORMAT_1 = (
    *("accuracy", *POOLED_IN_FORMAT_1),
    *("chance", "shared", "n_subjects", "n_features"),
)
"""What a rerun can give by that format's rules."""

_CAVEATS_OF_FORMAT_2 = (
    *("blocks", "fixed-order", "order-unknown"),
    *("trial-length", "below-chance", "unverified"),
)
_NO_LATER_CLAIMS = dict.fromkeys([*CLAIM_COLUMNS, "subject_p_values"])


def upgrade_result(document: Mapping[str, Any], path: Path | None) -> dict[str, Any]:
    """Return the fields to lay over a stored result, for it to read as one of today's."""
    added: dict[str, Any] = {name: None for name in METRICS if name not in document}
    if document["format_version"] == 1:
        added |= {"caveats": None, "published_metric": "accuracy"}
    if document["format_version"] <= 2:
        added |= _NO_LATER_CLAIMS | {
            "options": {},
            "n_twins": 0,
            "twin_pair": [],
            "assumptions": [],
        }
        added["findings"] = _audited_beside(path).get(document["key"], []) if path else []
        if added["findings"]:
            added["held_out"] = _is_held_out({**document, **added})
    return added


def upgrade_audit(document: dict[str, Any]) -> dict[str, Any]:
    """Give a stored audit's scores and rungs the fields that today's have."""
    if document["format_version"] <= 2:
        for task in document["tasks"]:
            findings = [kind for score in task["scores"] for kind in score["findings"]]
            leaks = Validity(shared="nothing", findings=findings).leaks
            for score in task["scores"]:
                score.setdefault("checks", [])
            for rung in task["ladder"]:
                rung |= {"caveats": rung.get("caveats", []), "findings": leaks}
                rung["held_out"] = _is_held_out(rung)
    return document


def upgrade_board_line(line: Mapping[str, Any]) -> dict[str, Any]:
    """Return a board's line with the fields that today's have. Older ones name no format."""
    upgraded = {"published_metric": "accuracy", "format_version": 2, **line}
    if line.get("caveats") is None:
        pooled = pooled_metrics(np.array(line["confusion"]))
        upgraded |= {"format_version": 1, "caveats": None, **pooled}
    if upgraded["format_version"] <= 2:
        upgraded |= _claims_in_format(upgraded["format_version"], upgraded)
    return upgraded


def board_line_in_format(version: int, line: dict[str, Any]) -> dict[str, Any]:
    """Undo ``upgrade_board_line``, so that an old row is written back as it was."""
    later = []
    if version <= 2:
        later += ["format_version", "ci_low", "ci_high", "above_chance", "citation"]
        later += _NO_LATER_CLAIMS
    if version == 1:
        later += ["caveats", "published_metric", *POOLED_IN_FORMAT_1]
        del line["tally"]["n_labels"]
    return {name: value for name, value in line.items() if name not in later}


def derived_in_format(version: int, evaluation: Evaluation, selected: bool) -> dict[str, Any]:
    """Return the fields that an evaluation had in a result of this format."""
    fields = derived_fields(evaluation, selected)
    fields["format_version"] = version
    if version <= 2:
        fields["caveats"] = [name for name in fields["caveats"] if name in _CAVEATS_OF_FORMAT_2]
        fields |= {"held_out": _is_held_out(fields), "chance": chance_level(evaluation)}
        for subject in fields["by_subject"]:
            del subject["p_value"], subject["above_chance"]
    if version == 1:
        fields |= pooled_metrics(np.array(fields["confusion"]))
        fields |= {"caveats": None, "chance": _chance_in_format_1(evaluation)}
    if version <= 2:
        fields |= _claims_in_format(version, fields) | {"n_twins": 0}
    # Findings come from an audit, and words may change with any release.
    del fields["findings"], fields["twin_pair"], fields["assumptions"]
    return fields


def weights_in_format(version: int, evaluation: Evaluation) -> np.ndarray:
    """Return what each prediction counts in the test of a board's metric."""
    return np.ones(len(evaluation.rows)) if version <= 2 else subject_weights(evaluation)


def credit_in_format(version: int, credit: dict[str, Any]) -> dict[str, Any]:
    """Return what a board's line keeps of those weighted counts."""
    kept = ("names", "correct", "tested") if version <= 2 else credit
    return {name: credit[name] for name in kept}


def p_above_chance(score: Score) -> float:
    """Return the p-value behind ``above_chance``. Older formats do not state it."""
    if score.p_above_chance is None:
        return float(score.tally.p_above(score.chance))
    return score.p_above_chance


def _claims_in_format(version: int, fields: Mapping[str, Any]) -> dict[str, Any]:
    """Return the interval and ``above_chance``, from the counts, ``chance`` and ``kappa``."""
    (low, high), chance = Counts(**fields["tally"]).interval(), fields["chance"]
    above = low > chance if version == 1 else is_above_chance(low, chance, fields["kappa"])
    return {"ci_low": low, "ci_high": high, "above_chance": above} | _NO_LATER_CLAIMS


def counts_in_format_1(arrays: Mapping[str, np.ndarray], n_classes: int) -> dict[str, Any]:
    """Return the only fields that can be worked out again from a result of that format."""
    counts = confusion(arrays["window_class"][arrays["window"]], arrays["predicted"], n_classes)
    return {"confusion": counts.tolist(), "accuracy": counts.trace() / counts.sum()}


def pooled_metrics(counts: np.ndarray) -> dict[str, float | None]:
    """Return the metrics of one confusion matrix, averaged over the classes that were tested."""
    actual, hits = counts.sum(axis=1), counts.diagonal()
    others = np.where(actual > 0, counts.sum() - actual, 0)
    with np.errstate(invalid="ignore", divide="ignore"):
        sensitivity = hits / actual
        specificity = 1 - np.where(others > 0, (counts.sum(axis=0) - hits) / others, np.nan)
    figures = sensitivity, kappa(counts[np.newaxis]), sensitivity, specificity
    return dict(zip(POOLED_IN_FORMAT_1, map(mean_of_defined, figures), strict=True))


def predictions_in_format_1(arrays: Mapping[str, np.ndarray], names: Sequence[str]) -> pd.DataFrame:
    """Return one row a prediction, from the arrays of a result of that format."""
    window, classes = arrays["window"], np.array(names)
    trial = arrays["window_trial"][window]
    columns = {
        "fold": arrays["fold"],
        "subject": arrays["trial_subject"][trial],
        "session": arrays["trial_session"][trial],
        "trial": trial,
        "start": arrays["window_start"][window],
        "stop": arrays["window_stop"][window],
        "label": classes[arrays["window_class"][window]],
        "predicted": classes[arrays["predicted"]],
    }
    scores = {f"score:{name}": arrays["scores"][:, i] for i, name in enumerate(classes)}
    return pd.DataFrame(columns | scores)


def _chance_in_format_1(evaluation: Evaluation) -> float:
    is_tested, shares = np.isin(evaluation.trial, evaluation.trial[evaluation.rows]), []
    for rows, _ in evaluation.pools:
        counts = np.bincount(evaluation.targets[rows[is_tested[rows]]])
        shares.append(counts.max() / counts.sum())
    return float(np.array(shares)[evaluation.pool[evaluation.fold]].mean())


def _is_held_out(fields: Mapping[str, Any]) -> bool:
    return Validity(
        shared=fields["shared"],
        caveats=fields["caveats"] or (),
        selected_on_test=fields["selected_on_test"],
        findings=fields["findings"],
    ).held_out


def _audited_beside(result: Path) -> dict[str, list[str]]:
    """Return the kinds of finding for each key that an audit in the same folder has looked at."""
    found: dict[str, list[str]] = {}
    for audit in sorted(result.parent.glob("audit_*.json")):
        for key, kinds in _findings_in(audit.absolute(), audit.stat().st_mtime_ns):
            found[key] = list(dict.fromkeys([*found.get(key, ()), *kinds]))
    return found


@functools.lru_cache(maxsize=256)
def _findings_in(audit: Path, written_ns: int) -> list[tuple[str, list[str]]]:
    try:
        scores = [s for task in json.loads(audit.read_bytes())["tasks"] for s in task["scores"]]
        return [(str(score["key"]), list(map(str, score["findings"]))) for score in scores]
    except (OSError, ValueError, KeyError, TypeError, RecursionError):
        return []  # A damaged audit is reported where it is opened, and must not hide a result.
