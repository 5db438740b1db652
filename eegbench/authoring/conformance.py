"""``eegbench check-plugin``: the contract, as named checks."""

import os
import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from unittest import mock

import pandas as pd

from eegbench.authoring.dataset_checks import DatasetChecks
from eegbench.authoring.feature_checks import FeatureChecks
from eegbench.authoring.metadata_checks import metadata_checks
from eegbench.authoring.method_checks import MethodChecks
from eegbench.authoring.protocol_checks import ProtocolChecks
from eegbench.authoring.verdict import Bench, Check, run_checks
from eegbench.contract.offers import Dataset, Feature, Method
from eegbench.data.opening import PathLike
from eegbench.errors import EegbenchError, InputError, RunError, unknown
from eegbench.registry.choice import Choice
from eegbench.registry.discovery import Plugin
from eegbench.registry.parameters import split_name
from eegbench.registry.registry import Registry, split_file
from eegbench.runner.sweep import points

_COLUMNS = ("kind", "name", "check", "status", "reason")


def check_plugin(
    name: PathLike, *, data_dir: PathLike | None = None, raise_on_failure: bool = True
) -> pd.DataFrame:
    """Run the conformance checks, and return one row for each: passed, failed or skipped.

    name: a method, dataset, feature or protocol; a plugin or package, for all that it offers; or a
        ``.py`` file.
    data_dir: where a dataset's files are. Without them its checks are skipped.
    raise_on_failure: raise ``RunError`` with every failure, so that one call is a whole test.
    """
    __tracebackhide__ = True
    table = pd.DataFrame(check_rows(name, data_dir), columns=_COLUMNS)
    failed = table[table["status"] == "failed"].to_dict("records")
    if failed and raise_on_failure:
        lines = ("{kind} {name} fails {check}: {reason}".format_map(row) for row in failed)
        raise RunError("\n".join(lines))
    return table


def check_rows(name: PathLike, data_dir: PathLike | None = None) -> list[dict[str, str]]:
    registry = Registry()
    broken, choices = _resolve(os.fspath(name), registry)
    folder = None if data_dir is None else Path(data_dir).expanduser()
    if folder and not folder.is_dir():
        raise InputError(f"{data_dir}: no such folder. Give the folder that holds the dataset.")
    rows = [("plugin", p.package.plugin, "loads", "failed", p.problem) for p in broken]
    with (
        tempfile.TemporaryDirectory(prefix="eegbench-", ignore_cleanup_errors=True) as scratch,
        mock.patch.dict(os.environ, EEGBENCH_OFFLINE="1"),
        warnings.catch_warnings(action="ignore"),  # Little converges on noise.
    ):
        bench = Bench(registry, Path(scratch))
        for choice in (variant for each in choices for variant in _variants(each)):
            checks = [*metadata_checks(choice, registry), *_checks(choice, bench, folder)]
            kind = choice.kind.__name__.lower()
            rows += [(kind, str(choice), *verdict) for verdict in run_checks(checks)]
    return [dict(zip(_COLUMNS, row, strict=True)) for row in rows]


def _resolve(text: str, registry: Registry) -> tuple[list[Plugin], list[Choice[Any]]]:
    """Return all that goes by this name: the plugins that did not load, and the offers."""
    name, params = (text, {}) if os.path.exists(text) else split_name(text)
    plugins = registry.plugins
    if in_file := split_file(name):
        plugins = [registry.add_file(in_file[0])]
        name = in_file[1] or plugins[0].package.plugin
    named = [plugin for plugin in plugins if plugin.is_called(name) or (in_file and plugin.problem)]
    offers = [choice for plugin in plugins for choice in plugin.choices]
    choices = [choice for choice in offers if choice.name == name]
    if params and choices:
        fitting = [choice for choice in choices if params.keys() <= choice.parameters.keys()]
        return [], [choice.with_params(params) for choice in fitting or choices]
    whole = (
        [] if in_file and in_file[1] else [c for p in named for c in p.choices if c.name != name]
    )
    broken = [plugin for plugin in named if plugin.problem]
    if broken or choices or whole:
        return broken, [choice.with_params(params) for choice in (*choices, *whole)]
    if named:
        cause = "is switched off by EEGBENCH_DISABLE" if named[0].disabled else "offers nothing"
        raise InputError(f"The {named[0].package} {cause}, so there is nothing to check.")
    if not in_file and (claimed := registry.claimed(name)):
        return [], [claimed.with_params(params)]
    known = {*(choice.name for choice in offers), *(plugin.package.plugin for plugin in plugins)}
    hint = " Install a package before checking it." if os.path.isdir(name) else ""
    raise InputError(f"{unknown('name', name, sorted(known))}{hint}")


def _variants(choice: Choice[Any]) -> Iterator[Choice[Any]]:
    """Yield each variant that a run shows side by side."""
    compare = choice.offer.compare if isinstance(choice.offer, Method) else {}
    try:
        yield from points(choice, {k: v for k, v in compare.items() if k not in choice.given})
    except EegbenchError:
        yield choice  # The metadata check reports it.


def _checks(choice: Choice[Any], bench: Bench, data_dir: Path | None) -> list[Check]:
    if choice.kind is Method:
        return MethodChecks(choice, bench).checks()
    if choice.kind is Feature:
        return FeatureChecks.of(choice, bench).checks()
    if choice.kind is Dataset:
        return DatasetChecks(choice, bench, data_dir).checks()
    return ProtocolChecks(choice, bench).checks()
