"""Small methods and datasets with known answers, for testing the core."""

import subprocess
import sys
import time
from pathlib import Path

import numpy as np
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

import eegbench
from eegbench import Dataset, Decoder, Method, Recording, Signal, Trial

SMALL = "demo[subjects=2,days=1,trials=5,seconds=1]"


def log_variance(windows):
    return np.log(windows.data.var(axis=-1))


def method(name="toy", estimator=LinearDiscriminantAnalysis, **fields):
    fields.setdefault("feature", log_variance)
    return Method(name, lambda data: Decoder(estimator, **fields))


def dataset(signals, trials, name="own"):
    """One subject for each signal, all with the same trials."""
    return Dataset(
        name,
        lambda request: [
            Recording(f"P{number}", lambda signal=signal: signal, trials)
            for number, signal in enumerate(signals)
        ],
    )


def noise(seed=0, seconds=20, sfreq=100, channels=("C3", "C4")):
    data = np.random.default_rng(seed).normal(0, 1e-5, (len(channels), seconds * sfreq))
    return Signal(data, sfreq, channels)


def alternating(count=20):
    return [Trial("ab"[number % 2], number, 1) for number in range(count)]


def run(plugin="toy", dataset=SMALL, **options):
    """Return the stored results of a run."""
    table = eegbench.run(plugin, dataset, progress=False, **options)
    return [eegbench.Result.load(path) for path in table["path"]]


# A plugin file whose forest logs each fit, and waits at the third while a file "hold" exists.
FOREST = """
import os, time
from pathlib import Path
import numpy as np
from sklearn.ensemble import RandomForestClassifier
from eegbench import Decoder, Method, Window, hookimpl

HERE = Path(__file__).parent

def log(name):
    with open(HERE / name, "a") as file:
        print(os.getpid(), file=file)
    return len((HERE / name).read_text().split())

class Forest(RandomForestClassifier):
    def fit(self, X, y):
        print("chatter")
        number, deadline = log("fits"), time.monotonic() + 120
        while number == 3 and (HERE / "hold").exists() and time.monotonic() < deadline:
            (HERE / f"held-{os.getpid()}").touch()
            time.sleep(0.02)
        return super().fit(X + np.random.normal(0, 0.01, X.shape), y)

def feature(windows):
    log("extractions")
    return np.log(windows.data.var(axis=-1))

def build(data, *, trees: int = 5):
    return Decoder(Forest(trees, max_depth=3, n_jobs=-1), feature, Window(length_s=0.25))

@hookimpl
def eegbench_methods():
    return [Method("forest", build, protocol="per-day")]
"""


def forest_command(folder, *more):
    plugin = Path(folder) / "forest.py"
    if not plugin.exists():
        plugin.write_text(FOREST)
    data = "demo[subjects=2,days=1,trials=5,seconds=1,signal=0.1]"
    return [
        "run",
        "--plugin",
        str(plugin),
        "--dataset",
        data,
        "--protocol",
        "per-day",
        "--json",
        *more,
    ]


def start(arguments, **options):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen([sys.executable, "-m", "eegbench", *arguments], **pipes, **options)


def wait_for(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.02)
    return value


def held_process(folder):
    """Wait until the forest's third fit is held, and return its process's id."""
    return int(wait_for(lambda: list(Path(folder).glob("held-*")))[0].name.removeprefix("held-"))


def scores_of(rows):
    return eegbench.Result.load(rows[0]["path"]).arrays["scores"]
