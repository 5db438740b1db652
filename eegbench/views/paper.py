"""``eegbench table``: results as a table for a paper, in Markdown, LaTeX or CSV."""

from __future__ import annotations

import shlex
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import accumulate
from pathlib import Path
from typing import Any

import pandas as pd

from eegbench.data.opening import Names, as_list
from eegbench.errors import InputError, unknown_name
from eegbench.evaluation.claims import CLAIM_COLUMNS
from eegbench.evaluation.comparison import (
    ComparedScore,
    ComparisonGroup,
    method_of,
    over_seeds,
    setting_of,
    side_by_side,
)
from eegbench.evaluation.options import command_words
from eegbench.evaluation.results import Result
from eegbench.files import PathLike, as_path, require_writable, write_text
from eegbench.leaderboard.suite import canonical_name, select_rows
from eegbench.plugin_api.registry import Registry
from eegbench.views import prose
from eegbench.views.scores import blocks_html, comparison_rows, data_name, heading, line_notes
from eegbench.views.sources import newest_of_each, results_in, row_id
from eegbench.views.tables import Content, TextTable, html_paragraphs, number, one_line
from eegbench.views.wide import WideTable

SUFFIXES = {"markdown": "md", "latex": "tex", "csv": "csv"}
_OF_MEAN = (
    *("dataset", "task", "protocol", "plugin", "synthetic", "n_subjects", "published"),
    *("accuracy", "ci_low", "ci_high", "chance", "shared"),
    *("held_out", "above_chance", "selected_on_test", "nested_accuracy"),
)
_OF_SEEDS = ("seed_min", "seed_max", "seed_sd")
_OF_TEST = ("n_paired", "difference", "effect_size", "p_value", "p_holm")


def format_named(text: str) -> str:
    """Read a format's name, or its files' suffix."""
    for name, suffix in SUFFIXES.items():
        if text.strip().casefold() in (name, suffix):
            return name
    raise unknown_name("format", text, SUFFIXES)


@dataclass(frozen=True)
class PaperTable:
    """A table for a paper, made by ``eegbench.table``. ``str()`` gives the text to paste.

    Attributes
    ----------
    format : str
        markdown, latex or csv.
    methods : str
        The methods paragraph, as plain text.
    citations : sequence of str
        What the methods, data, steps and protocols ask to be cited as.
    """

    format: str
    methods: str
    citations: Sequence[str]
    _blocks: Sequence[ComparisonGroup] = field(repr=False)
    _wide: WideTable | None = field(repr=False)

    @classmethod
    def of(
        cls,
        results: Sequence[Result],
        format: str,
        registry: Registry,
        wide: bool = False,
        first: Sequence[str] = (),
    ) -> PaperTable:
        """The methods that ``first`` names come first, and the others as the results do."""
        ordered = _in_order(results, first, registry)
        blocks = _in_blocks(ordered, results)
        across = WideTable.of(blocks, [m.plugin for m in over_seeds(ordered)]) if wide else None
        methods = prose.methods_section(blocks, across_datasets=bool(across and across.tests))
        return cls(format, methods, prose.citations(ordered, registry), blocks, across)

    @property
    def rows(self) -> pd.DataFrame:
        """The figures, with the columns of the CSV."""
        return pd.DataFrame(self._records())

    @property
    def caption(self) -> str:
        """What a reader needs to read the table, as plain text."""
        opening = self._wide.sentences(with_marks=self.format != "csv") if self._wide else None
        return prose.caption(self._blocks, opening)

    @property
    def beside(self) -> str:
        """The words that a CSV file cannot hold. The other formats include them."""
        if self.format != "csv":
            return ""
        return "\n\n".join(map(one_line, (self.caption, self.methods, *self.citations))) + "\n"

    def files(self, path: Path) -> dict[Path, str]:
        """Return what to write where."""
        words = {path.with_name(f"{path.stem}.methods.txt"): self.beside}
        return {path: str(self)} | (words if self.beside else {})

    def __str__(self) -> str:
        if self.format == "csv":
            rows = ({k: _in_full(v) for k, v in row.items()} for row in self._records())
            return TextTable.of(rows, keep_empty=True).to_csv()
        if self.format == "latex":
            cells = self._wide.text_table() if self._wide else _under_headings(self._blocks)
            words = prose.latex_prose(self.methods, self.citations)
            return f"{cells.to_latex(self.caption)}\n{words}"
        cells = self._wide.text_table() if self._wide else _with_setting_columns(self._blocks)
        words = prose.markdown_prose(self.methods, self.citations)
        return f"{cells.to_markdown(self.caption)}\n{words}"

    def _repr_html_(self) -> str:
        words = html_paragraphs([self.methods, *self.citations])
        if self._wide:
            return self._wide.text_table().to_html() + html_paragraphs([self.caption]) + words
        return blocks_html(self._blocks) + words

    def _records(self) -> list[dict[str, Any]]:
        return self._wide.records() if self._wide else records(self._blocks)


def _under_headings(blocks: Sequence[ComparisonGroup]) -> TextTable:
    starts = accumulate(map(len, blocks), initial=0)
    table = TextTable.of(row for block in blocks for row in comparison_rows(block))
    return replace(table, headings=dict(zip(starts, map(heading, blocks), strict=False)))


def _with_setting_columns(blocks: Sequence[ComparisonGroup]) -> TextTable:
    return TextTable.of(
        {"Data": data_name(line.mean), "Protocol": line.mean.protocol, **row}
        for block in blocks
        for line, row in zip(block, comparison_rows(block), strict=True)
    )


