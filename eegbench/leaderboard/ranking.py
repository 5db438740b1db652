"""Ranks among comparable rows, and tiers of methods that cannot be told apart."""

import functools
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace

from eegbench.leaderboard.records import Row
from eegbench.leaderboard.sheet import DECIMALS
from eegbench.scores.comparison import holm, paired_test
from eegbench.scores.interval import Tally

_ALPHA = 0.05


def ranked(rows: Iterable[Row], metric: str) -> list[Row]:
    """Return the rows with ``rank``, ``tier`` and ``tied``.

    Rows compete when data, task, protocol and seed are the same, and both or neither are held
    out. A row that was chosen on its test scores competes with none.
    """
    groups, found = defaultdict(list), []
    for row in rows:
        if row.selected_on_test or getattr(row, metric) is None:
            found.append(row)
        else:
            like = ("dataset", "task", "digest", "protocol", "seed", "held_out")
            groups[tuple(getattr(row, name) for name in like)].append(row)

    def score(row: Row) -> float:
        return round(getattr(row, metric), DECIMALS)

    for group in groups.values():
        rest, tier = sorted(group, key=lambda row: (-score(row), row.plugin)), 0
        while rest:
            size, tier = _tier_size(rest), tier + 1
            while size < len(rest) and score(rest[size]) == score(rest[size - 1]):
                size += 1
            for row in rest[:size]:
                rank = 1 + sum(score(other) > score(row) for other in group)
                found.append(replace(row, rank=rank, tier=tier, tied=size > 1))
            rest = rest[size:]
    return found


def _tier_size(rows: Sequence[Row]) -> int:
    """Count the first row and those after it, up to one that can be told from it."""
    leader, *others = rows
    # A sign test on a few subjects can never reach 5%, however wide the gap between intervals.
    close = {
        place: _p_value(*_paired(leader.tally, other.tally))
        for place, other in enumerate(others, start=1)
        if other.ci_high >= leader.ci_low and other.ci_low <= leader.ci_high
    }
    adjusted = dict(zip(close, holm(list(close.values())), strict=True)) if close else {}
    return next(place for place in range(1, len(rows) + 1) if adjusted.get(place, 0) < _ALPHA)


def _paired(*tallies: Tally) -> list[tuple[float, ...]]:
    accuracies = [
        {
            (tally.unit, name): correct / tested
            for name, correct, tested in zip(tally.names, tally.correct, tally.tested, strict=True)
        }
        for tally in tallies
    ]
    common = sorted(set.intersection(*map(set, accuracies)))
    return [tuple(each[unit] for unit in common) for each in accuracies]


@functools.lru_cache(maxsize=4096)
def _p_value(first: tuple[float, ...], second: tuple[float, ...]) -> float:
    return paired_test(first, second).p_value if first else 1.0
