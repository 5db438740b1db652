"""What a folder or a recording without labels holds, and the parameters that may read it."""

import os
import re
import statistics
import warnings
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

from eegbench import DataRequest, DataWarning, InputError, Recording, recordings
from eegbench_files.channels import kind_by_name
from eegbench_files.entries import Entry
from eegbench_files.events import is_one_line, likeliest, usable
from eegbench_files.folder import fields_in
from eegbench_files.formats.clock import STAND_IN_HZ
from eegbench_files.formats.markers import NO_EVENT
from eegbench_files.guessing import COUNTED, guess_pattern
from eegbench_files.loading import Opened, describe, open_file
from eegbench_files.names import listed, natural
from eegbench_files.options import Notes, Options, Refusal, typable
from eegbench_files.paths import archives_in, ending_of
from eegbench_files.timing import CLASSES_IN_A_HINT

_MOST_REMEDIES = 8
_MOST_PLACES = 4
_MOST_EXCLUDED = 20
_SHORTEST_TRIAL_S = 0.1
_FEWEST_SAMPLES = 32
_REPEATS_OF_A_CLASS = 5
_SHARE_OF_REST = 0.4
_WORD = re.compile(r"([\W_])")
_LABELS = re.compile(r"(?i)y|labels?|targets?")

Read = Callable[[Options], object]


@dataclass
class _Files:
    """The files of one format, by their path from the folder.

    events: for each place, the count of each label in each file.
    strays: why a file is not taken for one of the recordings.
    """

    ending: str
    options: Options
    opened: dict[str, Opened] = field(default_factory=dict)
    events: dict[str, dict[str, Counter[str]]] = field(default_factory=lambda: defaultdict(dict))
    strays: dict[str, str] = field(default_factory=dict)

    def counts(self) -> dict[str, Counter[str]]:
        return {
            place: total
            for place, own in self.events.items()
            if (total := sum((own[name] for name in own if name in self.opened), Counter[str]()))
        }

    def has_rate(self) -> bool:
        return any(map(_rate, self.opened.values()))


@dataclass(frozen=True)
class _Attempt:
    """Parameters that were tried, with the recordings and warnings that they gave, or the error."""

    options: Options
    found: Sequence[Recording] = ()
    said: Sequence[str] = ()
    problem: str = ""

    def labels(self) -> Counter[str]:
        return Counter(trial.label for each in self.found for trial in each.trials)

    def is_convincing(self) -> bool:
        """Flickering codes give trials too, and so do the numbers of files."""
        seconds = [trial.duration_s or 0 for each in self.found for trial in each.trials]
        is_counted = not self.options.events and all(map(COUNTED.fullmatch, self.labels()))
        return bool(seconds) and statistics.median(seconds) >= _SHORTEST_TRIAL_S and not is_counted


def survey(
    files: Mapping[str, Path], root: Path | None, request: DataRequest, options: Options, read: Read
) -> dict[str, Any]:
    """Return what ``inspect`` shows. ``read`` tries parameters, and raises if they fail.

    root: the folder, if it takes a pattern.
    """
    by_ending: dict[str, dict[str, Path]] = defaultdict(dict)
    for name, file in files.items():
        by_ending[ending_of(file) or ""][name] = file
    sizes = {key: sum(map(os.path.getsize, own.values())) for key, own in by_ending.items()}
    outcomes = []
    for ending in sorted(sizes, key=lambda key: -sizes[key]):  # Notes may outnumber recordings.
        own, given = by_ending[ending], options
        if root and ending == ".npy" and not options.pattern:
            own, given = _with_labels_beside(own, options)
        main = _examine(own, ending, request, given)
        outcomes.append((main, best := _best_attempt(main, root is not None, request, read)))
        if best and best.found:
            break
    main, best = max(
        outcomes, key=lambda each: (bool(each[1] and each[1].found), bool(each[0].opened))
    )
    if not main.opened:
        raise InputError(next(iter(main.strays.values())))
    found = {
        "Formats": Counter({ending: len(own) for ending, own in by_ending.items()}),
        "Folders": Counter(name.rpartition("/")[0] for name in files if "/" in name),
        "Recordings": Counter(map(_shape, main.opened.values())),
    }
    for place, labels in main.counts().items():
        found[f"Events in {place}"] = Counter({k: labels[k] for k in sorted(labels, key=natural)})
    notes = list(_files_left_out(files, main, root))
    value = None
    if best is None:
        notes.append(
            "Neither events nor paths seem to give two classes. Name them with events= or "
            "pattern=, or list the trials in a table with the columns file, subject and label."
        )
    elif best.problem:
        notes.append(f"No value that was tried can be read. With {best.options}: {best.problem}")
    else:
        notes += _account_of(best, main)
        value = str(best.options if main.has_rate() else _without_rate(best.options, options))
    filled = {heading: dict(counts) for heading, counts in found.items() if counts}
    return {"found": filled, "try": value, "warnings": notes}


