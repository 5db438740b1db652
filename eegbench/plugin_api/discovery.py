"""Loading plugins one by one, so that a broken one never stops the rest."""

import difflib
import os
import re
import sys
import types
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from importlib import metadata
from pathlib import Path
from typing import Any

import pluggy

from eegbench.errors import InputError
from eegbench.plugin_api import hookspecs
from eegbench.plugin_api.configured import ConfiguredSpec, Package, location_of, note_import
from eegbench.plugin_api.parameters import split_name
from eegbench.plugin_api.specs import (
    Dataset,
    Feature,
    Method,
    PluginSpec,
    Preparation,
    Protocol,
    Published,
    Task,
)
from eegbench.seeding import seeded

HOOKS: dict[str, type[PluginSpec]] = {
    "eegbench_datasets": Dataset,
    "eegbench_features": Feature,
    "eegbench_protocols": Protocol,
    "eegbench_methods": Method,
    "eegbench_steps": Preparation,
}


@dataclass
class Plugin:
    """What one plugin offers, or why it offers nothing."""

    package: Package
    specs: list[ConfiguredSpec[Any]] = field(default_factory=list)
    problem: str = ""
    disabled: bool = False

    def is_called(self, name: str) -> bool:
        """Say whether ``name`` is the entry point's or the distribution's, spelt as pip allows."""
        return _folded(name) in map(_folded, (self.package.plugin, self.package.distribution))


def switched_off() -> list[str]:
    """Return the names in ``EEGBENCH_DISABLE``."""
    return re.findall(r"[^\s,;]+", os.environ.get("EEGBENCH_DISABLE", ""))


def installed_plugins() -> list[Plugin]:
    """Load every entry point, but for those named in ``EEGBENCH_DISABLE``."""
    # Reading a distribution's metadata is slow, and one may hold many entry points.
    origins: dict[int, tuple[str, str]] = {}
    plugins = []
    for point in sorted(metadata.entry_points(group="eegbench"), key=lambda p: (p.name, p.value)):
        if id(point.dist) not in origins:
            fields: Any = (point.dist and point.dist.metadata) or {}
            origins[id(point.dist)] = fields.get("Name", "unknown"), fields.get("Version", "")
        unloaded = Plugin(Package(point.name, *origins[id(point.dist)]), disabled=True)
        is_off = any(map(unloaded.is_called, switched_off()))
        plugins.append(unloaded if is_off else load_plugin(unloaded.package, point.load))
    return plugins


def file_plugin(path: Path) -> Plugin:
    """Load a single Python file as a plugin."""
    if not path.is_file():
        raise InputError(f"{path}: no such plugin file. Check the path.")

    def execute() -> types.ModuleType:
        module = types.ModuleType(f"_eegbench_file_{path.stem.replace('.', '_')}")
        module.__file__ = str(path.resolve())
        # Listed only while it runs: dataclasses look it up, but workers must get it by value.
        sys.modules[module.__name__] = module
        try:
            exec(compile(path.read_bytes(), module.__file__, "exec"), module.__dict__)
        finally:
            del sys.modules[module.__name__]
        return module

    plugin = load_plugin(Package(path.stem, path.name, "file"), execute)
    _ = plugin.package.fingerprint  # Now, since the file may be edited while the run goes on.
    return plugin


def load_plugin(package: Package, load: Callable[[], Any]) -> Plugin:
    """Call the hooks of the module (or object) that ``load`` returns."""
    try:
        with seeded(0):  # A module may build a network as it is imported.
            loaded = load()
        module = loaded if isinstance(loaded, types.ModuleType) else sys.modules[loaded.__module__]
        package = replace(package, location=location_of(module))
        if package.location:
            note_import(package.location)
        choices = [ConfiguredSpec(spec, package, spec.name) for spec in _specs_of(loaded)]
        for configured in choices:
            validate(configured)
    except InputError as error:
        return Plugin(package, problem=str(error))
    except (Exception, SystemExit) as error:
        return Plugin(package, problem=_failure(error))
    return Plugin(package, choices)


def _folded(name: str) -> str:
    return re.sub(r"[-_.]+", "-", name).casefold()


