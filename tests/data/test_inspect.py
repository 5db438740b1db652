import warnings
import weakref

import numpy as np
import pytest

import eegbench
from eegbench import Dataset, DataWarning, Recording, Signal, Task, Trial

SFREQ, NAMES = 100, ("C3", "C4", "Cz")


def noise(seed, seconds=12):
    return np.random.default_rng(seed).normal(0, 1e-5, (3, seconds * SFREQ))


def shuffled(seed, labels="ab" * 6):
    return list(np.random.default_rng(seed).permutation(list(labels)).tolist())


def recording(subject, data, labels, session="1", duration_s=1.0):
    trials = [Trial(label, at, duration_s) for at, label in enumerate(labels)]
    return Recording(subject, lambda: Signal(data, SFREQ, NAMES), trials, session)


@pytest.fixture
def found(offer):
    def inspect(*recordings, **options):
        offer(Dataset("toy", lambda request: recordings, **options))
        return eegbench.inspect("toy").iloc[0]

    return inspect


def test_the_demo_is_described_and_raises_no_warning(cli):
    shown = cli("inspect", "--dataset", "demo", "--json").json
    assert (shown["n_subjects"], shown["n_sessions"], shown["n_trials"]) == (5, 10, 200)
    assert (shown["classes"], shown["sfreq"]) == ({"no": 100, "yes": 100}, 256)
    assert (len(shown["channels"]), shown["trial_s"]["max"], shown["warnings"]) == (16, 2, [])


def test_the_text_and_the_function_show_what_the_json_does(cli):
    dataset = "demo[subjects=2,days=1,order=blocks]"
    shown = cli("inspect", "--dataset", dataset, "--subjects", "S02", "--json").json
    assert eegbench.inspect(dataset, subjects="S02").to_dict("records") == [shown]
    text = cli("inspect", "--dataset", dataset, "--subjects", "S02").out
    assert "(synthetic): 1 subject, 1 session, 1 recording, 20 trials" in text
    assert "2 classes: no (10), yes (10)" in text
    assert f"1 warning\n- {shown['warnings'][0]}" in text
    assert "recorded in blocks" in text


def test_default_tasks_are_described_together_and_a_shared_trial_counts_once(found):
    tasks = [Task("x", {"a": "a", "b": "b"}), Task("y", {"b": "b", "c": "c"})]
    one = recording("1", noise(0), shuffled(0, "abc" * 4))
    together = found(one, tasks=tasks)
    assert (together.n_recordings, together.classes) == (1, {"a": 4, "b": 4, "c": 4})
    assert [(each["task"], each["n_trials"]) for each in together.tasks] == [("x", 8), ("y", 8)]
    assert together.warnings == []
    assert together.digest == found(one).digest


def spoil(row, change):
    data = noise(0)
    data[row] = change(data[row])
    return data


@pytest.mark.parametrize(
    ("data", "expected"),
    [
        (spoil(1, lambda x: 0 * x + 0.0042), "Flat channels, of 2 recordings: C4 in 1."),
        (spoil(1, lambda x: x / 20), "Flat channels, of 2 recordings: C4 in 1."),
        (spoil(2, lambda x: x * (np.arange(x.size) >= 100)), "Flat channels, of 2 recordings: Cz"),
        (spoil(0, lambda x: x.clip(max=4e-6)), "Clipped channels, of 2 recordings: C3 in 1."),
        (noise(0) * 1e3, "not plausible volts in 1 of 2 recordings"),
        (noise(0) * 1e-3, "not plausible volts in 1 of 2 recordings"),
        (noise(1), "subject 2, session 1 repeats subject 1, session 1"),
        (np.roll(noise(1), SFREQ, axis=1), "subject 2, session 1 repeats subject 1, session 1"),
    ],
)
def test_a_planted_fault_gives_its_warning_and_no_other(found, data, expected):
    both = recording("1", data, shuffled(0)), recording("2", noise(1), shuffled(1))
    message, *others = found(*both).warnings
    assert expected in message
    assert all("repeats" in expected and other.startswith("Twins") for other in others)


def test_overlapping_trials_are_reported(found):
    (message,) = found(recording("1", noise(0, 14), shuffled(0), duration_s=1.5)).warnings
    assert message.startswith("Trials overlap in 1 recording")


@pytest.mark.parametrize(
    ("orders", "expected"),
    [
        (["abcbca", "abba"], "Missing classes: subject 1 lacks 'c'"),
        (["aaaaaabbbbbb", "bbbbbbaaaaaa"], "recorded in blocks"),
        (["dacebf"] * 3 + ["abcdef"], "fixed order"),
        (["abc" * 4], "take turns in 1 of 1 session (a, b, c, a,"),
    ],
)
def test_a_confounded_design_gives_its_warning_and_no_other(found, orders, expected):
    (message,) = found(*(recording(str(n), noise(n), o) for n, o in enumerate(orders))).warnings
    assert expected in message


def test_a_class_that_fills_a_session_of_its_own_is_reported(found):
    days = [recording("1", noise(n), label * 5, session=label) for n, label in enumerate("ab")]
    blocks, message = found(*days).warnings
    assert "recorded in blocks" in blocks
    assert "session a of subject 1 lacks 'b'" in message


def test_warnings_raised_while_opening_are_collected_and_not_printed(offer, cli):
    def read(request):
        warnings.warn("A file is missing.", DataWarning, stacklevel=1)
        return [recording("1", noise(0), shuffled(0))]

    offer(Dataset("toy", read))
    outcome = cli("inspect", "--dataset", "toy", "--json")
    assert (outcome.json["warnings"], outcome.err) == (["A file is missing."], "")


def test_only_one_recording_is_in_memory_at_a_time(found):
    arrays = []

    def load():
        assert all(each() is None for each in arrays)
        arrays.append(weakref.ref(data := noise(len(arrays))))
        return Signal(data, SFREQ, NAMES)

    trials = [Trial("a", 0, 1), Trial("b", 1, 1)]
    assert found(*(Recording(str(n), load, trials) for n in range(3))).n_recordings == 3
    assert len(arrays) == 9  # Once each for the digest, the channels' quality and twins.


@pytest.mark.slow
def test_kumar_has_a_flat_channel_and_a_fixed_order(real_data):
    real_data("kumar2018")
    shown = eegbench.inspect("kumar2018").iloc[0]
    assert (shown.n_subjects, shown.n_trials, len(shown.classes)) == (23, 690, 30)
    assert [each["n_trials"] for each in shown.tasks] == [230] * 3
    flat, *orders = shown.warnings
    assert flat.startswith("Flat channels, of 690 recordings: T8 in 123,")
    assert ["fixed order" in message for message in orders] == [True] * 3


def test_the_ssvep_recordings_are_not_in_volts(real_data):
    real_data("ssvep-exo")
    shown = eegbench.inspect("ssvep-exo", subjects="subject01").iloc[0]
    assert any("not plausible volts in 2 of 2" in message for message in shown.warnings)
