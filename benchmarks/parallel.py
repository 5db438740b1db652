"""Two jobs against one, on work made of many folds."""

import json

from benchmarks.measure import eegbench, medians


def main() -> None:
    run = eegbench(
        "run", "--plugin", "sgwt-et", "--dataset", "demo[subjects=2,signal=0.2]", "--json"
    )
    run += ["--protocol", "repeated-6fold[repeats=4]"]
    one, two = medians([*run, "--jobs", "1"], [*run, "--jobs", "2"], repeats=1)
    (first,), (second,) = json.loads(one.output), json.loads(two.output)
    print(f"{first['n_folds']} folds (synthetic). One job: {one}. Two jobs: {two}")
    print(f"{one.seconds / two.seconds:.2f} times as fast")
    print(f"Same scores in every fold: {first['by_fold'] == second['by_fold']}")


if __name__ == "__main__":
    main()
