"""Reading a task's samples for what was done to them before they reached us."""

import math
from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np
import pandas as pd

from eegbench.cache.keys import code_key, content_key
from eegbench.cache.store import Cache, read_entry, write_entry
from eegbench.data.scan import view_signal
from eegbench.data.trials import ScannedRecording, TaskData
from eegbench.data.twins import find_twins, sketch
from eegbench.evaluation.evidence import Evidence
from eegbench.evaluation.sharing import name_row
from eegbench.wording import count_noun

_CHANNELS, _LONGEST_S = 8, 12.0
_VALUES_AT_ONCE = 1 << 16
_TOO_ALIKE = 3e-3  # Of the difference that sampling leaves. Rounding leaves far less.
_FEWEST_TRIALS = 3


def signal_evidence(data: TaskData, cache: Cache) -> Evidence:
    """Look for twins and for scaling by class, unless the cache has the answer."""
    path = cache.path("scans", content_key(data.key, code_key(_examine)))
    if (entry := read_entry(path)) and (known := Evidence.from_arrays(entry.arrays())):
        return known
    evidence = _examine(data)
    write_entry(path, {}, {name: [array] for name, array in evidence.to_arrays().items()})
    return evidence


def twin_warnings(data: TaskData, evidence: Evidence) -> list[str]:
    """Say how many rows have a twin in another trial, whatever the split will be."""
    trial = data.table["trial"].to_numpy()[evidence.twins]
    if not len(pairs := evidence.twins[trial[:, 0] != trial[:, 1]]):
        return []
    count = f"{len(np.unique(pairs)):,} of {count_noun(evidence.n_rows, 'row')}"
    count = count if evidence.n_searched == evidence.n_rows else f"at least {count}"
    return [
        f"Twins: {count} share samples with another, as copies, overlapping windows and averages "
        f"do. One pair is {' and '.join(name_row(data.table, row) for row in sorted(pairs[0]))}. "
        "A split that parts them is not held out. Give the trials as they were recorded, or say "
        "which rows are one trial."
    ]


def _examine(data: TaskData) -> Evidence:
    table, sfreq = data.table, data.info.sfreq
    n_times = int(min(table["length"].median(), _LONGEST_S * sfreq))
    sketches: dict[str, np.ndarray] = {}
    moments, done = [], 0
    for batch in _batches(data, n_times):
        rows, own_moments = zip(*batch, strict=True)
        for name, codes in sketch(np.array(rows), sfreq).items():
            if name not in sketches:
                sketches[name] = np.empty((len(table), *codes.shape[1:]), codes.dtype)
            sketches[name][done : done + len(batch)] = codes
        moments.append(np.array(own_moments))
        done += len(batch)
    timeline, length = table["timeline"].to_numpy(), table["length"].to_numpy()
    start = np.array([cut.place[1] if cut.place else cut.onset for _, cut in data.trials()])

    def is_known(a: np.ndarray, b: np.ndarray) -> np.ndarray:
        """Where the spans are known, they tell exactly what a method's own windows share."""
        touches = (start[a] < start[b] + length[b]) & (start[b] < start[a] + length[a])
        return np.asarray((timeline[a] == timeline[b]) & touches)

    groups = list(map(np.asarray, table.groupby(["subject", "label"]).indices.values()))
    twins, n_searched = find_twins(sketches, groups, is_known)
    is_scaled = is_scaled_by_class(np.concatenate(moments), pd.factorize(table["label"])[0])
    return Evidence(twins, len(table), n_searched, is_scaled)


