"""What a dataset's ``read`` is given."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any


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
    _remember: Callable[..., Any] | None = field(default=None, repr=False)

    def remember(self, name: str, files: Iterable[Path], compute: Callable[[], Any]) -> Any:
        """Return the JSON value ``compute()``, reused until the files or the plugin change."""
        return self._remember(name, files, compute) if self._remember else compute()
