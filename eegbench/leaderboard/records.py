"""A board's row: the score record, and the line of ``counts.jsonl`` that it is kept as."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from eegbench.errors import InputError
from eegbench.evaluation import formats
from eegbench.evaluation.caveats import CAVEATS
from eegbench.evaluation.claims import CLAIM_COLUMNS
from eegbench.evaluation.metrics import METRICS
from eegbench.evaluation.results import Result
from eegbench.evaluation.score import FORMAT_VERSION, Score
from eegbench.evaluation.statistics import Counts
from eegbench.evaluation.validity import SHARED
from eegbench.files import as_json
from eegbench.leaderboard.suite import RowId
from eegbench.runner.grids import MAX_POINTS

UNJUDGED = "unjudged"
"""What stands for the caveats of a result of format 1."""

_MALFORMED = "its counts are missing or malformed"
_FRACTION = float | int | None
# A line's fields, in the order in which they are written, and their types.
_LINE: dict[str, Any] = {
    **dict.fromkeys(("plugin", "dataset", "task", "protocol", "shared"), str),
    **dict.fromkeys(("seed", "n_subjects", "n_trials", "n_windows", "n_features"), int),
    "chance": float | int,
    **dict.fromkeys(("published", "nested_accuracy"), _FRACTION),
    **dict.fromkeys(("auc", "median_accuracy", "trial_accuracy"), _FRACTION),
    **dict.fromkeys(("selected_on_test", "synthetic", "cached"), bool),
    **dict.fromkeys(("package", "package_version", "digest", "key"), str),
    **dict.fromkeys(("classes", "channels", "fold_correct", "fold_tested"), list),
    "tally": dict,
    "confusion": list,
    "caveats": list | None,
    "published_metric": str,
    **dict.fromkeys(formats.POOLED_IN_FORMAT_1, _FRACTION),
    "sweep_point": str,
    "sweep_points": int,
    "evaluation": list | None,
    "credit": dict | None,
    "findings": list,
    "n_twins": int,
    "citation": str,
    "options": dict,
    **dict.fromkeys(("ci_low", "ci_high"), float | int),
    "above_chance": bool,
    **{name: kind | None for name, kind in CLAIM_COLUMNS.items()},
    "subject_p_values": list | None,
    "format_version": int,
}
# These are written only where they differ from their default.
_DEFAULTS: dict[str, Any] = {
    "sweep_point": "",
    "sweep_points": 0,
    "evaluation": None,
    "credit": None,
    "findings": [],
    "n_twins": 0,
    "citation": "",
    "options": {},
}


class Flawed(Exception):
    """Says what is malformed or contradictory in a line."""


@dataclass(frozen=True, kw_only=True)
class Row(Score):
    """A score as a board keeps it, with its place on the board if it is on one.

    Attributes
    ----------
    sweep_point : str
        Its swept values, such as ``bands=4-8``.
    sweep_points : int
        How many settings of its method that sweep tried.
    evaluation : list of str or None
        The names of the files that hold its evaluation.
    credit : dict or None
        The fields of the counts of the board's metric, where that is not accuracy.
    """

    fold_correct: list[int]
    fold_tested: list[int]
    sweep_point: str = ""
    sweep_points: int = 0
    evaluation: list[str] | None = None
    credit: dict[str, Any] | None = None
    rank: int | None = None
    tier: int | None = None
    tied: bool | None = None
    controls: str = ""

    @property
    def id(self) -> RowId:
        return RowId(self.plugin, self.dataset, self.task, self.protocol, self.seed)

    @property
    def is_a_choice(self) -> bool:
        """With the best point of a sweep set aside, its runner-up is as much a choice."""
        return self.selected_on_test or self.sweep_points > 1

    @property
    def marks(self) -> list[str]:
        return list(self.caveats) if self.caveats_checked else [UNJUDGED]

    def line(self) -> dict[str, Any]:
        """Return what ``counts.jsonl`` holds of it. All the rest follows from that."""
        names = dict.fromkeys([*_LINE, *self.metrics])
        line = as_json({name: self[name] for name in names if name != "accuracy"})
        line = {k: v for k, v in line.items() if k not in _DEFAULTS or v != _DEFAULTS[k]}
        return formats.board_line_in_format(self.format_version, line)


def row_of(result: Result) -> Row:
    """Return the row of a result, or say what is wrong with the file that someone stored."""
    try:
        stated = dict(result)
        if sweep := result.get("sweep"):
            stated["sweep_point"] = " ".join(f"{k}={v}" for k, v in sweep["point"].items())
            # Format 1 does not count them. A protocol's points make a curve, and no choice.
            stated["sweep_points"] = 0 if sweep["best"] is None else sweep.get("points", 2)
        return row_of_fields({"channels": []} | stated)
    except (KeyError, TypeError, AttributeError, Flawed) as error:
        problem = error if isinstance(error, Flawed) else _MALFORMED
        raise InputError(f"{result.path}: {problem}. Run it again to restore it.") from None


def row_of_fields(fields: Mapping[str, Any]) -> Row:
    """Return the row of a result's fields, with the decimals that a board keeps."""
    return parse_row(with_fold_counts({name: _rounded(value) for name, value in fields.items()}))


def _rounded(value: Any) -> Any:
    if isinstance(value, list):
        return list(map(_rounded, value))
    return round(value, 8) if isinstance(value, float) else value


