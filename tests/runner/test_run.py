from pathlib import Path

import numpy as np
import pytest
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.model_selection import LeaveOneGroupOut, cross_val_predict
from sklearn.neighbors import KNeighborsClassifier

import eegbench
from eegbench import ChoiceOnTest, DataWarning, Decoder, Method, Published, Window
from tests import toys


def test_predictions_equal_a_plain_loop_in_scikit_learn(offer):
    offer(toys.method())
    data = "demo[subjects=3,days=1,signal=0.05]"
    rows, labels, subjects = [], [], []
    for recording in eegbench.recordings(data):
        samples = recording.load().data
        for trial in recording.trials:
            rows.append(np.log(samples[:, round(trial.onset_s * 256) :][:, :512].var(axis=1)))
            labels.append(trial.label)
            subjects.append(recording.subject)
    expected = cross_val_predict(
        LinearDiscriminantAnalysis(), rows, labels, groups=subjects, cv=LeaveOneGroupOut()
    )
    (result,) = toys.run(dataset=data)
    assert result.predictions().sort_values("trial")["predicted"].tolist() == list(expected)
    assert 0.3 < result["accuracy"] == np.mean(expected == labels) < 1


@pytest.mark.parametrize(
    ("shape", "protocol", "shared"),
    [
        ("subjects=5,days=1", "subject-kfold", "nothing"),
        ("subjects=4,days=1", "leave-one-out", "nothing"),
        ("subjects=1,days=2", "leave-one-out[unit=session]", "subject"),
        ("subjects=1,days=1", "chronological", "session"),
    ],
)
def test_the_default_is_the_strictest_protocol_that_fits(offer, shape, protocol, shared):
    offer(toys.method())
    (result,) = toys.run(dataset=f"demo[{shape},trials=4,seconds=0.5]")
    assert (result["protocol"], result["shared"], result["held_out"]) == (protocol, shared, True)


@pytest.mark.parametrize(
    ("window", "shared"),
    [
        (Window(length_s=0.25), "trial"),
        (Window(length_s=0.25, step_s=0.125), "samples"),
        (Window(length_s=0.25, smooth=2), "samples"),
    ],
)
def test_a_split_of_windows_is_not_held_out(offer, window, shared):
    offer(toys.method(window=window))
    (result,) = toys.run(protocol="window-50-50")
    assert (result["shared"], result["held_out"]) == (shared, False)


def test_one_recording_under_two_subjects_is_shared(offer):
    offer(toys.method(), toys.dataset([toys.noise(), toys.noise()], toys.alternating()))
    with pytest.warns(DataWarning, match="Duplicate"):
        (across,) = toys.run(dataset="own", protocol="leave-one-out")
    assert (across["shared"], across["held_out"]) == ("samples", False)
    with pytest.warns(DataWarning, match="Duplicate"):
        assert toys.run(dataset="own")[0]["protocol"] == "chronological"


def build_neighbours(data, *, k: int = 1):
    return Decoder(KNeighborsClassifier(k), lambda w: w.data.mean(axis=-1), Window(length_s=0.25))


def test_drift_scores_on_a_leaky_split_only_and_one_sentence_says_why(offer, cli):
    data = "demo[days=1,trials=5,signal=0,drift=5]"
    figure = Published(0.93, data, "all")
    offer(Method("knn", build_neighbours, protocol="inter-subject-80-20", published=[figure]))
    outcome = cli("run", "--plugin", "knn", "--dataset", data)
    leaky, strict = eegbench.load_results("results")
    assert leaky["accuracy"] > 0.9
    assert strict["ci_low"] < 0.5 < strict["ci_high"]
    for words in ("(synthetic data)", "93.0%", "50.0%", "recognising the trial", "eegbench audit"):
        assert words in outcome.out
    assert "remaining" in outcome.err


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, 0.7),
        ({"plugin": "knn[k=3]"}, 0.8),
        ({"plugin": "knn[k=2]"}, None),
        ({"subjects": "S01"}, None),
        ({"protocol": "per-day[folds=4]"}, None),
        ({"dataset": toys.SMALL.replace("]", ",seed=1]")}, None),
        ({"plugin": "knn[k=5]"}, None),
    ],
)
def test_a_published_figure_shows_for_exactly_its_setting(offer, options, expected):
    figures = [
        Published(0.7, toys.SMALL, "all"),
        Published(0.8, toys.SMALL, "all", {"k": 3}, n_trials=20),
        Published(0.9, toys.SMALL, "all", {"k": 5}, n_trials=21),
    ]
    offer(Method("knn", build_neighbours, protocol="per-day", published=figures))
    assert (
        toys.run(**{"plugin": "knn", "protocol": "per-day"} | options)[0]["published"] == expected
    )


