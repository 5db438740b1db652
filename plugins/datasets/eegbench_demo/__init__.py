"""A small synthetic dataset with a known answer."""

from functools import partial
from typing import Literal

from eegbench import DataRequest, Dataset, InputError, Recording, Trial, hookimpl

WORDS = ("yes", "no", "help", "stop", "left", "right", "up", "down")


def read(
    request: DataRequest,
    *,
    subjects: int = 5,
    days: int = 2,
    classes: int = 2,
    trials: int = 10,
    seconds: float = 2.0,
    sfreq: float = 256.0,
    signal: float = 1.0,
    drift: float = 1.0,
    order: Literal["random", "blocks"] = "random",
    seed: int = 0,
) -> list[Recording]:
    """
    subjects: how many people are simulated.
    days: how many sessions each has.
    classes: how many words, from 2 to 8.
    trials: of each class on each day.
    seconds: the length of a trial.
    sfreq: the sampling rate in Hz.
    signal: scales the tones that tell the classes apart; 0 removes them.
    drift: scales the slow drift of the electrodes; 0 removes it.
    order: ``blocks`` records each class in one stretch, which confounds it with the drift.
    seed: of the samples. It is independent of a run's seed.
    """
    from eegbench_demo.synthesis import PRECUE_S, Design, labels_of, synthesise

    limits = {
        "subjects": (subjects, 1, 10_000),
        "days": (days, 1, 100),
        "classes": (classes, 2, len(WORDS)),
        "trials": (trials, 1, 1000),
        "seconds": (seconds, 0.25, 60),
        "sfreq": (sfreq, 64, 4096),
        "signal": (signal, 0, 1000),
        "drift": (drift, 0, 1000),
        "seed": (seed, 0, 2**32 - 1),
    }
    for name, (value, low, high) in limits.items():
        if not low <= value <= high:
            raise InputError(f"demo: {name} is {value:g}. Give a value from {low} to {high}.")
    design = Design(classes, trials, seconds, sfreq, signal, drift, order == "blocks", seed)
    return [
        Recording(
            subject=f"S{subject:02}",
            session=str(day),
            load=partial(synthesise, design, subject, day),
            trials=[
                Trial(WORDS[label], design.onset_s(number), seconds, (-PRECUE_S, 0.0))
                for number, label in enumerate(labels_of(design, subject, day))
            ],
        )
        for subject in range(1, subjects + 1)
        for day in range(1, days + 1)
    ]


@hookimpl
def eegbench_datasets() -> list[Dataset]:
    summary = "Synthetic: a planted class signal and electrode drift, each adjustable"
    return [Dataset("demo", read, summary=summary, synthetic=True)]
