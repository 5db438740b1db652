import pytest

import eegbench_kumar
from eegbench import DataInfo, UnsupportedError

DEMO = "demo[subjects=2,days=1,trials=3,seconds=1]"


def info(task, categories=None):
    classes = tuple(categories or "ab")
    attributes = {"category": categories} if categories else {}
    return DataInfo(task, classes, ("T7",), 128.0, 10.0, None, attributes)


def run(cli, plugin, *more, dataset=DEMO, protocol="inter-subject-80-20"):
    options = ["--plugin", plugin, "--dataset", dataset, "--protocol", protocol]
    return cli("run", *options, "--jobs", 1, *more)


@pytest.mark.parametrize(
    ("task", "trees", "window_s"),
    [
        *(("digits", 40, 0.05), ("characters", 23, 0.05), ("objects", 36, 0.05)),
        *(("category", 32, 0.25), ("text", 32, 0.25)),
    ],
)
def test_each_task_gets_the_papers_forest_and_window(task, trees, window_s):
    decoder = eegbench_kumar.forest(info(task))
    assert (decoder.estimator().n_estimators, decoder.window.length_s) == (trees, window_s)
    assert decoder.prepare[0].reach_s == 2 / 128


def test_the_cascade_gives_each_category_its_own_forest():
    data = info("all", {"0": "digits", "1": "digits", "A": "characters", "C": "characters"})
    cascade = eegbench_kumar.cascade(data).estimator()
    assert (cascade.coarse_trees, cascade.fine_trees) == (32, {"digits": 40, "characters": 23})


@pytest.mark.parametrize(
    ("categories", "reason"),
    [
        (None, "attribute 'category'"),
        ({"a": "x", "b": "x", "c": ""}, "attribute 'category'"),
        ({"a": "x", "b": "x"}, "one level"),
        ({"a": "x", "b": "y"}, "one level"),
    ],
)
def test_the_cascade_says_why_it_cannot_run(categories, reason):
    with pytest.raises(UnsupportedError, match=reason):
        eegbench_kumar.cascade(info("all", categories))


@pytest.mark.parametrize(
    "plugin",
    [
        "kumar-rf[trees=0]",
        "kumar-rf[window_s=0]",
        "kumar-rf[average=0]",
        "kumar-svm[c=-1]",
        "kumar-svm[gamma=0]",
        "kumar-svm[max_rows=1]",
        "kumar-cascade[coarse_s=0.01]",
    ],
)
def test_a_bad_parameter_is_refused_by_name(cli, plugin):
    outcome = run(cli, plugin)
    assert outcome.status == 2
    assert f"{plugin.split('[')[1].split('=')[0]} is" in outcome.err


def test_the_moving_average_makes_neighbouring_windows_share_samples(cli):
    shared = [r["shared"] for r in run(cli, "kumar-rf", "--sweep", "average=1,5", "--json").json]
    assert shared == ["trial", "samples"]


def test_trees_and_window_length_can_be_swept(cli):
    sweeps = ["--sweep", "trees=1,8", "--sweep", "window_s=0.125,0.25"]
    results = run(cli, "kumar-rf", *sweeps, "--json").json
    assert [result["n_windows"] for result in results] == [96, 48, 96, 48]
    assert sum(result["selected_on_test"] for result in results) == 1


def test_scores_group_by_a_subject_attribute(cli, tmp_path):
    (tmp_path / "ages.csv").write_text("subject,age\nS01,younger\nS02,older\n")
    outcome = run(cli, "kumar-rf[trees=3]", "--attributes", "ages.csv", "--group-by", "age")
    assert outcome.status == 0
    assert "younger" in outcome.out
    assert "older" in outcome.out


@pytest.mark.slow
def test_the_forest_reproduces_the_paper_on_the_real_recordings(cli, real_data):
    real_data("kumar2018")
    (result,) = run(cli, "kumar-rf", "--task", "characters", "--json", dataset="kumar2018").json
    assert (result["published"], result["n_features"]) == (0.6691, 56)
    assert result["accuracy"] == pytest.approx(0.6691, abs=0.04)


@pytest.mark.slow
def test_text_against_non_text_has_the_coarse_figure(cli, real_data):
    real_data("kumar2018")
    (result,) = run(cli, "kumar-rf", "--task", "text", "--json", dataset="kumar2018").json
    assert (result["published"], sorted(result["classes"])) == (0.852, ["non-text", "text"])
    assert result["chance"] == pytest.approx(2 / 3, abs=0.01)
    assert result["accuracy"] == pytest.approx(0.852, abs=0.03)
