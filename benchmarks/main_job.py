"""The cold main job with the compiled forest, against the same with ``engine=sklearn``."""

import json

from benchmarks.measure import eegbench, measure


def main() -> None:
    measure(eegbench("run", "--plugin", "sgwt-et", "--dataset", "demo[subjects=2]"))  # Compiles.
    ours, theirs = (
        measure(eegbench("run", "--plugin", plugin, "--dataset", "kumar2018", "--json"))
        for plugin in ("sgwt-et", "sgwt-et[engine=sklearn]")
    )
    results = json.loads(ours.output)
    inside = sum(result["timing"]["fit_s"] + result["timing"]["predict_s"] for result in results)
    print(f"sgwt-et on kumar2018: {ours}; {inside / ours.seconds:.0%} inside fit and predict")
    print(f"With engine=sklearn: {theirs}\n{ours.against(theirs)}")
    for one, other in zip(results, json.loads(theirs.output), strict=True):
        scores = f"{one['accuracy']:.2%} and {other['accuracy']:.2%}"
        print(f"  {one['task']}, {one['protocol']}: {scores}")


if __name__ == "__main__":
    main()
