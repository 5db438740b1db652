"""Whatever a message offers as ``--dataset`` must work when it is pasted into a shell."""

import ast
import re
import shlex
import sys
import warnings
from pathlib import Path

import numpy as np
import pytest

import eegbench
import eegbench_files
from eegbench import DataWarning, InputError
from eegbench_files.options import Options
from tests.plugins.files import devices, writers
from tests.plugins.files.test_bids import add
from tests.plugins.files.test_clocks import PAUSED, SECONDS, with_clock
from tests.plugins.files.test_devices import LABELS, TRIALS
from tests.plugins.files.writers import NAMES, SFREQ, edf, noise, table, two_trials

PACKAGE = Path(eegbench_files.__file__).parent
_OPTION = re.compile(r"""--dataset (?:"[^"]*"|'[^']*')""")


def problems():
    """Write files, and yield datasets whose error or warning offers a remedy."""
    edf("a.edf", noise())
    edf("fast.edf", noise(1, sfreq=256), sfreq=256)
    edf("fewer.edf", noise(1, 2), NAMES[:2])
    edf("mixed.edf", [*noise(), noise(sfreq=512)[0]], [*NAMES, "Pz"])
    edf("odd.edf", noise(), ["Left", "Right", "Top"])
    edf("chin.edf", noise(), ["C3", "C4", "Chin"])
    edf("counts.edf", noise(), unit="counts")
    for files in ("a fast", "a fewer", "mixed", "odd", "chin", "counts"):
        yield two_trials(*(f"{name}.edf" for name in files.split()))
    yield two_trials("a.edf") + "[unit=mV]"
    yield "trials.csv[sfreq=64]"
    yield table("a.edf,1,y,0,1", "a.edf,1,n,1,1", "a.edf,1,n,9,1", path="cost $5!.csv")
    yield table("a.edf,1,y,500,900", "a.edf,1,n,2500,900")
    yield table("a.edf,1,y,0,1", "a.edf,1,n,1,1", "a.edf,1,N,2,1")
    writers.neuroscan("a.cnt", noise(), stated_samples=0)
    yield two_trials("a.cnt") + "[duration=0.5,onsets=samples]"
    yield with_clock(SECONDS) + "[unit=uV,sfreq=256]"
    yield with_clock(SECONDS * 2, title=["sample rate: 128"]) + "[unit=uV]"
    with_clock(PAUSED - 9.5 * (SECONDS >= 2))
    yield table("a.csv,1,y,0,1", "a.csv,1,n,2.75,1") + "[unit=uV]"
    yield table("a.csv,1,y,0,1", "a.csv,1,n,1,0.5", "a.csv,1,n,1.5,1") + "[unit=uV]"
    devices.save("b.csv", [], [*noise(), np.repeat([0, 1, 2, 0], SFREQ)])
    yield two_trials("b.csv") + "[sfreq=128,unit=uV]"
    yield "b.csv[events=4,sfreq=128,unit=uV]"
    devices.trigger("a.bdf", noise(), {64: 1, 224: 2}, SFREQ)
    yield "a.bdf[events=annotations,duration=1]"
    yield "a.bdf[events=Status]"
    devices.xdf("a.xdf", noise(), {64: 1, 224: 2}, SFREQ)
    yield "a.xdf[events=Cues,duration=1,variable=other]"
    np.savez("a.npz", X=TRIALS, copy=TRIALS, y=LABELS, fs=SFREQ)
    yield "a.npz[events=y,unit=uV]"
    yield "a.npz[events=y,unit=uV,variable=X,duration=1.5,outside=drop]"
    np.savez("b.npz", X=TRIALS[:3], y=LABELS[:3], fs=SFREQ)
    yield "b.npz[events=y,unit=uV]"
    np.savez("c.npz", X=TRIALS, info=np.c_[[1, 2, 2, 1, 2], [3, 3, 4, 4, 5]], fs=SFREQ)
    yield "c.npz[events=info,unit=uV]"
    add("sub-1_task-a", root="tasks")
    add("sub-1_task-b", root="tasks")
    yield "tasks"
    add("sub-1", "onset\tduration\tword\n0\t1\tup\n2\t1\tdown\n", root="words")
    yield "words"
    rows = "0\t1\tcue\n0\t1\ta, b\n2\t1\tcue\n2\t1\tc+d\n"
    add("sub-1", f"onset\tduration\ttrial_type\n{rows}", root="cues")
    yield "cues"


def outcome(dataset):
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            eegbench.recordings(dataset)
        except InputError as error:
            return str(error)
    return " ".join(str(each.message) for each in caught if each.category is DataWarning)


def places_that_offer_a_remedy():
    return {
        (file.name, node.lineno)
        for file in PACKAGE.rglob("*.py")
        for node in ast.walk(ast.parse(file.read_text("utf-8")))
        if isinstance(node, ast.Call) and getattr(node.func, "attr", "") in ("hint", "refusal")
    }


@pytest.mark.slow
def test_every_remedy_works_when_pasted(monkeypatch, cli):
    reached = set()

    def traced(method):
        def call(*arguments, **changes):
            frame = sys._getframe(1)
            reached.add((Path(frame.f_code.co_filename).name, frame.f_lineno))
            return method(*arguments, **changes)

        return call

    for name in ("hint", "refusal"):
        monkeypatch.setattr(Options, name, traced(getattr(Options, name)))
    for dataset in problems():
        offered = _OPTION.findall(message := outcome(dataset))
        assert offered, f"{dataset}: {message}"
        for option in offered:
            value = shlex.split(option)[1]
            with warnings.catch_warnings(action="ignore"):
                assert eegbench.recordings(value)
            assert "--dataset" not in outcome(value), f"{dataset} led to {value}"
    with pytest.raises(InputError, match="eegbench inspect") as caught:
        eegbench.recordings("a.bdf")
    assert cli(*shlex.split(str(caught.value).partition("run eegbench")[2])).status == 0
    assert places_that_offer_a_remedy() - reached == set()
