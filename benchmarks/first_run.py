"""``make demo`` on a new machine, compiling included, against an earlier release's."""

import sys
import tempfile
from pathlib import Path

from benchmarks.measure import measure
from benchmarks.release import RELEASE, install_release


def main() -> None:
    run = [sys.executable, "-m", "eegbench", "run", "--plugin", "sgwt-et", "--dataset", "demo"]
    with tempfile.TemporaryDirectory() as folder:
        release = str(install_release(Path(folder)))
        now = measure(run, NUMBA_CACHE_DIR=f"{folder}/now")
        then = measure(run, NUMBA_CACHE_DIR=f"{folder}/then", PYTHONPATH=release)
    print(f"Now: {now}. At {RELEASE}: {then}\n{now.against(then)}")


if __name__ == "__main__":
    main()