def _batches(data: TaskData, n_times: int) -> Iterator[list[tuple[np.ndarray, np.ndarray]]]:
    """Yield each cut's first samples on a few channels, and its moments, a few cuts at once."""
    names = sorted(data.info.channels)
    chosen = [names[n] for n in np.unique(np.arange(_CHANNELS) * len(names) // _CHANNELS)]
    rows = (row for source in data.sources for row in _rows(source, chosen, n_times))
    while batch := list(islice(rows, math.ceil(_VALUES_AT_ONCE / max(1, len(chosen) * n_times)))):
        yield batch


def _rows(
    source: ScannedRecording, chosen: Sequence[str], n_times: int
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Only copies are yielded, so that the recording is freed before the next is read."""
    signal = view_signal(source.recording)
    channels = [signal.channels.index(name) for name in chosen]
    for cut in source.cuts:
        # An epoch was scaled together with its baseline.
        before = round(-cut.precue_s[0] * signal.sfreq) if cut.precue_s else 0
        whole = np.asarray(signal.data[:, cut.onset - before : cut.onset + cut.length])
        first = whole[channels, before : before + n_times].astype(float)
        if missing := n_times - first.shape[1]:
            first = np.pad(first, ((0, 0), (0, missing)), "edge")
        yield first, moments_of(whole, channels)


def moments_of(samples: np.ndarray, channels: Sequence[int]) -> np.ndarray:
    """Return (5, n_channels + 1), for these channels and then for all the samples together.

    The rows are the count, the mean, the variance, the largest value, and how often that comes.
    """
    moments = []
    for rows in (samples[channels], samples.reshape(1, -1)):
        count, mean = np.full(len(rows), rows.shape[1]), rows.mean(axis=1, dtype=float)
        centred, peak = rows - mean[:, np.newaxis], rows.max(axis=1)
        variance = np.einsum("ct,ct->c", centred, centred) / count
        moments.append([count, mean, variance, peak, (rows == peak[:, np.newaxis]).sum(axis=1)])
    return np.hstack(moments)


def is_scaled_by_class(moments: np.ndarray, targets: np.ndarray) -> bool:
    """Say whether each class was centred or scaled by itself. ``moments`` has one entry a trial."""
    classes = [np.flatnonzero(targets == number) for number in np.unique(targets)]
    if min(map(len, classes)) < _FEWEST_TRIALS:
        return False
    count, mean, variance, peak, n_peaks = moments.swapaxes(0, 1)
    about_class, about_zero = variance.copy(), variance + mean**2
    for own in classes:
        about_class[own] += (mean[own] - np.average(mean[own], 0, count[own])) ** 2
    by_channel = [each[:, :-1] for each in (mean, about_class, about_zero)]
    return _peaks_at_one(peak, n_peaks, classes) or any(
        _is_too_alike(values, count[:, 0], classes)
        for values in (*by_channel, about_class[:, -1:], about_zero[:, -1:])
    )


def _is_too_alike(values: np.ndarray, count: np.ndarray, classes: list[np.ndarray]) -> bool:
    """Hold the range of the classes' means against what sampling leaves, in the typical channel."""
    # Drift and subjects add to the spread of the trials, but not to that of balanced classes.
    spread = np.minimum(
        np.median(np.abs(np.diff(values, axis=0)), axis=0),
        np.median(np.diff(np.sort(values, axis=0), axis=0), axis=0) * len(values),
    )
    varies = spread > 1e-5 * np.abs(values).mean(axis=0)
    by_class = [np.average(values[own], 0, count[own]) for own in classes]
    # One value can agree by luck far more easily than several.
    limit = _TOO_ALIKE * (1 if (len(classes) - 1) * varies.sum() > 2 else 0.1)
    is_alike = np.ptp(by_class, axis=0) < limit * spread / math.sqrt(min(map(len, classes)))
    return bool(2 * is_alike[varies].sum() > varies.sum())


def _peaks_at_one(peak: np.ndarray, n_peaks: np.ndarray, classes: list[np.ndarray]) -> bool:
    """Scaling to a range leaves each class one sample at 1, where saturation leaves many.

    In volts, that is some power of ten. A class has one on each channel, or one on all together.
    """
    power = np.round(np.log10(max(peak.max(), np.finfo(float).tiny)))
    at_the_top = np.isclose(peak, 10**power, rtol=1e-6, atol=0) * n_peaks
    is_once = np.all([at_the_top[own].sum(axis=0) == 1 for own in classes], axis=0)
    is_by_channel = at_the_top[:, :-1].any(axis=0).all()
    return bool(is_once[:-1].all() if is_by_channel else is_once[-1])
