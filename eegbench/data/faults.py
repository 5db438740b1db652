"""Faults of the data that spoil a score. ``run`` and ``inspect`` both tell of them."""

import statistics
from collections.abc import Iterator
from itertools import pairwise

from eegbench.data.taskdata import Source, TaskData
from eegbench.wording import counted, some

# Scalp EEG spreads by 2 to 200 µV. A slip between V, mV and µV moves that outside this range.
PLAUSIBLE_V = (0.3e-6, 2e-3)
_SHORT = 0.75  # Of the median trial.


def faults(data: TaskData) -> list[str]:
    return [m for find in (_implausible, _short_trial, _duplicates, _overlaps) for m in find(data)]


def _implausible(data: TaskData) -> Iterator[str]:
    low, high = PLAUSIBLE_V
    too_low = [each for each in data.sources if 0 < each.scan.spread_v < low]
    too_high = [each for each in data.sources if each.scan.spread_v > high]
    for found in filter(None, (too_low, too_high)):
        spread_v = statistics.median(source.scan.spread_v for source in found)
        yield (
            f"The values are not plausible volts in {len(found)} of "
            f"{counted(len(data.sources), 'recording')}: their standard deviation is about "
            f"{spread_v:.2g} V, and that of EEG is near 2e-05 V. Check the unit, on which "
            f"thresholds and fixed scales depend. One is {found[0].recording.name}."
        )


def _short_trial(data: TaskData) -> Iterator[str]:
    source, cut = min(data.trials(), key=lambda trial: trial[1].length)
    median, sfreq = statistics.median(cut.length for _, cut in data.trials()), data.info.sfreq
    if cut.length < _SHORT * median:
        yield (
            f"The shortest trial lasts {cut.length / sfreq:.3g} s, and the median one "
            f"{median / sfreq:.3g} s. A method with one window a trial cuts them all to the "
            f"shortest. It is '{cut.label}' at {cut.onset / sfreq:g} s of {source.recording.name}: "
            "leave it out, or give all trials one duration."
        )


def _duplicates(data: TaskData) -> Iterator[str]:
    """Find copies of whole files, and of trials in files that were cut differently."""
    first_with: dict[str, Source] = {}
    pairs = []
    for source in data.sources:
        other = first_with.setdefault(source.scan.digest, source)
        files = source.recording.files
        # One file may rightly hold several sessions, each with trials of its own.
        is_copy = other is not source and not (files and files[:1] == other.recording.files[:1])
        twins = [other] if is_copy else []
        for content in filter(None, (cut.content for cut in source.cuts)):
            if content in first_with:
                twins.append(first_with[content])
            first_with.setdefault(content, source)
        if twins:
            twin = "itself" if twins[0] is source else twins[0].recording.name
            pairs.append(f"{source.recording.name} repeats {twin}")
    if pairs:
        yield (
            f"Duplicate recordings or trials: {some(pairs)}. "
            "The same samples can then be both trained and tested on. Keep one copy."
        )


def _overlaps(data: TaskData) -> Iterator[str]:
    names = [
        source.recording.name
        for source in data.sources
        if any(one.onset + one.length > other.onset for one, other in pairwise(source.cuts))
    ]
    if names:
        yield (
            f"Trials overlap in {counted(len(names), 'recording')}, so a split by trial shares "
            f"samples. Check the onsets and durations. One is {names[0]}."
        )
