import mne
import numpy as np
import pandas as pd
import pytest
from sklearn import model_selection as selection
from sklearn.dummy import DummyClassifier
from sklearn.ensemble import RandomForestClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

import eegbench
from eegbench import Decoder, InputError, Method, Window, from_arrays
from eegbench.cache.objects import object_key
from tests.data.made import SFREQ, Spy, arrays, epochs, power, raw, run

KFOLD = selection.KFold(2)


def in_given_order(result):
    return result.predictions().sort_values("epoch")["predicted"].tolist()


@pytest.mark.parametrize(
    "splitter",
    [selection.StratifiedKFold(3, shuffle=True, random_state=1), selection.GroupKFold(3)],
)
def test_arrays_give_the_predictions_of_scikit_learn(splitter):
    """A forest's draws and ties go by the order of rows and classes, so both must be as given."""
    X, y = arrays(classes=(2, 10, 1))
    subjects = np.resize([11, 2, 30, 4], len(y))
    pipeline = power(RandomForestClassifier(4, random_state=0))
    groups = subjects if isinstance(splitter, selection.GroupKFold) else None
    expected = selection.cross_val_predict(pipeline, X, y, groups=groups, cv=splitter)
    data = from_arrays(X, y, SFREQ, subjects=subjects)
    for protocol in (splitter, splitter.split(X, y, groups)):
        assert in_given_order(run(pipeline, data, protocol=protocol)) == list(map(str, expected))


