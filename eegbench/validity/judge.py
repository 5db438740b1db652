"""The judgement of a split, or of a design before any split."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

import pandas as pd

from eegbench.evaluation.records import Split
from eegbench.validity.caveats import BLOCKS, CAVEATS, UNVERIFIED, Caveat, Design
from eegbench.validity.sharing import LEVELS, shared_fractions
from eegbench.validity.units import each_against_the_rest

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


@dataclass(frozen=True)
class Validity:
    """``shared`` is the closest level that any test window has in common with its training set."""

    shared: str
    shared_fractions: Mapping[str, float]
    caveats: tuple[str, ...]
    selected_on_test: bool
    held_out: bool


def judge(split: Split, selected_on_test: bool = False) -> Validity:
    fractions, design = shared_fractions(split), design_of(split)
    # Rows of one session that do not name their trials may all be windows of the same ones.
    if is_doubtful := "trial" in split.lacks and fractions["session"] > 0:
        fractions["trial"] = fractions["session"]
    shared = next((level for level in LEVELS if fractions[level]), "nothing")
    caveats = tuple(name for name, caveat in CAVEATS.items() if caveat.applies(design))
    if is_doubtful or "training" in split.lacks:
        caveats += (UNVERIFIED.name,)
    held_out = is_held_out(shared, caveats, selected_on_test)
    return Validity(shared, fractions, caveats, selected_on_test, held_out)


def unchecked(split: Split) -> list[str]:
    """Say what could not be checked, for want of which column."""
    return [f"Not checked: {_UNCHECKED[name]}" for name in split.lacks]


def design_of(split: Split) -> Design:
    return Design(split.trials, split.trial_folds)


def judge_design(table: pd.DataFrame) -> list[Caveat]:
    """Return the caveats of testing each trial against all the others of its subject."""
    trials = Split.of(table, []).trials
    design = Design(trials, each_against_the_rest(trials, ["subject"]))
    return [caveat for caveat in CAVEATS.values() if caveat.applies(design)]


def is_held_out(shared: str, caveats: Collection[str], selected_on_test: bool) -> bool:
    return (
        shared not in ("samples", "trial") and BLOCKS.name not in caveats and not selected_on_test
    )
