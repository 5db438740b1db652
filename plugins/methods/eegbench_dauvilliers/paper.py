"""What the paper specifies: its bands, its electrode groups and its two networks."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from eegbench import channel_name

CITATION = "Dauvilliers, Farina and Jubran, Covert speech decoding from EEG signals"

Band = Literal["all", "delta", "theta", "alpha", "beta", "low-gamma", "high-gamma"]
Region = Literal[
    "all", "left-temporal", "right-temporal", "frontal", "central", "parietal", "occipital"
]
Variant = Literal["optimised", "baseline"]

IMAGERY_S = 5.0
BASELINE_S = (-1.5, -1.0)

BANDS_HZ = {
    "delta": (1, 4),
    "theta": (4, 8),
    "alpha": (8, 12),
    "beta": (12, 25),
    "low-gamma": (25, 40),
    "high-gamma": (40, 70),
}

_REGION_PATTERNS = {
    "all": r".*",
    "left-temporal": r"(FT|T|TP)7|(FC|C|CP)[35]",
    "right-temporal": r"(FT|T|TP)8|(FC|C|CP)[46]",
    "frontal": r"(Fp|F|FC|FT)(z|\d+)",
    "central": r"(FC|C|CP)[z1-6]",
    "parietal": r"TP[78]|(CP|P|PO)(z|\d+)",
    "occipital": r"(PO|O)(z|\d+)",
}


def members(region: str, channels: Sequence[str]) -> list[str]:
    """Return the channels that belong to an electrode group."""
    pattern = _REGION_PATTERNS[region]
    return [name for name in channels if re.fullmatch(pattern, channel_name(name, modern=True))]


@dataclass(frozen=True)
class Design:
    """One of the two networks, with its input.

    layers: convolutional blocks as (filters, kernel), and "norm" for a batch normalisation.
    """

    region: tuple[Region, ...]
    bands: tuple[Band, ...]
    bins_hz: tuple[float, float | None]
    layers: tuple[tuple[int, int] | str, ...]
    dense: tuple[int, ...]


_FIRST_LAYERS = ((16, 7), (32, 5), "norm", (32, 3), (64, 3), "norm")

DESIGNS = {
    "optimised": Design(
        ("left-temporal", "right-temporal"), ("high-gamma",), (25, 70), _FIRST_LAYERS, (64, 64)
    ),
    "baseline": Design(
        ("all",), ("all",), (0, None), (*_FIRST_LAYERS, (96, 3), (96, 3), "norm", (96, 3)), (64,)
    ),
}
