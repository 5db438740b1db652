"""A suite, the TOML file that fixes what a leaderboard measures, and the names of its rows."""

from __future__ import annotations

import itertools
import re
import tomllib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from eegbench.data.opening import Names, as_list
from eegbench.data.text import unicode_encoding
from eegbench.errors import InputError, unknown_name
from eegbench.evaluation.options import FLAGS, Options, command_words, frozen
from eegbench.plugin_api.parameters import join_name, split_name
from eegbench.plugin_api.registry import Registry
from eegbench.plugin_api.specs import Dataset, Method, PluginSpec, Preparation, Protocol
from eegbench.runner.study import StudyOptions

KINDS: dict[str, type[PluginSpec]] = {
    "plugin": Method,
    "dataset": Dataset,
    "protocol": Protocol,
    "step": Preparation,
}
MAX_DEPTH = 16
FORMAT_VERSION = 2
"""Format 2 added the options of a study. A suite without them stays in format 1."""
METRICS = ("accuracy", "balanced_accuracy", "kappa")
_FIELDS = {"methods": "plugin", "datasets": "dataset", "tasks": "task", "protocols": "protocol"}
_KINDS = {
    int: "a whole number",
    float: "a fraction such as 0.5",
    str: "text in quotes",
    dict: "a table",
}


class RowId(NamedTuple):
    plugin: str
    dataset: str
    task: str
    protocol: str
    seed: int

    def __str__(self) -> str:
        return f"{self.plugin} on {self.dataset} ({self.task}), {self.protocol}, seed {self.seed}"

    @classmethod
    def of(cls, row: Mapping[str, Any]) -> RowId:
        return cls(*(row[name] for name in cls._fields))


def canonical_name(field: str, text: str, registry: Registry) -> str:
    """Spell a name as results do. One that is not installed is only tidied, and never loaded."""
    if field not in KINDS:
        return text
    name, params = split_name(text)
    offers = [configured for configured in registry.all(KINDS[field]) if configured.name == name]
    return str(offers[0].with_params(params)) if offers else join_name(name, params)


def select_rows(rows: Iterable[RowId], registry: Registry, **wanted: Names) -> list[RowId]:
    """Keep the rows that have the wanted values. A name without brackets takes all its forms."""
    every = list(rows)
    kept = every
    for field, names in wanted.items():
        present = list(dict.fromkeys(getattr(row, field) for row in every))
        values = set()
        for name in as_list(names):
            exact = canonical_name(field, name, registry)
            found = {each for each in present if each == exact or each.startswith(f"{name}[")}
            if not found:
                raise unknown_name(field, name, present)
            values |= found
        kept = [row for row in kept if not values or getattr(row, field) in values]
    if every and not kept:
        raise InputError("No row matches all the filters. Drop one of them.")
    return kept


@dataclass(frozen=True)
class Benchmark:
    """One task of one dataset. ``digest`` is empty while nobody has stated it."""

    dataset: str
    task: str
    digest: str
    subjects: list[str]
    protocols: list[str]
    methods: list[str]
    options: Options

    def other_options(self, given: Options) -> str:
        """Say how a result's options are not these. A method is tuned in the parameters it has."""
        tuned = [axis for axis in self.options.get("tune", ()) if axis in given.get("tune", ())]
        flags = {name: values for name, values in given.items() if name in FLAGS}
        if frozen(flags) == frozen({**self.options, "tune": tuned}):
            return ""
        theirs, ours = (" ".join(command_words(each)) or "none" for each in (given, self.options))
        return f"its options are {theirs}, and the suite's are {ours}"


@dataclass(frozen=True)
class Remark:
    """What a ``[[skip]]`` or ``[[published]]`` block says of the rows that it covers."""

    value: Any
    covers: Mapping[str, list[str]]

    def applies_to(self, row: RowId) -> bool:
        return all(getattr(row, field) in values for field, values in self.covers.items())


