"""Start-up and a fully cached run, against the time that importing MOABB takes."""

import sys
import tempfile

from benchmarks.measure import eegbench, measure, medians


def main() -> None:
    # The main job's six results from the cheapest fit: a cached run's cost is the same for any.
    run = eegbench("run", "--plugin", "sgwt-knn[region=occipital]", "--dataset", "kumar2018")
    commands = {"--help": eegbench("--help"), "list": eegbench("list"), "cached run": run}
    with tempfile.TemporaryDirectory() as cache:
        measure([*run, "--jobs", "-1"], cache)
        peer = [sys.executable, "-c", "import moabb"]
        moabb, *ours = medians(peer, *commands.values(), repeats=5, cache=cache)
    print(f"import moabb: {moabb}")
    for name, cost in zip(commands, ours, strict=True):
        print(f"eegbench {name}: {cost}, {cost.seconds / moabb.seconds:.3f} of that time")


if __name__ == "__main__":
    main()
