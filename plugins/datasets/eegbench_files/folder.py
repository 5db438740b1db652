"""A folder of recordings, whose paths say whose they are and perhaps of which class."""

import re
import unicodedata
from pathlib import Path

from eegbench import InputError
from eegbench_files.entries import Entry, choose, classified
from eegbench_files.names import listed, natural
from eegbench_files.options import Notes, Options
from eegbench_files.paths import archives_in, ending_of, is_file, recordings_in

MAX_FILES = 100_000
MAX_WILDCARDS = 12
_PART = re.compile(r"(\*\*/|\*+|\?|\{[^{}/]*\})")
_WILDCARDS = {"**/": "(?:[^/]+/)*", "?": "[^/]"}


def files_of(root: Path, options: Options) -> dict[str, Path]:
    """Return the recordings by their path from the folder. One file stands for itself."""
    if is_file(root):
        return {root.name: root}
    found = {}
    for file in recordings_in(root):
        found[unicodedata.normalize("NFC", file.relative_to(root).as_posix())] = file
        if len(found) > MAX_FILES:
            raise InputError(f"{root} has over {MAX_FILES:,} recordings. Give a folder within it.")
    if not found and (archive := next(archives_in(root), None)):
        raise InputError(
            f"{root} holds no recording, but archives such as {archive.relative_to(root)}, which "
            "are not opened. Unpack them. For the folder of a named dataset, use --dataset NAME "
            "--data-dir DIR."
        )
    if not found:
        raise InputError(f"{root} holds no recording in a known format. Give another folder.")
    kept = [
        name
        for name in found
        if not any(fields_in(each, name) is not None for each in options.exclude)
    ]
    if not kept:
        raise InputError(f"{root}: exclude leaves no recording. Name fewer files in it.")
    return {name: found[name] for name in sorted(kept, key=natural)}


def fields_in(pattern: str, name: str) -> dict[str, str] | None:
    """Return what a path gives the pattern's fields, or None if it does not match."""
    match = _compiled(pattern, "+?").fullmatch(name)
    return match.groupdict() if match else None


def has_labels(options: Options) -> bool:
    fields = _compiled(options.pattern or "", "+").groupindex
    return bool(options.events) or _label_field(options) in fields


def list_entries(root: Path, options: Options) -> list[Entry]:
    """Return an entry for each file that the pattern matches, in the order of their names."""
    files, label, notes = files_of(root, options), _label_field(options), Notes()
    pattern = options.pattern or "**/*"
    shortest, longest = (_compiled(pattern, each) for each in ("+?", "+"))
    matches = {name: match for name in files if (match := shortest.fullmatch(name))}
    if not matches:
        raise InputError(
            f"No recording in {root} matches the pattern {pattern}. Their paths are like "
            f"{listed(list(files)[:3])}. Leave the pattern out, and inspect suggests one."
        )
    if options.events and label in shortest.groupindex:
        raise InputError(f"{root}: both the pattern and events give labels. Keep one of them.")
    endings = {ending_of(files[name]) for name in matches}
    for name in files:
        is_labels = (options.events or "").lower().endswith(".npy")
        if name not in matches and ending_of(files[name]) in endings and not is_labels:
            notes.add("it does not match the pattern, and is left out.", str(files[name]))
    entries = []
    for name, match in matches.items():
        file, fields = files[name], {k: v.strip() or v for k, v in match.groupdict().items()}
        if (other := longest.fullmatch(name)) and other.groupdict() != match.groupdict():
            notes.add(
                "the pattern fits it in several ways, and each field took the shortest text. "
                "Check the subjects and classes, or write the pattern in more detail.",
                str(file),
            )
        subject, session = fields.pop("subject", ""), fields.pop("session", "")
        entries.append(
            Entry(str(file), file, subject, session, fields.pop(label, ""), None, None, fields)
        )
    if options.task:
        present = [entry.attributes.get("task", "") for entry in entries]
        tasks = choose(options.task, list(filter(None, present)), "task", options.source)
        entries = [entry for entry in entries if entry.attributes["task"] in tasks]
    notes.warn()
    return entries if options.events else classified(entries, options)


def _label_field(options: Options) -> str:
    return (options.label or "label").lower()


def _compiled(pattern: str, repeat: str) -> re.Pattern[str]:
    """Translate a pattern. Letter case matters but for the ending, as it may part two fields."""
    text = unicodedata.normalize("NFC", pattern.replace("\\", "/")).removeprefix("./")
    text, ending = re.fullmatch(r"(?s)(.*?)((?:\.\w+)*)", text).groups()  # type: ignore[union-attr]
    parts, seen = _PART.split(text), set()
    if len(parts) // 2 > MAX_WILDCARDS:
        raise InputError(f"A pattern may have {MAX_WILDCARDS} fields and wildcards. Shorten it.")
    if "}{" in text or re.search("[{}]", "".join(parts[::2])):
        raise InputError(f"The pattern {pattern} needs text between its fields, each as {{name}}.")
    expression = []
    for at, part in enumerate(parts):
        if at % 2 == 0:
            expression.append(re.escape(part))
        elif not part.startswith("{"):
            expression.append(_WILDCARDS.get(part, "[^/]*"))
        elif not (name := part[1:-1].lower()).isidentifier():
            raise InputError(
                f"The pattern {pattern} has the field {part}. Give it a one-word name."
            )
        else:
            expression.append(f"(?P={name})" if name in seen else f"(?P<{name}>[^/]{repeat})")
            seen.add(name)
    # A field at the very end would take the ending with it.
    ending = re.escape(ending) or (r"\.(?:fif\.gz|[^./]+)" if text.endswith("}") else "")
    return re.compile("".join(expression) + f"(?i:{ending})")
