"""A Python object as a cache key, where all that decides what it does can be put into one.

Only the code of a few installed libraries counts as known. A user's own may read anything.
"""

import dataclasses
import functools
import sys
import types
from pathlib import Path
from typing import Any

import numpy as np

from eegbench.cache.keys import code_key, content_key, library_versions, named_files

_KNOWN = ("numpy", "scipy", "sklearn", "mne", "pyriemann")
_PLAIN_TYPES = (bool, int, float, str, type(None))


class _Opaque(Exception):
    """The object holds code or state that a key cannot."""


def object_key(value: Any) -> str | None:
    """Return None for an object whose results must be computed afresh."""
    try:
        return content_key(_describe(value), library_versions())
    except (_Opaque, RecursionError, TypeError):
        return None


def _describe(value: Any) -> Any:
    kind = type(value)
    if kind is str and any(mark in value for mark in "./\\"):
        return [value, named_files([value])]
    if kind in _PLAIN_TYPES:
        return value
    if kind in (list, tuple):
        return [kind.__name__, *map(_describe, value)]
    if kind is dict:
        return ["dict", *map(_describe, value.items())]
    if kind in (range, slice):
        return [kind.__name__, _describe((value.start, value.stop, value.step))]
    if (kind is np.ndarray or isinstance(value, np.generic)) and not value.dtype.hasobject:
        return ["array", value.dtype.str, content_key(value)]
    if kind is functools.partial:
        return ["partial", _describe((value.func, value.args, value.keywords))]
    if isinstance(value, type | types.FunctionType | np.ufunc) or hasattr(value, "__wrapped__"):
        return _code(value)
    # Of such objects alone can it be trusted that all their state is in their attributes.
    if dataclasses.is_dataclass(value) or {"get_params", "get_n_splits"} & set(dir(kind)):
        return [_code(kind), _describe(dict(sorted(vars(value).items())))]
    raise _Opaque


def _code(code: Any) -> list[str]:
    module, name = getattr(code, "__module__", None) or "", getattr(code, "__name__", "")
    library = module.partition(".")[0]
    if getattr(sys.modules.get(module), name, None) is not code:
        raise _Opaque
    if library == "eegbench":
        return [module, name, code_key(code)]
    if library in _KNOWN and _is_installed(library):
        return [module, name]
    raise _Opaque


def _is_installed(library: str) -> bool:
    """The code of a checkout can change under one version."""
    folder = Path(sys.modules[library].__file__ or "").parent.parent
    return folder.name in ("site-packages", "dist-packages")
