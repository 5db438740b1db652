"""What the paper fixes: its bands, its statistics and its figure."""

from typing import Literal, NamedTuple, get_args

from eegbench import Published

CITATION = (
    "Tates, Matran-Fernandez, Halder and Daly, Wavelet packet decomposition to extract frequency "
    "features from speech imagery"
)
PUBLISHED = {
    "wpd": [
        Published(0.766, "essex-speech", "all", {"selection": "paper"}, metric="median_accuracy")
    ],
    "dwt": [],
}

SFREQ, WINDOW_S, MAINS_HZ, WAVELET, LEVELS = 256.0, 1.2, 50.0, "db4", 6

Transform = Literal["wpd", "dwt"]
Entropy = Literal["shannon", "log-energy"]
Statistic = Literal[
    "mean",
    "std",
    "rms",
    "slope",
    "kurtosis",
    "energy",
    "entropy",
    "mean-abs-diff",
    "negative-turnings",
    "positive-turnings",
    "centroid",
]
STATISTICS: tuple[Statistic, ...] = get_args(Statistic)


class Band(NamedTuple):
    """One node of the wavelet packet tree, by the frequencies that it covers."""

    low_hz: int
    high_hz: int

    def __str__(self) -> str:
        return f"{self.low_hz}-{self.high_hz} Hz"


BANDS = {
    "wpd": [Band(low, low + 2) for low in (*range(4, 30, 2), *range(70, 128, 2))],
    "dwt": [Band(0, 2), *(Band(low, 2 * low) for low in (2, 4, 8, 16, 32, 64))],  # A6, D6 to D1.
}


def bands_below(transform: Transform, limit_hz: float) -> list[Band]:
    """Return the paper's bands that start below a recording's Nyquist frequency."""
    return [band for band in BANDS[transform] if band.low_hz < limit_hz]
