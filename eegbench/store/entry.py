"""A cache entry: arrays that can be memory-mapped, JSON about them, and a checksum.

The file holds the arrays' bytes, the JSON, its length in 8 bytes, and the SHA-256 of all that.
"""

from __future__ import annotations

import contextlib
import hashlib
import json
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from eegbench.errors import RunError
from eegbench.store.atomic import atomic_write
from eegbench.store.documents import plain

_LENGTH_BYTES, _CHECKSUM_BYTES, _ALIGNMENT, _CHUNK_BYTES = 8, 32, 64, 1 << 20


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
        text = json.dumps([meta, layout], default=plain).encode()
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
