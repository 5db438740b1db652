"""What a leaderboard keeps of a result, and the row that follows from it."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields, replace
from typing import Any

import numpy as np

from eegbench.errors import InputError
from eegbench.leaderboard import format1
from eegbench.leaderboard.rows import RowId
from eegbench.runner.sweep import MAX_POINTS
from eegbench.scores.chance import is_above_chance
from eegbench.scores.interval import Tally
from eegbench.store.results import Result
from eegbench.validity.caveats import CAVEATS
from eegbench.validity.judge import is_held_out
from eegbench.validity.sharing import SHARED

UNJUDGED = "unjudged"
"""What stands for the caveats of a result of format 1."""

_MALFORMED = "its counts are missing or malformed"
_OPTIONAL = {"sweep_point": "", "sweep_points": 0, "evaluation": None, "credit": None}
_SINCE_FORMAT_2 = ("caveats", "published_metric", *format1.POOLED)


class Flawed(Exception):
    """Says what is malformed or contradictory in a record."""


@dataclass(frozen=True)
class Record:
    """One line of ``counts.jsonl``. ``caveats`` is None for a result of format 1.

    sweep_point: its swept values, such as ``bands=4-8``.
    sweep_points: how many settings of its method that sweep tried.
    evaluation: the names of the files that hold it.
    credit: the ``names``, ``correct`` and ``tested`` of the tally of a metric other than accuracy.
    """

    plugin: str
    dataset: str
    task: str
    protocol: str
    shared: str
    seed: int
    n_subjects: int
    n_trials: int
    n_windows: int
    n_features: int
    chance: float
    published: float | None
    nested_accuracy: float | None
    auc: float | None
    median_accuracy: float | None
    trial_accuracy: float | None
    selected_on_test: bool
    synthetic: bool
    cached: bool
    package: str
    package_version: str
    digest: str
    key: str
    classes: list
    channels: list
    fold_correct: list
    fold_tested: list
    tally: Tally
    confusion: list
    caveats: list | None
    published_metric: str
    balanced_accuracy: float | None
    kappa: float | None
    sensitivity: float | None
    specificity: float | None
    sweep_point: str
    sweep_points: int
    evaluation: list | None
    credit: dict | None

    @property
    def id(self) -> RowId:
        return RowId(self.plugin, self.dataset, self.task, self.protocol, self.seed)

    def line(self) -> dict[str, Any]:
        stored = {k: v for k, v in asdict(self).items() if v or k not in _OPTIONAL}
        if self.caveats is None:
            del stored["tally"]["n_labels"]
            return {name: value for name, value in stored.items() if name not in _SINCE_FORMAT_2}
        return stored


@dataclass(frozen=True)
class Row(Record):
    """A record with all that follows from it, and its place on a board if it is on one."""

    accuracy: float
    ci_low: float
    ci_high: float
    above_chance: bool
    held_out: bool
    difference: float | None
    n_folds: int
    rank: int | None = None
    tier: int | None = None
    tied: bool | None = None
    controls: str = ""

    @property
    def is_a_choice(self) -> bool:
        """With the best point of a sweep set aside, its runner-up is as much a choice."""
        return self.selected_on_test or self.sweep_points > 1

    @property
    def marks(self) -> list[str]:
        return [UNJUDGED] if self.caveats is None else self.caveats


def row_of(record: Record) -> Row:
    low, high = record.tally.interval()
    accuracy = sum(record.fold_correct) / sum(record.fold_tested)
    measured = accuracy if record.published_metric == "accuracy" else record.median_accuracy or 0.0
    return Row(
        **vars(record),
        accuracy=accuracy,
        ci_low=low,
        ci_high=high,
        above_chance=low > record.chance
        if record.caveats is None
        else is_above_chance(low, record.chance, record.kappa),
        held_out=is_held_out(record.shared, record.caveats or (), record.selected_on_test),
        difference=None if record.published is None else measured - record.published,
        n_folds=len(record.fold_tested),
    )


def record_of(result: Result) -> Record:
    """Return the record of a result, or say what is wrong with the file that someone stored."""
    try:
        stated = {n: round(v, 8) if isinstance(v, float) else v for n, v in result.document.items()}
        if sweep := result.document.get("sweep"):
            stated["sweep_point"] = " ".join(f"{k}={v}" for k, v in sweep["point"].items())
            # Format 1 does not count them. A protocol's points make a curve, and no choice.
            stated["sweep_points"] = 0 if sweep["best"] is None else sweep.get("points", 2)
        return parse_record({"channels": []} | counted(stated))
    except (KeyError, TypeError, AttributeError, Flawed) as error:
        problem = error if isinstance(error, Flawed) else _MALFORMED
        raise InputError(f"{result.path}: {problem}. Run it again to restore it.") from None


def counted(result: Mapping[str, Any]) -> dict[str, Any]:
    """Add the counts by fold to a result's fields, as a record has them."""
    by_fold = {n: [fold[f"n_{n}"] for fold in result["by_fold"]] for n in ("correct", "tested")}
    return dict(result) | {f"fold_{name}": counts for name, counts in by_fold.items()}


