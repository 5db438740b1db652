"""The cache folder: one entry a key, safe to share between runs and to delete."""

import os
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import platformdirs

from eegbench.store.documents import as_json
from eegbench.store.entry import read_entry, write_entry
from eegbench.store.keys import content_key

Section = Literal["scans", "features", "folds", "results"]

# A file written this recently could change again without its timestamps moving.
_SETTLED_NS = 2_000_000_000


@dataclass(frozen=True)
class Cache:
    root: Path

    @classmethod
    def default(cls) -> "Cache":
        """Return the cache at ``EEGBENCH_CACHE``, or in the platform's user folder."""
        root = os.environ.get("EEGBENCH_CACHE") or platformdirs.user_cache_dir("eegbench")
        return cls(Path(root).expanduser().absolute())

    def path(self, section: Section, key: str) -> Path:
        return self.root / section / key[:2] / f"{key[2:40]}.entry"

    def remember(self, what: Any, files: Iterable[Path], compute: Callable[[], Any]) -> Any:
        """Return ``compute()`` as JSON values, from the cache while ``files`` are unchanged."""
        try:
            stats = [(os.path.abspath(file), os.stat(file)) for file in files]
        except OSError:
            stats = []  # compute() will say which file is missing.
        if not stats or any(0 <= time.time_ns() - s.st_ctime_ns < _SETTLED_NS for _, s in stats):
            return as_json(compute())
        stamps = [(name, s.st_size, s.st_mtime_ns, s.st_ctime_ns, s.st_ino) for name, s in stats]
        path = self.path("scans", content_key(what, stamps))
        if entry := read_entry(path):
            return entry.meta
        value = as_json(compute())
        write_entry(path, value)
        return value
