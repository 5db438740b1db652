"""Which rows are above chance, their ranks, and tiers of methods that cannot be told apart."""

import functools
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from eegbench.evaluation import formats
from eegbench.evaluation.statistics import LEVEL, Counts, holm, paired_test, weighted_chance
from eegbench.leaderboard.records import Row
from eegbench.leaderboard.sheet import DECIMALS


@dataclass(frozen=True)
class _Standing:
    """What two rows are compared by: an interval, and a value for each subject or trial."""

    interval: tuple[float, float]
    by_unit: Mapping[tuple[str, str], float]


def ranked(rows: Iterable[Row], metric: str) -> list[Row]:
    """Return the rows with the claims that a board allows, and ``rank``, ``tier`` and ``tied``."""

    def standing(row: Row) -> _Standing | None:
        tally, chance = _measured(row, metric)
        if row.is_a_choice or not row.above_chance or not (metric == "accuracy" or row.credit):
            return None
        # Each unit's part in the metric's excess over chance.
        scale = len(tally.tested) / sum(tally.tested)
        bounds = tally.interval() if row.credit else (row.ci_low, row.ci_high)
        return _standing(tally, bounds, lambda correct, tested: (correct - chance * tested) * scale)

    families = _grouped(rows, lambda row: row.dataset.partition("[")[0])
    judged = [
        row for family in families for row in _in_these_subjects(_against_chance(family, metric))
    ]
    return _placed(judged, metric, standing)


def ranked_in_format_1(rows: Iterable[Row], metric: str) -> list[Row]:
    """That format ranks rows at chance too, and its tiers test accuracy whatever the metric."""

    def standing(row: Row) -> _Standing | None:
        if row.selected_on_test or row[metric] is None:
            return None
        return _standing(
            row.tally, (row.ci_low, row.ci_high), lambda correct, tested: correct / tested
        )

    return _placed(list(rows), metric, standing)


def _measured(row: Row, metric: str) -> tuple[Counts, float]:
    """Return the tally of the board's metric and its chance level; or else those of accuracy."""
    if row.credit is None:
        return row.tally, row.chance
    return replace(row.tally, **row.credit), weighted_chance(metric, len(row.classes))


def _against_chance(rows: Sequence[Row], metric: str) -> list[Row]:
    """Keep ``above_chance`` where it outlasts Holm's correction over all that was tried."""
    tests = [_own_test(row, metric) for row in rows]
    adjusted = holm([p_value for p_value, _ in tests] + [1.0] * _points_left_out(rows))
    return [
        replace(row, above_chance=passes and p_value < LEVEL and (row["kappa"] or 0) > 0)
        for row, (_, passes), p_value in zip(rows, tests, adjusted, strict=False)
    ]


def _own_test(row: Row, metric: str) -> tuple[float, bool]:
    """Return a row's p-value for the board's metric, and whether its interval clears chance."""
    if row.credit is None:
        return formats.p_above_chance(row), row.above_chance
    tally, chance = _measured(row, metric)
    return float(tally.p_above(chance)), tally.interval()[0] > chance


def _in_these_subjects(rows: Sequence[Row]) -> list[Row]:
    """Hold the claims about these subjects, and about each one, to the level that Holm leaves."""
    adjusted = holm([*map(_p_in_these_subjects, rows), *[1.0] * _points_left_out(rows)])
    level = LEVEL / (1 + sum(p_value >= LEVEL for p_value in adjusted))

    def corrected(row: Row, passes: bool) -> Row:
        if row.subject_p_values is None:
            return row
        alone = sum(p < level or row.n_subjects_tested == 1 for p in row.subject_p_values)
        return replace(
            row,
            above_chance_in_these_subjects=passes,
            n_subjects_above_chance=alone if passes else 0,
        )

    pairs = zip(rows, adjusted, strict=False)
    return [corrected(row, row.above_chance or p_value < LEVEL) for row, p_value in pairs]


def _p_in_these_subjects(row: Row) -> float:
    """One subject has one test. Like ``above_chance``, it enters the correction one-sided."""
    if row.p_in_these_subjects is None:
        return 1.0
    is_one_test = row.n_subjects_tested == 1 and row.above_chance_in_these_subjects
    return row.p_in_these_subjects / (2 if is_one_test else 1)


def _points_left_out(rows: Sequence[Row]) -> int:
    """A sweep's points were all tried, though only its best may be on the board."""
    shown = Counter(
        (row.plugin.partition("[")[0], row.task, row.protocol, row.seed, row.sweep_points)
        for row in rows
    )
    return sum(max(sweep[-1] - count, 0) for sweep, count in shown.items())


def _standing(
    tally: Counts, bounds: tuple[float, float], value: Callable[[float, float], float]
) -> _Standing:
    units = zip(tally.names, tally.correct, tally.tested, strict=True)
    return _Standing(bounds, {(tally.unit, n): value(c, t) for n, c, t in units})


def _placed(
    rows: Sequence[Row], metric: str, standing: Callable[[Row], _Standing | None]
) -> list[Row]:
    """Rows with a standing compete when all but their methods are alike."""

    def score(row: Row) -> float:
        return round(row[metric], DECIMALS)

    standings = {row.id: each for row in rows if (each := standing(row))}
    found = [row for row in rows if row.id not in standings]
    for group in _grouped(
        (row for row in rows if row.id in standings),
        lambda row: (row.dataset, row.task, row.digest, row.protocol, row.seed, row.held_out),
    ):
        rest, tier = sorted(group, key=lambda row: (-score(row), row.plugin)), 0
        while rest:
            size, tier = _tier_size([standings[row.id] for row in rest]), tier + 1
            while size < len(rest) and score(rest[size]) == score(rest[size - 1]):
                size += 1
            for row in rest[:size]:
                rank = 1 + sum(score(other) > score(row) for other in group)
                found.append(replace(row, rank=rank, tier=tier, tied=size > 1))
            rest = rest[size:]
    return found


def _grouped(rows: Iterable[Row], key: Callable[[Row], object]) -> list[list[Row]]:
    groups = defaultdict(list)
    for row in rows:
        groups[key(row)].append(row)
    return list(groups.values())


def _tier_size(standings: Sequence[_Standing]) -> int:
    """Count the first row and those after it, up to one that can be told from it."""
    leader, *others = standings
    low, high = leader.interval
    # A sign test on a few subjects can never reach 5%, however wide the gap between intervals.
    close = {
        place: _p_value(*_paired(leader, other))
        for place, other in enumerate(others, start=1)
        if other.interval[1] >= low and other.interval[0] <= high
    }
    adjusted = dict(zip(close, holm(list(close.values())), strict=True)) if close else {}
    return next(place for place in range(1, len(standings) + 1) if adjusted.get(place, 0) < LEVEL)


def _paired(first: _Standing, second: _Standing) -> list[tuple[float, ...]]:
    common = sorted(first.by_unit.keys() & second.by_unit.keys())
    return [tuple(each.by_unit[unit] for unit in common) for each in (first, second)]


@functools.lru_cache(maxsize=4096)
def _p_value(first: tuple[float, ...], second: tuple[float, ...]) -> float:
    return paired_test(first, second).p_value if first else 1.0
