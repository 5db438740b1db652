"""Results side by side: their means over seeds, and paired tests between methods."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from statistics import fmean, stdev
from typing import Any

from eegbench.evaluation.metrics import METRICS
from eegbench.evaluation.results import Result
from eegbench.evaluation.score import Score
from eegbench.evaluation.statistics import PairedTest, holm, paired_test
from eegbench.evaluation.validity import SHARED

ALPHA = 0.05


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

        def mean(name: str) -> float | None:
            values = [score[name] for score in scores]
            return None if None in values else fmean(values)

        def union(name: str) -> list[str]:
            return list(dict.fromkeys(each for score in scores for each in score[name]))

        combined: dict[str, Any] = {
            **{name: mean(name) for name in ("ci_low", "ci_high", "chance", "nested_accuracy")},
            "metrics": {name: mean(name) for name in METRICS},
            "shared": min((score.shared for score in scores), key=SHARED.index),
            "above_chance": all(score.above_chance for score in scores),
            "selected_on_test": any(score.selected_on_test for score in scores),
            "caveats": union("caveats"),
            "findings": union("findings"),
            "n_subjects": max(score.n_subjects for score in scores),
            "format_version": min(score.format_version for score in scores),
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
    def is_swept(self) -> bool:
        """Whether it is one of several settings of a method that were scored on the same tests."""
        return any(each["sweep"] and each["sweep"]["best"] is not None for each in self.results)


def setting_of(result: Result) -> tuple[Any, ...]:
    """Return what two results must have in common to be compared: the data and the protocol."""
    return tuple(result[field] for field in ("dataset", "task", "digest", "protocol"))


def over_seeds(results: Iterable[Result]) -> list[MeanScore]:
    """Return a mean for each method, data and protocol, in the order in which they first occur."""
    groups = defaultdict(list)
    for result in results:
        groups[result["plugin"], setting_of(result)].append(result)
    return [MeanScore.of(group) for group in groups.values()]


def paired_by_subject(first: Iterable[Result], second: Iterable[Result]) -> PairedTest:
    """Test the subjects that both tested. Each side is one method's results, one for each seed."""
    ours, theirs = _by_subject(first), _by_subject(second)
    if not (both := [subject for subject in ours if subject in theirs]):
        return PairedTest(0, 0.0, None, 1.0)
    return paired_test([ours[s] for s in both], [theirs[s] for s in both])


def _by_subject(results: Iterable[Result]) -> dict[str, float]:
    """Seeds reuse the same recordings, so they are averaged and never counted as samples."""
    accuracies = defaultdict(list)
    for result in results:
        for each in result["by_subject"]:
            accuracies[each["subject"]].append(each["accuracy"])
    return {subject: fmean(values) for subject, values in accuracies.items()}


@dataclass(frozen=True)
class Difference:
    """One method against its block's reference.

    p_holm: allows for the block's other comparisons.
    lowest_p: what ``p_holm`` would be if every subject agreed in every comparison.
    """

    reference: MeanScore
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


ComparisonGroup = Sequence[ComparedScore]
"""The reference comes first."""


def side_by_side(results: Iterable[Result]) -> list[ComparisonGroup]:
    """The order of the results decides each reference, so that no score picks it."""
    groups = defaultdict(list)
    for mean in over_seeds(results):
        groups[setting_of(mean.results[0])].append(mean)
    return [_against_reference(*means) for means in groups.values()]


def _against_reference(reference: MeanScore, *others: MeanScore) -> ComparisonGroup:
    tests = [paired_by_subject(mean.results, reference.results) for mean in others]
    adjusted = holm([test.p_value for test in tests])
    lowest = holm([min(2 * 0.5**test.n_subjects, 1.0) for test in tests])
    versus = (Difference(reference, *each) for each in zip(tests, adjusted, lowest, strict=True))
    return [ComparedScore(reference), *map(ComparedScore, others, versus)]
