"""The cold main job: its peak memory, and the share of its time inside scikit-learn."""

import json

from benchmarks.measure import eegbench, measure


def main() -> None:
    cost = measure(eegbench("run", "--plugin", "sgwt-et", "--dataset", "kumar2018", "--json"))
    timings = [result["timing"] for result in json.loads(cost.output)]
    inside = sum(timing["fit_s"] + timing["predict_s"] for timing in timings)
    print(f"sgwt-et on kumar2018: {cost}; {inside / cost.seconds:.1%} inside fit and predict")


if __name__ == "__main__":
    main()
