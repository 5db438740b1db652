"""Guessing from the paths of files which part names the subject, the session and the label."""

import re
from collections import Counter
from collections.abc import Sequence

from eegbench_files.options import typable

_SUBJECT = re.compile(
    r"(?i)(s|su[bj]\w*?|p|pp|pt|par|participant|patient|person|name|user|vp)[ ._-]?\d+"
)
_SESSION = re.compile(r"(?i)(ses|session|day)[ ._-]?\d+")
COUNTED = re.compile(r"(?i)(r|run|t|trial|rec\w*?|take|block)?[ _-]?\d+")
_DATED = re.compile(r"(19|20)\d\d[._-]?[01]\d[._-]?[0-3]\d")
_MOST_PARTS = 6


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
        if fields[at] == "*" and groups and not repeats and not all(map(_DATED.search, own)):
            free.append(at)
            known.append(own)
    worded = [at for at in free if not all(map(COUNTED.fullmatch, columns[at]))]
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
