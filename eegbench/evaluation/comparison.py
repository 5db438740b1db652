"""Results side by side: their means over seeds, and paired tests between methods."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from statistics import fmean, stdev
from typing import Any

import numpy as np
import pandas as pd

from eegbench.evaluation.metrics import METRICS
from eegbench.evaluation.options import frozen, told_apart
from eegbench.evaluation.results import Result
from eegbench.evaluation.score import Score
from eegbench.evaluation.statistics import PairedTest, holm, paired_test
from eegbench.evaluation.validity import SHARED
from eegbench.wording import count_noun

ALPHA = 0.05

_OVER_SEEDS: dict[Callable[[list[Any]], Any], tuple[str, ...]] = {
    fmean: (
        *("ci_low", "ci_high", "chance", "nested_accuracy"),
        *("balanced_ci_low", "balanced_ci_high", "balanced_chance"),
        *("prevalence", "prevalence_low", "prevalence_high"),
    ),
    all: ("above_chance", "above_chance_in_these_subjects"),
    any: ("selected_on_test",),
    min: ("n_subjects_above_chance", "format_version"),
    max: ("n_subjects", "n_subjects_tested", "p_above_chance", "p_in_these_subjects"),
}


@dataclass(frozen=True, kw_only=True)
class MeanScore(Score):
    """One method's score over its seeds. It claims only what holds for every seed.

    Its bounds are the means of the seeds' bounds, since more seeds bring no more data. Its counts
    and breakdowns are the first seed's.
    """

    results: Sequence[Result]

    @classmethod
    def of(cls, results: Sequence[Result]) -> MeanScore:
        scores = [result.score for result in results]

        def combine(how: Callable[[list[Any]], Any], name: str) -> Any:
            values = [score[name] for score in scores]
            return None if None in values else how(values)

        def union(name: str) -> list[str]:
            return list(dict.fromkeys(each for score in scores for each in score[name] or ()))

        most_twins = max(scores, key=lambda score: score.n_twins or 0)
        combined: dict[str, Any] = {
            **{name: combine(how, name) for how, names in _OVER_SEEDS.items() for name in names},
            **{name: union(name) for name in ("caveats", "findings", "assumptions")},
            **{name: most_twins[name] for name in ("n_twins", "twin_pair")},
            "metrics": {name: combine(fmean, name) for name in METRICS},
            "shared": min((score.shared for score in scores), key=SHARED.index),
            "judged_on": combine(
                lambda each: each[0] if len(set(each)) == 1 else "accuracy", "judged_on"
            ),
        }
        return cls(**vars(scores[0]) | combined, results=results)

    @property
    def seeds(self) -> list[int]:
        return sorted(result["seed"] for result in self.results)

    @property
    def spread(self) -> tuple[float, float, float] | None:
        """The lowest and highest accuracy of several seeds, and their standard deviation."""
        values = [result["accuracy"] for result in self.results]
        return (min(values), max(values), stdev(values)) if len(values) > 1 else None

    @property
    def n_dropped(self) -> int:
        """How many trials were dropped as bad, which no seed changes."""
        return len(_dropped(self.results[0]))

    @property
    def is_swept(self) -> bool:
        """Whether it is one of several settings of a method that were scored on the same tests."""
        return any(each["sweep"] and each["sweep"]["best"] is not None for each in self.results)


def setting_of(result: Result) -> tuple[Any, ...]:
    """Return what two results must have in common to be compared: the data and the protocol."""
    classes = tuple(result.get("options", {}).get("classes", ()))
    return result["dataset"], result["task"], classes, result["digest"], result["protocol"]


def method_of(result: Result) -> tuple[Any, ...]:
    """Return what two results have in common if they are of one method, in one setting."""
    return result["plugin"], frozen(result.get("options", {}))


def over_seeds(results: Iterable[Result]) -> list[MeanScore]:
    """Return a mean for each method, data and protocol, in the order in which they first occur.

    Its ``plugin`` and ``task`` name the options that set it apart from the others.
    """
    groups = defaultdict(list)
    for result in results:
        groups[method_of(result), setting_of(result)].append(result)
    return told_apart(MeanScore.of(group) for group in groups.values())


@dataclass(frozen=True)
class Pairs:
    """Two methods' accuracies in each subject that both tested.

    Attributes
    ----------
    first, second : mapping of str to float
        By subject, in the same order.
    n_common : int or None
        If the two dropped different trials, how many both kept. Only those are counted.
    """

    first: Mapping[str, float]
    second: Mapping[str, float]
    n_common: int | None

    @classmethod
    def of(cls, first: Iterable[Result], second: Iterable[Result]) -> Pairs:
        """Each side is one method's results, one for each seed."""
        sides = list(first), list(second)
        common = _common_trials([*sides[0], *sides[1]])
        ours, theirs = (_by_subject(side, common) for side in sides)
        both = [subject for subject in ours if subject in theirs]
        n_common = None if common is None else len(common)
        return cls({s: ours[s] for s in both}, {s: theirs[s] for s in both}, n_common)

    def test(self) -> PairedTest:
        if not self.first:
            return PairedTest(0, 0.0, None, 1.0)
        return paired_test(list(self.first.values()), list(self.second.values()))


