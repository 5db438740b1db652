"""Comparing, ordering and listing the names that people give."""

import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from fnmatch import fnmatchcase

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


def matching(wanted: str, present: Iterable[str]) -> list[str]:
    """Return the names that are ``wanted``, in any letter case. ``*`` and ``?`` are wildcards.

    A name such as ``Stimulus/S  1`` also answers to its last part.
    """
    keys = {name: folded(name) for name in present}
    wild = re.sub(r"\*+", "*", folded(wanted))
    glob = wild.replace("[", "[[]")
    for fits in (
        lambda key: key == wild,
        lambda key: key.rpartition("/")[2] == wild,
        lambda key: fnmatchcase(key, glob),
    ):
        if found := [name for name, key in keys.items() if fits(key)]:
            return found
    return []


def numbered_repeats(names: Sequence[str], but: Collection[str] = ()) -> list[str]:
    """Tell apart the names that repeat, as ``x`` and ``x (2)``. Those in ``but`` stay the same."""
    seen: Counter[str] = Counter()
    apart, kept = [], set(map(folded, but))
    for name in names:
        seen[key := folded(name)] += 1
        apart.append(f"{name} ({seen[key]})" if key and seen[key] > 1 and key not in kept else name)
    return apart
