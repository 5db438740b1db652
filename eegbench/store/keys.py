"""Content keys, built from explicit fields and never from a ``repr`` or a pickle."""

import dataclasses
import functools
import hashlib
import json
from collections.abc import Mapping
from importlib import metadata
from pathlib import Path
from typing import Any

from eegbench.registry.package import source_digest

_CORE = Path(__file__).parents[1]
_NUMERICAL = (
    *("numpy", "scipy", "scikit-learn", "pandas", "numba", "mne", "pywavelets"),
    *("python-picard", "pyriemann", "torch", "skorch"),
)


def content_key(*fields: Any) -> str:
    """Hash JSON values, dataclasses of them, and arrays."""
    text = json.dumps(fields, sort_keys=True, default=_as_key)
    return hashlib.sha256(text.encode()).hexdigest()


def plain(value: Any) -> Any:
    """Turn what ``json`` does not know, such as numpy's values, into what it does."""
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, Mapping):
        return dict(value)
    raise TypeError(f"{type(value).__name__} is not a JSON value")


def _as_key(value: Any) -> Any:
    if dataclasses.is_dataclass(value):
        return {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    if getattr(value, "ndim", 0) and not value.dtype.hasobject:
        return [value.dtype.str, value.shape, hashlib.sha256(value.tobytes()).hexdigest()]
    return plain(value)


@functools.cache
def library_versions() -> dict[str, str]:
    """Return the versions of the numerical libraries that are installed, without importing them."""
    versions = {}
    for name in _NUMERICAL:
        try:
            versions[name] = metadata.version(name)
        except metadata.PackageNotFoundError:
            continue
    return versions


@functools.cache
def numerics_key() -> str:
    """Hash all but the plugins that decides a prediction: the libraries and ``compute/``."""
    return content_key(library_versions(), source_digest(_CORE / "compute"))


@functools.cache
def core_key(*subpackages: str) -> str:
    """Hash parts of the core's source, for cached values that those parts derive."""
    return content_key([source_digest(_CORE / name) for name in subpackages])
