"""All the scores of one cross-validation: overall, and by class, fold, subject and attribute."""

from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from eegbench.data.taskdata import TaskData
from eegbench.scores import metrics
from eegbench.scores.interval import tally
from eegbench.scores.predictions import Predictions
from eegbench.scores.sharing import closest_shared, shared_fractions


def summarise(predictions: Predictions, data: TaskData) -> dict[str, Any]:
    """Return the part of a result that follows from its predictions."""
    table, rows = predictions.table, predictions.rows
    units = tally(predictions)
    low, high = units.interval()
    chance = chance_level(predictions)
    shared = shared_fractions(table, predictions.folds, data)
    tested = table.iloc[rows].reset_index(drop=True).assign(fold=predictions.fold)
    by_fold = _grouped(predictions, tested, ["fold"])
    return _scores(predictions, np.arange(len(rows))) | {
        "ci_low": low,
        "ci_high": high,
        "chance": chance,
        "above_chance": low > chance,
        "median_accuracy": _median_accuracy(predictions, [fold["accuracy"] for fold in by_fold]),
        "trial_accuracy": voted_accuracy(predictions),
        "shared": closest_shared(shared),
        "shared_fractions": shared,
        "n_subjects": int(table["subject"].nunique()),
        "n_trials": int(table["trial"].nunique()),
        "n_windows": len(table),
        "n_folds": len(predictions.folds),
        "classes": predictions.classes,
        "tally": asdict(units),
        "by_class": _by_class(predictions),
        "by_fold": by_fold,
        "by_subject": _grouped(predictions, tested, ["subject"]),
        "by_session": _grouped(predictions, tested, ["subject", "session"]),
        "by_attribute": _by_attribute(predictions, tested["trial"], data),
    }


def chance_level(predictions: Predictions) -> float:
    """Return the share of the commonest class among the tested trials, in each pool of folds."""
    trials = predictions.table["trial"].to_numpy()
    shares, weights = [], []
    for rows, members in predictions.pools:
        tested = np.concatenate([predictions.folds[member][1] for member in members])
        counts = np.bincount(predictions.targets[rows[np.isin(trials[rows], trials[tested])]])
        shares.append(counts.max() / counts.sum())
        weights.append(len(tested))
    return round(float(np.average(shares, weights=weights)), 12)


def voted_accuracy(predictions: Predictions) -> float:
    """Return the accuracy when a trial's test windows vote in each fold. Ties share credit."""
    trials = predictions.table["trial"].to_numpy()[predictions.rows]
    ballot = predictions.fold * (trials.max() + 1) + trials
    _, first, ballot = np.unique(ballot, return_index=True, return_inverse=True)
    votes = np.zeros((len(first), len(predictions.classes)), int)
    np.add.at(votes, (ballot, predictions.predicted), 1)
    winners = votes == votes.max(axis=1, keepdims=True)
    return float(np.mean(winners[np.arange(len(first)), predictions.truth[first]] / winners.sum(1)))


def stored_arrays(predictions: Predictions, data: TaskData) -> dict[str, np.ndarray]:
    """Return the predictions as plain arrays: by trial, by window, and by prediction."""
    table, trials = predictions.table, list(data.trials())
    return {
        "trial_subject": np.array([source.recording.subject for source, _ in trials]),
        "trial_session": np.array([source.recording.session for source, _ in trials]),
        "window_trial": table["trial"].to_numpy(np.int32),
        "window_start": table["start"].to_numpy(np.int64),
        "window_stop": table["stop"].to_numpy(np.int64),
        "window_class": predictions.targets.astype(np.int32),
        "window": predictions.rows.astype(np.int32),
        "fold": predictions.fold.astype(np.int32),
        "predicted": predictions.predicted,
        "scores": predictions.scores,
    }


def _scores(predictions: Predictions, where: np.ndarray) -> dict[str, Any]:
    truth = predictions.truth[where]
    counts = metrics.confusion(truth, predictions.predicted[where], len(predictions.classes))
    auc = metrics.mean_of_defined(metrics.class_aucs(truth, predictions.scores[where]))
    totals = {"n_correct": int(np.trace(counts)), "n_tested": len(where)}
    return metrics.count_metrics(counts) | {"auc": auc} | totals | {"confusion": counts.tolist()}


def _grouped(predictions: Predictions, keys: pd.DataFrame, by: list[str]) -> list[dict[str, Any]]:
    groups = keys.groupby(by, sort=False).indices
    return [
        dict(zip(by, key if len(by) > 1 else [key], strict=True))
        | _scores(predictions, np.asarray(where))
        for key, where in sorted(groups.items(), key=lambda item: item[1][0])
    ]


def _by_class(predictions: Predictions) -> list[dict[str, Any]]:
    counts = metrics.confusion(predictions.truth, predictions.predicted, len(predictions.classes))
    columns = (
        *metrics.class_rates(counts),
        metrics.class_aucs(predictions.truth, predictions.scores),
    )
    return [
        {"label": label}
        | {
            name: None if np.isnan(column[index]) else float(column[index])
            for name, column in zip(("sensitivity", "specificity", "auc"), columns, strict=True)
        }
        for index, label in enumerate(predictions.classes)
    ]


def _by_attribute(
    predictions: Predictions, trials: pd.Series, data: TaskData
) -> dict[str, list[dict[str, Any]]]:
    attributes = pd.DataFrame([cut.attributes for _, cut in data.trials()]).fillna("")
    found = {}
    for name in sorted(attributes.columns):
        values = attributes[name].iloc[trials.to_numpy()].to_numpy()
        totals = pd.Series(predictions.correct).groupby(values).agg(["sum", "size"])
        found[name] = [
            {"value": value, "accuracy": hits / size, "n_correct": hits, "n_tested": size}
            for value, hits, size in totals.itertuples()
        ]
    return found


def _median_accuracy(predictions: Predictions, accuracies: list[float]) -> float:
    """The median over each repetition's folds, averaged over repetitions and then over pools."""
    of_fold, of_pool = np.array(accuracies), []
    for _, members in predictions.pools:
        repeats = predictions.repeat[members]
        of_pool.append(np.mean([np.median(of_fold[members][repeats == r]) for r in set(repeats)]))
    return float(np.mean(of_pool))
