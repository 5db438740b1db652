"""The score record, which a run, ``score``, an audit's rungs and a board's rows all hold."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any, Self

import numpy as np
import pandas as pd

from eegbench.evaluation.claims import Claims, find_claims
from eegbench.evaluation.confounds import label_unit
from eegbench.evaluation.metrics import METRICS, Predictions, mean_of_defined
from eegbench.evaluation.split import ATTRIBUTE, Evaluation, attributes_of
from eegbench.evaluation.statistics import LEVEL, Counts, count_by_unit
from eegbench.evaluation.validity import Validity, judge
from eegbench.files import as_json

FORMAT_VERSION = 3
"""Of stored results. It grows when the rules that derive a score change."""

Breakdown = Sequence[Mapping[str, Any]]
"""One entry for each class, fold, subject or session: what it is, and its metrics."""

_DETAILS = (
    *("tally", "confusion", "subject_p_values"),
    *("by_class", "by_fold", "by_subject", "by_session", "by_attribute"),
)


@dataclass(frozen=True, kw_only=True)
class Setting:
    """What a score is of. ``docs/results.md`` explains the fields."""

    plugin: str = ""
    dataset: str = ""
    task: str = ""
    protocol: str = ""
    seed: int = 0
    key: str = ""
    subjects: Sequence[str] | None = None
    synthetic: bool = False
    digest: str = ""
    package: str = "unknown"
    package_version: str = "unknown"
    citation: str = ""
    published: float | None = None
    published_metric: str = "accuracy"
    cached: bool = False
    nested_accuracy: float | None = None
    sweep: Mapping[str, Any] | None = None
    n_features: int = 0
    channels: Sequence[str] = ()
    options: Mapping[str, Sequence[str]] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class Score(Setting, Validity, Claims):
    """A setting, the judgement of its split, and all that follows from its predictions.

    Index it by a field or a metric, as ``score["kappa"]``.

    Attributes
    ----------
    metrics : mapping of str to float or None
        A value for each name in ``METRICS``.
    tally : Counts
        The correct and tested predictions of each subject, or of one subject's units.
    format_version : int
        The result format by whose rules it was derived.
    """

    metrics: Mapping[str, float | None]
    n_subjects: int
    n_trials: int
    n_windows: int
    n_folds: int
    classes: Sequence[str]
    tally: Counts
    confusion: Sequence[Sequence[int]]
    by_class: Breakdown = ()
    by_fold: Breakdown = ()
    by_subject: Breakdown = ()
    by_session: Breakdown = ()
    by_attribute: Mapping[str, Breakdown] = field(default_factory=dict)
    format_version: int = FORMAT_VERSION

    def __getitem__(self, name: str) -> Any:
        return self.metrics.get(name) if name in METRICS else getattr(self, name)

    @property
    def accuracy(self) -> float:
        return self["accuracy"]

    @property
    def difference(self) -> float | None:
        """From the published figure."""
        if self.published is None:
            return None
        return (self[self.published_metric] or 0.0) - self.published

    @property
    def reproduces(self) -> bool | None:
        """Whether the published figure lies within the 95% interval. None if there is none."""
        return reproduces(self)

    @property
    def caveats_checked(self) -> bool:
        """False for a score that was stored before there were caveats."""
        return self.format_version > 1

    @classmethod
    def from_fields(cls, values: Mapping[str, Any]) -> Self:
        """Make a record from flat JSON values. Names that it does not have are passed over."""
        own = {each.name: values[each.name] for each in fields(cls) if each.name in values}
        metrics = {name: values[name] for name in METRICS if name in values}
        own |= {"tally": Counts(**own["tally"]), "caveats": own["caveats"] or ()}
        return cls(**own, metrics=metrics)

    def to_fields(self, details: bool = True) -> dict[str, Any]:
        """Return flat JSON values. ``details`` includes the counts and the breakdowns."""
        left_out = ("metrics",) if details else ("metrics", *_DETAILS)
        own = {name: value for name, value in vars(self).items() if name not in left_out}
        return as_json({**self.metrics, "held_out": self.held_out, **own})


def reproduces(score: Score | Mapping[str, Any]) -> bool | None:
    """Where a median was published, the accuracy's interval is moved onto our median."""
    if score["difference"] is None:
        return None
    return bool(score["ci_low"] <= score["accuracy"] - score["difference"] <= score["ci_high"])


