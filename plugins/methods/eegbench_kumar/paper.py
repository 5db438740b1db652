"""What the paper publishes: its settings for each level, and their accuracy."""

from eegbench import Published

CITATION = (
    "Kumar, Saini, Roy, Sahu and Dogra, Envisioned speech recognition using EEG sensors, 2018, "
    "doi:10.1007/s00779-017-1083-4"
)

COARSE_S, FINE_S = 0.25, 0.05
_TREES = {"text": 32, "category": 32, "digits": 40, "characters": 23, "objects": 36}

# Accuracy and trials. The overall 57.11% is the product of the two levels' figures, and no score.
_FIGURES = {
    # The abstract's coarse level tells text from non-text; a summary gives it three categories.
    "text": (0.8520, 690),
    "category": (0.8520, 690),
    "digits": (0.6846, 230),
    "characters": (0.6691, 230),
    "objects": (0.6572, 230),
}
PUBLISHED = tuple(
    Published(accuracy, "kumar2018", task, params, n_trials=n_trials)
    for params in ({}, {"engine": "sklearn"})
    for task, (accuracy, n_trials) in _FIGURES.items()
)


def trees(task: str) -> int:
    """A task that the paper does not have gets its largest forest."""
    return _TREES.get(task, max(_TREES.values()))


def window_s(task: str) -> float:
    return COARSE_S if task in ("text", "category") else FINE_S
