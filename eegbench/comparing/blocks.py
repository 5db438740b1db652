"""Methods that met the same data under the same protocol, each tested against one of them."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from eegbench.comparing.means import Mean, over_seeds, setting_of
from eegbench.comparing.pairing import paired_by_subject
from eegbench.scores.comparison import Paired, holm
from eegbench.store.results import Result

ALPHA = 0.05


@dataclass(frozen=True)
class Versus:
    """One method against its block's reference.

    p_holm: allows for the block's other comparisons.
    lowest_p: what ``p_holm`` would be if every subject agreed in every comparison.
    """

    reference: Mean
    test: Paired
    p_holm: float
    lowest_p: float

    @property
    def is_powerless(self) -> bool:
        return self.lowest_p > ALPHA


@dataclass(frozen=True)
class Line:
    mean: Mean
    versus: Versus | None = None

    @property
    def is_uneven(self) -> bool:
        """Whether a held-out score is compared with one that is not."""
        return bool(self.versus and self.versus.reference.held_out != self.mean.held_out)


Block = Sequence[Line]
"""The reference comes first."""


def side_by_side(results: Iterable[Result]) -> list[Block]:
    """The order of the results decides each reference, so that no score picks it."""
    groups = defaultdict(list)
    for mean in over_seeds(results):
        groups[setting_of(mean.results[0])].append(mean)
    return [_block(*means) for means in groups.values()]


def _block(reference: Mean, *others: Mean) -> Block:
    tests = [paired_by_subject(mean.results, reference.results) for mean in others]
    adjusted = holm([test.p_value for test in tests])
    lowest = holm([min(2 * 0.5**test.n_subjects, 1.0) for test in tests])
    versus = (Versus(reference, *each) for each in zip(tests, adjusted, lowest, strict=True))
    return [Line(reference), *map(Line, others, versus)]
