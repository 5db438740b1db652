"""The controls that never refit the audited method: offsets, order and duplicates."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from eegbench.auditing import standins
from eegbench.auditing.measure import control_score
from eegbench.runner.engine import Engine
from eegbench.runner.features import FeatureSet, extract
from eegbench.runner.folds import Validation, cross_validate
from eegbench.runner.setup import Setup
from eegbench.scores.predictions import Fold, Predictions

_NOTICED = 0.1  # Of a feature's spread between windows.
_ROUNDING = 1e-10  # Of the widest feature's spread.


def offsets(audited: Validation, folds: Sequence[Fold], engine: Engine) -> dict[str, Any]:
    """Score each window's mean on each electrode, and say whether the method can see those."""
    setup = standins.offsets_alone(audited.setup)
    (features,) = extract([setup], engine)
    kept = np.flatnonzero(features.table["trial"].isin(audited.features.table["trial"]))
    same = [(kept[train], kept[test]) for train, test in folds]
    found = control_score(cross_validate([Validation(setup, features, same, audited.seed)], engine))
    seen = _sees_offsets(audited.setup, features, engine) if found["decodes"] else None
    return found | {"seen_by_method": seen}


def _sees_offsets(setup: Setup, means_uv: FeatureSet, engine: Engine) -> bool:
    """Move one subject's offsets by as much as they vary, and look for a feature that follows."""
    subject = setup.table["subject"].iloc[0]
    spread_v = 1e-6 * float(_every_row(means_uv).std(axis=0).mean())
    alone = replace(setup, data=replace(setup.data, sources=setup.data.by_subject[subject]))
    before, after = map(
        _every_row, extract([alone, standins.with_other_offsets(alone, spread_v)], engine)
    )
    if before.shape != after.shape:
        return True
    spread, change = before.std(axis=0), np.abs(after - before).mean(axis=0)
    return bool((change > _NOTICED * spread + _ROUNDING * spread.max()).any())


def order(audited: Validation, folds: Sequence[Fold]) -> dict[str, Any]:
    """Give each trial the commonest class at the nearest trained position in a session."""
    from sklearn.tree import DecisionTreeClassifier

    sessions = audited.setup.table.drop_duplicates("trial").groupby(["subject", "session"])
    table, targets = audited.features.table, audited.targets
    position = sessions.cumcount().to_numpy()[table["trial"], np.newaxis]
    tree = DecisionTreeClassifier(random_state=0)
    predicted = [tree.fit(position[a], targets[a]).predict(position[b]) for a, b in folds]
    classes = audited.setup.data.info.classes
    scores = np.empty((0, len(classes)))
    return control_score(
        [Predictions(table, classes, targets, folds, np.concatenate(predicted), scores)]
    )


def duplicates(audited: Validation, engine: Engine) -> dict[str, Any]:
    """Find tested trials whose samples are also those of another trial, which is trained on."""
    data = audited.setup.data
    (features,) = extract([standins.fingerprints(data)], engine)
    prints = pd.DataFrame(features.rows(np.arange(data.n_trials)).load())
    content = prints.groupby(list(prints)).ngroup().to_numpy()  # NaN, equal to none, if flat.
    trial = audited.features.table["trial"].to_numpy()
    copied = pd.Series(content).dropna().loc[lambda each: each.duplicated(keep=False)].index
    pairs: set[tuple[int, int]] = set()
    affected = 0
    for train, test in audited.folds:
        trained = np.intersect1d(trial[train], copied)
        for tested in np.intersect1d(trial[test], copied):
            if len(twins := trained[(content[trained] == content[tested]) & (trained != tested)]):
                pairs.add((min(tested, twins[0]), max(tested, twins[0])))
                affected += int((trial[test] == tested).sum())
    names = [
        f"subject {source.recording.subject}, session {source.recording.session}, "
        f"'{cut.label}' at {cut.onset / data.info.sfreq:g} s"
        for source, cut in data.trials()
    ]
    return {
        "share": affected / sum(len(test) for _, test in audited.folds),
        "n_trials_with_a_copy": len(copied),
        "pairs": [[names[first], names[second]] for first, second in sorted(pairs)],
    }


def _every_row(features: FeatureSet) -> np.ndarray:
    rows = features.rows(np.arange(len(features.table))).load()
    return np.nan_to_num(rows.reshape(len(rows), -1), posinf=0, neginf=0)