@dataclass(frozen=True)
class Suite:
    """``definition`` is the parsed file, with its names in canonical form."""

    name: str
    version: int
    summary: str
    metric: str
    seeds: list[int]
    benchmarks: Sequence[Benchmark]
    skips: Sequence[Remark]
    figures: Sequence[Remark]
    definition: Mapping[str, Any]

    def __str__(self) -> str:
        return f"{self.name} v{self.version}"

    @property
    def measure(self) -> dict[str, Any]:
        """What cannot change within a version. Digests are held against each row instead."""
        return {
            "metric": self.metric,
            "seeds": sorted(self.seeds),
            "tasks": sorted((b.dataset, b.task) for b in self.benchmarks),
            "subjects": {(b.dataset, b.task): sorted(b.subjects) for b in self.benchmarks},
            "protocols": {(b.dataset, b.task): sorted(b.protocols) for b in self.benchmarks},
            "options": {(b.dataset, b.task): frozen(b.options) for b in self.benchmarks},
        }

    def rows(self) -> list[RowId]:
        return [
            RowId(method, each.dataset, each.task, protocol, seed)
            for each in self.benchmarks
            for method, protocol, seed in itertools.product(
                each.methods, each.protocols, self.seeds
            )
        ]

    def benchmark(self, row: RowId) -> Benchmark | None:
        found = (b for b in self.benchmarks if (b.dataset, b.task) == (row.dataset, row.task))
        return next(found, None)

    def reason_to_skip(self, row: RowId) -> str:
        return next((each.value for each in self.skips if each.applies_to(row)), "")

    def published(self, row: RowId) -> float | None:
        return next((each.value for each in self.figures if each.applies_to(row)), None)


def load_suite(path: Path) -> Suite:
    try:
        content = path.read_bytes()
        text = content.decode(unicode_encoding(content, path) or "utf-8")
        definition = tomllib.loads(text.removeprefix("\ufeff"))
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Check the path.") from error
    except UnicodeError as error:
        raise InputError(f"{path} is not Unicode. Save it as UTF-8.") from error
    except ValueError as error:
        raise InputError(f"{path} is not valid TOML: {error}. Correct that place.") from error
    except RecursionError:
        raise _too_deep(path) from None
    return parse_suite(path.stem, definition, path, Registry())


def _too_deep(source: Path) -> InputError:
    return InputError(f"{source} is nested over {MAX_DEPTH} levels deep. Write it flatter.")


def _is_deeper(value: Any, levels: int) -> bool:
    if not isinstance(value, dict | list):
        return False
    inner = value.values() if isinstance(value, dict) else value
    return not levels or any(_is_deeper(each, levels - 1) for each in inner)


def parse_suite(name: str, definition: dict[str, Any], source: Path, registry: Registry) -> Suite:
    """Check a definition, and rewrite its names in canonical form."""
    if _is_deeper(definition, MAX_DEPTH):
        raise _too_deep(source)
    try:
        return _parse(name, definition, registry)
    except InputError as error:
        raise InputError(f"{source}: {error}") from error


def _parse(name: str, table: Mapping[str, Any], registry: Registry) -> Suite:
    if (written_in := _value(table, "format_version", int)) not in range(1, FORMAT_VERSION + 1):
        raise InputError(
            f"it has suite format {written_in}, and this eegbench reads formats up to "
            f"{FORMAT_VERSION}. Upgrade eegbench."
        )
    _only(table, *"format_version version summary metric seeds benchmark skip published".split())
    if (version := _value(table, "version", int)) < 1:
        raise InputError(f"version is {version}. Count versions from 1.")
    if (metric := _value(table, "metric", str, METRICS[0])) not in METRICS:
        raise unknown_name("metric", metric, METRICS)
    seeds = list(dict.fromkeys(_list(table, "seeds", int, [0])))
    if not seeds or not all(0 <= seed < 2**32 for seed in seeds):
        raise InputError(f"seeds is {seeds}. Give one or more from 0 to {2**32 - 1}.")
    blocks = _list(table, "benchmark", dict)
    benchmarks = [each for block in blocks for each in _benchmarks(block, registry)]
    tasks = [f"{each.dataset} ({each.task})" for each in benchmarks]
    if twice := [task for task in tasks if tasks.count(task) > 1]:
        raise InputError(f"{twice[0]} is listed twice. Keep one.")
    skips = _remarks(table, "skip", "reason", str, registry)
    figures = _remarks(table, "published", "accuracy", float, registry)
    if wrong := [each.value for each in figures if not 0 <= each.value <= 1]:
        raise InputError(f"a published accuracy is {wrong[0]}. Give it as a fraction.")
    summary = _value(table, "summary", str, "")
    suite = Suite(name, version, summary, metric, seeds, benchmarks, skips, figures, table)
    for remark in (*skips, *figures):
        for field, values in remark.covers.items():
            listed = {getattr(row, field) for row in suite.rows()}
            if strays := [value for value in values if value not in listed]:
                raise unknown_name(f"{field} of this suite", strays[0], sorted(listed))
    return suite