def _with_labels_beside(
    files: dict[str, Path], options: Options
) -> tuple[dict[str, Path], Options]:
    """Pair each array with the file whose name differs in one word, as ``y`` does from ``X``."""
    parts = {name: _WORD.split(name) for name in files}
    labels = {
        (tuple(own[:at]), tuple(own[at + 1 :])): name
        for name, own in parts.items()
        for at, word in enumerate(own)
        if _LABELS.fullmatch(word) and "/" not in own[at:]
    }
    beside = {
        name: other
        for name, own in parts.items()
        for at in range(len(own))
        if (other := labels.get((tuple(own[:at]), tuple(own[at + 1 :])), name)) != name
    }
    if not beside:
        return files, options
    first, pattern = next(iter(beside)), guess_pattern(list(beside), ".npy", with_label=False)
    names = [path.rpartition("/")[2] for path in (first, beside[first])]
    for key, value in (fields_in(pattern, first) or {}).items():
        names = [
            re.sub(rf"(?<![^\W_]){re.escape(value)}(?![^\W_])", f"{{{key}}}", n) for n in names
        ]
    pattern = "".join([*pattern.rpartition("/")[:2], names[0]])
    arrays = {name: file for name, file in files.items() if name not in beside.values()}
    return arrays, replace(options, pattern=pattern, events=names[1])


