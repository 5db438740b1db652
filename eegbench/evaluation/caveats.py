"""The caveats: ways in which a design gives labels away, or works against a model."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from eegbench.evaluation import confounds
from eegbench.evaluation.confounds import (
    GROUPS,
    Confound,
    Unit,
    each_against_the_rest,
    interleaving_columns,
    label_unit,
    time_axis,
)
from eegbench.evaluation.split import Fold, group_codes
from eegbench.wording import count_noun, first_few

_NOTICEABLE = 0.1  # Of the trials.
_STARVED = 0.5  # Of a class's fair share of the training trials.
_LENGTH_BINS = 8
_RARE = 0.001
Orders = Mapping[tuple[str, str], Sequence[str]]


@dataclass(frozen=True, eq=False)
class Design:
    """Trials, and folds of their rows. Each confound is worked out once, when it is asked for.

    With ``leaves_one_out``, a fold has all of a pool on both sides, and stands for testing each of
    its trials against the others. The fields after it come from a split's ``Evidence``.
    """

    trials: pd.DataFrame
    folds: Sequence[Fold]
    leaves_one_out: bool = False
    is_scaled_by_class: bool = False
    is_told_by_split: bool = False

    @cached_property
    def has_blocks(self) -> bool:
        return _has_blocks(self)

    def trains_beside(self, group: np.ndarray) -> bool:
        """Say whether a noticeable share of the tested trials have a trained one in their group."""
        link, one_class = confounds.same_group(group), np.ones((len(self.trials), 1))
        beside = np.concatenate([link(*fold, one_class) > 0 for fold in self.folds])
        return bool(beside.mean() > _NOTICEABLE)

    @cached_property
    def unit(self) -> Unit:
        return label_unit(self.trials)

    def follow(self, link: confounds.Link) -> Confound:
        """Blocks are what is being looked for, so only larger units count as one observation."""
        together = self.unit.codes if self.unit.name in GROUPS else None
        return confounds.measure_confound(link, self.trials, self.folds, together)

    @cached_property
    def neighbours(self) -> Confound:
        """The nearest trained trial in time: on another day too, if each day has one label."""
        return self.follow(confounds.nearest_in_time(time_axis(self.trials)))

    @cached_property
    def position(self) -> Confound:
        """The same place in the other sessions, whether or not a fold trains on them."""
        trials, of_trial = self.trials, np.arange(len(self.trials))
        if self.unit.name in GROUPS:
            of_trial = self.unit.codes
            trials = trials.iloc[np.unique(of_trial, return_index=True)[1]].reset_index(drop=True)
        if self.unit.name in GROUPS or interleaving_columns(trials) != GROUPS["session"]:
            trials = trials.assign(position=trials.groupby(time_axis(trials)).cumcount())
        places = np.where(trials["sequence"] < 0, -1 - trials.index, trials["position"])
        confound = confounds.measure_confound(
            confounds.same_group(places), trials, each_against_the_rest(trials, [])
        )
        return Confound(confound.predicts_label, confound.guesses[of_trial])

    @cached_property
    def length_bins(self) -> np.ndarray:
        lengths = self.trials["length"].to_numpy()
        edges = np.unique(lengths)
        if len(edges) > _LENGTH_BINS:
            edges = np.quantile(lengths, np.arange(1, _LENGTH_BINS) / _LENGTH_BINS)
        return np.asarray(edges.searchsorted(lengths))


@dataclass(frozen=True)
class Caveat:
    name: str
    applies: Callable[[Design], bool]
    meaning: str
    remedy: str

    def __str__(self) -> str:
        return f"{self.meaning} {self.remedy}"


def _has_blocks(design: Design) -> bool:
    if design.unit.name != "trial" and design.trains_beside(design.unit.codes):
        return True
    numberings = (group_codes(design.trials, columns) for columns in GROUPS.values())
    groups = {codes.tobytes(): codes for codes in numberings}  # A session is often one recording.
    return design.neighbours.predicts_label or any(
        design.follow(confounds.same_group(codes)).predicts_label
        for codes in groups.values()
        if codes.any()
    )


def is_unordered(trials: pd.DataFrame, or_assumed: bool = True) -> bool:
    """Say whether the order of the classes is unknown, or else only given and not vouched for."""
    of_sequence, of_subject = (
        trials.groupby(by)["label"].transform("nunique") for by in ("sequence", "subject")
    )
    # Files that each hold several classes show their own order, whichever file came first.
    is_loose = (trials["sequence"] < 0) | (of_sequence == 1)
    if or_assumed and "assumed" in trials:
        is_loose |= trials["assumed"] > 0
    return bool((is_loose & (of_subject > 1)).mean() > _NOTICEABLE)


def _has_changing_shares(design: Design) -> bool:
    """Blocks say more, and sessions in one fixed order are no separate observations of it."""
    if design.has_blocks or design.position.predicts_label:
        return False
    stretches = confounds.uneven_stretches(design.trials)
    return stretches is not None and design.trains_beside(stretches)


def _has_telling_lengths(design: Design) -> bool:
    return (
        bool(design.length_bins.any())
        and design.follow(confounds.same_group(design.length_bins)).predicts_label
    )


def _starves_the_tested_class(design: Design) -> bool:
    """Compare the tested class's share in training with its share in all, subject by subject."""
    subject, targets = group_codes(design.trials, ["subject"]), design.trials["target"].to_numpy()
    shape, ratios = (subject.max() + 1, targets.max() + 1), []
    for train, test in design.folds:
        trained, covered = np.zeros((2, *shape))
        for counts, rows in ((trained, train), (covered, np.union1d(train, test))):
            np.add.at(counts, (subject[rows], targets[rows]), 1)
        own, label, itself = subject[test], targets[test], int(design.leaves_one_out)
        # A subject who is not trained on meets the model of all the others.
        is_new = trained.sum(axis=1)[own] == itself
        given, fair = (
            (np.where(is_new, counts.sum(axis=0)[label], counts[own, label]) - less)
            / (np.where(is_new, counts.sum(), counts.sum(axis=1)[own]) - less)
            for counts, less in ((trained, itself), (covered, 0))
        )
        ratios.append(given / fair)
    return bool(np.concatenate(ratios).mean() <= _STARVED)


