"""What names a row of a leaderboard, and how users pick rows."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from eegbench.contract.offers import Dataset, Method, Offer, Protocol
from eegbench.data.opening import Names, as_list
from eegbench.errors import InputError, unknown
from eegbench.registry.parameters import join_name, split_name
from eegbench.registry.registry import Registry

KINDS: dict[str, type[Offer]] = {"plugin": Method, "dataset": Dataset, "protocol": Protocol}


class RowId(NamedTuple):
    plugin: str
    dataset: str
    task: str
    protocol: str
    seed: int

    def __str__(self) -> str:
        return f"{self.plugin} on {self.dataset} ({self.task}), {self.protocol}, seed {self.seed}"

    @classmethod
    def of(cls, row: Mapping[str, Any]) -> RowId:
        return cls(*(row[name] for name in cls._fields))


def canonical(field: str, text: str, registry: Registry) -> str:
    """Spell a name as results do. One that is not installed is only tidied, and never loaded."""
    if field not in KINDS:
        return text
    name, params = split_name(text)
    offers = [choice for choice in registry.all(KINDS[field]) if choice.name == name]
    return str(offers[0].with_params(params)) if offers else join_name(name, params)


def select(rows: Iterable[RowId], registry: Registry, **wanted: Names) -> list[RowId]:
    """Keep the rows that have the wanted values. A name without brackets takes all its forms."""
    every = list(rows)
    kept = every
    for field, names in wanted.items():
        present = list(dict.fromkeys(getattr(row, field) for row in every))
        values = set()
        for name in as_list(names):
            exact = canonical(field, name, registry)
            found = {each for each in present if each == exact or each.startswith(f"{name}[")}
            if not found:
                raise unknown(field, name, present)
            values |= found
        kept = [row for row in kept if not values or getattr(row, field) in values]
    if every and not kept:
        raise InputError("No row matches all the filters. Drop one of them.")
    return kept
