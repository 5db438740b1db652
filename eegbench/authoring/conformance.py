"""``eegbench check-plugin``: the contract, as named checks."""

import os
import tempfile
import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from eegbench.authoring.checks import Check, Failed, Sandbox, Skipped, run_checks
from eegbench.authoring.data_checks import DatasetChecks, ProtocolChecks
from eegbench.authoring.method_checks import FeatureChecks, MethodChecks
from eegbench.authoring.step_checks import StepChecks
from eegbench.data.download import offline
from eegbench.errors import EegbenchError, InputError, RunError, unknown_name
from eegbench.files import PathLike, as_path
from eegbench.plugin_api.configured import ConfiguredSpec
from eegbench.plugin_api.discovery import Plugin
from eegbench.plugin_api.parameters import split_name
from eegbench.plugin_api.registry import Registry, split_file
from eegbench.plugin_api.specs import Dataset, Feature, Method, Preparation, Protocol, word_for
from eegbench.runner.grids import parameter_grid

_COLUMNS = ("kind", "name", "check", "status", "reason")


def check_plugin(
    name: PathLike, *, data_dir: PathLike | None = None, raise_on_failure: bool = True
) -> pd.DataFrame:
    """Check that a plugin keeps the contract.

    Parameters
    ----------
    name : str or path
        A method, dataset, feature, protocol or step; a plugin or package, for all that it offers;
        or a ``.py`` file.
    data_dir : str or path, optional
        Where a dataset's files are. Without them its checks are skipped.
    raise_on_failure : bool
        Raise ``RunError`` with every failure, so that one call is a whole test.

    Returns
    -------
    pandas.DataFrame
        One row a check, whose ``status`` is passed, failed or skipped, with the ``reason``.

    Examples
    --------
    >>> import eegbench
    >>> "failed" in set(eegbench.check_plugin("subject-kfold")["status"])
    False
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
    folder = None if data_dir is None else as_path(data_dir)
    if folder and not folder.is_dir():
        raise InputError(f"{data_dir}: no such folder. Give the folder that holds the dataset.")
    rows = [("plugin", p.package.plugin, "loads", "failed", p.problem) for p in broken]
    with (
        tempfile.TemporaryDirectory(prefix="eegbench-", ignore_cleanup_errors=True) as scratch,
        offline(),
        warnings.catch_warnings(action="ignore"),  # Little converges on noise.
    ):
        sandbox = Sandbox(registry, Path(scratch))
        for configured in (variant for each in choices for variant in _variants(each)):
            checks = [*metadata_checks(configured, registry), *_checks(configured, sandbox, folder)]
            kind = word_for(configured.kind)
            rows += [(kind, str(configured), *verdict) for verdict in run_checks(checks)]
    return [dict(zip(_COLUMNS, row, strict=True)) for row in rows]


def _resolve(text: str, registry: Registry) -> tuple[list[Plugin], list[ConfiguredSpec[Any]]]:
    """Return all that goes by this name: the plugins that did not load, and the offers."""
    name, params = (text, {}) if os.path.exists(text) else split_name(text)
    plugins = registry.plugins
    if in_file := split_file(name):
        plugins = [registry.add_file(in_file[0])]
        name = in_file[1] or plugins[0].package.plugin
    named = [plugin for plugin in plugins if plugin.is_called(name) or (in_file and plugin.problem)]
    offers = [configured for plugin in plugins for configured in plugin.specs]
    choices = [configured for configured in offers if configured.name == name]
    if params and choices:
        fitting = [
            configured for configured in choices if params.keys() <= configured.parameters.keys()
        ]
        return [], [configured.with_params(params) for configured in fitting or choices]
    whole = [] if in_file and in_file[1] else [c for p in named for c in p.specs if c.name != name]
    broken = [plugin for plugin in named if plugin.problem]
    if broken or choices or whole:
        return broken, [configured.with_params(params) for configured in (*choices, *whole)]
    if named:
        cause = "is switched off by EEGBENCH_DISABLE" if named[0].disabled else "offers nothing"
        raise InputError(f"The {named[0].package} {cause}, so there is nothing to check.")
    if not in_file and (claimed := registry.claimed(name)):
        return [], [claimed.with_params(params)]
    known = {
        *(configured.name for configured in offers),
        *(plugin.package.plugin for plugin in plugins),
    }
    hint = " Install a package before checking it." if os.path.isdir(name) else ""
    raise InputError(f"{unknown_name('name', name, sorted(known))}{hint}")


def _variants(configured: ConfiguredSpec[Any]) -> Iterator[ConfiguredSpec[Any]]:
    """Yield each variant that a run shows side by side."""
    compare = configured.spec.compare if isinstance(configured.spec, Method) else {}
    try:
        yield from parameter_grid(
            configured, {k: v for k, v in compare.items() if k not in configured.given}
        )
    except EegbenchError:
        yield configured  # The metadata check reports it.


def _checks(
    configured: ConfiguredSpec[Any], sandbox: Sandbox, data_dir: Path | None
) -> list[Check]:
    if configured.kind is Method:
        return MethodChecks(configured, sandbox).checks()
    if configured.kind is Feature:
        return FeatureChecks.of(configured, sandbox).checks()
    if configured.kind is Dataset:
        return DatasetChecks(configured, sandbox, data_dir).checks()
    if configured.kind is Preparation:
        return StepChecks(configured, sandbox).checks()
    return ProtocolChecks(configured, sandbox).checks()


def metadata_checks(configured: ConfiguredSpec[Any], registry: Registry) -> list[Check]:
    return [
        Check("metadata", partial(_metadata, configured, registry), needs=()),
        Check("citation", partial(_citation, configured.spec), needs=()),
    ]


def _metadata(configured: ConfiguredSpec[Any], registry: Registry) -> None:
    spec = configured.spec
    if clash := registry.clash(configured):
        raise Failed(clash)
    if not spec.summary.strip():
        raise Failed("It has no summary. Give one line, which 'eegbench list' shows.")
    for name, parameter in configured.parameters.items():
        if not parameter.is_settable:
            raise Failed(
                f"Users cannot set {name}. Annotate it with bool, int, float, str or a Literal, or "
                "a tuple or union of those; or remove its default."
            )
    if isinstance(spec, Dataset):
        names = [task.name for task in spec.tasks]
        if len(set(names)) < len(names) or not any(task.default for task in spec.tasks):
            raise Failed("Give each task a name of its own, and leave one as a default.")
    if isinstance(spec, Method):
        _references(configured, registry)


def _references(method: ConfiguredSpec[Method], registry: Registry) -> None:
    """A misspelt name here would keep a published figure from ever being shown."""
    spec = method.spec
    for protocol in filter(None, {spec.protocol, *(each.protocol for each in spec.published)}):
        registry.choose(Protocol, protocol)
    for name, values in spec.compare.items():
        for value in values:
            method.reset({name: value})
    installed = {configured.name: configured for configured in registry.all(Dataset)}
    for figure in spec.published:
        method.reset(figure.params)
        if not (figure.protocol or spec.protocol):
            raise Failed("A published figure has no protocol. Name the paper's, as protocol=.")
        name, params = split_name(figure.dataset)
        if name in installed:
            tasks = [task.name for task in installed[name].with_params(params).spec.tasks]
            if figure.task not in tasks:
                raise unknown_name(f"{name} task", figure.task, tasks)


def _citation(spec: Any) -> None:
    if spec.citation.strip():
        return
    if isinstance(spec, Method) and spec.published:
        raise Failed("It quotes published figures. Say where they are from, as citation=.")
    if isinstance(spec, Dataset) and not (spec.synthetic or spec.claims):
        raise Failed("It offers real recordings. Say whose they are, as citation=.")
    raise Skipped("It has none, and quotes no published figure or data.")
