"""The demo's samples: noise, slow electrode drift, and tones on each class's own electrodes."""

from dataclasses import dataclass

import numpy as np

from eegbench import Signal

# Classes take the electrodes in turn, so that each region holds those of several classes.
CHANNELS = (
    *("T8", "FC6", "C6", "CP6", "T7", "FC5", "C5", "CP5"),
    *("F3", "F4", "C3", "C4", "P7", "P8", "O1", "O2"),
)
TONES_UV = {6.0: 24.0, 11.0: 14.0, 19.0: 6.0, 33.0: 4.0, 45.0: 4.0, 57.0: 4.0, 83.0: 3.0}  # By Hz.
PRECUE_S, _GAP_S = 1.5, 0.25
_NOISE_UV, _OFFSET_UV, _WALK_UV_PER_ROOT_S = 8.0, 3.0, 1.2
_LABELS, _NOISE, _DRIFT, _TONES = range(4)


@dataclass(frozen=True)
class Design:
    n_classes: int
    n_per_class: int
    trial_s: float
    sfreq: float
    signal: float
    drift: float
    in_blocks: bool
    seed: int

    def onset_s(self, trial: int) -> float:
        return trial * (PRECUE_S + self.trial_s + _GAP_S) + PRECUE_S

    def generator(self, subject: int, day: int, stream: int) -> np.random.Generator:
        """Each part has a stream of its own, so that scaling one leaves the others as they are."""
        return np.random.default_rng([self.seed, subject, day, stream])


def labels_of(design: Design, subject: int, day: int) -> list[int]:
    labels = [label for label in range(design.n_classes) for _ in range(design.n_per_class)]
    if not design.in_blocks:
        design.generator(subject, day, _LABELS).shuffle(labels)
    return labels


def synthesise(design: Design, subject: int, day: int) -> Signal:
    labels = labels_of(design, subject, day)
    shape = (len(CHANNELS), round(design.onset_s(len(labels)) * design.sfreq))
    data_uv = design.generator(subject, day, _NOISE).normal(0, _NOISE_UV, shape)

    rng = design.generator(subject, day, _DRIFT)
    walk = rng.normal(0, _WALK_UV_PER_ROOT_S / design.sfreq**0.5, shape).cumsum(axis=1)
    data_uv += design.drift * (walk + rng.normal(0, _OFFSET_UV, (len(CHANNELS), 1)))

    rng = design.generator(subject, day, _TONES)
    tones_hz = [hz for hz in TONES_UV if hz < design.sfreq / 2]
    amplitudes_uv = design.signal * np.array([[TONES_UV[hz]] for hz in tones_hz])
    times_s = np.arange(round(design.trial_s * design.sfreq)) / design.sfreq
    angles = 2 * np.pi * np.outer(tones_hz, times_s)
    sines, cosines = amplitudes_uv * np.sin(angles), amplitudes_uv * np.cos(angles)
    for number, label in enumerate(labels):
        first = round(design.onset_s(number) * design.sfreq)
        own = data_uv[label :: design.n_classes, first : first + len(times_s)]
        phases = rng.uniform(0, 2 * np.pi, (len(own), len(tones_hz)))
        own += np.cos(phases) @ sines + np.sin(phases) @ cosines

    # An amplifier's resolution also hides the last bits, in which machines differ.
    return Signal(np.rint(data_uv * 10) * 1e-7, design.sfreq, CHANNELS, mains_hz=50.0)
