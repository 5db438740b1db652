"""The packet search for one subject of the paper's size, beside a plain scikit-learn loop.

Synthetic data. The search runs whole; the plain loop runs a sample of candidates, one for each
statistic, and its time is scaled up. Both use one thread, and times are CPU seconds.
"""

import argparse
from time import process_time

import numpy as np
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.feature_selection import mutual_info_classif
from sklearn.model_selection import RepeatedStratifiedKFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from threadpoolctl import threadpool_limits

from eegbench_tates.paper import BANDS, SFREQ, STATISTICS, WINDOW_S
from eegbench_tates.search import Search
from eegbench_tates.wavelets import band_statistics

N_CHANNELS, N_TRIALS, FOLDS, REPEATS, KEEP, COMBINE = 64, 50, 6, 15, 10, 3
TARGET = 30


def plain_mrmr(
    rows: np.ndarray, labels: np.ndarray, keep: int, quotient: bool = False
) -> list[int]:
    """Pick columns greedily, the first of any that tie."""
    relevance = mutual_info_classif(rows, labels, discrete_features=False, random_state=0)
    correlation = np.abs(np.corrcoef(rows.T))
    picks: list[int] = []
    while len(picks) < keep:
        scores = relevance.copy()
        if picks:
            redundancy = correlation[picks].mean(axis=0)
            scores = (
                relevance / np.maximum(redundancy, 1e-3) if quotient else relevance - redundancy
            )
            scores[picks] = -np.inf
        picks.append(int(np.argmax(scores >= scores.max() - 1e-12)))
    return picks


def plain_fold(
    rows: np.ndarray, labels: np.ndarray, train: np.ndarray, test: np.ndarray
) -> tuple[list[int], int]:
    """Return one fold's picks and its count of right answers."""
    picks = plain_mrmr(rows[train], labels[train], KEEP)
    model = make_pipeline(StandardScaler(), LinearDiscriminantAnalysis("lsqr", "auto"))
    model.fit(rows[train][:, picks], labels[train])
    return picks, int((model.predict(rows[test][:, picks]) == labels[test]).sum())


def synthetic_subject() -> tuple[np.ndarray, np.ndarray]:
    """Return the statistics of correlated noise, with a 27 Hz tone in one class, and the labels."""
    rng = np.random.default_rng(0)
    labels, times_s = np.arange(N_TRIALS) % 2, np.arange(round(WINDOW_S * SFREQ)) / SFREQ
    mixing = np.eye(N_CHANNELS) + rng.normal(0, 0.1, (N_CHANNELS, N_CHANNELS))
    windows_uv = mixing @ rng.normal(0, 8, (N_TRIALS, N_CHANNELS, len(times_s)))
    phases = rng.uniform(0, 2 * np.pi, (N_TRIALS, 8, 1))
    windows_uv[:, :8] += 4 * labels[:, None, None] * np.sin(2 * np.pi * 27 * times_s + phases)
    rows = band_statistics(windows_uv, BANDS["wpd"], STATISTICS, "shannon")
    # Either side would break the ties among counts with noise of its own. Break them for both.
    counts = [at for at, name in enumerate(STATISTICS) if name.endswith("turnings")]
    rows[:, :, counts] += rng.normal(0, 0.01, rows[:, :, counts].shape)
    return rows, labels


def main(sample: int = len(STATISTICS)) -> None:
    rows, labels = synthetic_subject()
    splitter = RepeatedStratifiedKFold(n_splits=FOLDS, n_repeats=REPEATS, random_state=0)
    folds = list(splitter.split(rows, labels))
    candidates = rows.reshape(N_TRIALS, -1, N_CHANNELS)
    n_candidates = candidates.shape[1]
    bands = np.random.default_rng(0).permutation(len(BANDS["wpd"]))
    sampled = [bands[at] * len(STATISTICS) + at % len(STATISTICS) for at in range(sample)]

    with threadpool_limits(1):
        Search(rows, labels, folds[:1], KEEP, False).score([0])  # Compiles, or loads the cache.
        started = process_time()
        search = Search(rows, labels, folds, KEEP, False)
        best = search.best(COMBINE)
        search_s = process_time() - started

        started = process_time()
        plain = [[plain_fold(candidates[:, at], labels, *fold) for fold in folds] for at in sampled]
        plain_s = (process_time() - started) / sample * n_candidates

    same_picks = same_scores = 0
    for candidate, outcomes in zip(sampled, plain, strict=True):
        picks, correct, _ = search.by_fold([candidate])
        for fold, (plain_picks, plain_correct) in enumerate(outcomes):
            same_picks += picks[fold].tolist() == plain_picks
            same_scores += correct[fold] == plain_correct
    winners = (divmod(candidate, len(STATISTICS)) for candidate in best)
    chosen = ", ".join(f"{BANDS['wpd'][band]} {STATISTICS[at]}" for band, at in winners)
    print(
        f"{N_CHANNELS} channels, {N_TRIALS} trials, {n_candidates} candidates, "
        f"{FOLDS} x {REPEATS} folds (synthetic)\n"
        f"search      {search_s:8.2f} CPU s, choosing {chosen}\n"
        f"plain loop  {plain_s:8.0f} CPU s, scaled up from {sample} candidates\n"
        f"ratio       {plain_s / search_s:8.0f} (target {TARGET})\n"
        f"of {sample * len(folds)} folds, {same_picks} have the same selection in the same order, "
        f"and {same_scores} the same score"
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    choices = range(1, len(BANDS["wpd"]) + 1)
    parser.add_argument("--sample", type=int, choices=choices, default=len(STATISTICS), metavar="N")
    main(parser.parse_args().sample)
