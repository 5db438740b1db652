"""A within-subject run on ten times the subjects."""

from benchmarks.measure import eegbench, medians


def main() -> None:
    run = eegbench(
        "run", "--plugin", "sgwt-knn", "--protocol", "per-day", "--jobs", "1", "--dataset"
    )
    small, large = medians([*run, "demo[subjects=5]"], [*run, "demo[subjects=50]"], repeats=1)
    print(f"5 subjects (synthetic): {small}. 50 subjects: {large}")
    print(
        f"{large.seconds / small.seconds:.1f} times as long, "
        f"{large.peak_mb / small.peak_mb:.2f} times the memory"
    )


if __name__ == "__main__":
    main()
