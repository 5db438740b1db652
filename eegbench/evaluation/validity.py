"""The one judge of a split: what it shares, its caveats, and whether it holds data out.

It reads the table of windows, the labels, the folds and the evidence that is stored with them. It
needs no signal and no fit.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from eegbench.evaluation.blind import blind_verdict
from eegbench.evaluation.caveats import (
    BLOCKS,
    CAVEATS,
    ORDER_UNKNOWN,
    SPLIT_TELLS_LABEL,
    UNVERIFIED,
    Caveat,
    Design,
)
from eegbench.evaluation.confounds import each_against_the_rest
from eegbench.evaluation.evidence import Evidence
from eegbench.evaluation.folds import PooledFolds
from eegbench.evaluation.sharing import LEVELS, shared_fractions, tested_twins
from eegbench.evaluation.split import Split, group_codes
from eegbench.wording import count_noun

SHARED = (*LEVELS, "nothing")
REMEMBERS_FOLDS = "remembers-folds"
LEAKS = {
    BLOCKS.name: "the classes were recorded in blocks",
    SPLIT_TELLS_LABEL.name: "the folds alone tell the label",
    REMEMBERS_FOLDS: "an audit found that the model remembers earlier folds",
}
"""The caveats and findings with which a score is not held out, each with the reason in words."""
_NOT_CHECKED = "Not checked:"
_UNCHECKED = {
    "training": "what the models were trained on. That needs a column fold with two folds or "
    "more, or rows whose role is train.",
    "subject": "who is who. Without a column subject all rows count as one person's, and the "
    "interval says nothing of other people.",
    "session": "which trials share a session. Without a column session each subject has one.",
    "trial": "which rows are windows of one trial, and whether classes came in blocks. Without a "
    "column trial each row counts as one, so the interval may be too narrow.",
    "order": "whether classes came in blocks. That needs trials numbered in the order of time.",
    "spans": "whether different trials share samples. That needs columns start and stop, counted "
    "from the start of the recording.",
}


@dataclass(frozen=True, kw_only=True)
class Validity:
    """The judgement of a split. It is part of every ``Score``.

    Attributes
    ----------
    shared : str
        The closest level that any test window has in common with its training set.
    shared_fractions : mapping of str to float
        For each level, the share of test windows that have it in their training set.
    caveats : sequence of str
        Names from ``CAVEATS``.
    selected_on_test : bool
        Whether settings were chosen by the very scores that are reported.
    findings : sequence of str
        The kinds of finding that an audit of this score has made.
    n_twins : int
        How many tested rows have a twin in training: a row that was made from the same samples.
    twin_pair : sequence of str
        One such tested row and its twin, in words. Empty if there is none.
    assumptions : sequence of str
        What could not be checked, each as a phrase.
    """

    shared: str
    shared_fractions: Mapping[str, float] = field(default_factory=dict)
    caveats: Sequence[str] = ()
    selected_on_test: bool = False
    findings: Sequence[str] = ()
    n_twins: int = 0
    twin_pair: Sequence[str] = ()
    assumptions: Sequence[str] = ()

    @property
    def shares_trials(self) -> bool:
        """Whether samples or windows of one trial are both trained and tested on."""
        return self.shared in ("samples", "trial")

    @property
    def leaks(self) -> list[str]:
        """The caveats and findings which show that the model had a way to the test labels."""
        return [name for name in (*self.caveats, *self.findings) if name in LEAKS]

    @property
    def held_out(self) -> bool:
        """Whether the score shows how the method fares on new trials."""
        return not (self.shares_trials or self.leaks or self.selected_on_test)


def judge(split: Split, selected_on_test: bool = False) -> Validity:
    fractions, design = shared_fractions(split), design_of(split)
    # Rows of one session that do not name their trials may all be windows of the same ones.
    if is_doubtful := "trial" in split.lacks and fractions["session"] > 0:
        fractions["trial"] = fractions["session"]
    shared = next((level for level in LEVELS if fractions[level]), "nothing")
    caveats = tuple(name for name, caveat in CAVEATS.items() if caveat.applies(design))
    if is_doubtful or "training" in split.lacks:
        caveats += (UNVERIFIED.name,)
    n_twins, twin_pair = tested_twins(split) if fractions["samples"] else (0, ())
    return Validity(
        shared=shared,
        shared_fractions=fractions,
        caveats=caveats,
        selected_on_test=selected_on_test,
        n_twins=n_twins,
        twin_pair=twin_pair,
        assumptions=tuple(_assumptions(split, caveats)),
    )


def _assumptions(split: Split, caveats: Sequence[str]) -> Iterator[str]:
    yield "whether features, channels or settings were selected on all rows beforehand"
    if ORDER_UNKNOWN.name in caveats:
        yield "the order of recording"
    if "epoch" in split.table and not group_codes(split.trials, ["subject", "session"]).any():
        yield "that all rows are of one subject and session"
    if (evidence := split.evidence) is None:
        yield "whether rows were made from each other or scaled by class, which takes the samples"
        return
    if not evidence.n_searched:
        yield "whether rows were made from each other, as they are too short"
    elif evidence.n_searched < evidence.n_rows:
        yield "twins beyond those of a sample of the rows"
    if evidence.has_joined_trials:
        yield "that neighbouring rows which the folds keep together are one trial"


def unchecked(split: Split) -> list[str]:
    """Say what could not be checked, for want of which column."""
    return [f"{_NOT_CHECKED} {_UNCHECKED[name]}" for name in split.lacks]


def explain_twins(n_twins: int, twin_pair: Sequence[str]) -> list[str]:
    """Return a sentence on the tested rows that have a twin in training, if there are any."""
    if not n_twins:
        return []
    return [
        f"twins: {count_noun(n_twins, 'tested row')} had a twin in training, which is a row made "
        f"from the same samples. One pair is {' and '.join(twin_pair)}. Split the trials first, "
        "and only then copy, cut or average them."
    ]


def explain_assumptions(assumptions: Iterable[str], unchecked: Iterable[str] = ()) -> list[str]:
    """Return one paragraph on what could not be checked, for one score or for several."""
    distinct = list(dict.fromkeys(assumptions))
    sentences = [f"{_NOT_CHECKED} {'; '.join(distinct)}."] if distinct else []
    for sentence in dict.fromkeys(unchecked):
        sentences.append(sentence.replace(_NOT_CHECKED, "Nor", 1) if sentences else sentence)
    return [" ".join(sentences)] if sentences else []


def design_of(split: Split) -> Design:
    design = _trials_and_folds(split)
    if (evidence := split.evidence) is None:
        return design
    is_told = bool(blind_verdict(split, evidence.blind))
    return replace(design, is_scaled_by_class=evidence.is_scaled_by_class, is_told_by_split=is_told)


def _trials_and_folds(split: Split) -> Design:
    if isinstance(folds := split.folds, PooledFolds):
        pools = [np.unique(split.trial[rows]) for rows in folds.pools]
        tests_one = not any(np.ptp(split.trial[test]) for test in folds.tests)
        if tests_one and sum(map(len, pools)) == len(folds):
            return Design(split.trials, [(own, own) for own in pools], leaves_one_out=True)
    return Design(split.trials, split.trial_folds)


def judge_design(table: pd.DataFrame, evidence: Evidence | None = None) -> list[Caveat]:
    """Return the caveats of testing each trial against all the others of its subject."""
    trials = Split.of(table, []).trials
    is_scaled = evidence is not None and evidence.is_scaled_by_class
    design = Design(
        trials, each_against_the_rest(trials, ["subject"]), is_scaled_by_class=is_scaled
    )
    return [caveat for caveat in CAVEATS.values() if caveat.applies(design)]
