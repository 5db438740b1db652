"""The data that checks run on: EEG-like noise, with labels that say nothing about it."""

import itertools
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from eegbench.cache.store import Cache
from eegbench.data.opening import open_tasks
from eegbench.data.trials import TaskData
from eegbench.plugin_api.configured import ConfiguredSpec, Package
from eegbench.plugin_api.records import Recording, Signal, Trial
from eegbench.plugin_api.specs import Dataset

# A 64-channel cap, ordered so that its first 16 channels reach every part of the scalp.
_CAP = """
F3 F4 FC5 FC6 T7 T8 C5 C6 C3 C4 CP5 CP6 P7 P8 O1 O2 Fp1 Fpz Fp2 AF7 AF3 AFz AF4 AF8 F7 F5 F1 Fz F2
F6 F8 FT7 FC3 FC1 FCz FC2 FC4 FT8 C1 Cz C2 TP7 CP3 CP1 CPz CP2 CP4 TP8 P9 P5 P3 P1 Pz P2 P4 P6 P10
PO7 PO3 POz PO4 PO8 Oz Iz
""".split()
_SUBJECTS, _TRIALS_A_SUBJECT = 3, 12
_PRECUE_S, _GAP_S = 1.5, 0.5


@dataclass(frozen=True)
class Noise:
    """One recording a subject. Trials have a pre-cue interval, and classes a ``category``."""

    n_classes: int
    n_channels: int
    sfreq: float
    trial_s: float

    def open(self, cache: Cache) -> TaskData:
        dataset = Dataset("noise", lambda _: map(self._recording, range(_SUBJECTS)), synthetic=True)
        return open_tasks(ConfiguredSpec(dataset, Package("", "", ""), dataset.name), cache)[0]

    def signal(self, seed: int) -> Signal:
        """Sources that are red and not Gaussian, mixed as on a scalp, so that ICA converges."""
        rng = np.random.default_rng([0, seed])
        n_samples = round(self._onset_s(_TRIALS_A_SUBJECT) * self.sfreq)
        sources = lfilter([1], [1, -0.8], rng.laplace(0, 3, (self.n_channels, n_samples)))
        data_uv = sources + 0.5 * np.roll(sources, 1, axis=0) + sources.mean(axis=0)
        data_uv += rng.normal(0, 20, (self.n_channels, 1))
        return Signal(data_uv * 1e-6, self.sfreq, _CAP[: self.n_channels], mains_hz=50.0)

    def _onset_s(self, trial: int) -> float:
        return trial * (_PRECUE_S + self.trial_s + _GAP_S) + _PRECUE_S

    def _recording(self, subject: int) -> Recording:
        labels = np.random.default_rng([1, subject]).permutation(_TRIALS_A_SUBJECT) % self.n_classes
        trials = [
            Trial(
                f"word{label}",
                self._onset_s(number),
                self.trial_s,
                (-_PRECUE_S, 0.0),
                {"category": f"group{label % 2}"},
            )
            for number, label in enumerate(labels)
        ]
        return Recording(f"S{subject}", partial(self.signal, subject), trials)


NOISES = (
    Noise(4, 16, 256.0, 2.0),
    Noise(2, 16, 256.0, 2.0),
    Noise(4, 64, 512.0, 6.0),
    Noise(2, 64, 512.0, 6.0),
)
"""A method is checked on the first that it does not refuse."""


def window_table(n_subjects: int, n_sessions: int, n_trials: int) -> pd.DataFrame:
    """Return a table as protocols get it: two classes, and three overlapping windows a trial."""
    rng = np.random.default_rng(0)
    subjects = [f"S{number + 1:02}" for number in range(n_subjects)]
    sessions = [str(number + 1) for number in range(n_sessions)]
    rows = [
        (subject, session, f"word{label}", index, index * n_trials + number, start, start + 200)
        for index, (subject, session) in enumerate(itertools.product(subjects, sessions))
        for number, label in enumerate(rng.permutation(n_trials) % 2)
        for start in range(500 * number, 500 * number + 300, 100)
    ]
    columns = ["subject", "session", "label", "recording", "trial", "start", "stop"]
    return pd.DataFrame(rows, columns=columns)
