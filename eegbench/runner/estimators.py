"""The settings of a Python object, such as a notebook's pipeline, as text."""

import dataclasses
import functools
import inspect
import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from eegbench.cache.keys import content_key

_LONGEST_ARRAY = 12


def changed_parameters(estimator: Any, prefix: str = "") -> Iterator[str]:
    """Yield ``name=value`` for each parameter that is not at its default, at any depth.

    The names are those of scikit-learn's ``set_params``.
    """
    for name, value in _changed(estimator).items():
        if not _are_named_parts(value):
            yield f"{prefix}{name}={as_text(value)}"
            continue
        for part_name, part in value:
            # A part that is not named after its class could be swapped for another unseen.
            if not part_name.startswith(type(part).__name__.lower()):
                kind = part if isinstance(part, str) else type(part).__name__
                yield f"{prefix}{part_name}={kind}"
            yield from changed_parameters(part, f"{prefix}{part_name}__")


def as_text(value: Any) -> str:
    """Return a value in full, and the same in every process."""
    if isinstance(value, np.ndarray | np.generic):
        if value.size > _LONGEST_ARRAY and not value.dtype.hasobject:
            return f"array {content_key(value)[:8]}"
        value = value.tolist()
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key}: {as_text(each)}" for key, each in value.items()) + "}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(as_text, value))}]"
    if isinstance(value, functools.partial):
        return _call(as_text(value.func), value.keywords, *value.args)
    if inspect.isroutine(value) or isinstance(value, type | np.ufunc):
        name = value.__name__
        if name == "<lambda>" and inspect.isfunction(value):
            code = value.__code__
            constants = [each for each in code.co_consts if not inspect.iscode(each)]
            name = f"lambda {content_key(code.co_code.hex(), code.co_names, repr(constants))[:8]}"
        return name
    if hasattr(value, "get_params") or dataclasses.is_dataclass(value):
        return _call(type(value).__name__, _changed(value))
    if hasattr(value, "rvs") and hasattr(value, "dist"):  # A distribution of a random search.
        return _call(value.dist.name, value.kwds, *value.args)
    return " ".join(re.sub(r" at 0x[0-9a-fA-F]+", "", str(value)).split())


def _call(name: str, keywords: Mapping[str, Any], *arguments: Any) -> str:
    named = (f"{key}={as_text(value)}" for key, value in keywords.items())
    return f"{name}({', '.join([*map(as_text, arguments), *named])})"


def _changed(value: Any) -> dict[str, Any]:
    if isinstance(value, type):
        return {}
    if dataclasses.is_dataclass(value):
        own = {each.name: getattr(value, each.name) for each in dataclasses.fields(value)}
    else:
        own = value.get_params(deep=False) if hasattr(value, "get_params") else {}
    if not own:
        return {}
    defaults = {n: p.default for n, p in inspect.signature(type(value)).parameters.items()}
    return {
        name: each
        for name, each in own.items()
        if name not in defaults or as_text(each) != as_text(defaults[name])
    }


def _are_named_parts(value: Any) -> bool:
    """Say whether this is the steps of a pipeline, or the members of a union or an ensemble."""
    return isinstance(value, list | tuple) and any(
        isinstance(part, tuple) and len(part) == 2 and hasattr(part[1], "get_params")
        for part in value
    )
