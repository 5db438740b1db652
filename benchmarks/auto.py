"""What `auto` costs beside `filterbank-lr`, on one subject of each positive control."""

from benchmarks.measure import eegbench, medians

SUBJECTS = {
    "ssvep-exo": "subject03",
    "physionet-mi": "S001",
    "cvep": "sub-02",
    "muse-n170": "subject2",
}


def command(method: str, dataset: str) -> list[str]:
    options = "--subjects", SUBJECTS[dataset], "--protocol", "per-day", "--jobs", "1"
    return eegbench("run", "--plugin", method, "--dataset", dataset, *options)


def main() -> None:
    for dataset in SUBJECTS:
        auto, peer = medians(command("auto", dataset), command("filterbank-lr", dataset), repeats=1)
        print(f"{dataset}: {auto}, {auto.cpu_s / peer.cpu_s:.2f} times filterbank-lr's CPU time")


if __name__ == "__main__":
    main()
