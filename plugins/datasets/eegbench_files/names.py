"""Comparing, ordering and listing the names that people give."""

import re
import unicodedata
from collections.abc import Iterable

_LISTED = 12


def folded(name: str) -> str:
    """Return a name without what a slip of the hand changes: case, width, spaces, a full stop."""
    bare = "".join(unicodedata.normalize("NFKC", name).casefold().split())
    return bare.removesuffix(".") or bare


def natural(name: str) -> list[str | int]:
    """Return a sort key that puts 2 before 10."""
    return [int(part) if i % 2 else part for i, part in enumerate(re.split(r"(\d+)", name))]


def listed(names: Iterable[str]) -> str:
    unique = list(dict.fromkeys(names))
    rest = len(unique) - _LISTED
    return ", ".join(unique[:_LISTED]) + (f" and {rest} more" if rest > 0 else "")
