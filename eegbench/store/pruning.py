"""The cache's size, and freeing it. Only files that the cache wrote are ever removed."""

import contextlib
import time
import typing
from dataclasses import dataclass
from pathlib import Path

from eegbench.store.atomic import PARTIAL_SUFFIX
from eegbench.store.cache import Cache, Section

SECTIONS: tuple[Section, ...] = typing.get_args(Section)

_DAY_S = 86_400
_ABANDONED_S = 3_600  # A half-written file this old belongs to a run that was killed.


@dataclass(frozen=True)
class Stored:
    path: Path
    section: Section
    size: int
    idle_s: float


def contents(cache: Cache) -> list[Stored]:
    """Return the cache's files, the most recently used first."""
    found, now = [], time.time()
    for section in SECTIONS:
        for path in (cache.root / section).glob("[0-9a-f][0-9a-f]/*"):
            if path.suffix in (".entry", PARTIAL_SUFFIX):
                with contextlib.suppress(FileNotFoundError):  # Another run may rename it.
                    stat = path.stat()
                    found.append(Stored(path, section, stat.st_size, max(now - stat.st_mtime, 0)))
    return sorted(found, key=lambda stored: stored.idle_s)


def prune(cache: Cache, older_than_days: float | None, max_bytes: float | None) -> list[Stored]:
    """Remove what was not used for so long, then the least recently used beyond a size."""
    removed, total = [], 0
    for stored in contents(cache):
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
