"""Do the permutation tests hold their level, does the interval cover, and are clean claims rare?

The data is synthetic: electrodes that drift as random walks, cut into windows that overlap by
three quarters. The protocols, the shuffles, the tests and the interval are eegbench's own. The
classifiers are written out in numpy, which makes the many thousand refits affordable.
"""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view
from scipy.spatial.distance import cdist
from scipy.stats import binomtest

from benchmarks import claims, habits
from eegbench import Protocol
from eegbench.diagnostics.design_checks import Predict, shuffle
from eegbench.evaluation.confounds import label_unit
from eegbench.evaluation.permutation import LabelShuffler, Rounds
from eegbench.evaluation.split import Evaluation, Fold, Split, with_default_columns
from eegbench.evaluation.statistics import count_by_unit
from eegbench.plugin_api.configured import ConfiguredSpec
from eegbench.plugin_api.registry import Registry
from eegbench.runner.engine import reproducibly
from eegbench.runner.splits import make_folds
from eegbench.views.tables import percent
from eegbench.views.terminal import print_table

CLASSES, TRIALS, CHANNELS = ("a", "b"), 30, 4
TRIAL_SAMPLES, WINDOW, STEP = 32, 16, 4
DRIFT, SIGNAL = 0.1, 0.45  # A step of the walk and the classes' distance, where the noise is 1.
CASES = (
    *((subjects, "per-day") for subjects in (1, 5, 20)),
    *((subjects, "subject-kfold") for subjects in (5, 20)),
    *((subjects, "inter-subject-80-20") for subjects in (1, 5, 20)),
)

Learner = Callable[[np.ndarray, np.ndarray, np.ndarray], np.ndarray]
"""(training rows, test rows, labels of (n_sets, n_training)) -> predictions of (n_sets, n_test)."""


def nearest_window(train: np.ndarray, test: np.ndarray, labels: np.ndarray) -> np.ndarray:
    return labels[:, cdist(test, train).argmin(axis=1)]


def nearest_mean(train: np.ndarray, test: np.ndarray, labels: np.ndarray) -> np.ndarray:
    first, second = (own @ train / own.sum(1, keepdims=True) for own in (1 - labels, labels))
    return (cdist(second, test) < cdist(first, test)).astype(int)


def simulate(seed: int, n_subjects: int, signal: float) -> tuple[pd.DataFrame, np.ndarray]:
    """Return the table of windows, and each window's mean on each channel."""
    rng = np.random.default_rng([seed, n_subjects])
    labels = rng.permuted(np.tile(np.arange(TRIALS) % 2, (n_subjects, 1)), axis=1)
    shape = (n_subjects, CHANNELS, TRIALS * TRIAL_SAMPLES)
    samples = rng.normal(0, DRIFT, shape).cumsum(axis=2) + rng.normal(size=shape)
    # One subject's interval is about that subject, so only several differ in their signal.
    strength = rng.uniform(0, 2, (n_subjects, 1, 1)) if n_subjects > 1 else 1.0
    samples += signal * strength * np.repeat(labels, TRIAL_SAMPLES, axis=1)[:, np.newaxis]
    by_trial = samples.reshape(n_subjects, CHANNELS, TRIALS, -1)
    means = sliding_window_view(by_trial, WINDOW, axis=3)[..., ::STEP, :].mean(axis=4)
    subject, trial, window = np.indices((n_subjects, TRIALS, means.shape[3])).reshape(3, -1)
    columns = {"subject": subject, "session": 1, "trial": subject * TRIALS + trial}
    start = trial * TRIAL_SAMPLES + window * STEP
    columns |= {"recording": subject, "start": start, "stop": start + WINDOW}
    table = with_default_columns(pd.DataFrame(columns | {"label": labels[subject, trial]}))
    return table, means.transpose(0, 2, 3, 1).reshape(-1, CHANNELS)


def predictor(table: pd.DataFrame, rows: np.ndarray, learner: Learner) -> Predict:
    def predict(folds: Sequence[Fold], labels: Sequence[np.ndarray]) -> list[Evaluation]:
        sets = np.reshape(labels, (len(labels), len(table))).astype(int)
        predicted = np.hstack([learner(rows[a], rows[b], sets[:, a]) for a, b in folds])
        return [
            Split(table, CLASSES, own, folds).with_predictions(guesses)
            for own, guesses in zip(sets, predicted, strict=True)
        ]

    return predict


def measure(
    seed: int, n_subjects: int, protocol: ConfiguredSpec, signal: float
) -> dict[str, float]:
    """Return what each test and interval says of one dataset. The learners take turns."""
    table, rows = simulate(seed, n_subjects, signal)
    predict = predictor(table, rows, nearest_mean if seed % 2 else nearest_window)
    targets, folds = table["label"].to_numpy(), make_folds(protocol, table, seed)
    split = Rounds.of(folds, table)
    shuffler = LabelShuffler.of(Split(table, CLASSES, targets, folds), split)
    (true,) = predict(folds, [targets])
    low, high = count_by_unit(true, label_unit(true.trials)).interval()
    by_window = binomtest(int(true.correct.sum()), len(true.correct), alternative="greater")
    found = {"accuracy": true.correct.mean(), "low": low, "high": high, "naive": by_window.pvalue}
    # An order that fell into blocks by luck gets no test, as in an audit.
    for affordable in (99, 0) if shuffler else ():
        _, test = shuffle(predict, shuffler, split, affordable, seed)
        found |= {test.models: test.p_value} if test else {}
    return found


def calibrate(n_subjects: int, protocol: str, n_datasets: int, signal: float = 0.0) -> dict:
    """Return the share of datasets on which each test rejects at 5%, and the interval covers."""
    choice = Registry().choose(Protocol, protocol)
    with reproducibly(0):
        found = pd.DataFrame(
            measure(seed, n_subjects, choice, signal) for seed in range(n_datasets)
        )
    # With a signal there is no closed form, so each learner's mean stands for its true accuracy.
    truth = found["accuracy"].groupby(found.index % 2).transform("mean") if signal else 0.5
    rates = (found.filter(["refitted", "fixed", "naive"]) <= 0.05).mean().to_dict()
    rates["accuracy"] = found["accuracy"].mean()
    if "fixed" in found:  # Where trials are shared, the score estimates no true accuracy.
        rates["covers"] = ((found["low"] <= truth) & (truth <= found["high"])).mean()
    return rates


def main() -> None:
    names = {
        "accuracy": "Accuracy",
        "refitted": "Rejects, refitted",
        "fixed": "Rejects, fixed",
        "naive": "Rejects, by window",
        "covers": "Interval covers",
    }
    for title, signal, cases in (("No signal", 0.0, CASES), ("A signal", SIGNAL, CASES[:5])):
        print(f"\n{title}, with drift and overlapping windows (synthetic data)")
        rows = []
        for n_subjects, protocol in cases:
            n_datasets = (100 if n_subjects > 5 else 200) // (2 if signal else 1)
            rates = calibrate(n_subjects, protocol, n_datasets, signal)
            rows.append([protocol, n_subjects, n_datasets, *(percent(rates.get(n)) for n in names)])
        header = ["Protocol", "Subjects", "Datasets", *names.values()]
        print_table(dict(zip(header, row, strict=True)) for row in rows)
    claims.main()
    habits.main()


if __name__ == "__main__":
    main()