def _failure(error: BaseException) -> str:
    cause = " ".join(f"{type(error).__name__}: {error}".split())
    # A plugin for a newer API fails on its imports before its EEGBENCH_API can be read.
    lacking = re.search(r"name '(\w+)' from 'eegbench'|No eegbench attribute (\w+)", cause)
    if lacking:
        return (
            f"It uses '{lacking[1] or lacking[2]}', which plugin API {hookspecs.API_VERSION} "
            "lacks. Check the spelling, or upgrade eegbench if the plugin is for a newer API."
        )
    return f"It failed to load ({cause}). Repair or uninstall it."


def _specs_of(plugin: Any) -> Iterable[PluginSpec]:
    if (wanted := getattr(plugin, "EEGBENCH_API", 1)) > hookspecs.API_VERSION:
        raise InputError(
            f"It needs plugin API {wanted}, and this eegbench has {hookspecs.API_VERSION}. "
            "Upgrade eegbench."
        )
    manager = pluggy.PluginManager("eegbench")
    manager.add_hookspecs(hookspecs)
    manager.register(plugin)
    marked = [caller.name for caller in manager.get_hookcallers(plugin) or ()]
    meant = [n for n in dir(plugin) if n.startswith("eegbench_") and callable(getattr(plugin, n))]
    for name in (*marked, *meant):
        if name not in HOOKS:
            nearest = difflib.get_close_matches(name, HOOKS, n=1, cutoff=0)[0]
            raise InputError(f"'{name}' is not a hook. Did you mean '{nearest}'?")
        if name not in marked:
            raise InputError(f"{name} is not marked as a hook. Put @hookimpl above it.")
    if not marked:
        raise InputError(f"It has no hook. Mark one of {', '.join(HOOKS)} with @hookimpl.")
    for name, kind in HOOKS.items():
        if name not in marked:
            continue
        (offers,) = getattr(manager.hook, name)() or [None]
        if not isinstance(offers, list | tuple) or not all(isinstance(o, kind) for o in offers):
            raise InputError(
                f"{name} returned {offers!r:.60}. Return a list of eegbench.{kind.__name__}."
            )
        yield from offers


def _list_of(kind: Any) -> Callable[[Any], bool]:
    return lambda value: (
        isinstance(value, Sequence)
        and not isinstance(value, str)
        and all(isinstance(v, kind) for v in value)
    )


def _dict_of(kind: Any) -> Callable[[Any], bool]:
    return lambda value: (
        isinstance(value, Mapping)
        and all(isinstance(key, str) and isinstance(v, kind) for key, v in value.items())
    )


_FIELDS: dict[str, tuple[Callable[[Any], bool], str]] = {
    **dict.fromkeys(("read", "compute", "split", "build"), (callable, "a function")),
    **dict.fromkeys(("summary", "citation"), (lambda value: isinstance(value, str), "text")),
    "tasks": (_list_of(Task), "a list of eegbench.Task"),
    **dict.fromkeys(
        ("claims", "adopts", "for_sweep", "describe"),
        (lambda value: value is None or callable(value), "a function"),
    ),
    "protocol": (lambda value: value is None or isinstance(value, str), "a protocol's name"),
    "published": (_list_of(Published), "a list of eegbench.Published"),
    "compare": (_dict_of(Sequence), "a dict from parameter to a list of values"),
    "requires": (_dict_of(str), "a dict from module to install command"),
    "files": (_list_of(str | os.PathLike), "a list of paths"),
    "strictness": (_dict_of(int | float), "a dict from form to rank"),
}


def validate(configured: ConfiguredSpec[Any]) -> None:
    """Raise ``InputError`` if a field has the wrong type or the parameters cannot be read."""
    spec = configured.spec
    for name, (is_right, expected) in _FIELDS.items():
        if hasattr(spec, name) and not is_right(value := getattr(spec, name)):
            raise InputError(f"'{spec.name}' has {name}={value!r:.60}. Give {expected}.")
    _ = configured.parameters
    for form in spec.strictness if isinstance(spec, Protocol) else ():
        name, params = split_name(form)
        if name != spec.name:
            raise InputError(f"'{spec.name}' ranks '{form}'. Rank only its own forms.")
        configured.with_params(params)
