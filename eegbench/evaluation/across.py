"""Testing methods against a reference across datasets, by combining a test within each."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from statistics import NormalDist, fmean

import numpy as np

from eegbench.evaluation.comparison import MeanScore, Pairs, setting_of
from eegbench.evaluation.statistics import holm, sign_patterns

_TIE = 1e-9
_NORMAL = NormalDist()


@dataclass(frozen=True)
class CombinedTest:
    """How a method differs from the reference across datasets.

    Each dataset weighs as the square root of its number of subjects.

    Attributes
    ----------
    difference : float
        The weighted mean of each dataset's mean difference over subjects.
    effect_size : float or None
        The weighted mean of Cohen's d_z. None if a dataset's differences are one nonzero value.
    p_better, p_worse : float
        Stouffer's combination of each dataset's one-sided sign-flip test.
    p_holm : float
        The two-sided p-value, allowing for the other methods that are tested.
    """

    n_datasets: int
    n_subjects: int
    difference: float
    effect_size: float | None
    p_better: float
    p_worse: float
    p_holm: float = 1.0

    @property
    def p_value(self) -> float:
        """Two-sided."""
        return min(2 * min(self.p_better, self.p_worse), 1.0)


def combined_test(differences: Sequence[Sequence[float]]) -> CombinedTest:
    """Combine datasets, given each one's differences in accuracy, one a subject."""
    each = [np.round(own, 12) for own in differences]
    weights = np.sqrt([len(own) for own in each])

    def combined_p(sign: int) -> float:
        z = [_NORMAL.inv_cdf(_one_sided_p(sign * own)) for own in each]
        return _NORMAL.cdf(float(weights @ z / np.linalg.norm(weights)))

    effects = [own.mean() / own.std(ddof=1) if np.ptp(own) else 0.0 for own in each]
    is_unbounded = any(own.any() and not np.ptp(own) for own in each)
    return CombinedTest(
        len(each),
        sum(map(len, each)),
        float(np.average([own.mean() for own in each], weights=weights)),
        None if is_unbounded else float(np.average(effects, weights=weights)),
        combined_p(1),
        combined_p(-1),
    )


def _one_sided_p(differences: np.ndarray) -> float:
    """It stays below 1, where one dataset would outweigh all others."""
    sums = sign_patterns(len(differences)) @ np.sort(differences)
    return min(int(np.count_nonzero(sums >= sums[0] - _TIE)), len(sums) - 1) / len(sums)


def across_datasets(methods: Mapping[str, Sequence[MeanScore]]) -> dict[str, CombinedTest]:
    """Test each method against the first, wherever both have a held-out score."""
    (_, reference), *others = methods.items()
    found = {name: _differences(means, reference) for name, means in others}
    tests = {name: combined_test(own) for name, own in found.items() if own}
    adjusted = holm([test.p_value for test in tests.values()])
    return {n: replace(tests[n], p_holm=p) for n, p in zip(tests, adjusted, strict=True)}


def _differences(means: Sequence[MeanScore], reference: Sequence[MeanScore]) -> list[list[float]]:
    """A subject counts once: a dataset's tasks and protocols are averaged within each subject."""
    theirs = {setting_of(mean.results[0]): mean for mean in reference if mean.held_out}
    by_dataset: dict[str, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
    names: dict[str, str] = {}  # The same recordings under two names are one dataset.
    for mean in means:
        if mean.held_out and (other := theirs.get(setting_of(mean.results[0]))):
            pairs = Pairs.of(mean.results, other.results)
            for subject, accuracy in pairs.first.items():
                own = by_dataset[names.setdefault(mean.digest or mean.dataset, mean.dataset)]
                own[subject].append(accuracy - pairs.second[subject])
    return [list(map(fmean, subjects.values())) for subjects in by_dataset.values()]
