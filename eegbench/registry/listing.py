"""What is installed, as rows."""

from __future__ import annotations

import warnings
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

from eegbench.contract.offers import Dataset, Feature, Method, Offer, Protocol
from eegbench.errors import DataWarning, unknown
from eegbench.registry.choice import Choice
from eegbench.registry.discovery import Plugin, switched_off
from eegbench.registry.parameters import show
from eegbench.registry.registry import Registry

if TYPE_CHECKING:
    import pandas as pd

_OFFERS: dict[str, type[Offer]] = {
    "methods": Method,
    "datasets": Dataset,
    "features": Feature,
    "protocols": Protocol,
}
KINDS = ("plugins", *_OFFERS)


def listing(kind: str | None = None) -> pd.DataFrame:
    """Return the installed plugins, methods, datasets, features or protocols; by default, all."""
    import pandas as pd

    return pd.DataFrame(listing_rows(Registry(), kind))


def listing_rows(registry: Registry, kind: str | None) -> list[dict[str, Any]]:
    if kind is not None and kind not in KINDS:
        raise unknown("kind", kind, KINDS)
    for name in switched_off():
        if not any(plugin.is_called(name) for plugin in registry.plugins):
            error = unknown("plugin", name, (plugin.package.plugin for plugin in registry.plugins))
            warnings.warn(f"EEGBENCH_DISABLE: {error}", DataWarning, stacklevel=1)
    for plugin in registry.plugins if kind in _OFFERS else ():
        if plugin.problem:
            message = f"The {plugin.package} is not loaded. {plugin.problem}"
            warnings.warn(message, DataWarning, stacklevel=1)
    return [row for each in ([kind] if kind else KINDS) for row in _rows(registry, each)]


def _rows(registry: Registry, kind: str) -> list[dict[str, Any]]:
    if kind == "plugins":
        return [_plugin_row(registry, plugin) for plugin in registry.plugins]
    return [_offer_row(registry, kind, choice) for choice in registry.all(_OFFERS[kind])]


def missing_requirement(method: Method) -> str:
    """Say what to install before the method can run, or return ''."""
    for module, command in method.requires.items():
        if not _is_installed(module):
            return f"needs {module}: {command}"
    return ""


def _is_installed(module: str) -> bool:
    try:
        return find_spec(module) is not None
    except (ImportError, ValueError):  # The package above a dotted name is missing too.
        return False


def _plugin_row(registry: Registry, plugin: Plugin) -> dict[str, Any]:
    problem = plugin.problem or " ".join(registry.clashes(plugin))
    offers = len(plugin.choices)
    state = "not loaded" if plugin.problem else f"{offers} offer{'s' * (offers != 1)}"
    return {
        "kind": "plugins",
        "name": plugin.package.plugin,
        "package": plugin.package.distribution,
        "version": plugin.package.version,
        "summary": "switched off" if plugin.disabled else state,
        "problem": problem,
    }


def _offer_row(registry: Registry, kind: str, choice: Choice[Any]) -> dict[str, Any]:
    offer = choice.offer
    missing = missing_requirement(offer) if isinstance(offer, Method) else ""
    row = {
        "kind": kind,
        "name": choice.name,
        "package": choice.package.distribution,
        "version": choice.package.version,
        "summary": offer.summary,
        "problem": registry.clash(choice) or missing,
        "parameters": {name: show(value) for name, value in choice.values.items()},
        "citation": offer.citation,
    }
    if isinstance(offer, Dataset):
        row |= {"tasks": [task.name for task in offer.tasks], "synthetic": offer.synthetic}
    if isinstance(offer, Method):
        row["protocol"] = offer.protocol
    return row
