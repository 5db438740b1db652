"""A plugin's spec with its parameters set, and the package that its code comes from."""

from __future__ import annotations

import sys
import time
import types
import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Generic, TypeVar
from uuid import uuid4

from eegbench.cache.keys import content_key, named_files, required_versions, source_digest
from eegbench.errors import DataWarning, unknown_name
from eegbench.plugin_api.parameters import Parameter, join_name, parameters_of
from eegbench.plugin_api.specs import Dataset, Feature, Method, PluginSpec, Preparation, Protocol

_imported_ns: dict[Path, int] = {}
SpecT = TypeVar("SpecT", bound=PluginSpec)
_FUNCTIONS: dict[type[PluginSpec], str] = {
    Dataset: "read",
    Feature: "compute",
    Protocol: "split",
    Method: "build",
    Preparation: "build",
}


@dataclass(frozen=True)
class Package:
    """One plugin: its entry point's name, its distribution, and the file or folder of its code.

    Attributes
    ----------
    token : str
        Stands for the code of a spec that was given as a Python object.
    """

    plugin: str
    distribution: str
    version: str
    location: Path | None = None
    token: str = ""

    def __str__(self) -> str:
        if self.token:
            return f"the object '{self.plugin}'"
        return f"plugin '{self.plugin}' of {self.distribution} {self.version}"

    @cached_property
    def libraries(self) -> dict[str, str]:
        """The installed version of each package that its distribution requires."""
        return {} if self.version in ("file", "object") else required_versions(self.distribution)

    @cached_property
    def fingerprint(self) -> str:
        """The version, the source and the libraries, for cache keys."""
        if self.location is None:
            return f"{self.version}+{self.token}"
        fingerprint = f"{self.version}+{source_digest(self.location)}"
        if self.libraries:
            fingerprint += f"+{content_key(self.libraries)[:8]}"
        if self.version == "file" or not _edited_since_import(self.location):
            return fingerprint
        warnings.warn(
            f"The {self} was edited after it was imported. Restart Python to run the new code.",
            DataWarning,
            stacklevel=1,
        )
        # What the old code computes must never be found under the new code's key.
        return f"{fingerprint}+stale{_imported_ns[self.location]}"


def note_import(location: Path) -> None:
    """Remember when this process first imported a plugin's code."""
    _imported_ns.setdefault(location, time.time_ns())


def _edited_since_import(location: Path) -> bool:
    if location not in _imported_ns:
        return False
    files = location.rglob("*.py") if location.is_dir() else [location]
    since, now = _imported_ns[location], time.time_ns()
    return any(file.is_file() and since < file.stat().st_mtime_ns <= now for file in files)


def location_of(module: types.ModuleType) -> Path | None:
    """Return the folder of the outermost regular package around a module, or its single file."""
    parts = module.__name__.split(".")
    for depth in range(1, len(parts) + 1):
        outer = sys.modules.get(".".join(parts[:depth]), module)
        if file := getattr(outer, "__file__", None):
            return Path(file).parent if hasattr(outer, "__path__") else Path(file)
    return None


@dataclass(frozen=True)
class ConfiguredSpec(Generic[SpecT]):
    """``name`` is the spec's, or the text that a dataset claimed. ``given`` is what was set."""

    spec: SpecT
    package: Package
    name: str
    given: Mapping[str, Any] = field(default_factory=dict)

    @classmethod
    def of_object(
        cls, spec: SpecT, name: str = "", key: str | None = None
    ) -> ConfiguredSpec[SpecT]:
        """Configure a spec that no plugin holds. Without a ``key``, nothing cached is its own."""
        name = name or spec.name
        return cls(spec, Package(name, "python", "object", token=key or uuid4().hex), name)

    def __str__(self) -> str:
        """The canonical form: parameters sorted, defaults left out."""
        return join_name(self.name, self.changed)

    @property
    def kind(self) -> type[PluginSpec]:
        """The kind of spec, such as Dataset or Method, even if this one is of a subclass."""
        return next(kind for kind in _FUNCTIONS if isinstance(self.spec, kind))

    @property
    def function(self) -> Callable[..., Any]:
        function: Callable[..., Any] = getattr(self.spec, _FUNCTIONS[self.kind])
        return function

    @cached_property
    def parameters(self) -> dict[str, Parameter]:
        return parameters_of(self.function)

    @property
    def changed(self) -> dict[str, Any]:
        return {k: v for k, v in self.given.items() if v != self.parameters[k].default}

    @property
    def values(self) -> dict[str, Any]:
        """Every parameter, with the defaults."""
        return {name: self.given.get(name, p.default) for name, p in self.parameters.items()}

    @cached_property
    def files(self) -> list[str]:
        """A digest of each file that a parameter names. A dataset's samples have their own."""
        named = (value for name, value in self.values.items() if not self.parameters[name].choices)
        return [] if self.kind is Dataset else named_files(named)

    @property
    def identity(self) -> list[str]:
        """All that decides what this spec does, for cache keys."""
        return [join_name(self.spec.name, self.values), self.package.fingerprint, *self.files]

    def with_params(self, params: Mapping[str, Any]) -> ConfiguredSpec[SpecT]:
        """Return a copy with more parameters set, each given as text or as a value."""
        given = dict(self.given)
        for name, value in params.items():
            if name not in self.parameters:
                raise unknown_name(f"{self.name} parameter", name, self.parameters)
            given[name] = self.parameters[name].parse(value, self.name)
        return replace(self, given=given)

    def reset(self, params: Mapping[str, Any]) -> ConfiguredSpec[SpecT]:
        """Return a copy with these parameters alone set."""
        return replace(self, given={}).with_params(params)


def unique_specs(specs: Iterable[ConfiguredSpec[SpecT]]) -> list[ConfiguredSpec[SpecT]]:
    """Drop repeats, and number the objects that merely have one name."""
    found: dict[str, ConfiguredSpec[SpecT]] = {}
    for configured in specs:
        rival = found.get(str(configured))
        if rival and rival.package != configured.package:
            name, bracket, rest = configured.name.partition("[")
            configured = replace(configured, name=f"{name}-{len(found) + 1}{bracket}{rest}")
        found[str(configured)] = configured
    return list(found.values())
