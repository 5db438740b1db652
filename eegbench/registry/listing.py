"""What is installed, as rows."""

from __future__ import annotations

import os
import warnings
from collections.abc import Sequence
from dataclasses import replace
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

from eegbench.contract.offers import Dataset, Feature, Method, Offer, Protocol, Published
from eegbench.errors import DataWarning, InputError, unknown
from eegbench.registry.choice import Choice
from eegbench.registry.discovery import Plugin, switched_off
from eegbench.registry.meanings import meanings_of
from eegbench.registry.parameters import show, split_name
from eegbench.registry.registry import Registry, split_file

if TYPE_CHECKING:
    import pandas as pd

_OFFERS: dict[str, type[Offer]] = {
    "methods": Method,
    "datasets": Dataset,
    "features": Feature,
    "protocols": Protocol,
}
KINDS = ("plugins", *_OFFERS)


def listing(kind: str | os.PathLike[str] | None = None) -> pd.DataFrame:
    """Return the installed plugins, methods, datasets, features or protocols; by default, all.

    Given the name of an offer or a plugin's file, return one row a parameter. The rest of what
    ``eegbench list NAME --json`` prints is then in ``attrs["offers"]``.
    """
    import pandas as pd

    if kind is None or kind in KINDS:
        return pd.DataFrame(listing_rows(Registry(), kind and str(kind)))
    offers = described(Registry(), os.fspath(kind))
    rows = [
        [offer["kind"], offer["name"], name, offer["parameters"][name], *about.values()]
        for offer in offers
        for name, about in offer["reference"].items()
    ]
    columns = ["kind", "name", "parameter", "value", "default", "takes", "meaning"]
    frame = pd.DataFrame(rows, columns=columns)
    frame.attrs["offers"] = offers
    return frame


def listing_rows(registry: Registry, kind: str | None) -> list[dict[str, Any]]:
    for name in switched_off():
        if not any(plugin.is_called(name) for plugin in registry.plugins):
            error = unknown("plugin", name, (plugin.package.plugin for plugin in registry.plugins))
            warnings.warn(f"EEGBENCH_DISABLE: {error}", DataWarning, stacklevel=1)
    for plugin in registry.plugins if kind in _OFFERS else ():
        if plugin.problem:
            message = f"The {plugin.package} is not loaded. {plugin.problem}"
            warnings.warn(message, DataWarning, stacklevel=1)
    return [row for each in ([kind] if kind else KINDS) for row in _rows(registry, each)]


def described(registry: Registry, text: str) -> list[dict[str, Any]]:
    """Return all that is known of each offer that ``name[param=value]``, a file or a path names."""
    name, params = (text, {}) if os.path.exists(text) else split_name(text)
    choices = _named(registry, name)
    # Of several offers, the parameters are meant for those that have them.
    choices = [c for c in choices if params.keys() <= c.parameters.keys()] or choices
    return [_in_full(registry, choice.with_params(params)) for choice in choices]


def _named(registry: Registry, name: str) -> list[Choice[Any]]:
    if in_file := split_file(name):
        path, own = in_file
        if (plugin := registry.add_file(path)).problem:
            raise InputError(f"{path}: {plugin.problem}")
        if found := [choice for choice in plugin.choices if own in ("", choice.name)]:
            return found
        raise unknown(f"offer of {path}", own, (choice.name for choice in plugin.choices))
    every = [choice for kind in _OFFERS.values() for choice in registry.all(kind)]
    if found := [choice for choice in every if choice.name == name]:
        return found
    for plugin in registry.plugins:
        if plugin.package.plugin == name and plugin.problem:
            raise InputError(f"The {plugin.package} is not loaded. {plugin.problem}")
        if plugin.package.plugin == name and plugin.choices:
            return list(plugin.choices)
    if claimed := registry.claimed(name):
        return [claimed]
    raise unknown("kind or name", name, [*KINDS, *(choice.name for choice in every)])


def _in_full(registry: Registry, choice: Choice[Any]) -> dict[str, Any]:
    offer, meanings = choice.offer, meanings_of(choice.function)
    row = _offer_row(registry, f"{choice.kind.__name__.lower()}s", choice)
    row["reference"] = {
        name: {"default": show(p.default), "takes": p.takes, "meaning": meanings.get(name, "")}
        for name, p in choice.parameters.items()
    }
    if isinstance(offer, Dataset):
        row["default_tasks"] = [task.name for task in offer.tasks if task.default]
    if isinstance(offer, Method):
        row["compare"] = {name: list(map(show, each)) for name, each in offer.compare.items()}
        row["published"] = [_published_row(choice, each) for each in _once(offer.published)]
    return row


def _once(figures: Sequence[Published]) -> list[Published]:
    """Leave out a figure that only repeats another with more parameters, such as the engine."""

    def repeats(figure: Published, other: Published) -> bool:
        has_more = figure.params.items() > other.params.items()
        return has_more and replace(figure, params=other.params) == other

    return [each for each in figures if not any(repeats(each, other) for other in figures)]


def _published_row(method: Choice[Method], figure: Published) -> dict[str, Any]:
    return {
        "plugin": str(method.reset(figure.params)),
        "dataset": figure.dataset,
        "task": figure.task,
        "protocol": figure.protocol or method.offer.protocol,
        "subjects": figure.subjects and list(figure.subjects),
        "n_trials": figure.n_trials,
        "metric": figure.metric,
        "published": figure.accuracy,
    }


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
