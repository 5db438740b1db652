"""Placing a file's trials within its samples."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from eegbench import InputError
from eegbench_files.entries import Entry
from eegbench_files.loader import Loader


def place(entries: Sequence[Entry], loader: Loader) -> list[Entry]:
    """Return one file's trials in the order of time, each with a duration that fits."""
    ordered = sorted(entries, key=lambda entry: entry.onset_s)
    length_s, sfreq = loader.n_stored / loader.stored_hz, loader.sfreq
    for entry in ordered:
        _require_inside(entry, length_s, loader)
    starts = [round(entry.onset_s * sfreq) for entry in ordered]
    for (start, one), (next_start, other) in pairwise(zip(starts, ordered, strict=True)):
        if start == next_start:
            raise InputError(
                f"{other.where}: {other.file.name} already has a trial at {one.onset_s:g} s, in "
                f"{one.where}. Give each trial its own onset, or keep one of the rows."
            )
    placed = []
    reach, owner = 0, ordered[0]
    for entry, start, limit in zip(ordered, starts, [*starts[1:], loader.n_samples], strict=True):
        stop = limit if entry.duration_s is None else start + round(entry.duration_s * sfreq)
        stop = min(stop, loader.n_samples)  # Resampling may round past the last sample.
        if stop <= start:
            raise InputError(
                f"{entry.where}: the trial is shorter than a sample. Give its duration in seconds."
            )
        # Scores would count the two as independent, though they hold the same samples.
        if start < reach and (entry.subject, entry.session) != (owner.subject, owner.session):
            raise InputError(
                f"{entry.where}: the trial overlaps that of {owner.where} in {entry.file.name}, "
                "which has another subject or session. Correct one of the rows."
            )
        if stop > reach:
            reach, owner = stop, entry
        placed.append(replace(entry, onset_s=start / sfreq, duration_s=(stop - start) / sfreq))
    return placed


def _require_inside(entry: Entry, length_s: float, loader: Loader) -> None:
    past_the_end = f"past the end of {entry.file.name}, which lasts {length_s:g} s"
    if entry.onset_s >= length_s:
        raise InputError(
            f"{entry.where}: the onset, {entry.onset_s:g} s, is {past_the_end}. "
            "Give it in seconds from the start of the recording."
        )
    if (end_s := entry.onset_s + (entry.duration_s or 0)) > length_s + 0.5 / loader.stored_hz:
        raise InputError(
            f"{entry.where}: the trial ends at {end_s:g} s, {past_the_end}. "
            "Check its onset and duration, both in seconds."
        )