def paired_by_subject(first: Iterable[Result], second: Iterable[Result]) -> PairedTest:
    """Test the subjects that both tested, on the trials that both kept."""
    return Pairs.of(first, second).test()


def _dropped(result: Result) -> frozenset[int]:
    return frozenset(n for note in result.get("notes", ()) for n in note["dropped_trials"])


def _common_trials(results: Sequence[Result]) -> np.ndarray | None:
    """Return the numbers of the trials that all kept, or None if all kept the same ones."""
    if len({(_dropped(result), result["n_trials"]) for result in results}) == 1:
        return None
    return reduce(np.intersect1d, (result.arrays["window_trial"] for result in results))


def _by_subject(results: Iterable[Result], trials: np.ndarray | None) -> dict[str, float]:
    """Seeds reuse the same recordings, so they are averaged and never counted as samples."""
    accuracies = defaultdict(list)
    for result in results:
        for subject, accuracy in _accuracies(result, trials).items():
            accuracies[subject].append(accuracy)
    return {subject: fmean(values) for subject, values in accuracies.items()}


def _accuracies(result: Result, trials: np.ndarray | None) -> dict[str, float]:
    if trials is None:
        return {each["subject"]: each["accuracy"] for each in result["by_subject"]}
    counts = pd.DataFrame(result.counts_by_trial().T[trials])
    totals = counts.groupby(result.arrays["trial_subject"][trials]).sum()
    return {str(name): hits / tested for name, hits, tested in totals.itertuples() if tested}


@dataclass(frozen=True)
class Difference:
    """One method against its block's reference.

    Attributes
    ----------
    p_holm : float
        Allows for the block's other comparisons.
    lowest_p : float
        What ``p_holm`` would be if every subject agreed in every comparison.
    """

    reference: MeanScore
    pairs: Pairs
    test: PairedTest
    p_holm: float
    lowest_p: float

    @property
    def is_powerless(self) -> bool:
        return self.lowest_p > ALPHA


@dataclass(frozen=True)
class ComparedScore:
    mean: MeanScore
    versus: Difference | None = None

    @property
    def is_uneven(self) -> bool:
        """Whether a held-out score is compared with one that is not."""
        return bool(self.versus and self.versus.reference.held_out != self.mean.held_out)

    @property
    def remarks(self) -> list[str]:
        """What tuning and dropped trials add to the notes of a score."""
        mean, found = self.mean, []
        if "tune" in mean.options:
            found.append("tuned")
        if mean.n_dropped:
            found.append(f"{count_noun(mean.n_dropped, 'trial')} dropped")
        if self.versus and (n_common := self.versus.pairs.n_common) is not None:
            found.append(f"compared on the {count_noun(n_common, 'common trial')}")
        return found


ComparisonGroup = Sequence[ComparedScore]
"""The reference comes first."""


def side_by_side(results: Iterable[Result]) -> list[ComparisonGroup]:
    """The order of the results decides each reference, so that no score picks it."""
    groups = defaultdict(list)
    for mean in over_seeds(results):
        groups[setting_of(mean.results[0])].append(mean)
    return [_against_reference(*means) for means in groups.values()]


def _against_reference(reference: MeanScore, *others: MeanScore) -> ComparisonGroup:
    pairs = [Pairs.of(mean.results, reference.results) for mean in others]
    tests = [each.test() for each in pairs]
    adjusted = holm([test.p_value for test in tests])
    lowest = holm([min(2 * 0.5**test.n_subjects, 1.0) for test in tests])
    versus = (
        Difference(reference, *each) for each in zip(pairs, tests, adjusted, lowest, strict=True)
    )
    return [ComparedScore(reference), *map(ComparedScore, others, versus)]


def remarks_explained(blocks: Sequence[ComparisonGroup]) -> Iterator[str]:
    """Yield a sentence if some methods were compared on fewer trials than they were scored on."""
    versus = (line.versus for block in blocks for line in block)
    if any(each and each.pairs.n_common is not None for each in versus):
        yield (
            "Where two methods dropped different trials, each accuracy is of the trials that its "
            "method kept, while their difference and its test use only the trials that both kept."
        )
