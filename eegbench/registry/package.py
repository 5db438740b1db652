"""Where a plugin's code comes from, and a digest that changes when the code does."""

import hashlib
import sys
import types
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path


@dataclass(frozen=True)
class Package:
    """One plugin: its entry point's name, its distribution, and the file or folder of its code."""

    plugin: str
    distribution: str
    version: str
    location: Path | None = None

    def __str__(self) -> str:
        return f"plugin '{self.plugin}' of {self.distribution} {self.version}"

    @cached_property
    def fingerprint(self) -> str:
        """The version and the source, for cache keys."""
        return f"{self.version}+{source_digest(self.location) if self.location else ''}"


def location_of(module: types.ModuleType) -> Path | None:
    """Return the folder of the outermost regular package around a module, or its single file."""
    parts = module.__name__.split(".")
    for depth in range(1, len(parts) + 1):
        outer = sys.modules.get(".".join(parts[:depth]), module)
        if file := getattr(outer, "__file__", None):
            return Path(file).parent if hasattr(outer, "__path__") else Path(file)
    return None


def source_digest(location: Path) -> str:
    """Hash a file, or every file in a folder, whatever its place and line endings."""
    digest = hashlib.sha256()
    for file in sorted(location.rglob("*")) if location.is_dir() else [location]:
        inner = file.relative_to(location)
        hidden = any(part == "__pycache__" or part.startswith(".") for part in inner.parts)
        if file.is_file() and not hidden:
            content = file.read_bytes().replace(b"\r\n", b"\n")
            digest.update(f"{inner.as_posix()}\0{len(content)}\0".encode() + content)
    return digest.hexdigest()[:16]