BLOCKS = Caveat(
    "blocks",
    lambda design: design.has_blocks,
    "Classes were recorded in blocks: a tested trial's label follows from the trained trials next "
    "to it in time, or in its recording, so slow drift can pass for decoding.",
    "Hold out whole subjects or sessions, or record the classes in random order. If the rows were "
    "only sorted by class, say that their order is unknown, with ordered=false. If they are "
    "windows of longer trials, say which rows are one trial, with trials= or a column trial.",
)
FIXED_ORDER = Caveat(
    "fixed-order",
    lambda design: design.position.predicts_label,
    "Classes were recorded in a fixed order: a trial's position tells its label, so whatever "
    "changes with time in everyone, such as fatigue or drying electrodes, can pass for decoding.",
    "Confirm a score above chance on recordings with a new random order in each session.",
)
ORDER_UNKNOWN = Caveat(
    "order-unknown",
    lambda design: is_unordered(design.trials, or_assumed=not design.has_blocks),
    "The data does not say in what order it was recorded, so blocks cannot be ruled out.",
    "If you know the order, list the trials in it and say so: with ordered=True in from_arrays, "
    "ordered=true for files, or the true event times in Epochs.",
)
TRIAL_LENGTH = Caveat(
    "trial-length",
    _has_telling_lengths,
    "A trial's length tells its label, so classes differ in their number of windows and in how "
    "far into a trial those lie.",
    "Give all trials one duration.",
)
BELOW_CHANCE = Caveat(
    "below-chance",
    _starves_the_tested_class,
    "The split works against the model: it has met the tested subject mostly in other classes, or "
    "has hardly met the tested class. A score below chance is to be expected.",
    "Use a protocol that keeps the classes in balance, or record more trials of each.",
)
CLASS_SHARES = Caveat(
    "class-shares",
    _has_changing_shares,
    "The classes' shares change along the data, so drift, or a subject or session that was not "
    "named, can tell the label.",
    "Name the subjects and sessions, or keep the classes in balance throughout.",
)
SCALED_BY_CLASS = Caveat(
    "scaled-by-class",
    lambda design: design.is_scaled_by_class,
    "The classes' means, variances or peaks are more alike than sampling allows, as when each "
    "class is scaled by itself. That writes the label into every row.",
    "Give the rows as they were recorded, and put the scaler into the model.",
)
SPLIT_TELLS_LABEL = Caveat(
    "split-tells-label",
    lambda design: design.is_told_by_split,
    "The same model scores above chance on the same folds without the EEG: the class that a fold "
    "tests shows in the shares of those that it trains on.",
    "Use folds that keep the classes in balance, such as StratifiedKFold or repeated-6fold.",
)
UNVERIFIED = Caveat(
    "unverified",
    lambda design: False,  # No design has it. The judge adds it, from what a split lacks.
    "The table of predictions does not show which trials each model was trained on, so what is "
    "shared is the closest level that cannot be ruled out.",
    "Add the columns fold and trial, and subject if there are several.",
)
CAVEATS = {
    each.name: each
    for each in (
        *(BLOCKS, FIXED_ORDER, ORDER_UNKNOWN, TRIAL_LENGTH, BELOW_CHANCE),
        *(CLASS_SHARES, SCALED_BY_CLASS, SPLIT_TELLS_LABEL, UNVERIFIED),
    )
}