def with_fold_counts(result: Mapping[str, Any]) -> dict[str, Any]:
    """Add the counts by fold to a result's fields, as a row has them."""
    by_fold = {n: [fold[f"n_{n}"] for fold in result["by_fold"]] for n in ("correct", "tested")}
    return dict(result) | {f"fold_{name}": counts for name, counts in by_fold.items()}


def same_outcome(first: Row, second: Row) -> bool:
    """Whether the work came from the cache is no reason to rewrite a row.

    Nor is the sweep of a result of format 1, which the boards of that format did not keep.
    """
    ignored = ["cached"] if first.caveats_checked else ["cached", "sweep_point", "sweep_points"]
    return replace(first, **{name: second[name] for name in ignored}).line() == second.line()


def parse_row(line: Mapping[str, Any]) -> Row:
    """Check stored values and work out what follows from them, or raise ``Flawed``."""
    try:
        tally = Counts(**line["tally"])
        _check_counts(line, tally)
        values = _DEFAULTS | formats.upgrade_board_line(line)
        if values["credit"] is not None:
            _check_credit(replace(tally, **values["credit"]))
    except (KeyError, TypeError, ValueError, IndexError):
        raise Flawed(_MALFORMED) from None
    later_metrics = {name: _FRACTION for name in METRICS if name in values}
    kinds = later_metrics | _LINE
    _check_fields(values, kinds)
    _check_claims(values)
    stated = {name: values[name] for name in kinds}
    return Row.from_fields(
        stated
        | {"accuracy": sum(stated["fold_correct"]) / sum(stated["fold_tested"])}
        | {"n_folds": len(stated["fold_tested"])}
    )


def _check_fields(values: Mapping[str, Any], kinds: Mapping[str, Any]) -> None:
    for name, kind in kinds.items():
        if not isinstance(value := values.get(name, ...), kind):
            raise Flawed(f"its {name} is missing or of the wrong type")
        lowest = METRICS[name].lowest if name in METRICS else 0
        if isinstance(0.5, kind) and not lowest <= (value or 0) <= 1:
            raise Flawed(f"its {name} is not a fraction")
    if not all(
        isinstance(n, str) for n in values["classes"] + values["channels"] + values["findings"]
    ):
        raise Flawed("its classes, channels and findings are not all text")
    if not all(
        isinstance(words, list) and all(isinstance(word, str) for word in words)
        for words in values["options"].values()
    ):
        raise Flawed("its options are not all lists of text")
    if not 1 <= values["format_version"] <= FORMAT_VERSION:
        raise Flawed("it is of a format that this eegbench does not know")
    if values["published_metric"] not in METRICS:
        raise Flawed("its published_metric is no metric")
    if not 0 <= values["sweep_points"] <= MAX_POINTS:
        raise Flawed("its sweep has an impossible number of points")
    if values["shared"] not in SHARED:
        raise Flawed(f"its shared is not one of {', '.join(SHARED)}")
    if any(name not in list(CAVEATS) for name in values["caveats"] or ()):
        raise Flawed(f"its caveats are not among {', '.join(CAVEATS)}")
    if values["chance"] * len(values["classes"]) < 1 - 1e-6:
        raise Flawed(f"its chance level is below 1 in {len(values['classes'])}")


def _check_claims(values: Mapping[str, Any]) -> None:
    """Check that the claims can be ranked. Whether they are true, only the evaluation tells."""
    if values["subject_p_values"] is None:
        return
    p_values = [
        values["p_above_chance"],
        values["p_in_these_subjects"],
        *values["subject_p_values"],
    ]
    if not all(isinstance(p, float) and 0 <= p <= 1 for p in p_values):
        raise Flawed("its p-values are not all fractions")


def _check_counts(values: Mapping[str, Any], tally: Counts) -> None:
    confusion, n_classes = values["confusion"], len(values["classes"])
    if [len(row) for row in confusion] != [n_classes] * n_classes:
        raise Flawed("its confusion matrix does not have one row and column a class")
    views = {
        "folds": (values["fold_correct"], values["fold_tested"]),
        "classes": ([row[i] for i, row in enumerate(confusion)], list(map(sum, confusion))),
        f"{tally.unit}s": (tally.correct, tally.tested),
    }
    pairs = [pair for view in views.values() for pair in zip(*view, strict=True)]
    counts = [count for row in (*pairs, *confusion) for count in row]
    if any(type(n) is not int or n < 0 for n in counts) or any(hit > n for hit, n in pairs):
        raise Flawed("it has an impossible count")
    totals = {name: f"{sum(hits)} of {sum(tested)}" for name, (hits, tested) in views.items()}
    if len(set(totals.values())) > 1:
        raise Flawed(
            "its counts disagree: " + ", ".join(f"{n} by {by}" for by, n in totals.items())
        )
    if min(*tally.tested, tally.n_trials) < 1 or tally.n_windows > values["n_windows"]:
        raise Flawed("it has an impossible count")
    if len(set(tally.names)) != len(tally.tested):
        raise Flawed(f"its {tally.unit}s do not have one name each")
    tally.interval()


def _check_credit(tally: Counts) -> None:
    units = list(zip(set(tally.names), tally.correct, tally.tested, strict=True))
    if not all(np.isfinite(credit) and weight > 0 for _, credit, weight in units):
        raise Flawed("it has an impossible count")
    tally.interval()


def finds_the_signal(row: Row | Mapping[str, Any]) -> bool:
    """Whether a row finds a control, which need hold only in the subjects who were recorded."""
    return bool(row["held_out"] and (row["above_chance"] or row["above_chance_in_these_subjects"]))
