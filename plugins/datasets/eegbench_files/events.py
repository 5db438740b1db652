"""Trials from the events inside recordings."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

from eegbench import InputError
from eegbench_files.entries import Entry, classes_of
from eegbench_files.formats.contents import ANNOTATIONS, Event, Events
from eegbench_files.formats.markers import NO_EVENT
from eegbench_files.loading import Opened
from eegbench_files.names import listed, matching
from eegbench_files.options import Notes, Options, typable

# Marks that converters and cleaning leave among the events.
NOT_A_TRIAL = re.compile(r"BAD($|[ _])|(?i:bad_|edge boundary$|boundary$|new segment)")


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


def likeliest(counts: dict[str, Counter[str]]) -> str | None:
    """Return the place with the most labels that repeat, among those with a few."""
    fitting = {place: own for place, own in counts.items() if 1 < len(own) <= 1000}
    return max(
        fitting,
        key=lambda place: (fitting[place].total() >= 2 * len(fitting[place]), len(fitting[place])),
        default=None,
    )


def _asked(file: Opened) -> list[Event]:
    places, asked = usable(file.events()), file.options.events or ""
    found = matching(asked, places) or matching(f"*.{asked}", places)
    if len(found) > 1:
        raise InputError(f"{file.name}: events={asked} fits {listed(found)}. Name one of them.")
    return places[found[0]] if found else []


def _no_events(file: Opened, options: Options) -> InputError:
    problem = f"{file.name} has no events in '{file.options.events}'"
    counts = {place: Counter(e.label for e in own) for place, own in usable(file.events()).items()}
    if not (best := likeliest(counts)):
        return InputError(f"{problem}. Take the labels from the paths, or list them in a table.")
    return options.refusal(f"{problem}, but in {listed(counts)}. Use", events=typable(best))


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
