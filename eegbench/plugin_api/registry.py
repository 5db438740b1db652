"""Looking offers up by name."""

from __future__ import annotations

import os
import re
import warnings
from collections.abc import Iterable
from functools import cached_property
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from eegbench.errors import DataWarning, InputError, unknown_name
from eegbench.plugin_api.configured import ConfiguredSpec, SpecT
from eegbench.plugin_api.discovery import Plugin, file_plugin, installed_plugins
from eegbench.plugin_api.parameters import split_name
from eegbench.plugin_api.specs import Dataset, Method, Protocol, word_for


class Registry:
    """The offers of a set of plugins; by default, of those installed."""

    def __init__(self, plugins: Iterable[Plugin] | None = None) -> None:
        if plugins is not None:
            self.plugins = list(plugins)

    @cached_property
    def plugins(self) -> list[Plugin]:
        """Loaded on first use, since a call that is given only Python objects needs none."""
        return installed_plugins()

    def all(self, kind: type[SpecT]) -> list[ConfiguredSpec[SpecT]]:
        """Return every offer of one kind, sorted by name."""
        found = (c for plugin in self.plugins for c in plugin.specs if isinstance(c.spec, kind))
        return sorted(found, key=lambda configured: configured.name)

    def choose(self, kind: type[SpecT], text: str) -> ConfiguredSpec[SpecT]:
        """Resolve ``name[param=value]``. The name may be ``file.py`` or ``file.py:name``."""
        name, params = split_name(text)
        if in_file := split_file(name):
            return self._from_file(kind, *in_file).with_params(params)
        offers = self.all(kind)
        matches = [configured for configured in offers if configured.name == name]
        if not matches:
            raise self._unknown(word_for(kind), name, [configured.name for configured in offers])
        return _only(matches, name).with_params(params)

    def method(self, text: str | os.PathLike[str]) -> ConfiguredSpec[Method]:
        return self.choose(Method, os.fspath(text))

    def default_method(self) -> ConfiguredSpec[Method]:
        """Return the method that is run when none is named. Another package's comes before ours."""
        offers = [configured for configured in self.all(Method) if configured.spec.default]
        offers = [c for c in offers if c.package.distribution != "eegbench"] or offers
        if len(offers) != 1:
            names = " and ".join(configured.name for configured in offers)
            cause = f"{names} each claim to be" if offers else "No installed method is"
            raise InputError(f"{cause} the default. Name a method with --plugin.")
        return offers[0]

    def dataset(self, source: str | os.PathLike[str]) -> ConfiguredSpec[Dataset]:
        """Resolve a dataset's name, or a path or other text that a dataset claims."""
        text = os.fspath(source)
        name, params = (text, {}) if os.path.exists(text) else split_name(text)
        offers = self.all(Dataset)
        if not split_file(name) and all(configured.name != name for configured in offers):
            if claimed := self.claimed(name):
                return claimed.with_params(params)
            if os.path.exists(name):
                readers = "; ".join(dict.fromkeys(c.spec.summary for c in offers if c.spec.claims))
                raise InputError(
                    f"{name}: no plugin can read it. For the folder of a named dataset, use "
                    f"--dataset NAME --data-dir DIR. Other readers: {readers or 'none'}."
                )
            if Path(name).suffix or len(Path(name).parts) > 1:
                raise InputError(
                    f"{name}: no such file or folder. Check the path, or see "
                    "'eegbench list datasets'."
                )
        return self.choose(Dataset, text)

    def claimed(self, source: str) -> ConfiguredSpec[Dataset] | None:
        """Return the dataset that reads this path or other text, if any does."""
        if not (
            claimants := [
                configured for configured in self.all(Dataset) if _claims(configured, source)
            ]
        ):
            return None
        # The bundled readers take whatever they can, and yield to a plugin made for this source.
        claimants = [c for c in claimants if c.package.distribution != "eegbench"] or claimants
        configured = _only(claimants, source)
        return ConfiguredSpec(configured.spec, configured.package, source)

    def held_out_protocols(self) -> list[ConfiguredSpec[Protocol]]:
        """Return the forms of protocols that hold data out, strictest first."""
        ranked = [
            (-rank, form)
            for configured in self.all(Protocol)
            for form, rank in configured.spec.strictness.items()
        ]
        return [self.choose(Protocol, form) for _, form in sorted(ranked)]

    def clashes(self, plugin: Plugin) -> list[str]:
        """Describe each name of this plugin that is offered more than once."""
        return list(dict.fromkeys(filter(None, map(self.clash, plugin.specs))))

    def clash(self, configured: ConfiguredSpec[Any]) -> str:
        """Say who else offers this name, or return ''."""
        rivals = [c for c in self.all(configured.kind) if c.name == configured.spec.name]
        return _clash(rivals, configured.name) if len(rivals) > 1 else ""

    def add_file(self, path: Path) -> Plugin:
        """Return the plugin in a single file, loaded once."""
        plugin = next((p for p in self.plugins if p.package.location == path.resolve()), None)
        if plugin is None:
            self.plugins.append(plugin := file_plugin(path))
        return plugin

    def _from_file(self, kind: type[SpecT], path: Path, name: str) -> ConfiguredSpec[SpecT]:
        if (plugin := self.add_file(path)).problem:
            raise InputError(f"{path}: {plugin.problem}")
        word = word_for(kind)
        offers = Registry([plugin]).all(kind)
        names = [configured.name for configured in offers]
        if not offers:
            raise InputError(f"{path} offers no {word}. Add the hook eegbench_{word}s.")
        if not name and len(offers) > 1:
            raise InputError(f"{path} offers {', '.join(names)}. Pick one, as {path}:{names[0]}.")
        if name and name not in names:
            raise unknown_name(f"{word} of {path}", name, names)
        name = name or names[0]
        return _only([configured for configured in self.all(kind) if configured.name == name], name)

    def _unknown(self, word: str, name: str, known: list[str]) -> InputError:
        for plugin in self.plugins:
            if plugin.problem and plugin.is_called(name):
                return InputError(f"The {plugin.package} is not loaded. {plugin.problem}")
        message = str(unknown_name(word, name, known))
        if absent := [p.package.plugin for p in self.plugins if p.problem or p.disabled]:
            message += f" Not loaded: {', '.join(absent)}; see 'eegbench list plugins'."
        return InputError(message)


