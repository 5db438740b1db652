"""What one recording's samples show, within its trials."""

from __future__ import annotations

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from eegbench.data.scan import load_signal
from eegbench.data.taskdata import Cut, Source
from eegbench.store.cache import Cache
from eegbench.store.keys import core_key

if TYPE_CHECKING:
    import numpy as np

# Scalp EEG spreads by 2 to 200 µV. A slip between V, mV and µV moves that outside this range.
PLAUSIBLE_V = (0.3e-6, 2e-3)
_FLAT_V = 1e-6  # About what an amplifier records by itself.
_CLIPPED_RUN = 4
_CLIPPED_SHARE = 0.005


@dataclass(frozen=True)
class Health:
    """The findings for one recording.

    spread_v: the typical channel's standard deviation in the typical trial.
    flat: channels that barely vary in the typical trial, or not at all in some.
    trial_digests: of each trial's samples; empty where nothing in it varies.
    """

    spread_v: float
    flat: Sequence[str]
    clipped: Sequence[str]
    marked_bad: Sequence[str]
    trial_digests: Sequence[str]


def health_of(source: Source, cache: Cache) -> Health:
    """Examine a recording, reading it only if it has changed since the last time."""
    spans = [(cut.onset, cut.length) for cut in source.cuts]
    what = [source.scan, spans, core_key("inspection")]
    return Health(**cache.remember(what, source.recording.files, lambda: _examine(source)))


def _examine(source: Source) -> dict[str, Any]:
    import numpy as np

    signal = load_signal(source.recording)
    names = np.array(signal.channels)
    trials = [signal.data[:, _span(cut)] for cut in source.cuts]
    # Less the first sample, a constant has a spread of exactly zero.
    spreads = np.array([(trial - trial[:, :1]).std(axis=1, dtype=float) for trial in trials])
    live = spreads[spreads > 0]
    typical = float(np.median(live)) if live.size else 0.0
    # Where the unit is wrong, only the other channels can say what is small.
    limit = min(_FLAT_V, typical / 5) if typical <= PLAUSIBLE_V[1] else typical / 100
    is_flat = (np.median(spreads, axis=0) < limit) | (spreads == 0).any(axis=0)
    clipped = [
        name
        for row, name in enumerate(signal.channels)
        if not is_flat[row] and is_clipped(np.concatenate([t[row] for t in trials]))
    ]
    order = np.argsort(names)
    return {
        "spread_v": typical,
        "flat": names[is_flat].tolist(),
        "clipped": clipped,
        "marked_bad": signal.bad_channels,
        "trial_digests": [
            hashlib.sha256(trial[order].astype("<f8").tobytes()).hexdigest()[:32]
            if spread.any()
            else ""
            for trial, spread in zip(trials, spreads, strict=True)
        ],
    }


def is_clipped(samples: np.ndarray) -> bool:
    """Say whether a channel dwells at its highest or lowest value, as a saturated one does."""
    import numpy as np

    n_dwelling = 0
    for extreme in (samples.min(), samples.max()):
        edges = np.flatnonzero(np.diff(samples == extreme, prepend=False, append=False))
        runs = edges[1::2] - edges[::2]
        n_dwelling += runs[runs >= _CLIPPED_RUN].sum()
    return bool(n_dwelling >= max(_CLIPPED_SHARE * len(samples), 2 * _CLIPPED_RUN))


def _span(cut: Cut) -> slice:
    return slice(cut.onset, cut.onset + cut.length)
