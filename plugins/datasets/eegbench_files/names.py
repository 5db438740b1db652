"""Comparing, ordering and listing the names that people give."""

import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from fnmatch import fnmatchcase

from eegbench import name_key

_LISTED = 12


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
    names, wild = list(present), re.sub(r"\*+", "*", wanted)
    key = name_key(wild)
    for fits in (
        lambda name: _spaceless(name) == _spaceless(wild),
        lambda name: name_key(name) == key,
        lambda name: name_key(name.rpartition("/")[2]) == key,
        # A key has no zeros before its numbers, which a wildcard may count on.
        lambda name: fnmatchcase(_spaceless(name), _spaceless(wild).replace("[", "[[]")),
    ):
        if found := list(filter(fits, names)):
            return found
    return []


def places_named(wanted: str, places: Collection[str]) -> list[str]:
    """As ``matching``, where a part may stand for ``structure.variable.column``."""
    forms = (wanted, f"*.{wanted}", f"{wanted}.*", f"*.{wanted}.*")
    return next(filter(None, (matching(form, places) for form in forms)), [])


def _spaceless(name: str) -> str:
    return "".join(unicodedata.normalize("NFKC", name).casefold().split())


def numbered_repeats(names: Sequence[str], but: Collection[str] = ()) -> list[str]:
    """Tell apart the names that repeat, as ``x`` and ``x (2)``. Those in ``but`` stay the same."""
    seen: Counter[str] = Counter()
    apart, kept = [], set(map(_spaceless, but))
    for name in names:
        seen[key := _spaceless(name)] += 1
        apart.append(f"{name} ({seen[key]})" if key and seen[key] > 1 and key not in kept else name)
    return apart
