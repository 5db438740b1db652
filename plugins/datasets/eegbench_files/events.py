"""Trials from the events inside recordings."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

from eegbench import InputError
from eegbench_files.entries import Entry, classes_of
from eegbench_files.formats.contents import ANNOTATIONS, Event, Events
from eegbench_files.formats.markers import NO_EVENT, has_marker_name
from eegbench_files.loading import Opened
from eegbench_files.names import listed, places_named
from eegbench_files.options import Notes, Options, typable

# Marks that converters and cleaning leave among the events.
NOT_A_TRIAL = re.compile(r"BAD($|[ _])|(?i:bad_|edge boundary$|boundary$|new segment)")
_COUNTER = re.compile(r"(?i)trial(?!info|.?type)|block|run|epoch|index|session|subject|participant")
_MOST_LABELS = 1000


def trials_of(files: Sequence[tuple[Entry, Opened]], options: Options, notes: Notes) -> list[Entry]:
    """Return the trials that the events give, in place of the entries that stand for files."""
    found = [(entry, file, _asked(file)) for entry, file in files]
    labels = [event.label for _, _, events in found for event in events]
    if not labels:
        raise _no_events(files[0][1], options)
    classes = classes_of(labels, options)
    entries: list[Entry] = []
    for entry, file, events in found:
        # Between codes that are held, 0 is most often the rest. It is a class on request only.
        has_rest = not file.header.epochs and file.options.events != ANNOTATIONS
        skips_rest = has_rest and not (options.classes or options.names)
        kept = [event for event in events if event.label in classes]
        if skips_rest and any(each.label == NO_EVENT and each.duration_s for each in kept):
            kept = [event for event in kept if event.label != NO_EVENT]
            hint = options.hint(classes=("*",))
            notes.add(f"the code 0 is taken for no event. If it is a class, use {hint}.", file.name)
        if not kept:
            notes.add("it has none of the events, and is left out.", file.name)
        entries += _as_entries(kept, classes, entry)
    return entries


def usable(events: Events) -> dict[str, list[Event]]:
    """Return the places that have events which could be trials, with those events."""
    kept = {
        place: [event for event in own if event.label and not NOT_A_TRIAL.match(event.label)]
        for place, own in events.items()
    }
    return {place: own for place, own in kept.items() if own}


def likeliest(counts: Mapping[str, Counter[str]]) -> list[str]:
    """Return the places with a few labels, and first those with the most that repeat."""
    fitting = {place: own for place, own in counts.items() if 1 < len(own) <= _MOST_LABELS}

    def merit(place: str) -> tuple[bool, bool, bool, int]:
        own, name = fitting[place], place.rpartition(".")[2]
        is_foreseen = name in (ANNOTATIONS, "eve") or has_marker_name(name)
        has_words = any(re.search(r"[^\W\d]", label) for label in own)
        return (
            own.total() >= 2 * len(own),
            is_foreseen or has_words,
            not _COUNTER.search(name),
            len(own),
        )

    return sorted(fitting, key=merit, reverse=True)


def _asked(file: Opened) -> list[Event]:
    places, asked = usable(file.events()), file.options.events or ""
    if len(found := places_named(asked, places)) < 2:
        return [event for place in found for event in places[place]]
    if "*" in asked and all(is_one_line({e.label for e in places[place]}) for place in found):
        events = (e._replace(label=p) for p in found for e in places[p] if e.label != NO_EVENT)
        return sorted(events, key=lambda event: event.at_s)
    raise file.options.refusal(
        f"{file.name}: events={asked} fits {listed(found)}. Name one of them, as in",
        events=typable(found[0]),
    )


def is_one_line(labels: Iterable[str]) -> bool:
    """A wire for each class has one code, and only its name tells the class."""
    return len(set(labels) - {NO_EVENT}) == 1


def _no_events(file: Opened, options: Options) -> InputError:
    problem = f"{file.name} has no events in '{file.options.events}'"
    counts = {place: Counter(e.label for e in own) for place, own in usable(file.events()).items()}
    if not (best := likeliest(counts)):
        return InputError(f"{problem}. Take the labels from the paths, or list them in a table.")
    return options.refusal(f"{problem}, but in {listed(counts)}. Use", events=typable(best[0]))


def _as_entries(events: Sequence[Event], classes: dict[str, str], whole: Entry) -> Iterator[Entry]:
    for number, (at_s, duration_s, label) in enumerate(events, 1):
        yield replace(
            whole,
            where=f"{whole.where}, trial {number} ('{label[:40]}')",
            label=classes[label],
            onset_s=at_s,
            duration_s=duration_s,
            is_event=True,
            is_stored=True,
        )
