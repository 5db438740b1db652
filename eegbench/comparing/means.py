"""One method's score over its seeds. It claims only what holds for every seed."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from statistics import fmean, stdev
from typing import Any

from eegbench.store.results import Result
from eegbench.validity.sharing import SHARED

_AVERAGED = ("accuracy", "ci_low", "ci_high", "chance", "median_accuracy")
_NAMES = ("plugin", "dataset", "task", "protocol", "synthetic", "published", "published_metric")


@dataclass(frozen=True)
class Mean:
    """Index it by field, like a ``Result``.

    ci_low, ci_high: the means of the seeds' bounds, since more seeds bring no more data.
    """

    results: Sequence[Result]
    plugin: str
    dataset: str
    task: str
    protocol: str
    synthetic: bool
    published: float | None
    published_metric: str
    accuracy: float
    ci_low: float
    ci_high: float
    chance: float
    median_accuracy: float
    nested_accuracy: float | None
    shared: str
    held_out: bool
    above_chance: bool
    selected_on_test: bool
    caveats: tuple[str, ...]

    def __getitem__(self, field: str) -> Any:
        return getattr(self, field)

    @classmethod
    def of(cls, results: Sequence[Result]) -> Mean:
        def every(field: str) -> list[Any]:
            return [result[field] for result in results]

        nested = every("nested_accuracy")
        figures: dict[str, Any] = {field: fmean(every(field)) for field in _AVERAGED}
        return cls(
            results,
            **{field: results[0][field] for field in _NAMES},
            **figures,
            nested_accuracy=None if None in nested else fmean(nested),
            shared=min(every("shared"), key=SHARED.index),
            held_out=all(every("held_out")),
            above_chance=all(every("above_chance")),
            selected_on_test=any(every("selected_on_test")),
            caveats=tuple(dict.fromkeys(name for own in every("caveats") for name in own or ())),
        )

    @property
    def seeds(self) -> list[int]:
        return sorted(result["seed"] for result in self.results)

    @property
    def spread(self) -> tuple[float, float, float] | None:
        """The lowest and highest accuracy of several seeds, and their standard deviation."""
        values = [result["accuracy"] for result in self.results]
        return (min(values), max(values), stdev(values)) if len(values) > 1 else None

    @property
    def caveats_checked(self) -> bool:
        """False for results that were stored before there were caveats."""
        return all(result["caveats"] is not None for result in self.results)

    @property
    def is_swept(self) -> bool:
        """Whether it is one of several settings of a method that were scored on the same tests."""
        return any(each["sweep"] and each["sweep"]["best"] is not None for each in self.results)

    @property
    def n_subjects(self) -> int:
        return int(max(result["n_subjects"] for result in self.results))


def setting_of(result: Result) -> tuple[Any, ...]:
    """Return what two results must have in common to be compared: the data and the protocol."""
    return tuple(result[field] for field in ("dataset", "task", "digest", "protocol"))


def over_seeds(results: Iterable[Result]) -> list[Mean]:
    """Return a mean for each method, data and protocol, in the order in which they first occur."""
    groups = defaultdict(list)
    for result in results:
        groups[result["plugin"], setting_of(result)].append(result)
    return [Mean.of(group) for group in groups.values()]
