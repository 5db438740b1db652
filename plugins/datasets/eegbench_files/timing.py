"""Placing a file's trials within its stored samples, and between its gaps."""

import math
import statistics
from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from eegbench import InputError, Trial
from eegbench_files.entries import Entry
from eegbench_files.formats.contents import Header, Timeline
from eegbench_files.loading import Loader
from eegbench_files.options import Notes, Options, typable
from eegbench_files.paths import FORMATS, ending_of

_SHORTEST_TRIAL_S = 0.5
_UNSTATED = (*FORMATS["text"], *FORMATS["arrays"])
MAX_TRIALS = 1_000_000
CLASSES_IN_A_HINT = 20
_ALIKE = 0.25  # The log of a ratio of two counts.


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


@dataclass(frozen=True)
class _Span:
    entry: Entry
    start: int
    stop: int


def place(
    entries: Sequence[Entry],
    header: Header,
    loader: Loader,
    options: Options,
    notes: Notes,
    labels: Counter[str],
) -> list[tuple[Entry, Trial]]:
    """Return one file's trials in the order of time, each with a duration that fits.

    labels: those of all files, for a remedy.
    """
    sfreq = loader.sfreq
    gaps = sorted({round(stored_s * sfreq) for stored_s, _ in header.resumptions})
    trials = _one_at_each_onset(
        timed(entries, header, loader, options, notes), sfreq, labels, options, notes
    )
    spans = list(_spans(trials, loader))
    if header.epochs:
        _require_within_epochs(spans, gaps, sfreq, options)
    if options.cut:
        spans = _pieces(spans, gaps, round(options.cut * sfreq), notes)
    placed, reach = [], 0
    for span in spans:
        if _gaps_within(span, gaps):
            if options.outside == "drop":
                notes.add("{n} across a gap in the recording: left out.", span.entry.where)
                continue
            notes.add(
                "{n} across a gap in the recording, where the samples are joined. Leave such "
                f"trials out with {options.hint(outside='drop')}.",
                span.entry.where,
            )
        precue_s = None
        if options.precue:
            resumed = gaps[at - 1] if (at := bisect_right(gaps, span.start)) else 0
            rest = min(wanted := round(options.precue * sfreq), span.start - max(reach, resumed))
            if rest < wanted:
                notes.add(
                    f"{{n}} with less than precue={options.precue:g} s since the trial before, "
                    "a gap or the start. Only that much counts as rest.",
                    span.entry.where,
                )
            precue_s = (-rest / sfreq, 0.0) if rest > 0 else None
        entry, onset_s, duration_s = (
            span.entry,
            span.start / sfreq,
            (span.stop - span.start) / sfreq,
        )
        placed.append((entry, Trial(entry.label, onset_s, duration_s, precue_s, entry.attributes)))
        reach = max(reach, span.stop)
    return placed


def _one_at_each_onset(
    trials: Sequence[Timed], sfreq: float, labels: Counter[str], options: Options, notes: Notes
) -> dict[int, Timed]:
    at_start: dict[int, Timed] = {}
    for trial in trials:
        first, entry = at_start.setdefault(round(trial.onset_s * sfreq), trial), trial.entry
        if first is not trial and not (entry.is_event and entry.label == first.entry.label):
            raise _at_one_onset(first, entry, trials, labels, options)
        if first is not trial:
            notes.add("{n} listed twice: counted once.", entry.where)
    return at_start


def _spans(at_start: Mapping[int, Timed], loader: Loader) -> Iterator[_Span]:
    sfreq, reach, owner = loader.sfreq, 0, None
    limits = [*list(at_start)[1:], loader.n_samples]
    for (start, trial), limit in zip(at_start.items(), limits, strict=False):
        entry = trial.entry
        stop = limit if trial.duration_s is None else start + round(trial.duration_s * sfreq)
        stop = min(stop, loader.n_samples)  # Resampling may round past the last sample.
        if stop <= start:
            raise InputError(
                f"{entry.where}: the trial is shorter than a sample. Give its duration in seconds."
            )
        # Scores would count the two as independent, though they hold the same samples.
        if (
            owner
            and start < reach
            and (entry.subject, entry.session) != (owner.subject, owner.session)
        ):
            raise InputError(
                f"{entry.where}: the trial overlaps that of {owner.where} in {entry.file.name}, "
                "which has another subject or session. Correct one of the rows."
            )
        if stop > reach:
            reach, owner = stop, entry
        yield _Span(entry, start, stop)


def _at_one_onset(
    first: Timed, other: Entry, trials: Sequence[Timed], labels: Counter[str], options: Options
) -> InputError:
    problem = (
        f"{other.where}: {other.file.name} already has a trial at {first.onset_s:g} s, in "
        f"{first.entry.where}."
    )
    if not other.is_event:
        return InputError(f"{problem} Give each trial its own onset, or keep one of the rows.")
    at_onset = Counter(each.onset_s for each in trials)

    def is_no_class(label: str) -> tuple[bool, int, int]:
        """A cue or a start comes with other events as a rule. Classes are about equally many."""
        shared = [at_onset[each.onset_s] > 1 for each in trials if each.entry.label == label]
        peers = sum(abs(math.log(count / labels[label])) < _ALIKE for count in labels.values())
        return statistics.mean(shared) > 0.5, -peers, labels[label]

    stray = max((first.entry.label, other.label), key=is_no_class)
    if not 1 < len(rest := sorted(labels.keys() - {stray})) <= CLASSES_IN_A_HINT:
        return InputError(f"{problem} Keep only the events that are trials, with classes=.")
    return options.refusal(
        f"{problem} Keep only the events that are trials, as in", classes=tuple(map(typable, rest))
    )


def _gaps_within(span: _Span, gaps: Sequence[int]) -> Sequence[int]:
    return gaps[bisect_right(gaps, span.start) : bisect_left(gaps, span.stop)]


def _require_within_epochs(
    spans: Sequence[_Span], gaps: Sequence[int], sfreq: float, options: Options
) -> None:
    for span in spans:
        if crossed := _gaps_within(span, gaps):
            raise options.refusal(
                f"{span.entry.where}: the trial runs into the next epoch. It has room for",
                duration=(crossed[0] - span.start) / sfreq,
            )


def _pieces(spans: Sequence[_Span], gaps: Sequence[int], length: int, notes: Notes) -> list[_Span]:
    """Cut each span into trials of one length. None crosses a gap; the remainders are lost."""
    if spans and sum(span.stop - span.start for span in spans) > length * MAX_TRIALS:
        raise InputError(
            f"{spans[0].entry.file}: cut gives trials of {length} samples, and a file may have "
            f"{MAX_TRIALS:,} trials. Give it in seconds."
        )
    pieces, is_mixed = [], len({span.entry.label for span in spans}) > 1
    for span in spans:
        stretches = pairwise([span.start, *_gaps_within(span, gaps), span.stop])
        starts = [at for start, stop in stretches for at in range(start, stop - length + 1, length)]
        if not starts:
            notes.add("{n} shorter than cut: left out.", span.entry.where)
        if is_mixed and len(starts) > 1:  # Where a file has one class, the file tells its pieces.
            raise InputError(
                f"{span.entry.where}: cut is for recordings of one class. Here the pieces of a "
                "trial would pass for independent ones. Leave cut out, and let the method cut "
                "windows, which stay with their trial."
            )
        pieces += [replace(span, start=start, stop=start + length) for start in starts]
    return sorted(pieces, key=lambda piece: piece.start)
