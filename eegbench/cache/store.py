"""The cache folder: one checksummed entry a key, safe to share between runs and to delete.

An entry holds its arrays' bytes, JSON about them, that JSON's length in 8 bytes, and the SHA-256
of all that.
"""

from __future__ import annotations

import contextlib
import hashlib
import json
import os
import time
import typing
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import numpy as np
import platformdirs

from eegbench.cache.keys import content_key
from eegbench.errors import RunError
from eegbench.files import PARTIAL_SUFFIX, as_json, as_path, atomic_write, json_default

_LENGTH_BYTES, _CHECKSUM_BYTES, _ALIGNMENT, _CHUNK_BYTES = 8, 32, 64, 1 << 20
Section = Literal["scans", "features", "folds", "results"]
# A file written this recently could change again without its timestamps moving.
_SETTLED_NS = 2_000_000_000
SECTIONS: tuple[Section, ...] = typing.get_args(Section)
_DAY_S = 86_400
_ABANDONED_S = 3_600  # A half-written file this old belongs to a run that was killed.


@dataclass(frozen=True)
class Entry:
    """An entry that passed its checksum. ``layout`` gives each array's offset, type and shape."""

    path: Path
    meta: Any
    layout: Mapping[str, tuple[int, str, Sequence[int]]]

    def mapped(self, name: str) -> np.ndarray:
        """Return one array, memory-mapped and read-only."""
        offset, dtype, shape = self.layout[name]
        if 0 in shape:
            return np.empty(shape, dtype)
        return np.asarray(np.memmap(self.path, dtype, "r", offset, tuple(shape)))

    def array(self, name: str) -> np.ndarray:
        """Return a copy of one array, which keeps no file open."""
        return self.mapped(name).copy()

    def arrays(self) -> dict[str, np.ndarray]:
        return {name: self.array(name) for name in self.layout}


def write_entry(
    path: Path, meta: Any, arrays: Mapping[str, Sequence[np.ndarray]] | None = None
) -> None:
    """Store ``meta`` and arrays, each given in pieces to be joined along the first axis."""
    digest, layout = hashlib.sha256(), {}
    with _unless_in_use(path), atomic_write(path, durable=False) as file:

        def put(content: bytes) -> None:
            digest.update(content)
            file.write(content)

        for name, pieces in (arrays or {}).items():
            put(bytes(-file.tell() % _ALIGNMENT))
            dtype, shape = pieces[0].dtype, (sum(map(len, pieces)), *pieces[0].shape[1:])
            layout[name] = (file.tell(), dtype.str, shape)
            for piece in pieces:
                put(piece.astype(dtype, copy=False).tobytes())
        text = json.dumps([meta, layout], default=json_default).encode()
        put(text + len(text).to_bytes(_LENGTH_BYTES, "little"))
        file.write(digest.digest())


@contextlib.contextmanager
def _unless_in_use(path: Path) -> Iterator[None]:
    """Windows cannot replace a file that another run has mapped. If whole, that one serves."""
    try:
        yield
    except RunError as error:
        if not (isinstance(error.__cause__, PermissionError) and read_entry(path)):
            raise


def read_entry(path: Path) -> Entry | None:
    """Return the entry, or None when it is absent or damaged and has to be computed."""
    digest = hashlib.sha256()
    try:
        with path.open("rb") as file:
            covered = os.fstat(file.fileno()).st_size - _CHECKSUM_BYTES
            for done in range(0, covered, _CHUNK_BYTES):
                digest.update(file.read(min(_CHUNK_BYTES, covered - done)))
            if covered < _LENGTH_BYTES or file.read() != digest.digest():
                return None
            file.seek(covered - _LENGTH_BYTES)
            length = int.from_bytes(file.read(_LENGTH_BYTES), "little")
            file.seek(covered - _LENGTH_BYTES - length)
            meta, layout = json.loads(file.read(length))
    except OSError:
        return None
    with contextlib.suppress(OSError):
        os.utime(path)  # Pruning goes by last use.
    return Entry(path, meta, layout)


def read_finished(path: Path) -> Entry:
    """Read an entry that a task has finished."""
    if entry := read_entry(path):
        return entry
    raise RunError(f"{path} was removed or damaged during the run. Repeat the command.")


@dataclass(frozen=True)
class Cache:
    root: Path

    @classmethod
    def default(cls) -> Cache:
        """Return the cache at ``EEGBENCH_CACHE``, or in the platform's user folder."""
        root = os.environ.get("EEGBENCH_CACHE") or platformdirs.user_cache_dir("eegbench")
        return cls(as_path(root).absolute())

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


@dataclass(frozen=True)
class CachedFile:
    path: Path
    section: Section
    size: int
    idle_s: float


def cached_files(cache: Cache) -> list[CachedFile]:
    """Return the cache's files, the most recently used first."""
    found, now = [], time.time()
    for section in SECTIONS:
        for path in (cache.root / section).glob("[0-9a-f][0-9a-f]/*"):
            if path.suffix in (".entry", PARTIAL_SUFFIX):
                with contextlib.suppress(FileNotFoundError):  # Another run may rename it.
                    stat = path.stat()
                    found.append(
                        CachedFile(path, section, stat.st_size, max(now - stat.st_mtime, 0))
                    )
    return sorted(found, key=lambda stored: stored.idle_s)


def prune(cache: Cache, older_than_days: float | None, max_bytes: float | None) -> list[CachedFile]:
    """Remove what was not used for so long, then the least recently used beyond a size."""
    removed, total = [], 0
    for stored in cached_files(cache):
        if stored.path.suffix == PARTIAL_SUFFIX:
            unwanted = stored.idle_s > _ABANDONED_S
        else:
            total += stored.size
            unwanted = (max_bytes is not None and total > max_bytes) or (
                older_than_days is not None and stored.idle_s >= older_than_days * _DAY_S
            )
        if unwanted:
            stored.path.unlink(missing_ok=True)
            removed.append(stored)
    return removed