def split_file(name: str) -> tuple[Path, str] | None:
    """Split ``file.py`` or ``file.py:name`` into the path and the name. Other text gives None."""
    match = re.fullmatch(r"(.+\.py)(?::([\w.:-]*))?", name)
    return (Path(os.path.expanduser(match[1])), match[2] or "") if match else None


def _claims(configured: ConfiguredSpec[Dataset], source: str) -> bool:
    try:
        return bool(configured.spec.claims and configured.spec.claims(source))
    except InputError:
        raise
    except Exception as error:
        warnings.warn(
            f"The {configured.package} failed to say whether it reads {source} "
            f"({type(error).__name__}: {error}), and is passed over.",
            DataWarning,
            stacklevel=1,
        )
        return False


def _only(matches: list[ConfiguredSpec[SpecT]], name: str) -> ConfiguredSpec[SpecT]:
    if len(matches) > 1:
        raise InputError(_clash(matches, name))
    return matches[0]


def _clash(rivals: list[ConfiguredSpec[Any]], name: str) -> str:
    if len({configured.package for configured in rivals}) == 1:
        return f"'{name}' is offered twice by {rivals[0].package}. Rename one."
    owners = " and by ".join(str(configured.package) for configured in rivals)
    return (
        f"'{name}' is offered by {owners}. Rename one, or switch one off by putting its "
        "plugin's or package's name in EEGBENCH_DISABLE."
    )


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
