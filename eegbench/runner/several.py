"""Reading one method or several, and one seed or several."""

import operator
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from eegbench.contract.offers import Dataset, Method
from eegbench.errors import InputError
from eegbench.given.methods import as_method
from eegbench.registry.choice import Choice, distinct
from eegbench.registry.registry import Registry
from eegbench.runner.sweep import points
from eegbench.seeding import require_seed

Seeds = int | str | Iterable[int | str]


def as_methods(
    given: Any, registry: Registry, dataset: Choice[Dataset] | None = None
) -> list[Choice[Method]]:
    """Only a list or tuple is several: a pipeline can be indexed too."""
    several = given if isinstance(given, list | tuple) else [given]
    if not several:
        raise InputError("The list of methods is empty. Give at least one.")
    return distinct(as_method(each, registry, dataset) for each in several)


def method_sweeps(
    methods: Sequence[Choice[Method]], axes: Mapping[str, Sequence[Any]]
) -> list[list[Choice[Method]]]:
    """Return the points of each method and compared variant.

    A method without any of the swept parameters is a single point, as long as another has them.
    """
    swept = [method for method in methods if axes.keys() & method.parameters.keys()] or methods
    sweeps = []
    for method in methods:
        own = axes if method in swept else {}
        compared = {
            name: values
            for name, values in method.offer.compare.items()
            if name not in method.given and name not in own
        }
        variants = points(method, compared)
        if len(methods) > 1:  # The reference is the method as it was named, not a variant of it.
            variants.sort(key=lambda variant: variant.values != method.values)
        sweeps += [points(variant, own) for variant in variants]
    # A variant that is also named in its own right must not count as a second seed.
    return list({str(sweep[0]): sweep for sweep in sweeps}.values())


def as_seeds(given: Any) -> list[int]:
    """Read ``3``, ``"0,1"`` or a list of either. A repeated seed counts once."""
    items = list(given) if np.iterable(given) and not isinstance(given, str) else [given]
    parts = [p for item in items for p in (item.split(",") if isinstance(item, str) else [item])]
    if not parts:
        raise InputError("The list of seeds is empty. Give at least one.")
    return list(dict.fromkeys(map(_as_seed, parts)))


def _as_seed(given: Any) -> int:
    try:
        seed = int(given) if isinstance(given, str) else operator.index(given)
    except (TypeError, ValueError):
        raise InputError(f"The seed is {given!r}. Give whole numbers, as 0 or 0,1,2.") from None
    require_seed(seed)
    return seed
