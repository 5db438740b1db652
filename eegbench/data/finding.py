"""Finding a dataset's files, however deep its copy was unpacked."""

import os
import re
from pathlib import Path


def find_files(folder: Path, pattern: str) -> list[Path]:
    """Return the files whose path ends with a match of ``pattern``, in any letter case.

    pattern: a regular expression for one or more whole path components, joined by ``/``.
    Links are followed. What archivers and unfinished downloads hide is passed over.
    """
    ending = re.compile(f"(?:^|/)(?:{pattern})$", re.IGNORECASE)
    found, seen = [], set()
    for parent, folders, names in os.walk(folder, followlinks=True):
        if (real := os.path.realpath(parent)) in seen:
            folders.clear()
            continue
        seen.add(real)
        folders[:] = sorted(name for name in folders if not name.startswith((".", "__MACOSX")))
        paths = (Path(parent, name) for name in names if not name.startswith("."))
        found += [path for path in paths if ending.search(path.as_posix())]
    return sorted(found)
