"""Placing a file's trials within its samples, and between its gaps."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from eegbench import InputError, Trial
from eegbench_files.entries import Entry
from eegbench_files.formats.header import Header
from eegbench_files.loader import Loader
from eegbench_files.notes import Notes
from eegbench_files.onsets import Timed, timed
from eegbench_files.options import Options, typable

MAX_TRIALS = 1_000_000
_CLASSES_IN_A_HINT = 20


@dataclass(frozen=True)
class _Span:
    entry: Entry
    start: int
    stop: int


def place(
    entries: Sequence[Entry], header: Header, loader: Loader, options: Options, notes: Notes
) -> list[tuple[Entry, Trial]]:
    """Return one file's trials in the order of time, each with a duration that fits."""
    sfreq = loader.sfreq
    gaps = sorted({round(stored_s * sfreq) for stored_s, _ in header.resumptions})
    spans = list(_spans(timed(entries, header, loader, options, notes), loader, options, notes))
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


def _spans(
    trials: Sequence[Timed], loader: Loader, options: Options, notes: Notes
) -> Iterator[_Span]:
    sfreq = loader.sfreq
    at_start: dict[int, Timed] = {}
    for trial in trials:
        first, entry = at_start.setdefault(round(trial.onset_s * sfreq), trial), trial.entry
        if first is not trial and not (entry.is_event and entry.label == first.entry.label):
            raise _at_one_onset(first, entry, trials, options)
        if first is not trial:
            notes.add("{n} listed twice: counted once.", entry.where)
    reach, owner = 0, None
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
    first: Timed, other: Entry, trials: Sequence[Timed], options: Options
) -> InputError:
    problem = (
        f"{other.where}: {other.file.name} already has a trial at {first.onset_s:g} s, in "
        f"{first.entry.where}."
    )
    if not other.is_event:
        return InputError(f"{problem} Give each trial its own onset, or keep one of the rows.")
    labels = [each.entry.label for each in trials]
    # A label that comes with several others, such as that of every cue, is the commoner one.
    shared = max((first.entry.label, other.label), key=labels.count)
    if not 1 < len(rest := sorted(set(labels) - {shared})) <= _CLASSES_IN_A_HINT:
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
