"""``eegbench table``: results as a table for a paper, in Markdown, LaTeX or CSV."""

from __future__ import annotations

import os
import warnings
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import accumulate
from pathlib import Path
from typing import Any

import pandas as pd

from eegbench.data.identity import kind_of
from eegbench.data.opening import Names, as_list
from eegbench.errors import DataWarning, InputError, unknown_name
from eegbench.evaluation.comparison import ComparedScore, ComparisonGroup, setting_of, side_by_side
from eegbench.evaluation.results import Result, load_results
from eegbench.files import PathLike, as_path, require_writable, write_text
from eegbench.leaderboard.suite import RowId, canonical_name, select_rows
from eegbench.plugin_api.registry import Registry
from eegbench.views import prose
from eegbench.views.scores import blocks_html, comparison_rows, data_name, heading, line_notes
from eegbench.views.tables import Content, TextTable, html_paragraphs, number, one_line
from eegbench.wording import first_few

SUFFIXES = {"markdown": "md", "latex": "tex", "csv": "csv"}
_OF_MEAN = (
    *("dataset", "task", "protocol", "plugin", "synthetic", "n_subjects", "published"),
    *("accuracy", "ci_low", "ci_high", "chance", "shared"),
    *("held_out", "above_chance", "selected_on_test", "nested_accuracy"),
)
_OF_SEEDS = ("seed_min", "seed_max", "seed_sd")
_OF_TEST = ("n_paired", "difference", "effect_size", "p_value", "p_holm")
_NEEDED = ("by_subject", "classes", "tally", "sweep")


def format_named(text: str) -> str:
    """Read a format's name, or its files' suffix."""
    for name, suffix in SUFFIXES.items():
        if text.strip().casefold() in (name, suffix):
            return name
    raise unknown_name("format", text, SUFFIXES)


@dataclass(frozen=True)
class PaperTable:
    """``str()`` gives the text to paste. ``methods`` and ``citations`` are plain text."""

    format: str
    methods: str
    citations: Sequence[str]
    _blocks: Sequence[ComparisonGroup] = field(repr=False)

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
        if self.format != "csv":
            return ""
        parts = (prose.caption(self._blocks), self.methods, *self.citations)
        return "\n\n".join(map(one_line, parts)) + "\n"

    def files(self, path: Path) -> dict[Path, str]:
        """Return what to write where."""
        words = {path.with_name(f"{path.stem}.methods.txt"): self.beside}
        return {path: str(self)} | (words if self.beside else {})

    def __str__(self) -> str:
        blocks = self._blocks
        if self.format == "csv":
            rows = ({k: _in_full(v) for k, v in row.items()} for row in records(blocks))
            return TextTable.of(rows, keep_empty=True).to_csv()
        if self.format == "latex":
            words = prose.latex_prose(self.methods, self.citations)
            return f"{_under_headings(blocks).to_latex(prose.caption(blocks))}\n{words}"
        words = prose.markdown_prose(self.methods, self.citations)
        return f"{_with_setting_columns(blocks).to_markdown(prose.caption(blocks))}\n{words}"

    def _repr_html_(self) -> str:
        return blocks_html(self._blocks) + html_paragraphs([self.methods, *self.citations])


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
) -> PaperTable:
    """Return stored results as a table for a paper. Nothing is computed again.

    source: a folder or file of results, what ``run`` returned, a ``Result``, or a list of those.
    format: markdown, latex or csv. By default that of ``out``, or else markdown.
    out: the file to write. Beside ``NAME.csv``, the words go to ``NAME.methods.txt``.
    against: the method that the others are tested against. By default the first: as ``plugin``
        names them, or else as the results come, which in a folder is by name.
    """
    path = None if out is None else as_path(out)
    form, registry = _format(format, path), Registry()
    if not (found := list(_results(source))):
        raise InputError("No result is given. Give the --out folder of 'eegbench run'.")
    filters = {"plugin": plugin, "dataset": dataset, "task": task, "protocol": protocol}
    kept = set(select_rows(map(_id, found), registry, **filters))
    results = _one_for_each_seed(result for result in found if _id(result) in kept)
    results = _in_order(results, [*as_list(against), *as_list(plugin)], registry)
    made = PaperTable.of(results, form, registry)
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


def _results(source: Any) -> Iterator[Result]:
    if isinstance(source, Result):
        if missing := [name for name in _NEEDED if name not in source.document]:
            raise InputError(f"{source.path} lacks the field {missing[0]}. Run it again.")
        yield source
    elif isinstance(source, str | os.PathLike):
        if not (stored := load_results(as_path(source))):
            raise InputError(f"{source} holds no result. Give the --out folder of 'eegbench run'.")
        yield from _results(sorted(stored, key=_id))
    elif isinstance(source, pd.DataFrame):
        if "path" not in source or source["path"].isna().any():
            raise InputError("These rows name no stored results. Run them with a folder as out.")
        yield from _results(list(source["path"]))
    elif isinstance(source, list | tuple):
        for each in source:
            yield from _results(each)
    else:
        raise InputError(f"The source is {kind_of(source)}. Give a folder, or what run returned.")


def _id(result: Result) -> RowId:
    return RowId.of(result.document)


def _one_for_each_seed(results: Iterable[Result]) -> list[Result]:
    """Keep the newest of each. If it was also a sweep's winner, it stays marked as one."""
    repeats = defaultdict(list)
    for result in results:
        repeats[_id(result), setting_of(result)].append(result)
    kept, outdated = [], []
    for (name, _), alike in repeats.items():
        key = max(alike, key=lambda each: each.path.stat().st_mtime_ns if each.path else 0)["key"]
        same = [each for each in alike if each["key"] == key]
        kept.append(max(same, key=lambda each: (each["selected_on_test"], bool(each["sweep"]))))
        if len(same) < len(alike):
            outdated.append(str(name))
    if outdated:
        warnings.warn(
            f"Several results are called {first_few(outdated, 1)}, as after a change of code. The "
            "newest is shown. So that no mean mixes versions, store each in a folder of its own.",
            DataWarning,
            stacklevel=1,
        )
    return kept


def _in_order(results: Sequence[Result], first: Sequence[str], registry: Registry) -> list[Result]:
    """Put the named methods first within each task and protocol, and those in order of arrival."""
    named = []
    for name in first:
        forms = [row.plugin for row in select_rows(map(_id, results), registry, plugin=name)]
        exact = canonical_name("plugin", name, registry)
        named += sorted(forms, key=exact.__ne__)
    methods = list(dict.fromkeys([*named, *(result["plugin"] for result in results)]))
    data = list(dict.fromkeys(setting_of(result)[:-1] for result in results))
    settings = list(dict.fromkeys(map(setting_of, results)))

    def place(result: Result) -> tuple[int, int, int]:
        own = setting_of(result)
        return data.index(own[:-1]), settings.index(own), methods.index(result["plugin"])

    return sorted(results, key=place)
