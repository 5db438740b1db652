"""What does the verdict say of a notebook's usual mistakes, on real EEG with made-up labels?

Each design takes seconds of a real sitting, labels them at random, and treats them as a notebook
might. Only the sound designs get a class signal, which is planted. Everything then goes through
``from_arrays`` and ``run``. Give a number to set how often each design is drawn.
"""

import os
import sys
import tempfile
import warnings
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from scipy import signal
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.model_selection import GroupKFold, LeaveOneOut, StratifiedKFold
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, StandardScaler
from sklearn.svm import SVC

import eegbench
from eegbench.views.terminal import print_table

SFREQ, SECONDS, CHANNELS = 128, 200, 8
DATASETS = ("ssvep-exo", "physionet-mi", "muse-n170", "cvep")
EDGES_HZ = (1, 4, 8, 13, 20, 30, 45)


def sittings(dataset: str) -> list[np.ndarray]:
    """Return the first minutes of each session that is long enough, in microvolts."""
    parts = defaultdict(list)
    for recording in eegbench.recordings(dataset):
        own = parts[recording.subject, recording.session]
        if sum(part.shape[1] for part in own) < SECONDS * SFREQ:
            loaded = recording.load()
            data = 1e6 * loaded.data[:: max(len(loaded.data) // CHANNELS, 1)][:CHANNELS]
            own.append(signal.resample_poly(data, SFREQ, int(loaded.sfreq), axis=1, padtype="line"))
    joined = (np.hstack(own) for own in parts.values())
    return [each[:, : SECONDS * SFREQ] for each in joined if each.shape[1] >= SECONDS * SFREQ]


def band_powers(X: np.ndarray) -> np.ndarray:
    power = np.abs(np.fft.rfft(signal.detrend(X, type="constant"))) ** 2  # One bin a hertz.
    return np.log(np.add.reduceat(power, EDGES_HZ, axis=2)[..., :-1] + 1e-9).reshape(len(X), -1)


def model(classifier: Any) -> Any:
    return make_pipeline(FunctionTransformer(band_powers), StandardScaler(), classifier)


@dataclass(frozen=True)
class Study:
    """What a notebook hands over. ``stated`` goes to ``from_arrays``."""

    X: np.ndarray
    y: np.ndarray
    classifier: Any = field(default_factory=lambda: KNeighborsClassifier(3))
    folds: Any = field(default_factory=lambda: StratifiedKFold(5, shuffle=True, random_state=0))
    stated: dict[str, Any] = field(default_factory=lambda: {"ordered": True})

    def run(self) -> Any:
        data = eegbench.from_arrays(self.X, self.y, SFREQ, **self.stated)
        method = model(self.classifier)
        return eegbench.run(method, data, protocol=self.folds, out=None, progress=False).iloc[0]


@dataclass(frozen=True)
class Draw:
    """One sitting, those of the largest dataset for designs that need several, and a generator."""

    sitting: np.ndarray
    peers: Sequence[np.ndarray]
    rng: np.random.Generator

    def trials(self, count: int, seconds: int = 1) -> Study:
        starts = np.arange(count) * (SECONDS * SFREQ // count) + self.rng.integers(SFREQ // 2)
        X = np.array([self.sitting[:, start : start + seconds * SFREQ] for start in starts])
        return Study(X, self.rng.permutation(count) % 2)

    def planted(self, count: int, seconds: int = 1) -> Study:
        """A 10 Hz rhythm of random phase, on every other channel from the class's own."""
        study = self.trials(count, seconds)
        n_rows, n_channels, n_times = study.X.shape
        turns = 10 * np.arange(n_times) / SFREQ + self.rng.random((n_rows, n_channels, 1))
        size = np.median(band_pass(study.X, 4, 30).std(axis=2), axis=0) * 1.2
        size = size * (np.arange(n_channels) % 2 == study.y[:, None])
        X = study.X + size[..., None] * np.sin(2 * np.pi * turns)
        return Study(X, study.y, LinearDiscriminantAnalysis("lsqr", "auto"))

    def shuffled(self, study: Study) -> Study:
        order = self.rng.permutation(len(study.y))
        return replace(study, X=study.X[order], y=study.y[order], stated={})

    def noisy(self, X: np.ndarray, level: float) -> np.ndarray:
        return X + level * X.std(axis=2, keepdims=True) * self.rng.normal(size=X.shape)

    def copied(self, change: Callable[[np.ndarray], np.ndarray]) -> Study:
        study = self.trials(60)
        return Study(np.concatenate([study.X, change(study.X)]), np.tile(study.y, 2))

    def mixed(self, combine: Callable[[np.ndarray], np.ndarray], n_sources: int) -> Study:
        """Rows that are each made from a few random trials of their class."""
        study, y = self.trials(60), self.rng.permutation(100) % 2
        sources = (self.rng.permutation(study.X[study.y == label])[:n_sources] for label in y)
        return Study(np.array([combine(each) for each in sources]), y)

    def scaled(self, scale: Callable[[np.ndarray], np.ndarray]) -> Study:
        study = self.trials(100)
        for label in (0, 1):
            study.X[study.y == label] = scale(study.X[study.y == label])
        return replace(study, classifier=SVC())


def band_pass(X: np.ndarray, low_hz: float, high_hz: float) -> np.ndarray:
    sos = signal.butter(4, (low_hz, high_hz), "band", fs=SFREQ, output="sos")
    return signal.sosfiltfilt(sos, X)


def windows(study: Study, step: int, by_trial: bool = False) -> Study:
    """Seconds of each trial, each filtered by itself."""
    cut = np.lib.stride_tricks.sliding_window_view(study.X, SFREQ, axis=2)[:, :, ::step]
    X = band_pass(np.concatenate(cut.swapaxes(1, 2)), 1, 40)
    trial = np.repeat(np.arange(len(study.y)), cut.shape[2])
    folds = list(GroupKFold(5).split(X, groups=trial)) if by_trial else study.folds
    return replace(study, X=X, y=study.y[trial], folds=folds)


def spliced(sources: np.ndarray) -> np.ndarray:
    return np.hstack([np.split(row, len(sources), axis=1)[n] for n, row in enumerate(sources)])


def oversampled(draw: Draw) -> Study:
    """SMOTE, but between any two rows of the rare class."""
    X, y = draw.trials(100).X, (draw.rng.permutation(100) < 25).astype(int)
    (one, other), share = draw.rng.choice(X[y == 1], (2, 50)), draw.rng.random((50, 1, 1))
    X = np.concatenate([X, share * one + (1 - share) * other])
    return draw.shuffled(Study(X, np.append(y, [1] * 50), SVC()))


def in_blocks(draw: Draw) -> Study:
    return Study(draw.trials(100).X, np.arange(100) // 50, SVC())


def loaded_in_turns(draw: Draw) -> Study:
    study, order = in_blocks(draw), np.arange(100).reshape(2, 50).T.ravel()
    return replace(study, X=study.X[order], y=study.y[order], stated={})


def stacked(draw: Draw) -> Study:
    """Three to five sittings, in which the first class has 70% and 30% by turns."""
    sizes = draw.rng.integers(30, 60, draw.rng.integers(3, 6))
    chosen = iter(draw.rng.permutation(len(draw.peers)))
    X = [replace(draw, sitting=draw.peers[next(chosen)]).trials(size).X for size in sizes]
    y = [draw.rng.permutation(size) < size * (0.7, 0.3)[n % 2] for n, size in enumerate(sizes)]
    return Study(np.concatenate(X), np.concatenate(y).astype(int), SVC())


def named_windows(draw: Draw) -> Study:
    study = windows(draw.planted(40, 3), SFREQ // 2)
    stated = {"ordered": True, "trials": np.arange(len(study.y)) // 5}
    return replace(study, folds="per-day", stated=stated)


def with_hum(draw: Draw) -> Study:
    study = draw.planted(100)
    turns = 50 * np.arange(SFREQ) / SFREQ + draw.rng.random((100, 1, 1))
    return replace(study, X=study.X + 10 * np.median(study.X.std(2)) * np.sin(2 * np.pi * turns))


def changed(study: Study, change: Callable[[np.ndarray], np.ndarray]) -> Study:
    return replace(study, X=change(study.X))


def standardised(X: np.ndarray, axis: Any) -> np.ndarray:
    return (X - X.mean(axis, keepdims=True)) / X.std(axis, keepdims=True)


Designs = dict[str, Callable[[Draw], Study]]
MISTAKES: Designs = {
    "Copies with 10% noise": lambda d: d.copied(lambda X: d.noisy(X, 0.1)),
    "Copies with 50% noise": lambda d: d.copied(lambda X: d.noisy(X, 0.5)),
    "Copies inverted and shifted": lambda d: d.copied(lambda X: -np.roll(X, 20, axis=2)),
    "Copies reversed in time": lambda d: d.copied(lambda X: X[..., ::-1]),
    "Windows overlapping by 75%, shuffled": lambda d: d.shuffled(windows(d.trials(30, 3), 32)),
    "Windows overlapping by 50%, shuffled": lambda d: d.shuffled(windows(d.trials(30, 3), 64)),
    "SMOTE": oversampled,
    "Averages of five trials": lambda d: d.mixed(lambda rows: rows.mean(axis=0), 5),
    "Quarters of trials, recombined": lambda d: d.mixed(spliced, 4),
    "Blocks, shuffled": lambda d: d.shuffled(in_blocks(d)),
    "Blocks, loaded in turns": loaded_in_turns,
    "Unnamed subjects of unequal shares": stacked,
    "Each class standardised": lambda d: d.scaled(lambda X: standardised(X, (0, 2))),
    "Each class scaled to 0..1": lambda d: d.scaled(lambda X: (X - X.min()) / np.ptp(X)),
    "Weighted SVM, leaving one out": lambda d: replace(
        d.trials(30), classifier=SVC(C=0.1, class_weight="balanced"), folds=LeaveOneOut()
    ),
}
NO_SIGNAL: Designs = {
    "Random order": lambda d: d.trials(100),
    "Windows grouped by trial": lambda d: windows(d.trials(40, 3), 64, by_trial=True),
}
PLANTED: Designs = {
    "Random order": lambda d: d.planted(100),
    "Windows grouped by trial": lambda d: windows(d.planted(40, 3), 64, by_trial=True),
    "Windows with trials=": named_windows,
    "Leaving one out": lambda d: replace(d.planted(30), folds=LeaveOneOut()),
    "Mains hum": with_hum,
    "Two channels": lambda d: changed(d.planted(100), lambda X: X[:, :2]),
    "Filtered to 8-12 Hz": lambda d: changed(d.planted(100), lambda X: band_pass(X, 8, 12)),
    "Each row standardised": lambda d: changed(d.planted(100), lambda X: standardised(X, 2)),
}


def count(design: Callable[[Draw], Study], pools: Sequence[Any], n_draws: int) -> dict[str, int]:
    """The datasets take turns, and within each its sittings."""
    counts: Counter[str] = Counter()
    peers = max(pools, key=len)
    for seed in range(n_draws):
        turn, pool = seed // len(pools), pools[seed % len(pools)]
        row = design(Draw(pool[turn % len(pool)], peers, np.random.default_rng(seed))).run()
        is_above, is_doubted = row["above_chance_in_these_subjects"], bool(len(row["caveats"]))
        counts["Above chance"] += bool(is_above)
        counts["Held out"] += bool(row["held_out"])
        counts["Twins"] += bool(row["n_twins"])
        counts["A caveat"] += is_doubted
        counts["Clean claim"] += bool(is_above and row["held_out"] and not is_doubted)
    return counts


def main(n_draws: int = 20) -> None:
    warnings.simplefilter("ignore", eegbench.DataWarning)
    pools = list(map(sittings, DATASETS))
    kinds = {"A mistake": MISTAKES, "Sound, no signal": NO_SIGNAL, "Sound, planted": PLANTED}
    with tempfile.TemporaryDirectory() as folder:
        os.environ["EEGBENCH_CACHE"] = folder
        for kind, designs in kinds.items():
            print(f"\nOf {n_draws} draws from {sum(map(len, pools))} real sittings")
            print_table(
                {kind: name, **count(each, pools, n_draws)} for name, each in designs.items()
            )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
