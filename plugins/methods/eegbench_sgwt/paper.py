"""What the paper publishes: its regions and its Table I."""

from eegbench import Published

CITATION = (
    "Pachori, Caroprese and Manikandan, EEG-based envisioned speech recognition system using "
    "spectral graph wavelet transform"
)

REGIONS = {
    "frontal": ("AF3", "AF4", "F3", "F4", "F7", "F8", "FC5", "FC6"),
    "temporal": ("T7", "T8"),
    "parietal": ("P7", "P8"),
    "occipital": ("O1", "O2"),
}

# Accuracy in percent, for each of REGIONS and then for all electrodes.
_TABLE_I = {
    "et": {
        "digits": (87.2, 72.1, 63.0, 41.5, 92.4),
        "characters": (86.5, 73.7, 61.6, 41.4, 92.7),
        "objects": (86.6, 73.5, 61.6, 39.0, 92.3),
    },
    "rf": {
        "digits": (79.1, 60.4, 56.3, 38.6, 82.9),
        "characters": (75.4, 61.7, 55.4, 37.7, 82.7),
        "objects": (76.7, 63.2, 53.7, 36.2, 82.6),
    },
    "knn": {
        "digits": (46.6, 31.0, 24.0, 19.6, 63.0),
        "characters": (48.3, 30.9, 24.9, 19.9, 57.9),
        "objects": (47.0, 30.7, 25.5, 18.7, 64.8),
    },
}


def published(classifier: str) -> list[Published]:
    engines = [{}] if classifier == "knn" else [{}, {"engine": "sklearn"}]
    return [
        Published(
            round(percent / 100, 3), "kumar2018", task, {"region": region} | engine, n_trials=230
        )
        for engine in engines
        for task, row in _TABLE_I[classifier].items()
        for region, percent in zip((*REGIONS, "all"), row, strict=True)
    ]