def _benchmarks(block: dict[str, Any], registry: Registry) -> list[Benchmark]:
    _only(block, "dataset", "tasks", "digests", "subjects", "protocols", "methods", *FLAGS)
    dataset = canonical_name("dataset", _value(block, "dataset", str), registry)
    tasks, digests = _list(block, "tasks", str), _value(block, "digests", dict, {})
    for task, digest in digests.items():
        if task not in tasks:
            raise unknown_name("task under digests", task, tasks)
        if not re.fullmatch(r"[0-9a-f]{64}", str(digest)):
            raise InputError(
                f"the digest of {task} is not 64 hexadecimal digits. Copy it from "
                "'eegbench inspect --json'."
            )
    protocols = _canonical("protocol", _list(block, "protocols", str), registry)
    methods = _canonical("plugin", _list(block, "methods", str, []), registry)
    options = _options(block, registry)
    named = (dataset, *protocols, *methods, *options.get("prepare", ()), *options.get("tune", ()))
    if files := [name for name in named if re.search(r"\.py\b", name)]:
        raise InputError(
            f"{files[0]} is a file of code, which a suite never runs. Give the name that it "
            "offers, and bring its results in with 'eegbench leaderboard add'."
        )
    block.update(dataset=dataset, protocols=protocols, methods=methods, **options)
    subjects = _list(block, "subjects", str, [])
    return [
        Benchmark(dataset, task, digests.get(task, ""), subjects, protocols, methods, options)
        for task in tasks
    ]


def _options(block: Mapping[str, Any], registry: Registry) -> dict[str, list[str]]:
    """Spell them as results do. Like any name, a step that is not installed is only tidied."""
    given = {name: block[name] for name in FLAGS if name in block}
    for name, value in given.items():
        several = list(value.values()) if isinstance(value, dict) else [value]
        items = [item for each in several for item in (each if isinstance(each, list) else [each])]
        is_table = isinstance(value, dict) and name in ("classes", "tune")
        kinds = (str, int, float, bool) if is_table or name in ("classes", "window") else (str,)
        if (isinstance(value, dict) and not is_table) or any(type(i) not in kinds for i in items):
            raise InputError(f"{name} has the wrong form. Write it as a list of text in quotes.")
    prepare = given.pop("prepare", [])
    steps = [prepare] if isinstance(prepare, str) else prepare
    own = {"prepare": [canonical_name("step", step, registry) for step in steps]} if steps else {}
    return own | StudyOptions.read(registry, **given).as_text


def _remarks(
    table: Mapping[str, Any], heading: str, key: str, kind: type, registry: Registry
) -> list[Remark]:
    remarks = []
    for block in _list(table, heading, dict, []):
        _only(block, key, *_FIELDS)
        covers = {}
        for plural, field in _FIELDS.items():
            if plural in block:
                names = _list(block, plural, str)
                covers[field] = block[plural] = _canonical(field, names, registry)
        remarks.append(Remark(_value(block, key, kind), covers))
    return remarks


def _canonical(field: str, names: list[str], registry: Registry) -> list[str]:
    return list(dict.fromkeys(canonical_name(field, name, registry) for name in names))


def _only(table: Mapping[str, Any], *keys: str) -> None:
    if strays := [key for key in table if key not in keys]:
        raise unknown_name("key", strays[0], keys)


def _value(table: Mapping[str, Any], key: str, kind: type, default: Any = None) -> Any:
    if (value := table.get(key, default)) is None:
        raise InputError(f"{key} is missing. Add it, as {_KINDS[kind]}.")
    if type(value) is not kind:
        raise InputError(f"{key} is {value!r}. Give {_KINDS[kind]}.")
    return value


def _list(table: Mapping[str, Any], key: str, kind: type, default: list | None = None) -> list:
    values = table.get(key, default)
    form = f"[[{key}]] blocks" if kind is dict else f"a list in brackets, each item {_KINDS[kind]}"
    if default is None and not values:
        raise InputError(f"{key} is missing or empty. Add it, as {form}.")
    if not isinstance(values, list) or any(type(each) is not kind for each in values):
        raise InputError(f"{key} has the wrong form. Write it as {form}.")
    return values
