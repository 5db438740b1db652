"""``bandpower-lda`` on 20,000 half-second trials, against an earlier release."""

import json
import sys
import tempfile
from pathlib import Path

import mne
import numpy as np

from benchmarks.measure import measure
from benchmarks.release import RELEASE, install_release
from eegbench.cache.store import read_entry

_SUBJECTS, _TRIALS, _SAMPLES, _SFREQ = 10, 2000, 128, 256
_CHANNELS = "AF3 F7 F3 FC5 T7 P7 O1 O2 P8 T8 FC6 F4 F8 AF4".split()


def write_noise(folder: Path) -> Path:
    rng, lines = np.random.default_rng(0), ["file,subject,label,onset,duration"]
    for subject in range(_SUBJECTS):
        samples, name = rng.normal(0, 1e-5, (14, _TRIALS * _SAMPLES)), f"{subject}_raw.fif"
        info = mne.create_info(_CHANNELS, _SFREQ, "eeg")
        mne.io.RawArray(samples, info, verbose="error").save(folder / name, verbose="error")
        labels = rng.choice(["yes", "no"], _TRIALS)
        lines += [f"{name},{subject},{label},{i / 2},0.5" for i, label in enumerate(labels)]
    (table := folder / "trials.csv").write_text("\n".join(lines))
    return table


def features_in(cache: Path) -> np.ndarray:
    files = (file for file in (cache / "features").rglob("*") if file.is_file())
    blocks = [read_entry(file).array("rows") for file in files]
    return np.concatenate(sorted(blocks, key=lambda rows: rows[0, 0]))


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        run = [sys.executable, "-m", "eegbench", "run", "--plugin", "bandpower-lda", "--json"]
        measure([*run, "--dataset", "demo[subjects=2]"])  # Compiles the filter.
        run += ["--dataset", str(write_noise(folder))]
        now = measure(run, str(folder / "now"))
        then = measure(run, str(folder / "then"), PYTHONPATH=str(install_release(folder)))
        ours, theirs = features_in(folder / "now"), features_in(folder / "then")
    accuracies = [f"{json.loads(cost.output)[0]['accuracy']:.2%}" for cost in (now, then)]
    print(f"{len(ours)} trials (synthetic noise). Now: {now}. At {RELEASE}: {then}")
    print(f"{now.against(then)}. Scores: {' and '.join(accuracies)}")
    print(f"The features differ by at most {np.abs(ours - theirs).max():.1e}")


if __name__ == "__main__":
    main()
