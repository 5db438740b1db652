from pathlib import Path

import numpy as np

from eegbench import leaderboard
from eegbench.leaderboard.ranking import ranked, ranked_in_format_1
from eegbench.leaderboard.records import parse_row
from tests.leaderboard.boards import cells, fill, record, snapshot, suite

# Subjects differ widely, so intervals overlap and only the paired test can separate methods.
BASE = [70, 90, 75, 85, 80, 88, 72, 78, 82, 76]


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
    fill(suite(), record("good", [98, 99, 99]), record("fair", [75, 76, 77]))
    assert column("tier") == {"good": "1", "fair": "2"}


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


def test_rows_at_chance_have_no_rank_and_go_by_name(cli):
    fill(suite(), record("z", [56, 48, 55]), record("a", [44, 52, 47]))
    assert list(column("rank").items()) == [("a", ""), ("z", "")]
    shown = cli("leaderboard", "show", "mine.toml").out
    assert shown.startswith("No held-out row is above chance: 0 of 2, allowing for")
    fill(suite(), shifted("real", 0))
    assert list(column("tier").items()) == [("real", "1"), ("a", ""), ("z", "")]
    assert "above chance: 1 of 3" in cli("leaderboard", "show", "mine.toml").out


def test_on_noise_few_boards_have_any_row_above_chance():
    rng, by_itself, on_the_board = np.random.default_rng(0), 0, 0
    for _ in range(60):
        counts = rng.binomial(100, 0.5, (40, 12)).tolist()
        rows = [parse_row(record(f"m{i}", each)) for i, each in enumerate(counts)]
        by_itself += any(row.above_chance for row in rows)
        on_the_board += any(row.above_chance for row in ranked(rows, "accuracy"))
    assert by_itself > 15
    assert on_the_board <= 5


def test_a_weak_row_is_above_chance_only_where_few_were_tried():
    def is_above(*others, **fields):
        weak = record("weak", [50, 54, 58, 62, 66, 60, 56, 52], **fields)
        rows = ranked([parse_row(each) for each in (weak, *others)], "accuracy")
        return next(row.above_chance for row in rows if row.plugin == "weak")

    assert is_above()
    assert not is_above(*(record(f"m{i}", [50, 50]) for i in range(30)))
    assert is_above(*(record(f"m{i}", [50, 50], dataset="other") for i in range(30)))
    assert not is_above(sweep_point="c=1", sweep_points=31)


def test_format_1_keeps_its_ranks_at_chance():
    rows = [parse_row(record(name, [n, 50])) for name, n in (("a", 48), ("z", 52))]
    assert [(r.plugin, r.rank) for r in ranked_in_format_1(rows, "accuracy")] == [
        ("z", 1),
        ("a", 2),
    ]


def test_each_row_says_whether_its_method_finds_the_controls():
    def judged(plugin, correct, task):
        metrics = dict.fromkeys(["balanced_accuracy", "kappa", "sensitivity", "specificity"], 0.6)
        return record(plugin, correct, task=task, caveats=[], **metrics)

    rows = [judged("chance", BASE, "tone"), judged("chance", [50, 51], "flash")]
    rows += [judged("csp-lda[components=2]", BASE, "flash")]
    fill(suite(tasks=["tone", "flash"]).rename(Path("controls.toml")), *rows)
    table = leaderboard.build(suite(["chance", "csp-lda", "bandpower-lda"]), progress=False)
    found = dict(table[["plugin", "controls"]].to_numpy().tolist())
    assert found == {"chance": "tone=yes flash=no", "csp-lda": "flash=yes*", "bandpower-lda": None}
    Path("controls.toml").unlink()
    assert leaderboard.verify("mine.toml")["ok"].all()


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