def _in_full(value: Any) -> Content:
    if isinstance(value, bool):
        return str(value).lower()
    return number(value) if isinstance(value, float) else value


def records(blocks: Sequence[ComparisonGroup]) -> list[dict[str, Any]]:
    return [_record(line) for block in blocks for line in block]


def _record(line: ComparedScore) -> dict[str, Any]:
    mean, versus = line.mean, line.versus
    tested = dict.fromkeys(_OF_TEST)
    if versus and (test := versus.test).n_subjects:
        figures = test.n_subjects, test.difference, test.effect_size, test.p_value, versus.p_holm
        tested = dict(zip(_OF_TEST, figures, strict=True))
    return {
        **{name: mean[name] for name in _OF_MEAN},
        "caveats": " ".join(mean.caveats) if mean.caveats_checked or mean.caveats else "unknown",
        "seeds": " ".join(map(str, mean.seeds)),
        **dict(zip(_OF_SEEDS, mean.spread or (None, None, None), strict=True)),
        "against": versus.reference.plugin if versus else None,
        **tested,
        "note": ", ".join(line_notes(line)),
        **{name: mean[name] for name in CLAIM_COLUMNS},
        "options": shlex.join(command_words(mean.options)),
        "n_dropped": mean.n_dropped,
        "n_common_trials": versus.pairs.n_common if versus else None,
    }


def table(
    source: Any = "results",
    *,
    format: str | None = None,
    out: PathLike | None = None,
    against: str | None = None,
    plugin: Names = None,
    dataset: Names = None,
    task: Names = None,
    protocol: Names = None,
    wide: bool = False,
) -> PaperTable:
    """Return stored results as a table for a paper, with a methods paragraph and citations.

    Nothing is computed again.

    Parameters
    ----------
    source : str, path, DataFrame, Result or list of those
        A folder or file of results, a leaderboard or its suite, or what ``run`` returned.
    format : {"markdown", "latex", "csv"}, optional
        By default that of ``out``, or else markdown.
    out : str or path, optional
        The file to write. Beside ``NAME.csv``, the words go to ``NAME.methods.txt``.
    against : str, optional
        The method that the others are tested against. By default the first: as ``plugin`` names
        them, or else as the results come, which in a folder is by name.
    plugin, dataset, task, protocol : str or list of str, optional
        Keep only the results that have one of these values.
    wide : bool
        Give one row to each method and one column to each dataset, and test each method against
        the first across the datasets.

    Returns
    -------
    PaperTable
        ``str()`` of it is the text to paste. It also has ``rows`` (a DataFrame), ``caption``,
        ``methods`` and ``citations``.

    Examples
    --------
    >>> import eegbench
    >>> rows = eegbench.run("chance", "demo[subjects=2,days=1]", progress=False)
    >>> list(eegbench.table(rows, wide=True).rows["plugin"])
    ['chance']
    """
    path = None if out is None else as_path(out)
    form, registry = _format(format, path), Registry()
    if not (found := list(results_in(source))):
        raise InputError("No result is given. Give the --out folder of 'eegbench run'.")
    filters = {"plugin": plugin, "dataset": dataset, "task": task, "protocol": protocol}
    kept = set(select_rows(map(row_id, found), registry, **filters))
    results = newest_of_each(result for result in found if row_id(result) in kept)
    made = PaperTable.of(results, form, registry, wide, [*as_list(against), *as_list(plugin)])
    if path:
        require_writable(path.parent)
        for file, text in made.files(path).items():
            write_text(file, text)
    return made


def _format(named: str | None, path: Path | None) -> str:
    if path and path.exists() and not path.is_file():
        raise InputError(f"{path} is not a file. Give --out one, such as table.md.")
    suffix = path.suffix[1:].casefold() if path else ""
    implied = next((name for name, own in SUFFIXES.items() if suffix in (name, own)), None)
    if named is None:
        if path and not implied:
            raise InputError(f"{path} names no format. End it in .md, .tex or .csv.")
        return implied or "markdown"
    if implied not in (None, form := format_named(named)):
        raise InputError(f"{path} is named like {implied}, but the format is {form}. Change one.")
    return form


def _in_order(results: Sequence[Result], first: Sequence[str], registry: Registry) -> list[Result]:
    """Put the named methods first, and the others in the order of their arrival."""
    named = []
    for name in first:
        forms = [row.plugin for row in select_rows(map(row_id, results), registry, plugin=name)]
        exact = canonical_name("plugin", name, registry)
        named += sorted(forms, key=exact.__ne__)
    plugins = list(dict.fromkeys([*named, *(result["plugin"] for result in results)]))
    methods = list(dict.fromkeys(map(method_of, results)))
    return sorted(results, key=lambda r: (plugins.index(r["plugin"]), methods.index(method_of(r))))


def _in_blocks(results: Sequence[Result], arrived: Sequence[Result]) -> list[ComparisonGroup]:
    """The data and then the protocols keep the order of their arrival."""
    data = list(dict.fromkeys(setting_of(result)[:-1] for result in arrived))
    settings = list(dict.fromkeys(map(setting_of, arrived)))

    def place(block: ComparisonGroup) -> tuple[int, int]:
        own = setting_of(block[0].mean.results[0])
        return data.index(own[:-1]), settings.index(own)

    return sorted(side_by_side(results), key=place)
