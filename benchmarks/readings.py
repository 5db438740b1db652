"""Readings of the graph wavelet paper, held against its Table I.

The reading is chosen on the digits' three small regions, where the default is furthest off. Only
then are the other tasks scored.
"""

import itertools

import numpy as np

import eegbench
from eegbench_sgwt.paper import REGIONS, published

_SMALL = ("temporal", "parietal", "occipital")
_TABLE = {(each.task, each.params["region"]): 100 * each.accuracy for each in published("et")}


def distance(reading: str, task: str, regions: tuple[str, ...]) -> float:
    """Print the extra trees' scores, and return their mean distance from the paper's, in points."""
    scores = [
        100
        * eegbench.run(
            f"sgwt-et[{reading},region={region}]",
            "kumar2018",
            task=task,
            protocol="inter-subject-80-20",
            out=None,
            progress=False,
        )["accuracy"].item()
        for region in regions
    ]
    off = float(np.abs(np.subtract(scores, [_TABLE[task, region] for region in regions])).mean())
    print(f"{task}, {reading}:", *(f"{s:.1f}" for s in scores), f"(off by {off:.1f})", flush=True)
    return off


def main() -> None:
    grid = [*itertools.product(["window"], (0, 1, 4), (1, 3, 9)), ("recording", 0, 1)]
    readings = [f"graph={graph},band={band},smooth={smooth}" for graph, band, smooth in grid]
    print(*_SMALL)
    nearest = min(readings, key=lambda reading: distance(reading, "digits", _SMALL))
    print(*REGIONS, "all")
    for task in ("digits", "characters", "objects"):
        distance(nearest, task, (*REGIONS, "all"))


if __name__ == "__main__":
    main()
