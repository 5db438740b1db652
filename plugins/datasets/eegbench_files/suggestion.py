"""What a folder or a recording without labels holds, and the parameters that may read it."""

import re
import warnings
from collections import Counter, defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from eegbench import DataRequest, InputError
from eegbench_files.events import likeliest, usable
from eegbench_files.loading import describe
from eegbench_files.names import natural
from eegbench_files.options import Options, typable
from eegbench_files.paths import ending_of

_MOST_REMEDIES = 8
_SUBJECT = re.compile(r"(?i)(s|su[bj]\w*?|p|participant|person|name|user|vp)[ _-]?\d+")
_SESSION = re.compile(r"(?i)(ses|session|day)[ _-]?\d+")
_COUNTED = re.compile(r"(?i)(r|run|t|trial|rec\w*?|take|block)?[ _-]?\d+")
_MOST_PARTS = 6


def survey(
    files: Mapping[str, Path],
    request: DataRequest,
    options: Options,
    read: Callable[[Options], object],
    needs_pattern: bool,
) -> dict[str, Any]:
    """Return what ``inspect`` shows. ``read`` tries parameters, and raises if they fail."""
    ending_by_name = {name: ending_of(file) or "" for name, file in files.items()}
    endings = Counter(ending_by_name.values())
    sizes: Counter[str] = Counter()
    for name, file in files.items():
        sizes[ending_by_name[name]] += file.stat().st_size
    ending = sizes.most_common(1)[0][0]  # Notes and lists may outnumber the recordings.
    main = {name: file for name, file in files.items() if ending_by_name[name] == ending}
    largest = max(main.values(), key=lambda file: file.stat().st_size)
    options, _ = _mended(options, partial(describe, largest.absolute(), str(largest), request))
    readable, shapes, counts, problems = _examine(main, request, options)
    if not readable:
        raise problems[0]
    folders = Counter(name.rpartition("/")[0] for name in files if "/" in name)
    found = {"Formats": dict(endings.most_common()), "Folders": folders, "Recordings": shapes}
    for place, own in counts.items():
        found[f"Events in {place}"] = {label: own[label] for label in sorted(own, key=natural)}
    notes = [f"{len(problems):,} cannot be read. The first: {problems[0]}"] if problems else []
    if marked := likeliest(counts):
        options = replace(options, events=typable(marked))
    if needs_pattern and not options.pattern:
        options = replace(options, pattern=guess_pattern(readable, ending, with_label=not marked))
    if not (marked or "{label}" in (options.pattern or "")):
        notes.append(
            "Neither events nor paths seem to give two classes. Name them with events= or "
            "pattern=, or list the trials in a table with the columns file, subject and label."
        )
        return {"found": _filled(found), "try": None, "warnings": notes}
    options, problem = _mended(options, read)
    if problem:
        notes.append(f"Still to be settled: {problem}")
    notes.append("The value below is a guess. Check each parameter against how you recorded.")
    return {"found": _filled(found), "try": str(options), "warnings": notes}


def _examine(
    files: Mapping[str, Path], request: DataRequest, options: Options
) -> tuple[list[str], Counter[str], dict[str, Counter[str]], list[InputError]]:
    readable, problems = [], []
    shapes: Counter[str] = Counter()
    counts: dict[str, Counter[str]] = defaultdict(Counter)
    for name, file in files.items():
        try:
            _, header, events = describe(file.absolute(), str(file), request, options)
            for place, own in usable(events()).items():
                counts[place].update(event.label for event in own)
        except InputError as error:
            problems.append(error)
            continue
        readable.append(name)
        sfreq = Counter(each.sfreq for each in header.channels).most_common(1)[0][0]
        rate = f"{sfreq:g} Hz" if sfreq else "an unknown rate"
        shapes[f"{len(header.channels)} columns or channels at {rate}"] += 1
    return readable, shapes, counts, problems


def _mended(options: Options, attempt: Callable[[Options], object]) -> tuple[Options, str]:
    """Follow the remedies that refusals name. Return where they lead, and what is left."""
    problem = ""
    for _ in range(_MOST_REMEDIES):
        try:
            with warnings.catch_warnings(action="ignore"):
                attempt(options)
            return options, ""
        except InputError as error:
            problem, changes = str(error), getattr(error, "changes", {})
            # Only the user can know that a clock is wrong.
            if not changes or "clock" in changes:
                break
            options = replace(options, **changes)
    return options, problem


def _filled(found: Mapping[str, Mapping[str, int]]) -> dict[str, dict[str, int]]:
    return {heading: dict(counts) for heading, counts in found.items() if counts}


def guess_pattern(paths: Sequence[str], ending: str, with_label: bool) -> str:
    """Return a pattern for the commonest depth of these paths, which all have this ending."""
    depth = Counter(path.count("/") for path in paths).most_common(1)[0][0]
    rows = [path[: -len(ending)].split("/") for path in paths if path.count("/") == depth]
    words, gaps = _words([row.pop() for row in rows])
    columns = [*zip(*rows, strict=True), *words]
    fields = ["*"] * len(columns)
    for name, form in (("subject", _SUBJECT), ("session", _SESSION)):
        if found := [at for at, own in enumerate(columns) if all(map(form.fullmatch, own))]:
            fields[found[0]] = f"{{{name}}}"
    known = [columns[at] for at, field in enumerate(fields) if field != "*"]
    free = []
    for at, own in enumerate(columns):
        # A part that only repeats another, as a file named after its folder does, says nothing.
        repeats = any(
            len(set(zip(own, each, strict=True))) == len(set(own)) == len(set(each))
            for each in known
        )
        is_short_list = len(own) <= 12 and not re.search(r"\d{3}", " ".join(own))
        groups = len(set(own)) > 1 and (len(set(own)) < len(own) or is_short_list)
        if fields[at] == "*" and groups and not repeats:
            free.append(at)
            known.append(own)
    worded = [at for at in free if not all(map(_COUNTED.fullmatch, columns[at]))]
    if with_label and (labels := worded or free):
        shared = [at for at in labels if len(set(columns[at])) < len(columns[at])]
        plain = [at for at in shared if not re.search(r"\d", "".join(columns[at]))]
        fields[(plain or shared or labels)[-1 if worded else 0]] = "{label}"
    rest = [at for at in worded if fields[at] == "*" and "{subject}" not in fields]
    rest = [at for at in rest if "{label}" not in fields[:at] or at < depth]
    if rest and (len(set(columns[rest[0]])) < len(rows) or not with_label):
        fields[rest[0]] = "{subject}"
    if not any(field != "*" for field in fields[depth:]):
        return "/".join([*fields[:depth], f"*{ending}"])
    name = "".join(field + gap for field, gap in zip(fields[depth:], gaps, strict=True))
    return typable("/".join([*fields[:depth], name + ending]))


def _words(stems: Sequence[str]) -> tuple[list[tuple[str, ...]], list[str]]:
    """Split names at a sign that all have. Return the columns, and what follows each."""
    for sign in "_- ":
        counts = {stem.count(sign) for stem in stems}
        if count := min(*counts, _MOST_PARTS - 1):
            words = list(zip(*(stem.split(sign, count) for stem in stems), strict=True))
            return words, [*sign * count, ""]
    return [tuple(stems)], [""]