def same_outcome(first: Record, second: Record) -> bool:
    """Whether the work came from the cache is no reason to rewrite a row.

    Nor is the sweep of a result of format 1, which the boards of that format did not keep.
    """
    ignored = ["cached"] + ["sweep_point", "sweep_points"] * (first.caveats is None)
    return replace(first, **{name: getattr(second, name) for name in ignored}) == second


def parse_record(line: Mapping[str, Any]) -> Record:
    """Check stored values, or raise ``Flawed``. Those of format 1 keep the rules of format 1."""
    values: dict[str, Any] = {"published_metric": "accuracy"} | _OPTIONAL | dict(line)
    try:
        values["tally"] = Tally(**line["tally"])
        _check_counts(values)
        if values["credit"] is not None:
            _check_credit(replace(values["tally"], **values["credit"]))
        if "caveats" not in line:
            values |= {"caveats": None} | format1.pooled_metrics(np.array(line["confusion"]))
    except (KeyError, TypeError, ValueError, IndexError):
        raise Flawed(_MALFORMED) from None
    for field in fields(Record):
        kind: Any = field.type
        is_fraction = isinstance(0.5, kind)
        if not isinstance(
            value := values.get(field.name, ...), kind | int if is_fraction else kind
        ):
            raise Flawed(f"its {field.name} is missing or of the wrong type")
        if is_fraction and not -(field.name == "kappa") <= (value or 0) <= 1:
            raise Flawed(f"its {field.name} is not a fraction")
    record = Record(**{field.name: values[field.name] for field in fields(Record)})
    if not all(isinstance(name, str) for name in record.classes + record.channels):
        raise Flawed("its classes and channels are not all text")
    if not 0 <= record.sweep_points <= MAX_POINTS:
        raise Flawed("its sweep has an impossible number of points")
    if record.shared not in SHARED:
        raise Flawed(f"its shared is not one of {', '.join(SHARED)}")
    if any(name not in list(CAVEATS) for name in record.caveats or ()):
        raise Flawed(f"its caveats are not among {', '.join(CAVEATS)}")
    if record.chance * len(record.classes) < 1 - 1e-6:
        raise Flawed(f"its chance level is below 1 in {len(record.classes)}")
    return record


def _check_counts(values: Mapping[str, Any]) -> None:
    confusion, tally, n_classes = values["confusion"], values["tally"], len(values["classes"])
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


def _check_credit(tally: Tally) -> None:
    units = list(zip(set(tally.names), tally.correct, tally.tested, strict=True))
    if not all(np.isfinite(credit) and weight > 0 for _, credit, weight in units):
        raise Flawed("it has an impossible count")
    tally.interval()
