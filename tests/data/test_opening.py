from dataclasses import replace

import pytest

import eegbench
from eegbench import Dataset, InputError, Recording, Signal, Task, Trial, channel_name
from eegbench.cache.store import Cache
from eegbench.data.opening import open_tasks
from eegbench.plugin_api.registry import Registry
from tests import toys

TRIALS = toys.alternating(4)


@pytest.fixture
def opened(offer):
    def open_one(*rows):
        recordings = [Recording(who, lambda s=signal: s, trials) for who, signal, trials in rows]
        offer(Dataset("own", lambda request: recordings))
        return open_tasks(Registry().dataset("own"), Cache.default())[0]

    return open_one


def test_the_digest_follows_samples_labels_and_grouping_but_no_name(opened):
    one, two = toys.noise(1), toys.noise(2)
    digest = opened(("A", one, TRIALS), ("B", two, TRIALS)).digest
    reordered = Signal(one.data[::-1], 100, ["C4", "C3"])
    assert opened(("Z", reordered, TRIALS[::-1]), ("B", two, TRIALS)).digest == digest
    nudged = one.data.copy()
    nudged[0, 5] += 1e-12
    others = [
        opened(("A", replace(one, data=nudged), TRIALS), ("B", two, TRIALS)),
        opened(("A", one, [Trial("b", 0, 1), *TRIALS[1:]]), ("B", two, TRIALS)),
        opened(("A", one, TRIALS), ("A", two, TRIALS)),
    ]
    assert len({digest, *(data.digest for data in others)}) == 4


@pytest.mark.parametrize(
    ("signal", "trials", "words"),
    [
        (toys.noise(sfreq=200), TRIALS, r"differ in rate \(200 and 100 Hz\)"),
        (toys.noise(channels=["C3", "Cz"]), TRIALS, r"differ in channels \(C4, Cz\)"),
        (toys.noise(), [Trial("a", 19.5, 1)], "does not fit in the recording, which lasts 20 s"),
        (replace(toys.noise(), data=toys.noise().data * float("nan")), TRIALS, "C3 has NaN"),
        ("not a signal", TRIALS, "returned str"),
    ],
)
def test_a_recording_that_cannot_be_used_is_named(opened, signal, trials, words):
    with pytest.raises(InputError, match=f"subject B.*{words}"):
        opened(("A", toys.noise(), TRIALS), ("B", signal, trials))


def test_one_class_is_refused(opened):
    with pytest.raises(InputError, match="one class only"):
        opened(("A", toys.noise(), TRIALS[::2]))


def test_a_task_picks_and_renames_labels(offer):
    recording = Recording("A", toys.noise, [Trial(label, at) for at, label in enumerate("xyz")])
    offer(Dataset("own", lambda request: [recording], tasks=[Task("pair", {"x": "1", "z": "2"})]))
    assert eegbench.recordings("own")[0].trials == [Trial("1", 0, 20), Trial("2", 2, 18)]


@pytest.mark.parametrize(
    ("raw", "standard"),
    [
        ("EEG.AF3", "AF3"),
        ("Fc5.", "FC5"),
        ("FP1", "Fp1"),
        ("cz..", "Cz"),
        ("EEG FPZ-REF", "Fpz"),
        ("CQ.AF3", "CQ.AF3"),
        ("EEG 001", "EEG 001"),
    ],
)
def test_an_electrode_has_one_spelling(raw, standard):
    assert channel_name(raw) == standard
