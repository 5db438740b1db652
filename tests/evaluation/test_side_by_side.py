import numpy as np
import pytest
from scipy import stats

import eegbench
from tests.evaluation.made import made


def rows(*results):
    return eegbench.table(list(results)).rows.to_dict("records")


def test_seeds_are_averaged_within_each_subject_before_the_test():
    first, second = np.random.default_rng(0).uniform(0.4, 0.7, (2, 4, 7))
    second += 0.03
    results = [
        made(name, list(accuracies), seed)
        for name, own in (("a", first), ("b", second))
        for seed, accuracies in enumerate(own)
    ]
    _, row = rows(*results)
    differences = second.mean(0) - first.mean(0)
    exact = stats.permutation_test([differences], np.mean, permutation_type="samples")
    assert (row["n_paired"], row["against"]) == (7, "a")
    assert [row["p_value"], row["difference"]] == pytest.approx([exact.pvalue, differences.mean()])
    by_seed = second.mean(1)
    assert [row[name] for name in ("accuracy", "seed_min", "seed_max", "seed_sd")] == pytest.approx(
        [by_seed.mean(), by_seed.min(), by_seed.max(), by_seed.std(ddof=1)]
    )


def test_more_seeds_neither_narrow_the_interval_nor_lower_p():
    pair = (("a", [0.5] * 3), ("b", [0.9] * 3))
    _, row = rows(*(made(name, own, seed) for name, own in pair for seed in range(20)))
    assert [row["ci_low"], row["ci_high"], row["p_holm"]] == pytest.approx([0.8, 1.0, 0.25])


@pytest.mark.parametrize("place", [0, 1, 2])
def test_a_mean_claims_only_what_every_seed_shows(place):
    worst = {"held_out": False, "above_chance": False, "selected_on_test": True, "shared": "trial"}
    results = [made("a", seed=seed, caveats=["fixed-order"]) for seed in range(3)]
    results[place] = made("a", seed=place, caveats=["blocks"], **worst)
    (row,) = rows(*results)
    assert {name: row[name] for name in worst} == worst
    assert set(row["caveats"].split()) == {"blocks", "fixed-order"}
    assert row["note"].startswith("not held out")
    assert "not above chance with 1 of 3 seeds" in row["note"]


def test_subjects_pair_by_name_and_only_where_both_were_tested():
    first, second = {"x": 0.1, "y": 0.5, "z": 0.9}, {"y": 0.6, "w": 0.0, "x": 0.2}
    _, row, apart = rows(made("a", first), made("b", second), made("c", {"q": 0.5}))
    assert [row["n_paired"], row["difference"]] == pytest.approx([2, 0.1])
    assert "paired on 2 subjects" in row["note"]
    assert np.isnan(apart["p_holm"])


@pytest.mark.parametrize("field", ["dataset", "task", "digest", "protocol"])
def test_scores_of_other_data_or_protocols_are_neither_averaged_nor_paired(field):
    found = rows(made("a"), made("a", seed=1, **{field: "x"}), made("b", **{field: "y"}))
    assert [row["against"] for row in found] == [None] * 3


@pytest.mark.parametrize(
    ("subjects", "rivals", "p_holm"),
    [(5, 1, 2 / 32), (6, 1, 2 / 64), (6, 2, 4 / 64), (7, 3, 6 / 128)],
)
def test_a_test_that_cannot_reach_five_percent_is_called_so(subjects, rivals, p_holm):
    better = [made(f"b{number}", [0.9] * subjects) for number in range(rivals)]
    table = eegbench.table([made("a", [0.5] * subjects), *better])
    row = table.rows.iloc[-1]
    assert row["p_holm"] == p_holm
    assert ("too few subjects" in row["note"]) == ("Too few" in str(table)) == (p_holm > 0.05)


@pytest.mark.parametrize(
    ("first", "second", "note"),
    [(True, False, "that is held out"), (False, True, "that is not held out"), (True, True, "")],
)
def test_comparing_held_out_with_not_held_out_is_said(first, second, note):
    table = eegbench.table([made("a", held_out=first), made("b", held_out=second)])
    said = table.rows["note"][1].partition("against a score ")[2].partition(",")[0]
    assert said == note
    assert ("is compared with one that is not" in str(table)) == bool(note)
