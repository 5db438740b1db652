"""An evaluation as the arrays that a result stores, and as a table of predictions."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from eegbench.evaluation.evidence import Evidence
from eegbench.evaluation.folds import training_runs
from eegbench.evaluation.sharing import trained_copies, twin_groups
from eegbench.evaluation.split import (
    ATTRIBUTE,
    OF_A_TRIAL,
    Evaluation,
    Split,
    attributes_of,
    group_codes,
)

_NAMES = ["subject", "session"]
_NUMBERS = [*OF_A_TRIAL, "epoch", "assumed", "cut"]
OWN, OWN_COLUMNS = "eegbench:", ("timeline", "content", "sequence")
"""Columns of the table of windows that are written only where the others do not imply them."""


def evaluation_to_arrays(evaluation: Evaluation) -> dict[str, np.ndarray]:
    """Arrays by trial go by the trial's number. One that was dropped has '' and -1 in them.

    What differs between the pieces of a trial is also stored by window.
    """
    table, attributes = evaluation.table, attributes_of(evaluation.table)
    trials = evaluation.trials.set_index("trial").reindex(range(table["trial"].max() + 1))
    numbers = [name for name in _NUMBERS if name in trials]
    varying = [
        name
        for name in numbers
        if "cut" in table and (table[name] != trials[name].to_numpy()[table["trial"]]).any()
    ]
    runs = [np.insert(own, 0, n, axis=1) for n, own in enumerate(training_runs(evaluation.folds))]
    return {
        **{f"trial_{name}": _text(trials[name]) for name in _NAMES},
        **{f"trial_{name}": trials[name].fillna(-1).to_numpy(np.int64) for name in numbers},
        **{f"window_{name}": table[name].to_numpy(np.int64) for name in varying},
        **(evaluation.evidence.to_arrays() if evaluation.evidence else {}),
        "attribute_names": np.array(attributes, str),
        "trial_attributes": _text(trials[[ATTRIBUTE + name for name in attributes]]),
        "window_trial": table["trial"].to_numpy(np.int32),
        "window_start": table["start"].to_numpy(np.int64),
        "window_stop": table["stop"].to_numpy(np.int64),
        "window_class": evaluation.targets.astype(np.int32),
        "training": np.concatenate(runs).astype(np.int32),
        "window": evaluation.rows.astype(np.int32),
        "fold": evaluation.fold.astype(np.int32),
        "predicted": evaluation.predicted,
        "scores": evaluation.scores,
    } | ({"lacks": np.array(evaluation.lacks)} if evaluation.lacks else {})


def evaluation_from_arrays(arrays: Mapping[str, np.ndarray], classes: Sequence[str]) -> Evaluation:
    trial, targets = (
        arrays["window_trial"].astype(np.int64),
        arrays["window_class"].astype(np.int64),
    )
    attributes = zip(arrays["attribute_names"], arrays["trial_attributes"].T, strict=True)
    numbers = [name for name in _NUMBERS if name in OF_A_TRIAL or f"trial_{name}" in arrays]
    table = pd.DataFrame(
        {name: arrays[f"trial_{name}"][trial] for name in _NAMES + numbers}
        | {"label": np.array(classes)[targets], "trial": trial}
        | {name: arrays[f"window_{name}"] for name in ("start", "stop")}
        | {name: arrays[f"window_{name}"] for name in numbers if f"window_{name}" in arrays}
        | {ATTRIBUTE + name: values[trial] for name, values in attributes}
    )
    fold, first, stop = arrays["training"].astype(np.int64).T
    sizes = stop - first
    trained = np.arange(sizes.sum()) + np.repeat(stop - sizes.cumsum(), sizes)
    tested = _by_fold(arrays["window"].astype(np.int64), arrays["fold"])
    folds = list(zip(_by_fold(trained, np.repeat(fold, sizes)), tested, strict=True))
    split = Split(
        table,
        tuple(classes),
        targets,
        folds,
        lacks=tuple(map(str, arrays.get("lacks", ()))),
        evidence=Evidence.from_arrays(arrays),
    )
    return split.with_predictions(arrays["predicted"], arrays["scores"])


def _by_fold(rows: np.ndarray, fold: np.ndarray) -> list[np.ndarray]:
    return np.split(rows, np.flatnonzero(np.diff(fold)) + 1)


def _text(cells: pd.Series | pd.DataFrame) -> np.ndarray:
    return np.array(cells.fillna("").to_numpy(object), str)


def predictions_of(evaluation: Evaluation, train: bool) -> pd.DataFrame:
    """``train`` adds each fold's training rows after the predictions, and a column ``role``."""
    classes = np.array(evaluation.classes)
    tested = _describe(evaluation, evaluation.rows, evaluation.fold).assign(
        predicted=classes[evaluation.predicted],
        **{f"score:{name}": evaluation.scores[:, n] for n, name in enumerate(classes)},
    )
    # These came later, and so go last.
    later = [name for name in tested if name in ("recording", "pool", "repeat", "epoch")]
    later += [name for name in tested if name.startswith(OWN)]
    tested = tested[[*tested.columns.drop(later), *later]]
    if not train or "training" in evaluation.lacks:
        return tested
    trained = [rows for rows, _ in evaluation.folds]
    fold = np.repeat(np.arange(len(trained)), list(map(len, trained)))
    training = _describe(evaluation, np.concatenate(trained), fold)
    return pd.concat([tested.assign(role="test"), training.assign(role="train")], ignore_index=True)


def _describe(split: Split, rows: np.ndarray, fold: np.ndarray) -> pd.DataFrame:
    table = split.table
    if split.evidence and len(split.evidence.twins) and (trained_copies(split) >= 0).any():
        # The nearest that a table can say of twins is that they are copies.
        table = table.assign(content=twin_groups(split))
    implied = {"timeline": table["recording"], "content": -1}
    implied["sequence"] = group_codes(table, ["subject"])
    own = {OWN + name: table[name] for name in OWN_COLUMNS if (table[name] != implied[name]).any()}
    own |= {OWN + "assumed": table["assumed"]} if "assumed" in table else {}
    names = ["subject", "session", "trial", "start", "stop", "label", "recording", "epoch"]
    # What was filled in for somebody's table must not come back as evidence.
    made_up = [
        *split.lacks,
        *(["start", "stop", OWN + "timeline"] if "spans" in split.lacks else []),
    ]
    described = table.filter(names).assign(**own).drop(columns=made_up, errors="ignore")
    described = described.iloc[rows].reset_index(drop=True)
    described.insert(0, "fold", fold.astype(np.int32))
    return described.assign(pool=_pools(split)[fold], repeat=split.repeat[fold])


def _pools(split: Split) -> np.ndarray:
    """Folds that train on exactly each other's tested rows share a number. Others stand alone."""
    pools = split.pool.copy()
    for rows, members in split.pools:
        for repeat in np.unique(split.repeat[members]):
            together = [member for member in members if split.repeat[member] == repeat]
            if sum(len(split.tests[member]) for member in together) != len(rows):
                pools[together] = len(split.pools) + np.array(together)
    return pd.factorize(pools)[0]
