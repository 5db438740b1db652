"""Warnings that many files or trials may share, each given once with their number."""

import warnings
from collections import defaultdict

from eegbench import DataWarning


class Notes:
    def __init__(self) -> None:
        self._places: dict[str, list[str]] = defaultdict(list)

    def add(self, text: str, place: str) -> None:
        """A text about trials starts with ``{n}``, which becomes their number."""
        self._places[text].append(place)

    def warn(self) -> None:
        for text, places in self._places.items():
            more = f" and {len(places) - 1:,} more" if len(places) > 1 else ""
            if text.startswith("{n}"):
                trials = f"{len(places):,} {'trials' if len(places) > 1 else 'trial'}"
                message = f"{trials}{text[3:]} The first is {places[0]}."
            else:
                message = f"{places[0]}{more}: {text}"
            warnings.warn(message, DataWarning, stacklevel=1)
