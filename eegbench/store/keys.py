"""Content keys, built from explicit fields and never from a ``repr`` or a pickle."""

import functools
import hashlib
import json
import os
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from eegbench.store.documents import plain

_CORE = Path(__file__).parents[1]


def content_key(*fields: Any) -> str:
    """Hash JSON values, dataclasses of them, and arrays."""
    text = json.dumps(fields, sort_keys=True, default=_as_key)
    return hashlib.sha256(text.encode()).hexdigest()


def _as_key(value: Any) -> Any:
    if getattr(value, "ndim", 0) and not value.dtype.hasobject:
        return [value.dtype.str, value.shape, hashlib.sha256(value.tobytes()).hexdigest()]
    return plain(value)


def source_digest(location: Path) -> str:
    """Hash a file, or every file in a folder, whatever its place and line endings."""
    digest = hashlib.sha256()
    for inner, file in _files(location):
        content = file.read_bytes().replace(b"\r\n", b"\n")
        digest.update(f"{inner}\0{len(content)}\0".encode() + content)
    return digest.hexdigest()[:16]


@functools.cache
def core_key(*subpackages: str) -> str:
    """Hash parts of the core's source, for cached values that those parts derive."""
    return content_key([source_digest(_CORE / name) for name in subpackages])


def named_files(values: Iterable[Any]) -> list[str]:
    """Hash each file or folder that one of these values names, such as a network's weights."""
    digests = []
    for value in values:
        if isinstance(value, tuple | list):
            digests += named_files(value)
        elif isinstance(value, str | os.PathLike) and os.path.exists(
            path := os.path.expanduser(value)
        ):
            # A separator such as '.' or '/' is a setting, though a folder has that name too.
            files = _files(Path(path)) if any(map(str.isalnum, path)) else ()
            digests.append(content_key([(inner, _file_digest(file)) for inner, file in files]))
    return digests


def _file_digest(file: Path) -> str:
    with file.open("rb") as content:
        return hashlib.file_digest(content, "sha256").hexdigest()


def _files(location: Path) -> Iterator[tuple[str, Path]]:
    for file in sorted(location.rglob("*")) if location.is_dir() else [location]:
        inner = file.relative_to(location)
        hidden = any(part == "__pycache__" or part.startswith(".") for part in inner.parts)
        if file.is_file() and not hidden:
            yield inner.as_posix(), file
