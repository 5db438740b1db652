"""Warnings about the samples: dead or saturated channels, wrong units, and copies."""

import statistics
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise

from eegbench.data.taskdata import Source
from eegbench.inspection.health import PLAUSIBLE_V, Health
from eegbench.inspection.wording import counted, some

_CHANNELS_NAMED = 8

Examined = Sequence[tuple[Source, Health]]


def signal_warnings(examined: Examined) -> Iterator[str]:
    yield from _channels(
        examined, lambda health: health.flat, "Flat", "They vary too little to hold EEG."
    )
    yield from _channels(
        examined,
        lambda health: health.clipped,
        "Clipped",
        "They stay at their highest or lowest value, as when an amplifier saturates.",
    )
    yield from _channels(
        examined, lambda health: health.marked_bad, "Marked bad", "Only some methods drop them."
    )
    yield from _implausible(examined)
    yield from _duplicates(examined)
    yield from _overlaps([source for source, _ in examined])


def _channels(
    examined: Examined, of: Callable[[Health], Sequence[str]], state: str, meaning: str
) -> Iterator[str]:
    found = defaultdict(list)
    for source, health in examined:
        for channel in of(health):
            found[channel].append(source.recording.name)
    if found:
        worst = sorted(found, key=lambda channel: -len(found[channel]))
        counts = (f"{name} in {len(found[name])}" for name in worst)
        yield (
            f"{state} channels, of {counted(len(examined), 'recording')}: "
            f"{some(counts, _CHANNELS_NAMED)}. {meaning} One is {found[worst[0]][0]}."
        )


def _implausible(examined: Examined) -> Iterator[str]:
    low, high = PLAUSIBLE_V
    too_low = [each for each in examined if 0 < each[1].spread_v < low]
    too_high = [each for each in examined if each[1].spread_v > high]
    for found in filter(None, (too_low, too_high)):
        spread_v = statistics.median(health.spread_v for _, health in found)
        yield (
            f"The values are not plausible volts in {len(found)} of "
            f"{counted(len(examined), 'recording')}: their standard deviation is about "
            f"{spread_v:.2g} V, and that of EEG is near 2e-05 V. Check the unit, on which "
            f"thresholds and fixed scales depend. One is {found[0][0].recording.name}."
        )


def _duplicates(examined: Examined) -> Iterator[str]:
    """Find copies of whole files, and of trials in files that were cut differently."""
    first_with: dict[str, Source] = {}
    pairs = []
    for source, health in examined:
        other = first_with.setdefault(source.scan.digest, source)
        files = source.recording.files
        # One file may rightly hold several sessions, each with trials of its own.
        is_copy = other is not source and not (files and files[:1] == other.recording.files[:1])
        twins = [other] if is_copy else []
        for digest in filter(None, health.trial_digests):
            if digest in first_with:
                twins.append(first_with[digest])
            first_with.setdefault(digest, source)
        if twins:
            twin = "itself" if twins[0] is source else twins[0].recording.name
            pairs.append(f"{source.recording.name} repeats {twin}")
    if pairs:
        yield (
            f"Duplicate recordings or trials: {some(pairs)}. "
            "The same samples can then be both trained and tested on. Keep one copy."
        )


def _overlaps(sources: Sequence[Source]) -> Iterator[str]:
    names = [
        source.recording.name
        for source in sources
        if any(one.onset + one.length > other.onset for one, other in pairwise(source.cuts))
    ]
    if names:
        yield (
            f"Trials overlap in {counted(len(names), 'recording')}, so a split by trial shares "
            f"samples. Check the onsets and durations. One is {names[0]}."
        )
