"""How often does a design without any class signal give a clean claim?

A clean claim is a score that is held out, above chance in these subjects and without a caveat. The
datasets take turns through the sizes below, and through two learners.
"""

import itertools
from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from benchmarks.designs import DESIGNS, simulate
from eegbench import Protocol, UnsupportedError
from eegbench.evaluation.score import score_evaluation
from eegbench.evaluation.split import Split
from eegbench.evaluation.validity import judge
from eegbench.plugin_api.configured import ConfiguredSpec
from eegbench.plugin_api.registry import Registry
from eegbench.runner.engine import reproducibly
from eegbench.runner.splits import make_folds
from eegbench.views.terminal import print_table

SIGNAL = 2.0


@dataclass
class Counts:
    """Of the datasets that the protocol fits."""

    fitting: int = 0
    with_caveat: int = 0
    clean: int = 0


def nearest_window(train: np.ndarray, labels: np.ndarray, test: np.ndarray) -> np.ndarray:
    return labels[cdist(test, train).argmin(axis=1)]


def nearest_mean(train: np.ndarray, labels: np.ndarray, test: np.ndarray) -> np.ndarray:
    known = np.unique(labels)
    return known[cdist(test, [train[labels == each].mean(axis=0) for each in known]).argmin(axis=1)]


# Subjects, classes, windows a trial, learner.
SIZES = list(itertools.product((1, 3, 6), (2, 3), (1, 2), (nearest_window, nearest_mean)))


def bundled_protocols() -> list[ConfiguredSpec]:
    """Every protocol and every held-out form. Two repetitions stand for the fifteen."""
    registry = Registry()
    forms = [*registry.all(Protocol), *registry.held_out_protocols()]
    forms = [c.with_params({"repeats": 2}) if c.values.get("repeats", 0) > 2 else c for c in forms]
    return sorted(
        {str(c): c for c in forms if c.package.distribution == "eegbench"}.values(), key=str
    )


def count(
    design: str, protocol: ConfiguredSpec, n_datasets: int, signal=0.0, sizes=SIZES
) -> Counts:
    """Draw datasets until the protocol has fitted so many, or none of the sizes."""
    counts = Counts()
    for seed, (*size, learner) in enumerate(itertools.cycle(sizes)):
        if counts.fitting == n_datasets or (seed == len(sizes) and not counts.fitting):
            break
        table, rows = simulate(design, seed, *size, signal)
        try:
            split = Split.of(table, make_folds(protocol, table, seed))
        except UnsupportedError:
            continue
        validity = judge(split)
        counts.fitting += 1
        counts.with_caveat += bool(validity.caveats)
        if validity.held_out and not validity.caveats:
            guesses = [learner(rows[a], split.targets[a], rows[b]) for a, b in split.folds]
            counts.clean += score_evaluation(
                split.with_predictions(np.concatenate(guesses))
            ).above_chance_in_these_subjects
    return counts


def main(n_datasets: int = len(SIZES)) -> None:
    protocols = bundled_protocols()

    def cells(counts: list[Counts], what: str) -> list[str]:
        return [str(getattr(each, what)) if each.fitting else "–" for each in counts]

    with reproducibly(0):
        rows = [[d, *cells([count(d, p, n_datasets) for p in protocols], "clean")] for d in DESIGNS]
        planted = [count("random order", protocol, n_datasets, SIGNAL) for protocol in protocols]
    rows.append(["a signal: clean claims", *cells(planted, "clean")])
    rows.append(["a signal: caveats", *cells(planted, "with_caveat")])
    print(
        f"\nClean claims in {n_datasets} synthetic datasets a cell; no signal but in the last rows"
    )
    header = ["Design", *map(str, protocols)]
    print_table(dict(zip(header, row, strict=True)) for row in rows)
