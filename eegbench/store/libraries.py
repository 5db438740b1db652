"""The versions of the libraries that can change a prediction, found without importing them."""

import functools
import re
from collections.abc import Iterable
from importlib import metadata
from importlib.util import find_spec
from pathlib import Path

from eegbench.store.keys import source_digest

_NUMERICAL = (
    *("numpy", "scipy", "scikit-learn", "pandas", "numba", "mne", "pywavelets"),
    *("python-picard", "pyriemann", "torch", "skorch"),
)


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
