"""Cache keys, built from explicit fields, source code and library versions."""

import functools
import hashlib
import json
import os
import re
from collections.abc import Iterable, Iterator
from importlib import metadata
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from eegbench.files import as_path, json_default

_ROOT = Path(__file__).parents[2]
# Parsing the source would cost a cached run a tenth of a second. Ruff keeps imports this regular.
_FROM_IMPORT = re.compile(r"^ *from (eegbench[\w.]*) import (\([^)]*\)|[^#\n]*)", re.MULTILINE)
_PLAIN_IMPORT = re.compile(r"^ *import (eegbench\.[\w.]+)", re.MULTILINE)
_NUMERICAL = (
    *("numpy", "scipy", "scikit-learn", "pandas", "numba", "mne", "pywavelets"),
    *("python-picard", "pyriemann", "torch", "skorch"),
)


def content_key(*fields: Any) -> str:
    """Hash JSON values, dataclasses of them, and arrays."""
    text = json.dumps(fields, sort_keys=True, default=_as_key)
    return hashlib.sha256(text.encode()).hexdigest()


def _as_key(value: Any) -> Any:
    if getattr(value, "ndim", 0) and not value.dtype.hasobject:
        return [value.dtype.str, value.shape, hashlib.sha256(value.tobytes()).hexdigest()]
    return json_default(value)


def source_digest(location: Path) -> str:
    """Hash a file, or every file in a folder, whatever its place and line endings."""
    digest = hashlib.sha256()
    for inner, file in _files(location):
        content = file.read_bytes().replace(b"\r\n", b"\n")
        digest.update(f"{inner}\0{len(content)}\0".encode() + content)
    return digest.hexdigest()[:16]


def code_key(*code: object) -> str:
    """Hash the source of some of eegbench's modules, and of all that they import from it.

    Parameters
    ----------
    *code : function, class, module or str
        What derives a cached value. A package stands for all of its modules. A module that is
        too slow to import may be named instead, and a name that leads nowhere is an error.
    """
    names = (
        each
        if isinstance(each, str)
        else getattr(each, "__module__", None) or vars(each)["__name__"]
        for each in code
    )
    return _code_key(frozenset(names))


@functools.cache
def _code_key(modules: frozenset[str]) -> str:
    waiting: list[Path] = []
    for name in modules:
        if (file := _source_file(name)) is None:
            raise ModuleNotFoundError(f"A cache key names {name}, which does not exist.")
        waiting += file.parent.rglob("*.py") if file.stem == "__init__" else [file]
    digests: dict[Path, str] = {}
    while waiting:
        if (file := waiting.pop()) not in digests:
            digests[file], imported = _read_module(file)
            waiting += imported
    return content_key(sorted(digests.values()))


@functools.cache
def _read_module(file: Path) -> tuple[str, list[Path]]:
    """Return a module's digest, and the files that it imports, late imports included."""
    source = file.read_text("utf-8")
    names = set(_PLAIN_IMPORT.findall(source))
    for package, members in _FROM_IMPORT.findall(source):
        names |= {package, *(f"{package}.{name}" for name in re.findall(r"\b[a-z]\w*", members))}
    # A record may import a view to show itself in a notebook, which decides nothing.
    files = (_source_file(name) for name in names if not name.startswith("eegbench.views"))
    return hashlib.sha256(source.encode()).hexdigest(), [file for file in files if file]


@functools.cache
def _source_file(module: str) -> Path | None:
    path = _ROOT.joinpath(*module.split("."))
    return next(filter(Path.is_file, (path.with_suffix(".py"), path / "__init__.py")), None)


def named_files(values: Iterable[Any]) -> list[str]:
    """Hash each file or folder that one of these values names, such as a network's weights."""
    digests = []
    for value in values:
        if isinstance(value, tuple | list):
            digests += named_files(value)
        elif isinstance(value, str | os.PathLike) and os.path.exists(
            path := os.path.expanduser(value)
        ):
            # A separator such as '.' or '/' is a setting, though a folder has that name too.
            files = _files(as_path(path)) if any(map(str.isalnum, path)) else ()
            digests.append(content_key([(inner, _file_digest(file)) for inner, file in files]))
    return digests


def _file_digest(file: Path) -> str:
    with file.open("rb") as content:
        return hashlib.file_digest(content, "sha256").hexdigest()


def _files(location: Path) -> Iterator[tuple[str, Path]]:
    for file in sorted(location.rglob("*")) if location.is_dir() else [location]:
        inner = file.relative_to(location)
        hidden = any(part == "__pycache__" or part.startswith(".") for part in inner.parts)
        if file.is_file() and not hidden:
            yield inner.as_posix(), file


@functools.cache
def library_versions() -> dict[str, str]:
    """Return the versions of the numerical libraries that are installed."""
    return _installed(_NUMERICAL)


def required_versions(distribution: str) -> dict[str, str]:
    """Return the versions of what another package says that it requires, extras included."""
    try:
        lines = metadata.requires(distribution) if distribution not in ("", "eegbench") else None
    except metadata.PackageNotFoundError:
        return {}
    names = (re.split(r"[^\w.-]", line)[0] for line in lines or ())
    return _installed(name for name in names if name != "eegbench")


def module_versions(modules: Iterable[str]) -> dict[str, str]:
    """Return the version behind each module. Loose code, which has none, gets its digest."""
    versions: dict[str, str] = {}
    for name in {module.partition(".")[0] for module in modules}:
        # Searching every distribution for the module is slow, so its own name goes first.
        found = _installed([name]) or _installed(metadata.packages_distributions().get(name, ()))
        if not found and (spec := find_spec(name)) and spec.has_location and spec.origin:
            file = Path(spec.origin)
            found = {name: source_digest(file.parent if spec.submodule_search_locations else file)}
        versions |= found
    return dict(sorted(versions.items()))


def _installed(distributions: Iterable[str]) -> dict[str, str]:
    versions = {}
    for name in distributions:
        try:
            versions[name] = metadata.version(name)
        except metadata.PackageNotFoundError:
            continue
    return versions
