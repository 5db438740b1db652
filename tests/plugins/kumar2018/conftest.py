import hashlib

import edfio
import numpy as np
import pytest

from eegbench_kumar2018 import recordings
from eegbench_kumar2018.emotiv_edf import CHANNELS


def write_emotiv(path, seed):
    """Write a synthetic file in the headset's layout, and return its EEG steps."""
    steps = np.random.default_rng(seed).integers(8000, 8400, (14, 11 * 128)).astype("<i2")
    rows = [("COUNTER", steps[0] * 0), *zip(CHANNELS, steps, strict=True), ("CQ_AF3", steps[0] * 0)]
    ranges = {"physical_range": (0, 16000), "digital_range": (0, 31200), "physical_dimension": "uV"}
    path.parent.mkdir(parents=True, exist_ok=True)
    signals = [edfio.EdfSignal.from_digital(row, 128, label=name, **ranges) for name, row in rows]
    edfio.Edf(signals).write(path)
    return steps


@pytest.fixture
def copy(tmp_path, monkeypatch):
    """A folder of four synthetic recordings, with a digest table that lists them."""
    folder, table = tmp_path / "copy", []
    for seed, (subject, label) in enumerate(
        [("S01", "0"), ("S01", "1"), ("S02", "0"), ("S02", "1")]
    ):
        steps = write_emotiv(folder / "Digit" / f"person{seed}_{label}.edf", seed)
        sha256 = hashlib.sha256(steps.tobytes()).hexdigest()
        table.append({"subject": subject, "task": "digits", "label": label, "sha256": sha256})
    monkeypatch.setattr(recordings, "known_recordings", lambda: table)
    return folder
