"""Reading a folder with ten times the files: one synthetic trial a file, as Muse text."""

import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks.measure import eegbench, medians

_COUNTS = (200, 2000)
_SFREQ = 256
_HEADER = "timestamps,TP9,AF7,AF8,TP10"


def _write(folder: Path, count: int) -> str:
    rng = np.random.default_rng(0)
    for number in range(count):
        file = folder / f"S{number % 10}" / rng.choice(["yes", "no"]) / f"{number}.csv"
        file.parent.mkdir(parents=True, exist_ok=True)
        times_s = 1.7e9 + 5 * number + np.arange(_SFREQ) / _SFREQ
        rows = np.c_[times_s, rng.normal(0, 20, (_SFREQ, 4))]
        np.savetxt(file, rows, "%.3f", ",", header=_HEADER, comments="")
    return f"{folder}[pattern={{subject}}/{{label}}/*.csv]"


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        datasets = [_write(Path(folder, str(count)), count) for count in _COUNTS]
        time.sleep(2)  # Files this fresh are not cached, which would spare the work of caching.
        small, large = medians(*(eegbench("inspect", "--dataset", d) for d in datasets), repeats=1)
    print(f"{_COUNTS[0]} files (synthetic): {small}. {_COUNTS[1]} files: {large}")
    print(f"{large.seconds / small.seconds:.1f} times as long")


if __name__ == "__main__":
    main()
