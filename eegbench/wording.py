"""Pieces of sentences."""

from collections.abc import Iterable

_NAMED = 3


def first_few(names: Iterable[str], most: int = _NAMED) -> str:
    """Return the first few names, and how many more there are."""
    unique = list(dict.fromkeys(names))
    named = ", ".join(unique[:most])
    return f"{named} and {len(unique) - most} more" if len(unique) > most else named


def count_noun(count: int, noun: str) -> str:
    plural = "" if count == 1 else "es" if noun.endswith("s") else "s"
    return f"{count:,} {noun}{plural}"


def share_of(fraction: float) -> str:
    return f"{fraction:.1%}" if fraction >= 0.001 else "Under 0.1%"
