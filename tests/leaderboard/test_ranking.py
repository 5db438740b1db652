from eegbench import leaderboard
from tests.leaderboard.boards import cells, fill, record, snapshot, suite

# Subjects differ widely, so intervals overlap and only the paired test can separate methods.
BASE = [40, 50, 60, 70, 80, 90, 45, 65, 85, 75]


def shifted(plugin, *points, **fields):
    return record(plugin, [n + points[i % len(points)] for i, n in enumerate(BASE)], **fields)


def column(name):
    return {row["plugin"]: row[name] for row in cells()}


def test_a_consistent_gap_separates_tiers_and_an_erratic_one_does_not():
    fill(suite(), shifted("worse", -2), shifted("best", 3), shifted("erratic", 9, -7))
    assert column("rank") == {"best": "1", "erratic": "2", "worse": "3"}
    assert column("tier") == {"best": "1", "erratic": "1", "worse": "2"}
    assert column("tied") == {"best": "true", "erratic": "true", "worse": "false"}


def test_several_comparisons_need_stronger_evidence():
    # Six subjects who all agree give p = 2/64: under 5% once, but not when doubled.
    first, second, third = (record(f"m{gap}", [n - gap for n in BASE[:6]]) for gap in range(3))
    fill(suite(), first, second)
    assert list(column("tier").values()) == ["1", "2"]
    fill(suite(), third)
    assert list(column("tier").values()) == ["1", "1", "1"]


def test_intervals_far_apart_separate_methods_on_few_subjects():
    fill(suite(), record("good", [95, 96, 97]), record("luck", [49, 50, 52]))
    assert column("tier") == {"good": "1", "luck": "2"}
    assert column("above_chance") == {"good": "true", "luck": "false"}


def test_equal_scores_share_a_rank():
    fill(suite(), shifted("b", 0), shifted("a", 0), shifted("c", -5))
    assert list(column("rank").items()) == [("a", "1"), ("b", "1"), ("c", "3")]


def test_only_like_is_ranked_with_like_and_held_out_rows_come_first():
    fill(
        suite(protocols=["inter-subject-80-20", "leave-one-out"]),
        shifted("leaky", 9, protocol="inter-subject-80-20", shared="samples"),
        shifted("whole-trials", 0, protocol="inter-subject-80-20", shared="session"),
        shifted("peeked", 8, selected_on_test=True),
        shifted("honest", -9),
    )
    ranks = [("whole-trials", "1"), ("honest", "1"), ("leaky", "1"), ("peeked", "")]
    assert list(column("rank").items()) == ranks


def test_the_suites_metric_decides_the_order():
    majority = record("majority", [90, 90], confusion=[[180, 0], [20, 0]])
    fair = record("fair", [80, 80], confusion=[[144, 36], [4, 16]])
    fill(suite(top='version = 1\nmetric = "balanced_accuracy"'), majority, fair)
    assert list(column("balanced_accuracy").items()) == [
        ("fair", "0.800000"),
        ("majority", "0.500000"),
    ]


def test_the_files_do_not_depend_on_the_order_of_arrival(tmp_path, monkeypatch):
    records = [shifted("a", 0), shifted("b", 0), shifted("c", 4)]
    fill(suite(), *records)
    before = snapshot()
    (tmp_path / "other").mkdir()
    monkeypatch.chdir(tmp_path / "other")
    fill(suite(), *reversed(records))
    assert snapshot() == before


def test_a_published_figure_comes_from_the_plugin_or_else_the_suite():
    stated = "[[published]]\naccuracy = 0.7"
    fill(suite(more=stated), record("own", [60, 60], published=0.5), record("suite", [55, 55]))
    assert leaderboard.show("mine.toml")["difference"].tolist() == [0.1, -0.15]


def test_a_published_median_is_held_against_the_measured_median():
    judged = dict.fromkeys(["balanced_accuracy", "kappa", "sensitivity", "specificity"], 0.6)
    stated = {"published": 0.75, "published_metric": "median_accuracy", "median_accuracy": 0.7}
    fill(suite(), record("medians", [60, 60], caveats=[], **judged, **stated))
    assert leaderboard.show("mine.toml")["difference"].tolist() == [-0.05]
