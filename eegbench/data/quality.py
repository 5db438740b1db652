"""Faults of the recordings that spoil a score: wrong units, copies, flat or clipped channels."""

from __future__ import annotations

import statistics
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from eegbench.cache.keys import code_key
from eegbench.cache.store import Cache
from eegbench.data.scan import load_signal, spreads_v
from eegbench.data.trials import ScannedRecording, TaskData, TrialSpan
from eegbench.wording import count_noun, first_few

# Scalp EEG spreads by 2 to 200 µV. A slip between V, mV and µV moves that outside this range.
PLAUSIBLE_V = (0.3e-6, 2e-3)
_SHORT = 0.75  # Of the median trial.
_FLAT_V = 1e-6  # About what an amplifier records by itself.
_CLIPPED_RUN = 4
_CLIPPED_SHARE = 0.005
_CHANNELS_NAMED = 8


def data_warnings(data: TaskData) -> list[str]:
    return [m for find in (_implausible, _short_trial, _duplicates, _overlaps) for m in find(data)]


def _implausible(data: TaskData) -> Iterator[str]:
    low, high = PLAUSIBLE_V
    too_low = [each for each in data.sources if 0 < each.scan.spread_v < low]
    too_high = [each for each in data.sources if each.scan.spread_v > high]
    for found in filter(None, (too_low, too_high)):
        spread_v = statistics.median(source.scan.spread_v for source in found)
        yield (
            f"The values are not plausible volts in {len(found)} of "
            f"{count_noun(len(data.sources), 'recording')}: their standard deviation is about "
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
    first_with: dict[str, ScannedRecording] = {}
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
            f"Duplicate recordings or trials: {first_few(pairs)}. "
            "The same samples can then be both trained and tested on. Keep one copy."
        )


def _overlaps(data: TaskData) -> Iterator[str]:
    """Windows that are declared as parts of one trial may overlap."""
    table, cuts = data.table, [cut for _, cut in data.trials()]
    is_placed = np.array([cut.place is not None for cut in cuts])
    is_mixed = table.groupby("timeline")["trial"].transform("nunique") > 1
    if count := (is_placed & is_mixed).sum():
        yield (
            f"{count:,} of the {data.n_trials:,} trials given overlap another, so a split by "
            "trial shares samples. Give whole trials, and let a Decoder's Window cut them, or "
            "say which rows are one trial, with trials= or a column trial in the metadata."
        )
    names = [
        source.recording.name
        for source in data.sources
        if any(
            one.onset + one.length > other.onset and not (one.part_of == other.part_of != "")
            for one, other in pairwise(source.cuts)
        )
    ]
    if names:
        yield (
            f"Trials overlap in {count_noun(len(names), 'recording')}, so a split by trial shares "
            f"samples. Check the onsets and durations. One is {names[0]}."
        )


@dataclass(frozen=True)
class ChannelQuality:
    """The findings for one recording.

    flat: channels that barely vary in the typical trial, or not at all in some.
    """

    flat: Sequence[str]
    clipped: Sequence[str]
    marked_bad: Sequence[str]


def channel_quality(source: ScannedRecording, cache: Cache) -> ChannelQuality:
    """Examine a recording, reading it only if it has changed since the last time."""
    spans = [(cut.onset, cut.length) for cut in source.cuts]
    what = [source.scan, spans, code_key(_examine)]
    return ChannelQuality(**cache.remember(what, source.recording.files, lambda: _examine(source)))


def _examine(source: ScannedRecording) -> ChannelQuality:
    signal = load_signal(source.recording)
    names = np.array(signal.channels)
    trials = [signal.data[:, _span(cut)] for cut in source.cuts]
    spreads, typical = spreads_v(trials), source.scan.spread_v
    # Where the unit is wrong, only the other channels can say what is small.
    limit = min(_FLAT_V, typical / 5) if typical <= PLAUSIBLE_V[1] else typical / 100
    is_flat = (np.median(spreads, axis=0) < limit) | (spreads == 0).any(axis=0)
    clipped = [
        name
        for row, name in enumerate(signal.channels)
        if not is_flat[row] and is_clipped(np.concatenate([t[row] for t in trials]))
    ]
    return ChannelQuality(names[is_flat].tolist(), clipped, signal.bad_channels)


def is_clipped(samples: np.ndarray) -> bool:
    """Say whether a channel dwells at its highest or lowest value, as a saturated one does."""
    n_dwelling = 0
    for extreme in (samples.min(), samples.max()):
        edges = np.flatnonzero(np.diff(samples == extreme, prepend=False, append=False))
        runs = edges[1::2] - edges[::2]
        n_dwelling += runs[runs >= _CLIPPED_RUN].sum()
    return bool(n_dwelling >= max(_CLIPPED_SHARE * len(samples), 2 * _CLIPPED_RUN))


def _span(cut: TrialSpan) -> slice:
    return slice(cut.onset, cut.onset + cut.length)


Examined = Sequence[tuple[ScannedRecording, ChannelQuality]]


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


def _channels(
    examined: Examined, of: Callable[[ChannelQuality], Sequence[str]], state: str, meaning: str
) -> Iterator[str]:
    found = defaultdict(list)
    for source, health in examined:
        for channel in of(health):
            found[channel].append(source.recording.name)
    if found:
        worst = sorted(found, key=lambda channel: -len(found[channel]))
        counts = (f"{name} in {len(found[name])}" for name in worst)
        yield (
            f"{state} channels, of {count_noun(len(examined), 'recording')}: "
            f"{first_few(counts, _CHANNELS_NAMED)}. {meaning} One is {found[worst[0]][0]}."
        )
