"""Splits of whole trials within a subject."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

from eegbench import InputError, UnsupportedError
from eegbench_protocols.common import Folds, hold_out, parts, require_at_least, require_repeats

if TYPE_CHECKING:
    import pandas as pd


def repeated_folds(table: pd.DataFrame, seed: int, *, folds: int = 6, repeats: int = 15) -> Folds:
    """
    folds: within each subject.
    repeats: how many times the trials are dealt.
    """
    return _stratified(parts(table, "subject"), folds, repeats, seed)


def per_day(table: pd.DataFrame, seed: int, *, folds: int = 5) -> Folds:
    """folds: within each session."""
    return _stratified(parts(table, "subject", "session"), folds, 1, seed)


def chronological(table: pd.DataFrame, seed: int, *, train: float = 0.8) -> Folds:
    """train: the share of each subject's trials that trains."""
    if not 0 < train < 1:
        raise InputError(f"train is {train:g}. Give a fraction between 0 and 1.")
    for name, part in parts(table, "subject"):
        trials = part.drop_duplicates("trial").sort_values("trial")
        n_train = min(round(train * len(trials)), len(trials) - 1)
        earlier, later = trials.iloc[:n_train], trials.iloc[n_train:]
        if unseen := sorted(set(later["label"]) - set(earlier["label"])):
            raise UnsupportedError(
                f"{name} has class '{unseen[0]}' in the later trials only, so it is never learnt."
            )
        yield hold_out(part, "trial", later["trial"].to_numpy())


def require_trials(name: str, part: pd.DataFrame, needed: int) -> None:
    counts = part.drop_duplicates("trial")["label"].value_counts().sort_index()
    if counts.min() < needed:
        raise UnsupportedError(
            f"it needs {needed} trials of each class, and {name} has {counts.min()} of "
            f"'{counts.idxmin()}'."
        )


def _stratified(
    groups: Iterable[tuple[str, pd.DataFrame]], folds: int, repeats: int, seed: int
) -> Folds:
    from numpy.random import SeedSequence
    from sklearn.model_selection import StratifiedKFold

    require_at_least(2, folds=folds)
    require_repeats(repeats)
    for number, (name, part) in enumerate(groups):
        require_trials(name, part, folds)
        trials = part.drop_duplicates("trial")
        numbers, labels = trials["trial"].to_numpy(), trials["label"].to_numpy()
        # With one deal for all subjects, drift would tie their errors together.
        for state in SeedSequence([seed, number]).generate_state(repeats):
            splitter = StratifiedKFold(folds, shuffle=True, random_state=int(state))
            for _, test in splitter.split(numbers, labels):
                yield hold_out(part, "trial", numbers[test])
