"""What is installed, as rows."""

from __future__ import annotations

import os
import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from eegbench.errors import DataWarning, InputError, unknown_name
from eegbench.plugin_api.configured import ConfiguredSpec
from eegbench.plugin_api.discovery import Plugin, switched_off
from eegbench.plugin_api.parameters import format_value, meanings_of, split_name
from eegbench.plugin_api.registry import Registry, missing_requirement, split_file
from eegbench.plugin_api.specs import (
    Dataset,
    Feature,
    Method,
    PluginSpec,
    Preparation,
    Protocol,
    Published,
    word_for,
)
from eegbench.wording import count_noun

if TYPE_CHECKING:
    import pandas as pd


_SPECS: dict[str, type[PluginSpec]] = {
    "methods": Method,
    "datasets": Dataset,
    "features": Feature,
    "protocols": Protocol,
    "steps": Preparation,
}
KINDS = ("plugins", *_SPECS)


def listing(kind: str | os.PathLike[str] | None = None) -> pd.DataFrame:
    """Return what is installed, or the parameters of one thing.

    Parameters
    ----------
    kind : str or path, optional
        One of plugins, methods, datasets, features, protocols and steps; or the name of one that
        is installed; or a plugin's file. By default, every kind.

    Returns
    -------
    pandas.DataFrame
        For a kind, one row for each that is installed. For a name or a file, one row a parameter,
        and the rest of what ``eegbench list NAME --json`` prints is in ``attrs["offers"]``.

    Examples
    --------
    >>> import eegbench
    >>> list(eegbench.listing("reject")["parameter"])
    ['limit_uv']
    """
    import pandas as pd

    if kind is None or kind in KINDS:
        return pd.DataFrame(listing_rows(Registry(), kind and str(kind)))
    offers = describe_specs(Registry(), os.fspath(kind))
    rows = [
        [spec["kind"], spec["name"], name, spec["parameters"][name], *about.values()]
        for spec in offers
        for name, about in spec["reference"].items()
    ]
    columns = ["kind", "name", "parameter", "value", "default", "takes", "meaning"]
    frame = pd.DataFrame(rows, columns=columns)
    frame.attrs["offers"] = offers
    return frame


def listing_rows(registry: Registry, kind: str | None) -> list[dict[str, Any]]:
    for name in switched_off():
        if not any(plugin.is_called(name) for plugin in registry.plugins):
            error = unknown_name(
                "plugin", name, (plugin.package.plugin for plugin in registry.plugins)
            )
            warnings.warn(f"EEGBENCH_DISABLE: {error}", DataWarning, stacklevel=1)
    for plugin in registry.plugins if kind in _SPECS else ():
        if plugin.problem:
            message = f"The {plugin.package} is not loaded. {plugin.problem}"
            warnings.warn(message, DataWarning, stacklevel=1)
    return [row for each in ([kind] if kind else KINDS) for row in _rows(registry, each)]


def describe_specs(registry: Registry, text: str) -> list[dict[str, Any]]:
    """Return all that is known of each offer that ``name[param=value]``, a file or a path names."""
    name, params = (text, {}) if os.path.exists(text) else split_name(text)
    choices = _named(registry, name)
    # Of several offers, the parameters are meant for those that have them.
    choices = [c for c in choices if params.keys() <= c.parameters.keys()] or choices
    return [_in_full(registry, configured.with_params(params)) for configured in choices]


def _named(registry: Registry, name: str) -> list[ConfiguredSpec[Any]]:
    if in_file := split_file(name):
        path, own = in_file
        if (plugin := registry.add_file(path)).problem:
            raise InputError(f"{path}: {plugin.problem}")
        if found := [configured for configured in plugin.specs if own in ("", configured.name)]:
            return found
        raise unknown_name(
            f"offer of {path}", own, (configured.name for configured in plugin.specs)
        )
    every = [configured for kind in _SPECS.values() for configured in registry.all(kind)]
    if found := [configured for configured in every if configured.name == name]:
        return found
    for plugin in registry.plugins:
        if plugin.package.plugin == name and plugin.problem:
            raise InputError(f"The {plugin.package} is not loaded. {plugin.problem}")
        if plugin.package.plugin == name and plugin.specs:
            return list(plugin.specs)
    if claimed := registry.claimed(name):
        return [claimed]
    raise unknown_name("kind or name", name, [*KINDS, *(configured.name for configured in every)])


def _in_full(registry: Registry, configured: ConfiguredSpec[Any]) -> dict[str, Any]:
    spec, meanings = configured.spec, meanings_of(configured.function)
    row = _spec_row(registry, f"{word_for(configured.kind)}s", configured)
    row["reference"] = {
        name: {
            "default": format_value(p.default),
            "takes": p.takes,
            "meaning": meanings.get(name, ""),
        }
        for name, p in configured.parameters.items()
    }
    if isinstance(spec, Dataset):
        row["default_tasks"] = [task.name for task in spec.tasks if task.default]
    if isinstance(spec, Method):
        row["compare"] = {
            name: list(map(format_value, each)) for name, each in spec.compare.items()
        }
        row["published"] = [_published_row(configured, each) for each in _once(spec.published)]
    return row


def _once(figures: Sequence[Published]) -> list[Published]:
    """Leave out a figure that only repeats another with more parameters, such as the engine."""

    def repeats(figure: Published, other: Published) -> bool:
        has_more = figure.params.items() > other.params.items()
        return has_more and replace(figure, params=other.params) == other

    return [each for each in figures if not any(repeats(each, other) for other in figures)]


def _published_row(method: ConfiguredSpec[Method], figure: Published) -> dict[str, Any]:
    return {
        "plugin": str(method.reset(figure.params)),
        "dataset": figure.dataset,
        "task": figure.task,
        "protocol": figure.protocol or method.spec.protocol,
        "subjects": figure.subjects and list(figure.subjects),
        "n_trials": figure.n_trials,
        "metric": figure.metric,
        "published": figure.accuracy,
    }


def _rows(registry: Registry, kind: str) -> list[dict[str, Any]]:
    if kind == "plugins":
        return [_plugin_row(registry, plugin) for plugin in registry.plugins]
    return [_spec_row(registry, kind, configured) for configured in registry.all(_SPECS[kind])]


def _plugin_row(registry: Registry, plugin: Plugin) -> dict[str, Any]:
    problem = plugin.problem or " ".join(registry.clashes(plugin))
    offers = len(plugin.specs)
    state = "not loaded" if plugin.problem else count_noun(offers, "offer")
    return {
        "kind": "plugins",
        "name": plugin.package.plugin,
        "package": plugin.package.distribution,
        "version": plugin.package.version,
        "summary": "switched off" if plugin.disabled else state,
        "problem": problem,
    }


def _spec_row(registry: Registry, kind: str, configured: ConfiguredSpec[Any]) -> dict[str, Any]:
    spec = configured.spec
    missing = missing_requirement(spec) if isinstance(spec, Method) else ""
    row = {
        "kind": kind,
        "name": configured.name,
        "package": configured.package.distribution,
        "version": configured.package.version,
        "summary": spec.summary,
        "problem": registry.clash(configured) or missing,
        "parameters": {name: format_value(value) for name, value in configured.values.items()},
        "citation": spec.citation,
    }
    if isinstance(spec, Dataset):
        row |= {"tasks": [task.name for task in spec.tasks], "synthetic": spec.synthetic}
    if isinstance(spec, Method):
        row |= {"protocol": spec.protocol, "default": spec.default}
    return row
