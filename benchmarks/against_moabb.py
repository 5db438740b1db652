"""The same work in eegbench and in MOABB: whole processes, empty caches, one job each."""

import json
import math
import sys
import tempfile
from collections import defaultdict
from pathlib import Path

from benchmarks.measure import Cost, eegbench, medians
from eegbench import recordings

_PEER = [sys.executable, "-m", "benchmarks.moabb_peer"]
_RUN = eegbench("run", "--protocol", "leave-one-out", "--jobs", "1", "--json")


def main() -> None:
    files: dict[str, dict[str, str]] = defaultdict(dict)
    for recording in recordings("kumar2018", task="digits"):
        files[recording.subject][recording.trials[0].label] = str(recording.files[0])
    light = ["--plugin", "bandpower-lda[bands=1-45,shrinkage=false]", "--dataset", "kumar2018"]
    with tempfile.TemporaryDirectory() as folder:
        (listing := Path(folder, "files.json")).write_text(json.dumps(list(files.values())))
        ours, with_mne, with_adapter = medians(
            [*_RUN, *light, "--task", "digits"], [*_PEER, "mne", str(listing)], [*_PEER, "adapter"]
        )
    compare("Kumar digits, log-variance into LDA", ours, with_mne)
    compare("The same, MOABB using eegbench's reader", ours, with_adapter)

    heavy = [
        "--plugin",
        str(Path(__file__).with_name("riemann_search.py")),
        "--dataset",
        "ssvep-exo",
    ]
    compare("ssvep-exo, Riemannian search", *medians([*_RUN, *heavy], [*_PEER, "riemann"]))


def compare(title: str, ours: Cost, moabb: Cost) -> None:
    (result,) = json.loads(ours.output)
    scores = [subject["accuracy"] for subject in result["by_subject"]]
    theirs = json.loads(moabb.output.splitlines()[-1])
    equal = sum(math.isclose(a, b, abs_tol=1e-6) for a, b in zip(scores, theirs, strict=True))
    fitting = (result["timing"]["fit_s"] + result["timing"]["predict_s"]) / ours.seconds
    print(f"{title}\n  eegbench: {ours}, {fitting:.0%} of it fitting. MOABB: {moabb}")
    print(
        f"  {ours.against(moabb)}. "
        f"{result['accuracy']:.2%}, equal for {equal} of {len(scores)} subjects"
    )


if __name__ == "__main__":
    main()
