"""``eegbench table``."""

import os
import warnings
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from eegbench.comparing.means import setting_of
from eegbench.data.opening import Names, PathLike, as_list
from eegbench.errors import DataWarning, InputError
from eegbench.given.kinds import kind_of
from eegbench.leaderboard.rows import RowId, canonical, select
from eegbench.registry.registry import Registry
from eegbench.store.atomic import write_text
from eegbench.store.results import Result, load_results, require_writable
from eegbench.tabulating.paper import SUFFIXES, PaperTable, format_named
from eegbench.wording import some

_NEEDED = ("by_subject", "classes", "tally", "sweep")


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
    path = None if out is None else Path(out).expanduser()
    form, registry = _format(format, path), Registry()
    if not (found := list(_results(source))):
        raise InputError("No result is given. Give the --out folder of 'eegbench run'.")
    filters = {"plugin": plugin, "dataset": dataset, "task": task, "protocol": protocol}
    kept = set(select(map(_id, found), registry, **filters))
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
        if not (stored := load_results(Path(source).expanduser())):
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
        outdated += [str(name)] * (len(same) < len(alike))
    if outdated:
        warnings.warn(
            f"Several results are called {some(outdated, 1)}, as after a change of code. The "
            "newest is shown. So that no mean mixes versions, store each in a folder of its own.",
            DataWarning,
            stacklevel=1,
        )
    return kept


def _in_order(results: Sequence[Result], first: Sequence[str], registry: Registry) -> list[Result]:
    """Put the named methods first within each task and protocol, and those in order of arrival."""
    named = []
    for name in first:
        forms = [row.plugin for row in select(map(_id, results), registry, plugin=name)]
        exact = canonical("plugin", name, registry)
        named += sorted(forms, key=exact.__ne__)
    methods = list(dict.fromkeys([*named, *(result["plugin"] for result in results)]))
    data = list(dict.fromkeys(setting_of(result)[:-1] for result in results))
    settings = list(dict.fromkeys(map(setting_of, results)))

    def place(result: Result) -> tuple[int, int, int]:
        own = setting_of(result)
        return data.index(own[:-1]), settings.index(own), methods.index(result["plugin"])

    return sorted(results, key=place)
