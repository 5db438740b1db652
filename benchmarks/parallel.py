"""Two jobs against one, on work made of many folds, and where the rest of a factor of two goes."""

import json
import statistics

from benchmarks.measure import Cost, eegbench, measure

_TURNS = 3


def in_folds_s(cost: Cost) -> float:
    timing = json.loads(cost.output)[0]["timing"]
    return timing["fit_s"] + timing["predict_s"]


def main() -> None:
    run = eegbench("run", "--plugin", "sgwt-et", "--dataset", "demo[subjects=2,signal=0.2]")
    measure([*run, "--protocol", "per-day[folds=2]"])  # Compiles.
    run += ["--protocol", "repeated-6fold[repeats=20]", "--json"]
    ratios = []
    for _ in range(_TURNS):
        one, two = (measure([*run, "--jobs", jobs]) for jobs in "12")
        ratios.append(one.seconds / two.seconds)
        print(
            f"One job {one.seconds:.1f} s, two {two.seconds:.1f} s: {ratios[-1]:.2f} times. "
            f"Outside the folds: {one.seconds - in_folds_s(one):.1f} s and "
            f"{two.seconds - in_folds_s(two) / 2:.1f} s. A fold takes "
            f"{in_folds_s(two) / in_folds_s(one):.2f} times as long beside another",
            flush=True,
        )
    (first,), (second,) = json.loads(one.output), json.loads(two.output)
    print(f"{first['n_folds']} folds (synthetic): {statistics.median(ratios):.2f} times as fast")
    print(f"Same scores in every fold: {first['by_fold'] == second['by_fold']}")


if __name__ == "__main__":
    main()