def test_real_epochs_give_the_predictions_of_scikit_learn_and_score_agrees(real_data):
    from pyriemann.classification import MDM
    from pyriemann.estimation import Covariances

    files = sorted(real_data("physionet-mi").rglob("*.edf"))
    joined = mne.concatenate_raws([mne.io.read_raw(file, preload=True) for file in files])
    given = mne.Epochs(
        joined.pick(range(14)).filter(8, 30), event_id=["T1", "T2"], tmin=-0.5, tmax=2
    )
    X, y = given.get_data(units="uV"), np.where(given.events[:, 2] == given.event_id["T1"], 1, 2)
    pipeline, folds = make_pipeline(Covariances("oas"), MDM()), selection.KFold(3)
    expected = selection.cross_val_predict(pipeline, X, y, cv=folds)
    result = run(pipeline, given, protocol=folds)
    assert in_given_order(result) == [f"T{label}" for label in expected]
    table = {"label": y, "predicted": expected, "trial": range(45), "fold": np.arange(45) // 15}
    (scored,) = eegbench.score(pd.DataFrame(table)).to_dict("records")
    for name in ("accuracy", "ci_low", "ci_high", "chance", "shared", "held_out", "caveats"):
        assert scored[name] == result[name]


def test_a_bare_estimator_gets_whole_epochs_in_microvolts_in_the_order_given():
    given = epochs(preload=True)[np.random.default_rng(0).permutation(16)]
    Spy.seen.clear()
    result = run(Spy(), given, protocol=[([5, 0, 9, 2, 7, 1], [3, 4])])
    np.testing.assert_allclose(Spy.seen[0], given.get_data(units="uV")[[5, 0, 9, 2, 7, 1]])
    in_time = given.events[:, 0].argsort().argsort()
    assert result.predictions()["trial"].tolist() == in_time[[3, 4]].tolist()


def test_skorch_gets_single_precision():
    skorch, nn = pytest.importorskip("skorch"), pytest.importorskip("torch").nn
    module = nn.Sequential(nn.Flatten(), nn.Linear(96, 2), nn.Softmax(1))
    net = skorch.NeuralNetClassifier(module, max_epochs=1, train_split=None, verbose=0)
    assert run(net, from_arrays(*arrays(), SFREQ), protocol=KFOLD)["n_tested"] == 36


def test_epochs_overlap_by_their_times_even_if_each_was_filtered_and_resampled():
    given = epochs(step_s=1.25, preload=True).resample(32, verbose="error")
    with pytest.warns(eegbench.DataWarning, match="overlap another"):
        result = run(Spy(), given, protocol=KFOLD)
    assert result["shared_fractions"]["samples"] == 2 / 16
    apart = epochs(preload=True).resample(128, verbose="error")
    numbered = mne.EpochsArray(apart.get_data(), apart.info, verbose="error")
    numbered.events[:, 2], numbered.event_id = apart.events[:, 2], apart.event_id
    assert all(run(Spy(), each, protocol=KFOLD)["held_out"] for each in (apart, numbered))


def test_stacked_recordings_whose_times_start_again_keep_their_order():
    X, y = arrays()
    events = np.column_stack([np.tile(100 * np.arange(18), 2) + np.sort(y), 0 * y, np.sort(y)])
    with pytest.warns(RuntimeWarning, match="chronologically"):
        given = mne.EpochsArray(X * 1e-6, mne.create_info(3, SFREQ, "eeg"), events)
    result = run(Spy(), given, protocol=selection.StratifiedKFold(3, shuffle=True))
    assert (result["shared"], result["caveats"]) == ("session", ["blocks"])


def test_metadata_names_subjects_and_attributes_and_a_dictionary_overrules_it():
    metadata = pd.DataFrame({"Subject": [7.0] * 8 + [12.0] * 8, "hand": ["left", "right"] * 8})
    given = epochs(metadata=metadata)
    result = run(Spy(), given, protocol="leave-one-out")
    assert {each["subject"] for each in result["by_subject"]} == {"7", "12"}
    assert [each["n_tested"] for each in result["by_attribute"]["hand"]] == [8, 8]
    found = eegbench.inspect({1: [given, epochs(1)], "b": epochs(2)})
    assert [(each["subject"], each["n_sessions"]) for each in found["subjects"][0]] == [
        ("1", 2),
        ("b", 1),
    ]


def test_raw_is_cut_at_its_annotations():
    given = [raw(0).crop(0.5), raw(1)]
    given[0].annotations.append(3, 0.1, "BAD_blink")
    X, table = eegbench.features(Spy(), given, subjects=1, progress=False)
    np.testing.assert_allclose(X, epochs(tmin=0).get_data(units="uV")[..., :-1])
    assert table["label"].tolist() == raw().annotations.description.tolist()


def test_sorted_arrays_are_blocks_unless_their_order_is_said_to_be_unknown():
    X, y = arrays()
    folds = selection.StratifiedKFold(3, shuffle=True)
    for ordered, caveat in ((True, "blocks"), (False, "order-unknown")):
        data = from_arrays(X, np.sort(y), SFREQ, ordered=ordered)
        assert run(Spy(), data, protocol=folds)["caveats"] == [caveat]


def test_an_order_counts_as_known_only_if_the_user_or_event_times_vouch_for_it():
    X, y = arrays()
    numbered = mne.EpochsArray(X * 1e-6, mne.create_info(3, SFREQ, "eeg"), verbose="error")
    numbered.events[:, 2], numbered.event_id = y, {"a": 3, "b": 10}
    for data, order in (
        (from_arrays(X, y, SFREQ), "given"),
        (numbered, "given"),
        (from_arrays(X, y, SFREQ, "uV", None, None, None, True), "known"),
        (epochs(), "known"),
    ):
        assert [recording.order for recording in eegbench.recordings(data)] == [order]


def test_rows_of_one_trial_share_it_whether_arrays_or_metadata_say_so():
    X, row = arrays()[0], np.arange(36)
    y, trial, person = row // 3 % 2, row // 3 % 6, row // 18
    given = mne.EpochsArray(
        X * 1e-6,
        mne.create_info(3, SFREQ, "eeg"),
        np.column_stack([row * 99, 0 * row, y]),
        metadata=pd.DataFrame({"Trial": trial, "run": person}),
        verbose="error",
    )
    for data in (from_arrays(X, y, SFREQ, subjects=person, trials=trial), given):
        result = run(Spy(), data, protocol=[(row[row % 3 > 0], row[::3])])
        assert (result["shared"], result["n_trials"]) == ("trial", 12)
        assert run(Spy(), data, protocol=[(row[6:], row[:6])])["shared_fractions"]["trial"] == 0


def test_a_moabb_dataset_is_taken_with_its_settings():
    from moabb.datasets.fake import FakeDataset

    given = FakeDataset(n_subjects=2, n_sessions=1, n_runs=1, n_events=6, duration=30)
    result = run(DummyClassifier(), given, protocol="leave-one-out")
    assert (result["n_subjects"], result["n_trials"], result["synthetic"]) == (2, 12, True)


def test_only_what_a_key_can_hold_is_cached(monkeypatch):
    X, y = arrays()
    pipeline = power(LogisticRegression())

    def is_cached():
        return run(pipeline, from_arrays(X, y, SFREQ), protocol=KFOLD)["cached"]

    assert [is_cached(), is_cached()] == [False, True]
    pipeline[-1].C = 0.01
    assert not is_cached()
    X[0, 0, 0] += 1
    assert not is_cached()
    for answer, label in enumerate(("3", "10")):
        monkeypatch.setattr(Spy, "answer", answer)
        for method in (Spy(), Decoder(Spy), Method("spy", lambda data: Decoder(Spy()))):
            result = run(method, from_arrays(X, y, SFREQ), protocol=KFOLD)
            assert set(in_given_order(result)) == {label}


@pytest.mark.parametrize(
    "part", [lambda X: X, arrays, Spy(), np.random.RandomState(0), np.array([None]), {1}]
)
def test_an_unknown_part_has_no_key(part):
    assert object_key(power(FunctionTransformer(kw_args={"part": 1}))) is not None
    assert object_key(power(FunctionTransformer(kw_args={"part": part}))) is None


def test_a_split_goes_by_trial_and_survives_the_dropping_of_bad_ones():
    given = raw()
    given.annotations.append(1.2, 0.1, "BAD")
    decoder = Decoder(Spy(), window=Window(length_s=0.5, skip_bad=True))
    tested = run(decoder, given, protocol=[(range(2, 16), [0, 1])]).predictions()
    assert tested["trial"].tolist() == [1, 1]


def test_an_audit_takes_objects_and_shows_users_text_as_text():
    given = {"<b>": epochs(0), "two": epochs(1)}
    splits = [[(range(16), range(16, 32))], [(range(16, 32), range(16))]]
    rivals = [DummyClassifier(), DummyClassifier(strategy="uniform")]
    found = eegbench.audit(Spy(), given, protocol=splits, against=rivals, budget=0, progress=False)
    assert found["protocol"].tolist() == ["positions", "positions-2"]
    assert len(found.attrs["comparisons"]) == 4
    assert found["precue_accuracy"].notna().all()
    assert found["verdict"][0] in found._repr_html_()
    scores = pd.DataFrame({"label": [1, 2], "predicted": [1, 1]})
    assert "&lt;i&gt;" in eegbench.score(scores, name="<i>")._repr_html_()


X, Y = arrays()
NAN = np.where(np.arange(36)[:, None, None] == 4, np.nan, X)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: run(LogisticRegression, "demo"), "the class LogisticRegression itself"),
        (lambda: run(FunctionTransformer(), "demo"), "scikit-learn classifier"),
        (lambda: run(Spy(), (X, Y)), "a tuple of ndarray.*from_arrays"),
        (lambda: run(Spy(), []), "mne.Epochs"),
        (lambda: run(Spy(), [epochs(), raw()]), "of either kind"),
        (lambda: run(Spy(), [epochs(), epochs(tmin=0)]), "times differ"),
        (lambda: run(Spy(), raw().set_annotations(mne.Annotations([1], 0, "a"))), "no duration"),
        (lambda: run(Spy(), raw(), protocol=5), r"KFold\(5\)"),
        (lambda: run(Spy(), raw(), protocol=iter([])), "used up"),
        (lambda: run(Spy(), raw(), protocol=[([1, 2, 3], [16])]), "16 trials from 0"),
        (lambda: run(Spy(), raw(), protocol=[([1, 2, 3], [3])]), "that it trains on"),
        (lambda: run(Spy(), raw(), protocol=selection.KFold(99)), "n_splits=99"),
        (lambda: from_arrays(X[:, 0], Y, SFREQ), r"\(trials, channels, times\)"),
        (lambda: from_arrays(X, Y[1:], SFREQ), "X has 36 trials"),
        (lambda: from_arrays(X, [None, *Y[1:]], SFREQ), r"y\[0\]: the label is empty"),
        (lambda: from_arrays(X, Y, SFREQ, unit="microvolt"), "Unknown unit"),
        (lambda: from_arrays(X, Y, SFREQ, channels=["C3"]), "1 channel names"),
        (lambda: from_arrays(X, Y, SFREQ, trials=np.arange(36) // 9), "trial with the labels"),
        (lambda: from_arrays(X, Y, SFREQ, ordered="no"), "Give True or False"),
        (lambda: from_arrays(X, Y, SFREQ, subjects=["Anna", "anna"] * 18), r"subjects\[1\]"),
        (lambda: run(Spy(), {"01": epochs(), 1: epochs(1)}), "Key 2 of the dictionary"),
        (lambda: from_arrays(NAN, Y, SFREQ), "Epoch 4"),
    ],
)
def test_anything_else_is_refused_with_what_is_accepted(call, message):
    with pytest.raises(InputError, match=message):
        call()
