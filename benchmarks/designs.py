"""Synthetic experiments in which the labels follow a design, and the signal only drifts.

A window's row is one number a channel: noise, a random walk along time, an offset for the subject
and one for the day, a trend over the session that everyone shares, and another over each trial.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from eegbench.evaluation.split import with_default_columns

DAYS, TRIALS, CHANNELS = 2, 24, 4  # TRIALS: on each day.
WINDOW = 16
WALK, OFFSET, TREND = 0.5, 2.0, 2.0  # Where the noise is 1.


@dataclass(frozen=True)
class Day:
    """What a design knows when it orders one session. ``shared`` is the same for everyone."""

    subject: int
    number: int
    n_classes: int
    rng: np.random.Generator
    shared: np.random.Generator
    own: np.random.Generator  # The same on all of a subject's days.

    def blocks(self, size: int, rng: np.random.Generator) -> np.ndarray:
        return np.repeat(rng.permutation(np.arange(TRIALS // size) % self.n_classes), size)

    def one_block_a_class(self, rng: np.random.Generator) -> np.ndarray:
        return self.blocks(TRIALS // self.n_classes, rng)

    def mostly(self, label: int) -> np.ndarray:
        labels = np.arange(TRIALS) % self.n_classes
        labels[5 * self.n_classes :] = label % self.n_classes
        return self.rng.permutation(labels)


DESIGNS: dict[str, Callable[[Day], np.ndarray]] = {
    "random order": lambda day: day.blocks(1, day.rng),
    "one block a class": lambda day: day.one_block_a_class(day.rng),
    "short blocks": lambda day: day.blocks(4, day.rng),
    "blocks reversed on day 2": lambda day: day.one_block_a_class(day.own)[:: (-1) ** day.number],
    "one order for everyone": lambda day: day.blocks(1, day.shared),
    "a class a session": lambda day: np.full(TRIALS, day.own.permutation(2 * DAYS)[day.number] % 2),
    "a class a subject": lambda day: np.full(TRIALS, day.subject % 2),
    "opposite imbalances": lambda day: day.mostly(day.subject),
    "unequal lengths": lambda day: day.blocks(1, day.rng),
}


def simulate(
    design: str, seed: int, n_subjects: int, n_classes: int, n_windows: int, signal: float = 0.0
) -> tuple[pd.DataFrame, np.ndarray]:
    """Return the table of windows and their rows. ``signal`` is the classes' distance."""
    rng = np.random.default_rng([seed, n_subjects])
    n_days = DAYS * (2 if design == "a class a session" else 1)
    labels = np.array(
        [
            DESIGNS[design](
                Day(
                    subject,
                    day,
                    n_classes,
                    rng,
                    *map(np.random.default_rng, (seed, [seed, subject, 1])),
                )
            )
            for subject in range(n_subjects)
            for day in range(n_days)
        ]
    ).ravel()
    sizes = n_windows + 2 * labels * (design == "unequal lengths")
    trial = np.repeat(np.arange(len(labels)), sizes)
    within = np.arange(len(trial)) - np.repeat(sizes.cumsum() - sizes, sizes)
    recording, position = np.divmod(trial, TRIALS)
    subject = recording // n_days

    def draw(scale: float, count: int) -> np.ndarray:
        return rng.normal(0, scale, (count, CHANNELS))

    rows = draw(1, len(trial)) + draw(WALK, len(labels)).cumsum(axis=0)[trial]
    rows += draw(OFFSET, n_subjects)[subject] + draw(OFFSET, n_subjects * n_days)[recording]
    rows += np.outer(position / TRIALS, draw(TREND, 1)) + np.outer(within, draw(TREND / 4, 1))
    rows += signal * np.eye(CHANNELS)[labels[trial]]
    start = WINDOW * np.arange(len(trial))
    table = pd.DataFrame(
        {"subject": subject.astype(str), "session": (recording % n_days).astype(str)}
        | {"label": labels[trial].astype(str), "recording": recording, "trial": trial}
        | {"start": start, "stop": start + WINDOW}
    )
    return with_default_columns(table), rows
