"""A table for a paper, in one of three formats."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from eegbench.comparing.blocks import Block, side_by_side
from eegbench.comparing.cells import blocks_html
from eegbench.errors import unknown
from eegbench.registry.registry import Registry
from eegbench.store.display import paragraphs
from eegbench.store.results import Result
from eegbench.tabulating import markup, prose
from eegbench.tabulating.figures import as_csv, records

SUFFIXES = {"markdown": "md", "latex": "tex", "csv": "csv"}

_MARKUP = {
    "markdown": (markup.markdown_table, markup.markdown_prose),
    "latex": (markup.latex_table, markup.latex_prose),
}


def format_named(text: str) -> str:
    """Read a format's name, or its files' suffix."""
    for name, suffix in SUFFIXES.items():
        if text.strip().casefold() in (name, suffix):
            return name
    raise unknown("format", text, SUFFIXES)


@dataclass(frozen=True)
class PaperTable:
    """``str()`` gives the text to paste. ``methods`` and ``citations`` are plain text."""

    format: str
    methods: str
    citations: Sequence[str]
    _blocks: Sequence[Block] = field(repr=False)

    @classmethod
    def of(cls, results: Sequence[Result], format: str, registry: Registry) -> PaperTable:
        blocks = side_by_side(results)
        return cls(
            format, prose.methods_section(blocks), prose.citations(results, registry), blocks
        )

    @property
    def rows(self) -> pd.DataFrame:
        """The figures, with the columns of the CSV."""
        return pd.DataFrame(records(self._blocks))

    @property
    def beside(self) -> str:
        """The words that a CSV file cannot hold. The other formats include them."""
        if self.format in _MARKUP:
            return ""
        parts = (prose.caption(self._blocks), self.methods, *self.citations)
        return "\n\n".join(map(markup.one_line, parts)) + "\n"

    def files(self, path: Path) -> dict[Path, str]:
        """Return what to write where."""
        words = {path.with_name(f"{path.stem}.methods.txt"): self.beside}
        return {path: str(self)} | (words if self.beside else {})

    def __str__(self) -> str:
        if self.format not in _MARKUP:
            return as_csv(records(self._blocks))
        table, words = _MARKUP[self.format]
        caption = prose.caption(self._blocks)
        return f"{table(self._blocks, caption)}\n{words(self.methods, self.citations)}"

    def _repr_html_(self) -> str:
        return blocks_html(self._blocks) + paragraphs([self.methods, *self.citations])
