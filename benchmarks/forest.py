"""Fitting one Kumar fold with the compiled forests and with scikit-learn's, on every core."""

import json
import statistics
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from sklearn.ensemble import ExtraTreesClassifier, RandomForestClassifier

from benchmarks.measure import Cost, measure
from eegbench.cache.store import Cache
from eegbench.data.opening import open_tasks
from eegbench.models import ExtraTrees, RandomForest
from eegbench.runner.engine import Engine
from eegbench.runner.features import extract_features
from eegbench.runner.setup import bind_method

_TURNS = 3
_ENGINES = ("compiled", "sklearn")
_FORESTS = {
    "extra trees": (ExtraTrees, ExtraTreesClassifier, 100),
    "random forest": (RandomForest, RandomForestClassifier, 8),
}


def fit(name: str, engine: str, folder: str, seed: str) -> None:
    """Runs in a process of its own, so that its peak memory is this fit's."""
    ours, theirs, n_trees = _FORESTS[name]
    train, labels, test, truth = (np.load(Path(folder, f"{part}.npy")) for part in range(4))
    forest = ours if engine == "compiled" else theirs
    forest(1).fit(train[:20], labels[:20])  # Loads the compiled code.
    started, used = time.perf_counter(), time.process_time()
    # scikit-learn gets the layout that it is fastest on. Each side thus makes one copy.
    table = train if forest is ours else np.asfortranarray(train)
    model = forest(n_trees, n_jobs=-1, random_state=int(seed)).fit(table, labels)
    figures = {"s": time.perf_counter() - started, "CPU s": time.process_time() - used}
    if forest is ours:
        nodes, depths = model.node_counts_, model.depths_
    else:
        nodes, depths = zip(*((t.tree_.node_count, t.get_depth()) for t in model), strict=True)
    figures |= {"%": 100 * model.score(test, truth), "nodes": np.mean(nodes)}
    print(json.dumps(figures | {"deep": np.mean(depths)}))


def save_fold(folder: str) -> None:
    """A random 80% of the digits' windows, as the paper splits them."""
    engine = Engine(show_progress=False, cache=Cache(Path(folder)))
    (data,) = open_tasks(engine.registry.dataset("kumar2018"), engine.cache, ["digits"])
    (features,) = extract_features(
        [bind_method(engine.registry.method("sgwt-et"), data, engine.registry)], engine
    )
    X, y = features.load(), features.table["label"].to_numpy(int)
    is_train = np.random.default_rng(0).permutation(len(y)) < 0.8 * len(y)
    for part, array in enumerate([X[is_train], y[is_train], X[~is_train], y[~is_train]]):
        np.save(Path(folder, f"{part}.npy"), array)


def main() -> None:
    own = [sys.executable, "-m", "benchmarks.forest"]
    with tempfile.TemporaryDirectory() as folder:
        measure([*own, "save", folder])
        for name, (*_, n_trees) in _FORESTS.items():
            turns = [
                [measure([*own, "fit", name, engine, folder, str(seed)]) for engine in _ENGINES]
                for seed in range(_TURNS)
            ]
            ours, theirs = map(_medians, zip(*turns, strict=True))
            print(f"{name}, {n_trees} trees")
            for engine, figures in zip(_ENGINES, (ours, theirs), strict=True):
                print(f"  {engine}:", ", ".join(f"{v:.2f} {unit}" for unit, v in figures.items()))
            print(
                f"  {theirs['s'] / ours['s']:.1f} times as fast "
                f"({theirs['CPU s'] / ours['CPU s']:.1f} in processor time), "
                f"{ours['MB'] / theirs['MB']:.2f} of the memory",
                flush=True,
            )


def _medians(costs: Sequence[Cost]) -> dict[str, float]:
    turns = [json.loads(cost.output) | {"MB": cost.peak_mb} for cost in costs]
    return {unit: statistics.median(turn[unit] for turn in turns) for unit in turns[0]}


if __name__ == "__main__":
    step, *arguments = sys.argv[1:] or ["main"]
    {"main": main, "save": save_fold, "fit": fit}[step](*arguments)
