"""The main job's cold audit on the digits, against the same with ``engine=sklearn``.

The engine is the audited method's. The check of offsets uses the compiled forest on both sides.
"""

from benchmarks.measure import eegbench, measure


def main() -> None:
    measure(eegbench("run", "--plugin", "sgwt-et", "--dataset", "demo[subjects=2]"))  # Compiles.
    ours, theirs = (
        measure(eegbench("audit", "--plugin", plugin, "--dataset", "kumar2018", "--task", "digits"))
        for plugin in ("sgwt-et", "sgwt-et[engine=sklearn]")
    )
    print(f"The audit of sgwt-et on the digits: {ours}. With engine=sklearn: {theirs}")
    print(ours.against(theirs))


if __name__ == "__main__":
    main()
