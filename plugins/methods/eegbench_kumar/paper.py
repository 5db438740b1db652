"""What the paper publishes: its settings for each level, and their accuracy."""

from eegbench import Published

CITATION = (
    "Kumar, Saini, Roy, Sahu and Dogra, Envisioned speech recognition using EEG sensors, 2018, "
    "doi:10.1007/s00779-017-1083-4"
)

COARSE_S, FINE_S = 0.25, 0.05
_TREES = {"category": 32, "digits": 40, "characters": 23, "objects": 36}

# The overall 57.11% is the product of the two levels' figures, so no cascade is compared with it.
PUBLISHED = (
    Published(0.8520, "kumar2018", "category", n_trials=690),
    Published(0.6846, "kumar2018", "digits", n_trials=230),
    Published(0.6691, "kumar2018", "characters", n_trials=230),
    Published(0.6572, "kumar2018", "objects", n_trials=230),
)


def trees(task: str) -> int:
    """A task that the paper does not have gets its largest forest."""
    return _TREES.get(task, max(_TREES.values()))


def window_s(task: str) -> float:
    return COARSE_S if task == "category" else FINE_S
