"""Scoring a table of leave-one-out predictions with ten times the rows."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.measure import eegbench, medians

SIZES = (2_000, 20_000)


def command(n_rows: int, folder: Path) -> list[str]:
    label, predicted = np.random.default_rng(0).integers(0, 4, (2, n_rows))
    trial, path = np.arange(n_rows), folder / f"{n_rows}.csv"
    rows = {"subject": trial * 10 // n_rows, "trial": trial, "fold": trial}
    pd.DataFrame(rows | {"label": label, "predicted": predicted}).to_csv(path, index=False)
    return eegbench("score", str(path), "--out", str(folder))


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        small, large = medians(*(command(size, Path(folder)) for size in SIZES), repeats=1)
    print(f"{SIZES[0]:,} rows (synthetic): {small}. {SIZES[1]:,} rows: {large}")
    print(
        f"{large.seconds / small.seconds:.1f} times as long, "
        f"{large.peak_mb / small.peak_mb:.2f} times the memory"
    )


if __name__ == "__main__":
    main()
