"""Where a plugin's code comes from, and a digest that changes when the code does."""

import sys
import time
import types
import warnings
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from eegbench.errors import DataWarning
from eegbench.store.keys import content_key, source_digest
from eegbench.store.libraries import required_versions

_imported_ns: dict[Path, int] = {}


@dataclass(frozen=True)
class Package:
    """One plugin: its entry point's name, its distribution, and the file or folder of its code.

    token: stands for the code of an offer that was given as a Python object.
    """

    plugin: str
    distribution: str
    version: str
    location: Path | None = None
    token: str = ""

    def __str__(self) -> str:
        if self.token:
            return f"the object '{self.plugin}'"
        return f"plugin '{self.plugin}' of {self.distribution} {self.version}"

    @cached_property
    def libraries(self) -> dict[str, str]:
        """The installed version of each package that its distribution requires."""
        return {} if self.version in ("file", "object") else required_versions(self.distribution)

    @cached_property
    def fingerprint(self) -> str:
        """The version, the source and the libraries, for cache keys."""
        if self.location is None:
            return f"{self.version}+{self.token}"
        fingerprint = f"{self.version}+{source_digest(self.location)}"
        fingerprint += f"+{content_key(self.libraries)[:8]}" * bool(self.libraries)
        if self.version == "file" or not _edited_since_import(self.location):
            return fingerprint
        warnings.warn(
            f"The {self} was edited after it was imported. Restart Python to run the new code.",
            DataWarning,
            stacklevel=1,
        )
        # What the old code computes must never be found under the new code's key.
        return f"{fingerprint}+stale{_imported_ns[self.location]}"


def note_import(location: Path) -> None:
    """Remember when this process first imported a plugin's code."""
    _imported_ns.setdefault(location, time.time_ns())


def _edited_since_import(location: Path) -> bool:
    if location not in _imported_ns:
        return False
    files = location.rglob("*.py") if location.is_dir() else [location]
    since, now = _imported_ns[location], time.time_ns()
    return any(file.is_file() and since < file.stat().st_mtime_ns <= now for file in files)


def location_of(module: types.ModuleType) -> Path | None:
    """Return the folder of the outermost regular package around a module, or its single file."""
    parts = module.__name__.split(".")
    for depth in range(1, len(parts) + 1):
        outer = sys.modules.get(".".join(parts[:depth]), module)
        if file := getattr(outer, "__file__", None):
            return Path(file).parent if hasattr(outer, "__path__") else Path(file)
    return None
