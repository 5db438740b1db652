"""Loading plugins one by one, so that a broken one never stops the rest."""

import difflib
import os
import sys
import types
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from importlib import metadata
from pathlib import Path
from typing import Any

import pluggy

from eegbench.contract import hookspecs
from eegbench.contract.offers import Dataset, Feature, Method, Offer, Protocol
from eegbench.errors import InputError
from eegbench.registry.choice import Choice
from eegbench.registry.package import Package, location_of

HOOKS: dict[str, type[Offer]] = {
    "eegbench_datasets": Dataset,
    "eegbench_features": Feature,
    "eegbench_protocols": Protocol,
    "eegbench_methods": Method,
}


@dataclass
class Plugin:
    """What one plugin offers, or why it offers nothing."""

    package: Package
    choices: list[Choice[Any]] = field(default_factory=list)
    problem: str = ""
    disabled: bool = False


def installed_plugins() -> list[Plugin]:
    """Load every entry point, but for those named in ``EEGBENCH_DISABLE``."""
    off = {name.strip() for name in os.environ.get("EEGBENCH_DISABLE", "").split(",")}
    # Reading a distribution's metadata is slow, and one may hold many entry points.
    origins: dict[int, tuple[str, str]] = {}
    plugins = []
    for point in sorted(metadata.entry_points(group="eegbench"), key=lambda p: (p.name, p.value)):
        if id(point.dist) not in origins:
            fields = point.dist.metadata if point.dist else {"Name": "unknown", "Version": ""}
            origins[id(point.dist)] = fields["Name"], fields["Version"]
        package = Package(point.name, *origins[id(point.dist)])
        if off & {package.plugin, package.distribution}:
            plugins.append(Plugin(package, disabled=True))
        else:
            plugins.append(load_plugin(package, point.load))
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

    return load_plugin(Package(path.stem, path.name, "file"), execute)


def load_plugin(package: Package, load: Callable[[], Any]) -> Plugin:
    """Call the hooks of the module (or object) that ``load`` returns."""
    try:
        loaded = load()
        module = loaded if isinstance(loaded, types.ModuleType) else sys.modules[loaded.__module__]
        package = Package(
            package.plugin, package.distribution, package.version, location_of(module)
        )
        choices = [Choice(offer, package, offer.name) for offer in _offers(loaded)]
        for choice in choices:
            _ = choice.parameters
    except InputError as error:
        return Plugin(package, problem=str(error))
    except (Exception, SystemExit) as error:
        cause = f"{type(error).__name__}: {error}"
        return Plugin(package, problem=f"It failed to load ({cause}). Repair or uninstall it.")
    return Plugin(package, choices)


def _offers(plugin: Any) -> Iterable[Offer]:
    if (wanted := getattr(plugin, "EEGBENCH_API", 1)) > hookspecs.API_VERSION:
        raise InputError(
            f"It needs plugin API {wanted}, and this eegbench has {hookspecs.API_VERSION}. "
            "Upgrade eegbench."
        )
    manager = pluggy.PluginManager("eegbench")
    manager.add_hookspecs(hookspecs)
    manager.register(plugin)
    marked = [caller.name for caller in manager.get_hookcallers(plugin) or ()]
    for name in marked:
        if name not in HOOKS:
            nearest = difflib.get_close_matches(name, HOOKS, n=1, cutoff=0)[0]
            raise InputError(f"'{name}' is not a hook. Did you mean '{nearest}'?")
    if not marked:
        raise InputError(f"It has no hook. Mark one of {', '.join(HOOKS)} with @hookimpl.")
    for name, kind in HOOKS.items():
        if name not in marked:
            if hasattr(plugin, name):
                raise InputError(f"{name} is not marked as a hook. Put @hookimpl above it.")
            continue
        (offers,) = getattr(manager.hook, name)() or [None]
        if not isinstance(offers, list | tuple) or not all(isinstance(o, kind) for o in offers):
            raise InputError(
                f"{name} returned {offers!r:.60}. Return a list of eegbench.{kind.__name__}."
            )
        yield from offers