def test_a_papers_protocol_that_does_not_fit_is_left_out_with_a_warning(offer):
    offer(Method("knn", build_neighbours, protocol="repeated-6fold"))
    with pytest.warns(DataWarning, match="needs 6 trials of each class"):
        assert [result["protocol"] for result in toys.run("knn")] == ["leave-one-out"]


class OneColumn(ClassifierMixin, BaseEstimator):
    def __init__(self, column=0):
        self.column = column

    def fit(self, X, y):
        return self

    def predict(self, X):
        return (X[:, 0, self.column] > 0).astype(int)


def best_column(X, y, folds):
    tested = np.concatenate([test for _, test in folds])
    return {"column": ((X[tested, 0] > 0) == y[tested, None]).sum(axis=0).argmax()}


def build_picker(data, *, peek: bool = False, column: int = 0):
    choice = ChoiceOnTest(best_column, nested={"peek": False}) if peek else None
    return Decoder(OneColumn(column), choice_on_test=choice)


@pytest.fixture
def picker_on_noise(offer):
    noise = toys.dataset([toys.noise(seed) for seed in range(5)], toys.alternating())
    offer(Method("picker", build_picker, compare={"peek": (True, False)}), noise)


@pytest.mark.usefixtures("picker_on_noise")
def test_a_choice_on_test_scores_is_marked_with_its_nested_score_beside_it():
    peeked, honest = toys.run("picker", "own", protocol="per-day")
    assert (peeked["plugin"], honest["plugin"]) == ("picker[peek=true]", "picker")
    assert peeked["accuracy"] > 0.7 > honest["accuracy"] == peeked["nested_accuracy"]
    assert (peeked["selected_on_test"], peeked["held_out"], honest["held_out"]) == (
        True,
        False,
        True,
    )
    (alone,) = toys.run("picker[peek=true]", "own", protocol="per-day")
    assert alone["nested_accuracy"] == honest["accuracy"]


@pytest.mark.usefixtures("picker_on_noise")
def test_the_best_point_of_a_sweep_is_marked_and_chosen_again_on_other_subjects():
    results = toys.run("picker[peek=false]", "own", sweep={"column": range(12)})
    hits = np.array([r.counts_by_trial()[0].reshape(5, 20).sum(axis=1) for r in results])
    nested = sum(hits[(hits.sum(axis=1) - own).argmax(), s] for s, own in enumerate(hits.T)) / 100
    (best,) = [result for result in results if result["selected_on_test"]]
    assert best["accuracy"] == hits.sum(axis=1).max() / 100 > nested == best["nested_accuracy"]
    assert not best["held_out"]


def test_a_point_chosen_on_one_day_is_scored_on_the_others(offer):
    offer(Method("picker", build_picker))
    options = {"protocol": "per-day", "sweep": "column=0,1,2,3,4,5", "choose_on": "2"}
    results = toys.run("picker", "demo[subjects=1,days=3,signal=0,drift=0]", **options)
    by_day = np.array([[day["accuracy"] for day in result["by_session"]] for result in results])
    best = by_day[:, 1].argmax()
    assert [result["selected_on_test"] for result in results] == list(np.arange(6) == best)
    assert results[best]["nested_accuracy"] == pytest.approx(by_day[best, [0, 2]].mean())


def test_scores_group_by_a_users_attribute(offer, cli):
    offer(toys.method())
    Path("ages.csv").write_text("subject,age\nS01,[b]young\nS02,old\n")
    command = ["run", "--plugin", "toy", "--dataset", toys.SMALL, "--attributes", "ages.csv"]
    assert "[b]young" in cli(*command, "--group-by", "age").out
    (result,) = cli(*command, "--json").json
    by_age = {group["value"]: group["n_correct"] for group in result["by_attribute"]["age"]}
    assert [by_age["[b]young"], by_age["old"]] == [s["n_correct"] for s in result["by_subject"]]
