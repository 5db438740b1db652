"""What is installed, as rows."""

from __future__ import annotations

from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

from eegbench.contract.offers import Dataset, Feature, Method, Offer, Protocol
from eegbench.errors import unknown
from eegbench.registry.choice import Choice
from eegbench.registry.discovery import Plugin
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
    if kind is None:
        return [row for each in KINDS for row in listing_rows(registry, each)]
    if kind not in KINDS:
        raise unknown("kind", kind, KINDS)
    if kind == "plugins":
        return [_plugin_row(registry, plugin) for plugin in registry.plugins]
    return [_offer_row(kind, choice) for choice in registry.all(_OFFERS[kind])]


def missing_requirement(method: Method) -> str:
    """Say what to install before the method can run, or return ''."""
    for module, command in method.requires.items():
        if find_spec(module) is None:
            return f"needs {module}: {command}"
    return ""


def _plugin_row(registry: Registry, plugin: Plugin) -> dict[str, Any]:
    problem = plugin.problem or " ".join(registry.clashes(plugin))
    offers = len(plugin.choices)
    return {
        "kind": "plugins",
        "name": plugin.package.plugin,
        "package": plugin.package.distribution,
        "version": plugin.package.version,
        "summary": "switched off" if plugin.disabled else f"{offers} offer{'s' * (offers != 1)}",
        "problem": problem,
    }


def _offer_row(kind: str, choice: Choice[Any]) -> dict[str, Any]:
    offer = choice.offer
    row = {
        "kind": kind,
        "name": choice.name,
        "package": choice.package.distribution,
        "version": choice.package.version,
        "summary": offer.summary,
        "problem": missing_requirement(offer) if isinstance(offer, Method) else "",
        "parameters": {name: show(value) for name, value in choice.values.items()},
        "citation": offer.citation,
    }
    if isinstance(offer, Dataset):
        row |= {"tasks": [task.name for task in offer.tasks], "synthetic": offer.synthetic}
    if isinstance(offer, Method):
        row["protocol"] = offer.protocol
    return row
