"""From the times that a table or an event gives to seconds of a file's stored samples."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from eegbench import InputError
from eegbench_files.endings import FORMATS, ending_of
from eegbench_files.entries import Entry
from eegbench_files.formats.header import Header
from eegbench_files.loader import Loader
from eegbench_files.notes import Notes
from eegbench_files.options import Options
from eegbench_files.timeline import Timeline

_SHORTEST_TRIAL_S = 0.5
_UNSTATED = (*FORMATS["text"], *FORMATS["arrays"])


@dataclass(frozen=True)
class Timed:
    """A trial in stored seconds. No duration runs to the next trial or the end."""

    entry: Entry
    onset_s: float
    duration_s: float | None


def timed(
    entries: Sequence[Entry], header: Header, loader: Loader, options: Options, notes: Notes
) -> list[Timed]:
    """Return one file's trials that lie within it, in the order of time."""
    timeline = Timeline(header.resumptions if options.clock else ())
    length_s = loader.n_stored / loader.stored_hz
    units_s = {"s": 1.0, "ms": 1e-3, "samples": 1 / loader.stored_hz}
    found = []
    for entry in _by_epoch(entries, header):
        unit_s = 1.0 if entry.is_stored else units_s[options.onsets]
        given_s = onset_s = (entry.onset_s or 0.0) * unit_s
        if not (entry.is_stored or options.onsets == "samples" or _counts_samples(entry, loader)):
            onset_s = timeline.stored_s(given_s, 0.5 / loader.stored_hz)
        if onset_s >= 0 and abs(onset_s - given_s) > 0.5 / loader.stored_hz:
            notes.add(
                "{n} after a gap in the recording: the onsets follow its clock. If they count the "
                f"stored samples instead, use {options.hint(clock=False, **_rate(loader))}.",
                entry.where,
            )
        duration_s = options.duration or (entry.duration_s and entry.duration_s * unit_s)
        found.append(Timed(entry, onset_s, duration_s))
    found.sort(key=lambda each: each.onset_s)
    if instant := next(
        (each for each in found if each.entry.is_event and not each.duration_s), None
    ):
        raise _no_duration(instant.entry, found, length_s, options)
    problems = [(each, _outside(each, length_s, loader)) for each in found]
    for each, problem in problems:
        if problem and options.outside == "drop":
            notes.add("{n} not within the recording: left out.", each.entry.where)
        elif problem:
            raise _refusal(f"{each.entry.where}: {problem}.", found, length_s, units_s, options)
    return [each for each, problem in problems if not problem]


def _rate(loader: Loader) -> dict[str, float]:
    """Without its clock, a text file or an array may need to be told its rate."""
    return {"sfreq": loader.stored_hz} if ending_of(loader.path) in _UNSTATED else {}


def _by_epoch(entries: Sequence[Entry], header: Header) -> list[Entry]:
    """A file of epochs that is listed whole has one trial an epoch."""
    found = []
    for entry in entries:
        if entry.onset_s is None and header.epochs:
            whole = replace(entry, is_stored=True)
            found += [replace(whole, onset_s=at_s, duration_s=s) for at_s, s in header.epochs]
        else:
            found.append(entry)
    return found


def _counts_samples(entry: Entry, loader: Loader) -> bool:
    """Converters to BIDS derive onsets from sample numbers, and list both."""
    if entry.sample is None or entry.onset_s is None:
        return False
    return abs(entry.onset_s * loader.stored_hz - entry.sample) < 1.5


def _outside(trial: Timed, length_s: float, loader: Loader) -> str:
    name, given = trial.entry.file.name, trial.entry.onset_s or 0.0
    past_the_end = f"past the end of {name}, which lasts {length_s:g} s"
    if trial.onset_s < 0:
        if trial.entry.is_stored or given >= 0:
            return f"the onset is at a time when {name} was not recording"
        return f"the onset is {given:g} s, before the start of {name}"
    if trial.onset_s >= length_s:
        return f"the onset, {trial.onset_s:g} s, is {past_the_end}"
    if (end_s := trial.onset_s + (trial.duration_s or 0)) > length_s + 0.5 / loader.stored_hz:
        return f"the trial ends at {end_s:g} s, {past_the_end}"
    return ""


def _refusal(
    problem: str,
    trials: Sequence[Timed],
    length_s: float,
    units_s: dict[str, float],
    options: Options,
) -> InputError:
    onsets = [each.entry.onset_s or 0.0 for each in trials if not each.entry.is_stored]
    if options.onsets == "s" and 2 * sum(onset >= length_s for onset in onsets) >= len(trials):
        least = min(each.entry.duration_s or math.inf for each in trials)
        units = [
            unit
            for unit in ("ms", "samples")
            if 0.1 < max(onsets) * units_s[unit] / length_s < 1
            and least * units_s[unit] >= 2 * units_s["samples"]
        ]
        if units:
            hints = " or ".join(options.hint(onsets=unit) for unit in units)
            return InputError(f"{problem} If the onsets are not in seconds, use {hints}.")
    if all(each.onset_s + (each.duration_s or 0) > length_s for each in trials):
        return InputError(f"{problem} Check the onsets and durations, both in seconds.")
    return options.refusal(
        f"{problem} Check its onset and duration, or leave such trials out with", outside="drop"
    )


def _no_duration(
    entry: Entry, trials: Sequence[Timed], length_s: float, options: Options
) -> InputError:
    onsets = sorted({each.onset_s for each in trials if 0 <= each.onset_s < length_s})
    problem = f"{entry.where}: the event has no duration."
    if not (spaces := [later - earlier for earlier, later in pairwise([*onsets, length_s])]):
        return InputError(f"{problem} Give the trials' seconds with duration=.")
    room_s = min((s for s in spaces if s >= _SHORTEST_TRIAL_S), default=statistics.median(spaces))
    step = 10.0 ** (math.floor(math.log10(room_s + 1e-9)))
    return options.refusal(
        f"{problem} Give the seconds that a trial lasts. The events leave room for",
        duration=round(math.floor(room_s / step + 1e-9) * step, 9),
    )
