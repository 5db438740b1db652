"""Rows that belong side by side."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass

from eegbench.drawing import natural
from eegbench.leaderboard.records import Row
from eegbench.registry.parameters import join_name, split_name
from eegbench.validity.sharing import SHARED


@dataclass(frozen=True)
class Pair:
    """One method's scores on one task.

    reproduced: the score that has a published figure.
    held_out: the held-out score that shares least. It may be the reproduced one.
    leaky: where none is reproduced, the score that shares most, if it is not held out.
    """

    reproduced: Row | None
    held_out: Row | None
    leaky: Row | None

    @property
    def rows(self) -> list[Row]:
        other = self.leaky if self.reproduced in (None, self.held_out) else self.reproduced
        return [row for row in (self.held_out, other) if row]

    @property
    def first(self) -> Row:
        return self.rows[0]

    @property
    def published(self) -> float | None:
        return self.reproduced.published if self.reproduced else None


def grouped(rows: Iterable[Row], *columns: str) -> list[list[Row]]:
    groups = defaultdict(list)
    for row in rows:
        groups[tuple(getattr(row, name) for name in columns)].append(row)
    return list(groups.values())


def pairs_by_task(rows: Iterable[Row]) -> list[list[Pair]]:
    """Return each task's pairs, by published figure and then by name. No score has a say."""

    def order(pair: Pair) -> tuple:
        return pair.published is None, -(pair.published or 0), natural(pair.first.plugin)

    return [
        sorted(map(_pair, grouped(task, "plugin")), key=order)
        for task in grouped(rows, "dataset", "task", "digest", "seed")
    ]


def _pair(rows: list[Row]) -> Pair:
    def distance(row: Row) -> int:
        return SHARED.index(row.shared)

    held_out = max((row for row in rows if row.held_out), key=distance, default=None)
    claimed = (row for row in rows if row.published is not None)
    reproduced = min(claimed, key=distance, default=None)
    leaky = min((row for row in rows if not row.held_out), key=distance, default=None)
    return Pair(reproduced, held_out, None if reproduced else leaky)


def regions(rows: Iterable[Row]) -> Iterator[tuple[str, dict[str, Row]]]:
    """Yield each method whose electrodes follow one parameter, with a row for each value."""
    for alike in grouped(rows, "dataset", "task", "digest", "protocol", "seed"):
        named = [(row, split_name(row.plugin)[1]) for row in alike if row.channels]
        for parameter in sorted({name for _, params in named for name in params}):
            variants: dict[str, dict[str, Row]] = defaultdict(dict)
            for row, params in named:
                label = f"{parameter}={params[parameter]}" if parameter in params else "default"
                variants[without(row.plugin, [parameter])].setdefault(label, row)
            for method, by_value in variants.items():
                if len({frozenset(row.channels) for row in by_value.values()}) > 1:
                    yield method, by_value


def without(plugin: str, parameters: Collection[str]) -> str:
    name, params = split_name(plugin)
    return join_name(name, {key: value for key, value in params.items() if key not in parameters})


def describe(row: Row, method: str = "") -> str:
    return f"{method or row.plugin} on {data_name(row)}, {row.protocol}"


def data_name(row: Row) -> str:
    return name_data(row.dataset, row.task, row.synthetic, row.seed)


def name_data(dataset: str, task: str, synthetic: bool, seed: int) -> str:
    return f"{dataset} ({task}{', synthetic data' * synthetic}{f', seed {seed}' * bool(seed)})"
