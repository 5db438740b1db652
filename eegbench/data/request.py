"""What a dataset's ``read`` is given."""

import os
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import platformdirs

from eegbench.store.cache import Cache


@dataclass(frozen=True)
class DataRequest:
    """What the user asked for. The core filters by task and subject afterwards in any case.

    source: the ``--dataset`` value without its parameters: a name, or text that was claimed.
    folder: the dataset's own folder, which may not exist yet.
    may_download: false when the user named the folder, which must then hold the data.
    subjects: None is all. Lets a dataset fetch and read only what is needed.
    """

    source: str
    folder: Path
    task: str
    subjects: Sequence[str] | None = None
    may_download: bool = True
    _owner: Sequence[str] = field(default=(), repr=False)
    _cache: Cache | None = field(default=None, repr=False)

    def remember(self, name: str, files: Iterable[Path], compute: Callable[[], Any]) -> Any:
        """Return the JSON value ``compute()``, reused until the files or the plugin change."""
        if self._cache is None:
            return compute()
        return self._cache.remember([self._owner, name], files, compute)


def data_root() -> Path:
    """Return ``EEGBENCH_DATA``, or the platform's user folder. It holds one folder a dataset."""
    root = os.environ.get("EEGBENCH_DATA") or platformdirs.user_data_dir("eegbench")
    return Path(root).expanduser().absolute()
