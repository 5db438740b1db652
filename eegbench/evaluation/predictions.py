"""An evaluation as a table of predictions, from which ``eegbench score`` makes it again."""

import numpy as np
import pandas as pd

from eegbench.evaluation.records import Evaluation, Split
from eegbench.evaluation.table import numbered

OWN, OWN_COLUMNS = "eegbench:", ("timeline", "content", "sequence")
"""Columns of the table of windows that are written only where the others do not imply them."""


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
    implied = {"timeline": table["recording"], "content": -1}
    implied["sequence"] = numbered(table, ["subject"])
    own = {OWN + name: table[name] for name in OWN_COLUMNS if (table[name] != implied[name]).any()}
    names = ["subject", "session", "trial", "start", "stop", "label", "recording", "epoch"]
    # What was filled in for somebody's table must not come back as evidence.
    made_up = [*split.lacks, *["start", "stop", OWN + "timeline"] * ("spans" in split.lacks)]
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
            if sum(len(split.folds[member][1]) for member in together) != len(rows):
                pools[together] = len(split.pools) + np.array(together)
    return pd.factorize(pools)[0]
