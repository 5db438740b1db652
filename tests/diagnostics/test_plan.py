import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import eegbench
from benchmarks import power
from eegbench.cli.app import main
from eegbench.diagnostics.cue_order import draw_orders, table_of
from eegbench.diagnostics.plan import Study
from eegbench.evaluation.validity import judge_design


def test_with_many_trials_the_power_is_that_of_a_t_test():
    expected = stats.nct.sf(stats.t.ppf(0.975, 9), 9, 0.04 / 0.05 * np.sqrt(10))
    assert Study.of(2, 20_000, 10, 0.05, "per-day").power(0.54) == pytest.approx(expected, abs=0.03)


@pytest.mark.slow
@pytest.mark.parametrize(("subjects", "protocol"), [(1, "per-day"), (5, "leave-one-out")])
def test_the_power_is_that_of_scored_studies(subjects, protocol):
    split = power.split_of([90] * subjects, [1 / 3] * 3, protocol)
    found = power.rates(power.repeated(split, power.with_accuracy(0.45, 0.06), 250))
    study = Study.of(3, 90, subjects, 0.06, protocol)
    planned = study.power(0.45), study.power_in_these_subjects(0.45)
    assert planned == pytest.approx((found["New people"], found["These subjects"]), abs=0.08)


def test_what_is_needed_is_just_enough():
    row = eegbench.plan(4, 80, 6, 0.33, 0.03).iloc[0]

    def found(trials=80, subjects=6, accuracy=0.33):
        return Study.of(4, trials, subjects, 0.03, "per-day").power(accuracy)

    assert found(trials=row["trials_needed"] - 4) < 0.8 <= found(trials=row["trials_needed"])
    needed = row["subjects_needed"]
    assert found(subjects=needed - 1) < 0.8 <= found(subjects=needed)
    assert found(accuracy=row["smallest_accuracy"]) == pytest.approx(0.8, abs=0.03)


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"classes": 1}, "classes is 1"),
        ({"classes": ["yes", "yes"]}, "different names"),
        ({"classes": 2.5}, "whole number"),
        ({"classes": None}, "whole number"),
        ({"trials": 1}, "trials is 1"),
        ({"subjects": 0}, "subjects is 0"),
        ({"accuracy": 0.4}, "nothing to find"),
        ({"accuracy": 70}, "a fraction"),
        ({"accuracy": float("nan")}, "a fraction"),
        ({"spread": -0.1}, "spread is"),
        ({"subjects": 1, "protocol": "leave-one-out"}, "only one"),
        ({"figure": "plan.txt"}, ".png or .svg"),
        ({"trials": 21, "write_order": "cues"}, "Give 22 trials"),
        ({"classes": ["=1+1", "no"], "write_order": "cues"}, "another name"),
        ({"classes": ["[exit()]", "no"], "write_order": "cues"}, "another name"),
        ({"classes": ["NA", "no"], "write_order": "cues"}, "another name"),
    ],
)
def test_an_impossible_request_is_refused(given, words):
    with pytest.raises(eegbench.InputError, match=words):
        eegbench.plan(**{"classes": 2, "trials": 20, "subjects": 2} | given)
    assert not Path("cues").exists()


def test_the_command_writes_a_balanced_order_for_each_subject_and_session(capsys):
    words = "plan --classes sí,no,up --trials 60 --subjects 2 --sessions 2 --write-order cues"
    with pytest.raises(SystemExit, match="0"):
        main([*words.split(), "--figure", "new/plan.svg", "--json"])
    assert json.loads(capsys.readouterr().out)["classes"] == 3
    assert "In these subjects" in Path("new/plan.svg").read_text("utf-8")
    orders = [pd.read_csv(file, encoding="utf-8-sig") for file in Path("cues").iterdir()]
    assert len({tuple(each["label"]) for each in orders}) == 4
    for each in orders:
        assert all(map(str.isidentifier, each.columns))
        assert each["label"].value_counts().to_dict() == {"sí": 10, "no": 10, "up": 10}


def test_another_order_is_never_overwritten():
    for _ in range(2):
        eegbench.plan(2, 20, 1, write_order="cues")
    before = Path("cues/sub-01_ses-1.csv").read_bytes()
    with pytest.raises(eegbench.InputError, match="another order"):
        eegbench.plan(2, 20, 1, write_order="cues", seed=1)
    assert Path("cues/sub-01_ses-1.csv").read_bytes() == before


def test_an_order_that_luck_spoils_is_drawn_again(monkeypatch):
    unlucky = {"classes": 2, "trials": 20, "subjects": 3, "sessions": 1, "seed": 63}
    assert not judge_design(table_of(draw_orders(**unlucky)))
    monkeypatch.setattr("eegbench.diagnostics.cue_order._ATTEMPTS", 1)
    with pytest.raises(eegbench.InputError, match="raises a caveat"):
        draw_orders(**unlucky)
