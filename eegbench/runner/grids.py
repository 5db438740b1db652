"""Grids of parameters, as ``--sweep`` and ``--tune`` take them."""

import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from eegbench.errors import InputError
from eegbench.plugin_api.configured import ConfiguredSpec, SpecT
from eegbench.plugin_api.parameters import format_value

Sweep = Mapping[str, Iterable[Any]] | Iterable[str] | str | None
MAX_POINTS = 1000


def parse_sweep(sweep: Sweep, option: str = "--sweep") -> dict[str, list[Any]]:
    """Read ``{"trees": [10, 20]}`` or ``["trees=10,20"]``."""
    if isinstance(sweep, Mapping):
        pairs = list(sweep.items())
    else:
        texts = [sweep] if isinstance(sweep, str) else list(sweep or ())
        pairs = [(text.partition("=")[0].strip(), text.partition("=")[2]) for text in texts]
    axes: dict[str, list[Any]] = {}
    for name, values in pairs:
        if name in axes:
            raise InputError(f"{option} names {name} twice. Give all its values at once.")
        axes[name] = values.split(",") if isinstance(values, str) else _bounded(values)
        if math.prod(map(len, axes.values())) > MAX_POINTS:
            raise InputError(f"A sweep may have {MAX_POINTS:,} points. Give fewer values.")
        if not axes[name] or not all(format_value(value).strip() for value in axes[name]):
            raise InputError(f"{option} {name} lacks a value. Write {option} {name}=A,B.")
    return axes


def _bounded(values: Any) -> list[Any]:
    if not isinstance(values, Iterable):
        return [values]
    return list(itertools.islice(values, MAX_POINTS + 1))


def parameter_grid(
    configured: ConfiguredSpec[SpecT], axes: Mapping[str, Sequence[Any]]
) -> list[ConfiguredSpec[SpecT]]:
    """Return the method or protocol at each combination of values."""
    if both := sorted(set(axes) & set(configured.given)):
        raise InputError(f"{both[0]} is both set in brackets and swept or tuned. Keep one.")
    points = map(configured.with_params, combinations(axes))
    return list({str(point): point for point in points}.values())


def combinations(axes: Mapping[str, Sequence[Any]]) -> list[dict[str, Any]]:
    return [dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values())]