def explain_caveats(names: Iterable[str]) -> list[str]:
    """Return what each of the named caveats means and what to do about it, once each."""
    present = set(names)
    return [f"{name}: {caveat}" for name, caveat in CAVEATS.items() if name in present]


def design_notes(trials: pd.DataFrame) -> Iterator[str]:
    yield from _missing(_orders(trials))
    yield from _cycles(_orders(trials[trials["sequence"] >= 0]))


def _orders(trials: pd.DataFrame) -> Orders:
    return trials.groupby(["subject", "session"], sort=False)["label"].agg(tuple).to_dict()


def _missing(orders: Orders) -> Iterator[str]:
    of_subject: dict[str, set[str]] = defaultdict(set)
    for (subject, _), labels in orders.items():
        of_subject[subject].update(labels)
    gaps = [
        f"subject {subject} lacks {_quoted(absent)}"
        for subject, present in of_subject.items()
        if (absent := set().union(*of_subject.values()) - present)
    ] + [
        f"session {session} of subject {subject} lacks {_quoted(absent)}"
        for (subject, session), labels in orders.items()
        if (absent := of_subject[subject] - set(labels))
    ]
    if gaps:
        yield (
            f"Missing classes: {first_few(gaps)}. Knowing the subject or session then tells "
            "something of the class, and scores within them have another chance level."
        )


def _cycles(orders: Orders) -> Iterator[str]:
    mixed = [labels for labels in orders.values() if len(set(labels)) > 1]
    cycles = [labels for labels in mixed if _is_cycle(labels)]
    log_chance = math.log(math.comb(len(mixed), len(cycles))) + sum(
        math.lgamma(len(set(labels)) + 1) - _log_shuffles(labels) for labels in cycles
    )
    if log_chance < math.log(_RARE):
        yield (
            f"Classes take turns in {len(cycles)} of {count_noun(len(orders), 'session')} "
            f"({', '.join(cycles[0][:10])}, ...). The label then follows from the trial before."
        )


def _is_cycle(labels: Sequence[str]) -> bool:
    period = len(set(labels))
    return len(labels) >= 2 * period and labels[period:] == labels[:-period]


def _log_shuffles(labels: Sequence[str]) -> float:
    """Return the logarithm of the number of different orders of these labels."""
    return math.lgamma(len(labels) + 1) - sum(math.lgamma(n + 1) for n in Counter(labels).values())


def _quoted(labels: set[str]) -> str:
    return first_few(f"'{label}'" for label in sorted(labels))