def score_evaluation(evaluation: Evaluation, selected_on_test: bool = False) -> Score:
    """Judge an evaluation and work out its figures. The setting is left for the caller to fill."""
    tested = evaluation.table.iloc[evaluation.rows].assign(fold=evaluation.fold)
    overall = Predictions(evaluation, np.arange(len(tested)))
    metrics = {name: metric.compute(overall) for name, metric in METRICS.items()}
    unit = label_unit(evaluation.trials)
    claims = find_claims(evaluation, unit, metrics)
    subjects = zip(
        _by_group(evaluation, tested[["subject"]]), claims.subject_p_values or (), strict=True
    )
    return Score(
        **vars(judge(evaluation, selected_on_test)),
        **vars(claims),
        metrics=metrics,
        n_subjects=int(evaluation.trials["subject"].nunique()),
        n_trials=len(evaluation.trials),
        n_windows=len(evaluation.table),
        n_folds=len(evaluation.folds),
        classes=evaluation.classes,
        tally=count_by_unit(evaluation, unit),
        confusion=overall.confusions.sum(axis=0).tolist(),
        by_class=_by_class(overall),
        by_fold=_by_group(evaluation, tested[["fold"]]),
        by_subject=[{**each, "p_value": p, "above_chance": p < LEVEL} for each, p in subjects],
        by_session=_by_group(evaluation, tested[["subject", "session"]]),
        by_attribute={
            name: _by_value(evaluation.correct, tested[ATTRIBUTE + name].to_numpy())
            for name in attributes_of(tested)
        },
    )


def derived_fields(evaluation: Evaluation, selected_on_test: bool) -> dict[str, Any]:
    """Return the fields of a result that follow from its evaluation, as JSON values."""
    score, setting = score_evaluation(evaluation, selected_on_test), vars(Setting())
    derived = {name: value for name, value in score.to_fields().items() if name not in setting}
    return derived | {"n_correct": int(evaluation.correct.sum()), "n_tested": len(evaluation.rows)}


def _by_class(overall: Predictions) -> Breakdown:
    sensitivity, specificity = overall.class_rates
    figures = {"sensitivity": sensitivity, "specificity": specificity, "auc": overall.class_aucs}
    return [
        {"label": label} | {name: mean_of_defined(values[n]) for name, values in figures.items()}
        for n, label in enumerate(overall.evaluation.classes)
    ]


def _by_group(evaluation: Evaluation, keys: pd.DataFrame) -> Breakdown:
    """``keys`` has a row for each prediction. The groups come in the order of their first ones."""
    groups = sorted(map(np.asarray, keys.groupby(list(keys)).indices.values()), key=lambda g: g[0])
    names = keys.iloc[[rows[0] for rows in groups]].to_dict("records")
    return [
        _group_metrics(Predictions(evaluation, rows)) | name
        for rows, name in zip(groups, names, strict=True)
    ]


def _group_metrics(group: Predictions) -> dict[Any, Any]:
    metrics = {name: metric.compute(group) for name, metric in METRICS.items() if metric.by_group}
    return metrics | {
        "n_correct": group.n_correct,
        "n_tested": len(group.where),
        "confusion": group.confusions.sum(axis=0).tolist(),
    }


def _by_value(correct: np.ndarray, values: np.ndarray) -> Breakdown:
    totals = pd.Series(correct).groupby(values).agg(["sum", "size"])
    return [
        {"value": value, "accuracy": hits / size, "n_correct": hits, "n_tested": size}
        for value, hits, size in totals.itertuples()
    ]
