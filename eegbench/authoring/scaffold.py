"""``eegbench new-plugin``: a small package that works as it stands."""

import os
import re
import shutil
import string
from importlib import resources
from importlib.util import find_spec
from pathlib import Path

from eegbench.errors import InputError, unknown_name
from eegbench.files import as_path
from eegbench.plugin_api.registry import Registry
from eegbench.plugin_api.specs import Dataset, Method

KINDS = ("method", "dataset", "feature", "protocol", "step")


def new_plugin(name: str | os.PathLike[str], *, kind: str = "method") -> Path:
    """Write a small plugin package that works as it stands.

    Parameters
    ----------
    name : str or path
        The new folder. Its last part is the name of what the plugin offers.
    kind : {"method", "dataset", "feature", "protocol", "step"}
        What it offers.

    Returns
    -------
    pathlib.Path
        The folder, which pip can install.

    Examples
    --------
    >>> import eegbench
    >>> (eegbench.new_plugin("my-step", kind="step") / "pyproject.toml").exists()
    True
    """
    if kind not in KINDS:
        raise unknown_name("kind", kind, KINDS)
    folder, registry = as_path(name), Registry()
    module = f"eegbench_{folder.name.lower().replace('-', '_')}"
    _require_free(folder, module, registry)
    fields = {
        "name": folder.name,
        "kind": kind,
        "module": module,
        "distribution": module.replace("_", "-"),
        "api": 2 if kind == "step" else 1,  # The oldest that has the hook.
        "run": example_run(folder.name, kind, registry),
    }
    files = {
        "pyproject.toml": "pyproject.toml",
        "README.md": "README.md",
        f"{module}/__init__.py": f"{kind}.py",
        f"tests/test_{module}.py": "test.py",
    }
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for path, template in files.items():
            text = (resources.files(__package__) / "templates" / f"{template}.tmpl").read_text(
                "utf-8"
            )
            (folder / path).parent.mkdir(exist_ok=True)
            (folder / path).write_text(string.Template(text).substitute(fields), "utf-8")
    except OSError as error:
        shutil.rmtree(folder, ignore_errors=True)  # It was absent or empty.
        raise InputError(
            f"Cannot write {folder}: {error.strerror}. Choose another place for it."
        ) from error
    return folder


def example_run(name: str, kind: str, registry: Registry) -> str:
    """Return a command that tries the new plugin, with installed offers that need nothing else."""
    methods = (c.spec for c in registry.all(Method))
    plain = (spec.name for spec in methods if not (spec.requires or spec.protocol))
    synthetic = (c.name for c in registry.all(Dataset) if c.spec.synthetic)
    method = name if kind in ("method", "feature") else next(plain, "METHOD")
    dataset = name if kind == "dataset" else next(synthetic, "DATASET")
    option = {"protocol": f" --protocol {name}", "step": f" --prepare {name}"}.get(kind, "")
    return f"eegbench run --plugin {method} --dataset {dataset}{option}"


def _require_free(folder: Path, module: str, registry: Registry) -> None:
    name = folder.name
    if not re.fullmatch(r"[A-Za-z0-9]+([-_][A-Za-z0-9]+)*", name):
        raise InputError(
            f"'{name}' cannot name a package. Use ASCII letters and digits, with - between words."
        )
    if os.path.lexists(folder) and not (folder.is_dir() and not any(folder.iterdir())):
        raise InputError(f"{folder} exists. Choose another name, or move it away.")
    for plugin in registry.plugins:
        if plugin.is_called(name) or any(configured.name == name for configured in plugin.specs):
            raise InputError(f"'{name}' is taken by the {plugin.package}. Choose another name.")
    if find_spec(module):
        raise InputError(f"A module {module} is installed already. Choose another name.")
