"""What one recording's samples show, within its trials."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from eegbench.data.faults import PLAUSIBLE_V
from eegbench.data.scan import load_signal, spreads_v
from eegbench.data.taskdata import Cut, Source
from eegbench.store.cache import Cache
from eegbench.store.keys import core_key

_FLAT_V = 1e-6  # About what an amplifier records by itself.
_CLIPPED_RUN = 4
_CLIPPED_SHARE = 0.005


@dataclass(frozen=True)
class Health:
    """The findings for one recording.

    flat: channels that barely vary in the typical trial, or not at all in some.
    """

    flat: Sequence[str]
    clipped: Sequence[str]
    marked_bad: Sequence[str]


def health_of(source: Source, cache: Cache) -> Health:
    """Examine a recording, reading it only if it has changed since the last time."""
    spans = [(cut.onset, cut.length) for cut in source.cuts]
    what = [source.scan, spans, core_key("inspection")]
    return Health(**cache.remember(what, source.recording.files, lambda: _examine(source)))


def _examine(source: Source) -> Health:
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
    return Health(names[is_flat].tolist(), clipped, signal.bad_channels)


def is_clipped(samples: np.ndarray) -> bool:
    """Say whether a channel dwells at its highest or lowest value, as a saturated one does."""
    n_dwelling = 0
    for extreme in (samples.min(), samples.max()):
        edges = np.flatnonzero(np.diff(samples == extreme, prepend=False, append=False))
        runs = edges[1::2] - edges[::2]
        n_dwelling += runs[runs >= _CLIPPED_RUN].sum()
    return bool(n_dwelling >= max(_CLIPPED_SHARE * len(samples), 2 * _CLIPPED_RUN))


def _span(cut: Cut) -> slice:
    return slice(cut.onset, cut.onset + cut.length)
