"""The user's own recordings, with shuffled labels and a known class signal added to them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

import numpy as np

from eegbench.auditing.permutation import shuffled_within
from eegbench.contract.records import Signal
from eegbench.data.scan import scan_recording
from eegbench.data.taskdata import Source, TaskData
from eegbench.evaluation.table import numbered
from eegbench.runner.setup import Setup
from eegbench.store.cache import Cache
from eegbench.store.keys import core_key
from eegbench.validity.units import GROUPS

Kind = Literal["rhythm", "evoked"]

RHYTHM_HZ = 10.0
_WAVE_S = 0.5


@dataclass(frozen=True)
class Plant:
    """``electrodes`` has each class's own. A wave begins ``start_s`` into each trial."""

    kind: Kind
    amplitude_uv: float
    electrodes: dict[str, list[str]]
    start_s: float
    seed: int

    @classmethod
    def within_reach(cls, setup: Setup, kind: Kind, amplitude_uv: float, seed: int) -> "Plant":
        """Plant where the method looks: on its electrodes, and from where its windows begin."""
        channels, classes = np.array(setup.recipe.channels), setup.data.info.classes
        halves = _halves(len(classes), len(channels), np.random.default_rng(seed))
        electrodes = {
            name: channels[half].tolist() for name, half in zip(classes, halves, strict=True)
        }
        return cls(kind, amplitude_uv, electrodes, max(setup.decoder.window.start_s, 0.0), seed)


def with_shuffled_labels(data: TaskData, seed: int) -> TaskData:
    """Shuffle within sessions; or within subjects or all, where most have one class."""
    table, cuts = data.table, [cut for _, cut in data.trials()]
    for columns in (GROUPS["session"], GROUPS["subject"], []):
        group = numbered(table, columns)
        if (table["label"].groupby(group).transform("nunique") > 1).mean() > 0.5:
            break
    donors = shuffled_within(group, np.random.default_rng(seed).random(len(cuts)))
    dealt = (
        replace(cut, label=cuts[donor].label, attributes=cuts[donor].attributes)
        for cut, donor in zip(cuts, donors, strict=True)
    )
    return replace(
        data, sources=[replace(s, cuts=[next(dealt) for _ in s.cuts]) for s in data.sources]
    )


def with_plant(data: TaskData, plant: Plant, cache: Cache) -> TaskData:
    sources = []
    for number, source in enumerate(data.sources):
        trials = [(cut.label, cut.onset, cut.length) for cut in source.cuts]
        load = partial(_planted, source.recording.load, trials, plant, number)
        recording = replace(source.recording, load=load, trials=())
        owner = [plant, number, trials, source.scan, core_key("auditing")]
        sources.append(Source(recording, scan_recording(recording, owner, cache)[0], source.cuts))
    return replace(data, sources=sources)


def _planted(
    load: Callable[[], Signal], trials: Sequence[tuple[str, int, int]], plant: Plant, number: int
) -> Signal:
    signal, rng = load(), np.random.default_rng([plant.seed, number])
    data = np.array(signal.data, np.float64)
    for label, onset, length in trials:
        rows = [signal.channels.index(name) for name in plant.electrodes[label]]
        times_s = np.arange(length) / signal.sfreq
        if plant.kind == "rhythm":
            shape = np.sin(2 * np.pi * (RHYTHM_HZ * times_s + rng.random()))
        else:
            width_s = min(_WAVE_S, length / signal.sfreq - plant.start_s)
            shape = np.sin(np.pi * np.clip((times_s - plant.start_s) / width_s, 0, 1)) ** 2
        data[rows, onset : onset + length] += 1e-6 * plant.amplitude_uv * shape
    return replace(signal, data=data)


def _halves(n_classes: int, n_channels: int, rng: np.random.Generator) -> np.ndarray:
    """Return (n_classes, n_channels): random halves and their opposites, distinct if possible."""
    count = -(-n_classes // 2)
    halves = rng.permuted(np.tile(np.arange(n_channels) % 2 == 0, (50 * count, 1)), axis=1)
    paired = np.stack([halves, ~halves], axis=1).reshape(-1, n_channels)
    distinct = paired[np.sort(np.unique(paired, axis=0, return_index=True)[1])]
    return np.resize(distinct, (n_classes, n_channels))