def _examine(
    files: Mapping[str, Path], ending: str, request: DataRequest, options: Options
) -> _Files:
    typical = sorted(files.values(), key=os.path.getsize)[len(files) // 2]
    options, _ = _mended(options, partial(describe, typical.absolute(), str(typical), request))
    main = _Files(ending, options)
    for name, file in files.items():
        try:
            opened = _opened(name, file, request, options)
            for place, own in usable(opened.events()).items():
                main.events[place][name] = Counter(event.label for event in own)
            main.opened[name] = opened
        except InputError as error:
            main.strays[name] = str(error)
    n_samples: Counter[tuple[frozenset[str], bool]] = Counter()
    for opened in main.opened.values():
        n_samples[frozenset(opened.eeg), bool(_rate(opened))] += _length(opened)

    def is_like_eeg(form: tuple[frozenset[str], bool]) -> tuple[bool, bool, int]:
        is_named_so = any(kind_by_name(name) != "unfamiliar" for name in form[0])
        return form[1], is_named_so, n_samples[form]

    channels, has_rate = max(n_samples, key=is_like_eeg, default=(frozenset(), False))
    longest = max(map(_length, main.opened.values()), default=0)
    for name, opened in list(main.opened.items()):
        is_few_rows = _length(opened) < min(_FEWEST_SAMPLES, longest / 4)
        if is_few_rows or not channels & opened.eeg.keys() or (has_rate and not _rate(opened)):
            main.strays[name] = f"{opened.name} has {_shape(opened)}, unlike the recordings."
            del main.opened[name]
    return main


def _opened(name: str, file: Path, request: DataRequest, options: Options) -> Opened:
    """Open a file, even if none of its channels has a familiar name."""
    fields = fields_in(options.pattern or "", name) or {}
    subject, session = fields.pop("subject", ""), fields.pop("session", "")
    entry = Entry(str(file), file, subject, session, "", None, None, fields)
    try:
        return open_file(entry, request, options, Notes())
    except Refusal as error:
        if "channels" not in error.changes:
            raise
        return open_file(entry, request, replace(options, **error.changes), Notes())


def _rate(file: Opened) -> float:
    return file.header.channels[next(iter(file.eeg.values()))].sfreq


def _length(file: Opened) -> int:
    return file.header.channels[next(iter(file.eeg.values()))].n_samples


def _shape(file: Opened) -> str:
    rate = f"{_rate(file):g} Hz" if _rate(file) else "an unknown rate"
    return f"{len(file.header.channels)} columns or channels at {rate}"


def _best_attempt(
    main: _Files, takes_pattern: bool, request: DataRequest, read: Read
) -> _Attempt | None:
    """Return the first guess that convinces; else the first that can be read, or the first."""
    attempts = []
    for guess in _guesses(main, takes_pattern) if main.opened else ():
        rated = guess if main.has_rate() else replace(guess, sfreq=STAND_IN_HZ)
        attempts.append(_tried(rated, request, read))
        if attempts[-1].is_convincing():
            return attempts[-1]
    return max(attempts, key=lambda each: bool(each.found), default=None)


def _guesses(main: _Files, takes_pattern: bool) -> Iterator[Options]:
    """Yield events that change within files, then the paths, then the other events."""
    counts, half = main.counts(), len(main.opened) / 2
    places = likeliest(counts)[:_MOST_PLACES]
    changing = [p for p in places if sum(len(own) > 1 for own in main.events[p].values()) >= half]
    stems = Counter(place.rstrip(" 0123456789") for place in counts if is_one_line(counts[place]))
    changing += [f"{stem}*" for stem, count in stems.items() if stem and count > 1]
    if main.options.events:
        yield main.options
        return
    for place in [*changing, None, *(each for each in places if each not in changing)]:
        options = replace(main.options, events=place and typable(place))
        if takes_pattern and not options.pattern:
            pattern = guess_pattern(list(main.opened), main.ending, with_label=not place)
            options = replace(options, pattern=pattern)
        if takes_pattern:
            options = replace(options, exclude=(*options.exclude, *_excluded(main, options)))
        if place in counts and not (options.classes or options.names):
            options = replace(options, classes=_repeated_labels(main, place))
        if place or "{label}" in (options.pattern or ""):
            yield options


def _excluded(main: _Files, options: Options) -> list[str]:
    """Name the strays that the pattern would take in, if possible by their last part alone."""
    last_parts = {name.rpartition("/")[2] for name in main.opened}
    names = [name for name in main.strays if fields_in(options.pattern or "", name) is not None]
    for at, name in enumerate(names):
        if "/" in name and (last := name.rpartition("/")[2]) not in last_parts:
            names[at] = f"**/{last}"
    return [re.sub("[{}]", "?", typable(name)) for name in dict.fromkeys(names)][:_MOST_EXCLUDED]


def _repeated_labels(main: _Files, place: str) -> tuple[str, ...]:
    """Leave out marks such as a start, which no file has twice, beside labels that repeat."""
    most: Counter[str] = Counter()
    for own in main.events[place].values():
        most |= own
    if most[NO_EVENT] >= _SHARE_OF_REST * most.total():  # It is the rest between the others.
        del most[NO_EVENT]
    kept = sorted((label for label in most if most[label] > 1), key=natural)
    repeat = all(most[label] >= _REPEATS_OF_A_CLASS for label in kept)
    has_marks = 1 in most.values()
    return (
        tuple(map(typable, kept))
        if has_marks and repeat and 1 < len(kept) <= CLASSES_IN_A_HINT
        else ()
    )


def _tried(options: Options, request: DataRequest, read: Read) -> _Attempt:
    """Mend the parameters, and then read the value as it would be typed, samples included."""
    options, problem = _mended(options, read)
    if problem:
        return _Attempt(options, problem=problem)
    data_dir = None if request.may_download else request.folder
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            found = recordings(str(options), subjects=request.subjects, data_dir=data_dir)
        except InputError as error:
            return _Attempt(options, problem=str(error))
    return _Attempt(options, found, [str(w.message) for w in caught if w.category is DataWarning])


def _mended(options: Options, attempt: Read) -> tuple[Options, str]:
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


def _without_rate(tried: Options, given: Options) -> Options:
    return replace(tried, sfreq=None, duration=given.duration)


def _files_left_out(files: Mapping[str, Path], main: _Files, root: Path | None) -> Iterator[str]:
    parts = {part for each in main.opened.values() for part in each.files}
    if main.strays:
        reason = next(iter(main.strays.values()))
        yield f"Left out, as no recordings like the others: {listed(main.strays)}. {reason}"
    others = [
        n for n, file in files.items() if n not in main.strays and file.absolute() not in parts
    ]
    if others and root:
        yield (
            f"Left out, since they do not end in {main.ending}: {listed(others)}. To read several "
            "formats, end the pattern in .* instead."
        )
    if root and (archives := [file.relative_to(root).as_posix() for file in archives_in(root)]):
        yield f"Archives are not opened: {listed(archives)}. Unpack any that hold recordings."


def _account_of(best: _Attempt, main: _Files) -> Iterator[str]:
    """Say what the value gives, and all that it leaves out."""
    options, labels, counts = best.options, best.labels(), main.counts()
    if not main.has_rate():
        yield (
            "The files state no sampling rate. Add sfreq= in the brackets below, with the rate in "
            "Hz at which you recorded."
        )
    else:
        yield from best.said
    used = next((place for place in counts if typable(place) == options.events), "")
    own = counts.get(used, Counter())
    if dropped := [f"{k} ({n:,})" for k, n in own.items() if k not in labels and not options.names]:
        yield f"These events are left out: {listed(dropped)}. Keep any with classes=."
    others = [place for place in likeliest(counts) if place != used and not place.endswith(".npy")]
    if others:
        yield f"The labels could also be in {listed(others)}. Choose with events=."
    if "common" in options.channels:
        every = [file.eeg.keys() for file in main.opened.values()]
        odd = {name for own in every for name in own if not all(name in each for each in every)}
        yield f"Channels that some files lack are left out: {listed(sorted(odd, key=natural))}."
    subjects = dict.fromkeys(each.subject for each in best.found)
    if len(subjects) == 1 and len(main.opened) > 1 and "{subject}" not in (options.pattern or ""):
        yield "All files count as one person's. If they are not, put {subject} in the pattern."
    classes = listed(f"{label} ({labels[label]:,})" for label in sorted(labels, key=natural))
    yield (
        f"The value below is a guess. It gives the classes {classes}, of "
        f"{'subjects' if len(subjects) > 1 else 'subject'} {listed(subjects)}. Check each "
        "parameter against how you recorded."
    )
