"""Gathering what the judge needs beyond the table of windows."""

from dataclasses import replace

import numpy as np

from eegbench.cache.store import Cache
from eegbench.data.evidence import signal_evidence
from eegbench.data.trials import TaskData
from eegbench.evaluation.blind import blind_verdict, folds_could_tell
from eegbench.evaluation.split import Evaluation
from eegbench.evaluation.validity import judge
from eegbench.runner.cross_validation import CrossValidation, cross_validate
from eegbench.runner.engine import Engine

_FITS_AT_ONCE, _MOST_FITS, _MOST_RUNS = 25, 200, 5


def with_signal_evidence(evaluation: Evaluation, data: TaskData, cache: Cache) -> Evaluation:
    """Return a stored evaluation of this data with what its samples show. Nothing is fitted."""
    return replace(evaluation, evidence=signal_evidence(data, cache))


def with_blind_models(
    evaluation: Evaluation, validation: CrossValidation, engine: Engine
) -> Evaluation:
    """Where the folds could account for a score, fit them again on the EEG of random rows."""
    is_doubtful = not validation.setup.decoder.choice_on_test and folds_could_tell(evaluation)
    if not (evaluation.evidence and is_doubtful and judge(evaluation).held_out):
        return evaluation
    rng, n_folds = np.random.default_rng(validation.seed), len(evaluation.folds)
    turns = np.tile(rng.permutation(n_folds), _MOST_RUNS)[:_MOST_FITS]
    blind, step = evaluation.evidence.blind, min(n_folds, _FITS_AT_ONCE)
    for first in range(0, len(turns), step):
        folds = turns[first : first + step]
        fitted = cross_validate([_blinded(validation, fold, rng) for fold in folds], engine)
        for number, (fold, each) in enumerate(zip(folds, fitted, strict=True), first):
            at = np.flatnonzero(evaluation.fold == fold)
            answers = [np.full(len(at), number), at, each.evaluation.predicted]
            blind = np.concatenate([blind, np.column_stack(answers)])
        if blind_verdict(evaluation, blind) is not None:
            break
    return replace(evaluation, evidence=replace(evaluation.evidence, blind=blind))


def _blinded(validation: CrossValidation, fold: int, rng: np.random.Generator) -> CrossValidation:
    """Return one fold with its own labels, each on the features of a random row of the fold."""
    train, test = validation.folds[fold]
    rows = np.concatenate([train, test])
    drawn, labels = rng.permutation(rows), validation.targets.copy()
    labels[drawn] = validation.targets[rows]
    return replace(validation, folds=[(drawn[: len(train)], drawn[len(train) :])], labels=labels)
