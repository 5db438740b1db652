"""Nested tuning beside MOABB's grid search: one pipeline, one grid, whole processes, empty caches.

Six subjects of ssvep-exo are each left out in turn. In eegbench the covariances are the method's
feature, and in MOABB the first step of its pipeline. MOABB's inner folds are shuffled trials, so
for equal scores it is given ours, which hold out one subject each. With the argument ``all``, it
is also run with its own folds, and with a pipeline that keeps its fitted steps on disk.

Where two values tie in the inner folds, eegbench takes the first, and in scikit-learn rounding
decides. That happens for the first subject.
"""

import json
import math
import sys
import tempfile
from dataclasses import replace
from typing import Any

from benchmarks.measure import medians

SUBJECTS, BAND_HZ = 6, (16, 18)
GRID = {"logisticregression__C": [0.001, 0.01, 0.1, 1.0, 10.0, 100.0]}
_PEERS = {
    "same-folds": "MOABB, given the same inner folds",
    "own-folds": "MOABB with its own 3 inner folds of shuffled trials",
    "memory": "MOABB with the same inner folds and Pipeline(memory=...)",
}


def pipeline(memory: str | None = None) -> Any:
    from pyriemann.estimation import Covariances
    from pyriemann.tangentspace import TangentSpace
    from sklearn.linear_model import LogisticRegression
    from sklearn.pipeline import make_pipeline

    steps = Covariances("oas"), TangentSpace(), LogisticRegression(max_iter=1000)
    return make_pipeline(*steps, memory=memory)


def with_eegbench() -> list[float]:
    import eegbench

    covariances, rest = pipeline()[0], pipeline()[1:]

    def build(data: eegbench.DataInfo) -> eegbench.Decoder:
        decoder = eegbench.from_pipeline(rest, band_hz=BAND_HZ)(data)
        return replace(decoder, feature=lambda windows: covariances.transform(1e6 * windows.data))

    rows = eegbench.run(
        build,
        "ssvep-exo",
        subjects=[f"subject{number:02}" for number in range(1, SUBJECTS + 1)],
        protocol="leave-one-out",
        tune=GRID,
        progress=False,
    )
    return [each["accuracy"] for each in eegbench.Result.load(rows["path"][0])["by_subject"]]


def with_moabb(variant: str) -> list[float]:
    import mne
    from moabb.evaluations import CrossSubjectEvaluation, base
    from moabb.paradigms import SSVEP
    from sklearn.model_selection import KFold

    from eegbench_moabb import to_moabb

    mne.set_log_level("error")
    if variant != "own-folds":  # These subjects have equally many trials, and come in order.
        base.StratifiedKFold = lambda *args, **kwargs: KFold(SUBJECTS - 1)
    dataset = to_moabb("ssvep-exo", paradigm="ssvep")
    dataset.subject_list = dataset.subject_list[:SUBJECTS]
    paradigm = SSVEP(fmin=BAND_HZ[0], fmax=BAND_HZ[1], n_classes=3)
    evaluation = CrossSubjectEvaluation(
        paradigm, [dataset], hdf5_path=".", overwrite=True, random_state=0
    )
    with tempfile.TemporaryDirectory() as folder:
        model = pipeline(folder if variant == "memory" else None)
        table = evaluation.process({"model": model}, param_grid={"model": GRID})
    return table.groupby(table["subject"].astype(int))["score"].mean().tolist()


def main(peers: list[str]) -> None:
    commands = ([sys.executable, "-m", "benchmarks.tuning", side] for side in ("eegbench", *peers))
    ours, *others = medians(*commands, repeats=1)
    scores = json.loads(ours.output.splitlines()[-1])
    print(f"eegbench: {ours}. By subject: {_percents(scores)}")
    for peer, cost in zip(peers, others, strict=True):
        theirs = json.loads(cost.output.splitlines()[-1])
        equal = sum(math.isclose(a, b, abs_tol=1e-6) for a, b in zip(scores, theirs, strict=True))
        print(f"{_PEERS[peer]}: {cost}. By subject: {_percents(theirs)}")
        print(f"  {ours.against(cost)}. Equal scores for {equal} of {len(scores)} subjects")


def _percents(scores: list[float]) -> str:
    return " ".join(f"{score:.1%}" for score in scores)


if __name__ == "__main__":
    (side,) = sys.argv[1:] or [""]
    if side in ("", "all"):
        main(list(_PEERS) if side else ["same-folds"])
    else:
        print(json.dumps(with_eegbench() if side == "eegbench" else with_moabb(side)))
