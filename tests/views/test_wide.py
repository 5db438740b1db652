import numpy as np
import pandas as pd
import pytest

import eegbench
from eegbench.evaluation.across import combined_test
from tests.evaluation.made import made

SIZES = {"first": 5, "second": 9, "third": 12}
HEADS = ("Me", "pl", *(name + end for name in "abc" for end in " ,"))  # How a row begins.


def scores():
    rng = np.random.default_rng(0)
    return {
        (method, dataset): rng.binomial(40, 0.6 + gain, size) / 40
        for method, gain in {"a": 0, "b": 0.06, "c": -0.02}.items()
        for dataset, size in SIZES.items()
    }


def results(**fields):
    return [made(m, own, dataset=d, digest=d, **fields) for (m, d), own in scores().items()]


@pytest.mark.slow
def test_the_test_across_datasets_is_moabbs_meta_analysis():
    from moabb.analysis import meta_analysis

    frame = pd.DataFrame(
        # In whole trials, since MOABB lets rounding break ties.
        {"pipeline": method, "dataset": dataset, "subject": subject, "score": round(40 * score)}
        for (method, dataset), own in scores().items()
        for subject, score in enumerate(own)
    )
    p, effect = meta_analysis.find_significant_differences(
        meta_analysis.compute_dataset_statistics(frame)
    )
    rows = eegbench.table(results(), wide=True).rows.set_index("plugin")
    for method in "bc":
        two_sided = min(2 * min(p.loc[method, "a"], p.loc["a", method]), 1)
        assert rows.loc[method, "p_value"] == pytest.approx(two_sided, rel=1e-9)
        assert rows.loc[method, "effect_size"] == pytest.approx(effect.loc[method, "a"])
    assert rows.loc["b", "p_holm"] == pytest.approx(2 * rows.loc["b", "p_value"])


def test_equal_methods_are_seldom_told_apart():
    rng = np.random.default_rng(0)
    tests = [combined_test([rng.normal(0, 0.1, n) for n in (3, 6, 10)]) for _ in range(1000)]
    assert 0.02 < np.mean([test.p_value < 0.05 for test in tests]) < 0.06


def test_a_datasets_tasks_and_copies_bring_no_more_subjects():
    more = [
        made(r["plugin"], [e["accuracy"] for e in r["by_subject"]], **fields)
        for r in results()
        for fields in (
            {"dataset": r["dataset"], "digest": "other" + r["digest"], "task": "again"},
            {"dataset": "copy of " + r["dataset"], "digest": r["digest"]},
        )
    ]
    once, often = (eegbench.table(each, wide=True).rows for each in (results(), results() + more))
    assert list(often["n_subjects"][1:]) == [sum(SIZES.values())] * 2
    assert list(often["p_value"][1:]) == list(once["p_value"][1:])


def test_a_score_that_is_not_held_out_is_marked_and_never_tested():
    leaky = [made(m, dataset="leaky", digest="l", held_out=False) for m in "ab"]
    table = eegbench.table([*leaky, *results()], wide=True, against="c")
    assert list(table.rows["plugin"]) == ["c", "a", "b"]
    assert list(table.rows["n_datasets"][1:]) == [3, 3]
    assert "] not held out" in table.caption
    assert "A cell is empty" in table.caption
    assert table.methods.count("Stouffer") == 1


@pytest.mark.parametrize("form", ["markdown", "latex", "csv"])
def test_every_format_has_a_row_a_method(form):
    text = str(eegbench.table(results(), wide=True, format=form))
    header, *rows = (line for line in text.splitlines() if line.lstrip("| ")[:2] in HEADS)
    assert all(name in header for name in SIZES)
    assert len(rows) == 3


def test_the_methods_paragraph_names_the_methods_and_protocol_once():
    methods = eegbench.table(results(), wide=True).methods
    assert methods.count("a, b and c") == methods.count("by-subject") == 1


def test_a_board_is_read_in_its_suites_order_with_its_own_figures():
    board = eegbench.leaderboard.show("controls/v2")
    rows = eegbench.table("controls/v2").rows
    assert sorted(rows["accuracy"]) == pytest.approx(sorted(board["accuracy"].dropna()), abs=1e-6)
    assert rows["p_value"].notna().any()
