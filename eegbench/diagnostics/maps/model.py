"""What a map asks of a model, and the tasks that leave its answers in the cache."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar, Protocol

import numpy as np

from eegbench.cache.keys import code_key, content_key
from eegbench.cache.store import Entry, read_entry, read_finished, write_entry
from eegbench.evaluation.permutation import LabelShuffler
from eegbench.runner.engine import Engine, reproducibly

LANES = 16
"""How many parts the ridge takes at once: one vector register of float32."""


class Model(Protocol):
    """Trains on some parts of the data, and tests on the same part or on every part."""

    shuffles_a_task: ClassVar[int]

    @property
    def key(self) -> str:
        """All but the labels that decides its scores."""

    def observe(self, targets: np.ndarray) -> Mapping[str, np.ndarray]:
        """Return arrays whose first axis is the trained part.

        They are ``scores``, (n_parts, n_tests), and each subject's share of the score on the
        trained part, ``by_subject``. A linear model adds ``patterns`` and ``correlations``.
        """

    def shuffled_scores(self, labels: np.ndarray) -> np.ndarray:
        """Return (n_tests, n_shuffles, n_parts) for labels of shape (n_shuffles, n_rows)."""


@dataclass(frozen=True)
class _Observe:
    model: Model
    targets: np.ndarray
    path: Path

    def __call__(self) -> None:
        with reproducibly(0):
            found = self.model.observe(self.targets)
        write_entry(self.path, None, {name: [array] for name, array in found.items()})


@dataclass(frozen=True)
class _Shuffle:
    shuffler: LabelShuffler
    seed: Sequence[int]
    count: int
    path: Path

    def __call__(self) -> None:
        rng, small = (
            np.random.default_rng(self.seed),
            np.min_scalar_type(self.shuffler.targets.max()),
        )
        labels = [self.shuffler.shuffled(rng).astype(small)[np.newaxis] for _ in range(self.count)]
        write_entry(self.path, None, {"labels": labels})


@dataclass(frozen=True)
class _ScoreShuffles:
    model: Model
    shuffles: Entry
    path: Path

    def __call__(self) -> None:
        with reproducibly(0):
            scores = self.model.shuffled_scores(self.shuffles.mapped("labels"))
        meta = {"sum": float(scores.sum(dtype=np.float64)), "count": scores.size}
        write_entry(self.path, meta, {"best": [scores.max(axis=(0, 2))]})


def observe(models: Sequence[Model], targets: np.ndarray, engine: Engine) -> dict[str, np.ndarray]:
    """Return what the models find with the true labels, joined along the trained parts."""
    tasks = [_Observe(model, targets, _path(engine, model.key, targets)) for model in models]
    entries = list(_finish("Map", tasks, engine))
    return {
        name: np.concatenate([entry.array(name) for entry in entries]) for name in entries[0].layout
    }


def permute(
    models: Sequence[Model],
    shuffler: LabelShuffler,
    counts: Sequence[int],
    seed: int,
    engine: Engine,
) -> tuple[np.ndarray, float]:
    """Return the best score of each shuffle's whole map, and the mean of all their scores.

    ``counts`` has the number of shuffles in each chunk. A task holds one chunk of one model.
    """
    draws = [
        _Shuffle(shuffler, (seed, number), count, _path(engine, shuffler, seed, number, count))
        for number, count in enumerate(counts)
    ]
    tasks = [
        _ScoreShuffles(model, chunk, _path(engine, model.key, chunk.path.name))
        for chunk in _finish("Shuffles", draws, engine)
        for model in models
    ]
    best, total, n_scores = [np.full(count, -np.inf) for count in counts], 0.0, 0
    for number, entry in enumerate(_finish("Permutations", tasks, engine)):
        chunk = best[number // len(models)]
        np.maximum(chunk, entry.array("best"), out=chunk)
        total, n_scores = total + entry.meta["sum"], n_scores + entry.meta["count"]
    return np.concatenate(best), total / n_scores


def _path(engine: Engine, *fields: object) -> Path:
    return engine.cache.path("folds", content_key(fields, code_key(__package__)))


def _finish(
    label: str, tasks: Sequence[_Observe | _Shuffle | _ScoreShuffles], engine: Engine
) -> Iterator[Entry]:
    engine.run(label, [task for task in tasks if read_entry(task.path) is None])
    return (read_finished(task.path) for task in tasks)
