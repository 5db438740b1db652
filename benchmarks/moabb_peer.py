"""MOABB's side of the comparison: leave one subject out, and print each subject's accuracy.

Arguments: ``mne LISTING`` reads Kumar's digits with MNE, as a MOABB user would. ``adapter`` reads
them through eegbench's faster reader, and ``riemann`` runs the second case.
"""

import json
import sys
from pathlib import Path
from typing import Any

import mne
import numpy as np
from moabb.datasets.base import BaseDataset
from moabb.evaluations import CrossSubjectEvaluation
from moabb.paradigms import SSVEP, MotorImagery
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

_CHANNELS = "AF3 F7 F3 FC5 T7 P7 O1 O2 P8 T8 FC6 F4 F8 AF4".split()


class KumarDigits(BaseDataset):
    def __init__(self, files: list[dict[str, str]]) -> None:
        self.files = files
        events = {str(digit): digit + 1 for digit in range(10)}
        subjects = list(range(1, len(files) + 1))
        super().__init__(subjects, 1, events, "KumarDigits", [0, 10 - 1 / 128], "imagery")

    def data_path(self, subject: int, *args: Any, **kwargs: Any) -> list[str]:
        return list(self.files[subject - 1].values())

    def _get_single_subject_data(self, subject: int) -> dict[str, Any]:
        runs = {}
        for label, file in self.files[subject - 1].items():
            raw = mne.io.read_raw_edf(file, include=_CHANNELS, preload=True)
            runs[label] = raw.set_annotations(mne.Annotations(0, 0, label))
        return {"0": runs}


def log_variance(epochs_uv: np.ndarray) -> np.ndarray:
    return np.log(np.maximum(epochs_uv.var(axis=-1), 1e-6))  # Some channels are flat.


def main(case: str, listing: str = "") -> None:
    mne.set_log_level("error")
    paradigm = MotorImagery(n_classes=10, fmin=1, fmax=45)
    model = make_pipeline(FunctionTransformer(log_variance), LinearDiscriminantAnalysis())
    if case == "mne":
        dataset = KumarDigits(json.loads(Path(listing).read_text()))
    else:
        from eegbench_moabb import to_moabb

        if case == "adapter":
            dataset = to_moabb("kumar2018", task="digits")
        else:
            from benchmarks.riemann_search import BAND_HZ, pipeline

            dataset, model = to_moabb("ssvep-exo", paradigm="ssvep"), pipeline()
            paradigm = SSVEP(fmin=BAND_HZ[0], fmax=BAND_HZ[1], n_classes=3)
    evaluation = CrossSubjectEvaluation(paradigm, [dataset], hdf5_path=".", overwrite=True)
    table = evaluation.process({"model": model})
    print(json.dumps(table.groupby(table["subject"].astype(int))["score"].mean().tolist()))


if __name__ == "__main__":
    main(*sys.argv[1:])
