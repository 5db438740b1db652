"""The audit of twins, and what a later audit keeps of an earlier one."""

import json

import pytest

import eegbench
from eegbench.diagnostics.records import FORMAT, FORMAT_VERSION, with_earlier
from tests.runner.test_evidence import NEAREST, SHUFFLED, copies


@pytest.mark.slow
def test_the_score_falls_to_chance_with_twins_kept_together():
    (row,) = eegbench.audit(
        NEAREST, copies(), protocol=SHUFFLED, budget=0.2, out=None, progress=False
    ).to_dict("records")
    assert "twins" in row["findings"]
    assert row["twins_accuracy"] < 0.65 < row["accuracy"]
    assert f"together, it scores {row['twins_accuracy']:.1%}" in row["verdict"]


def document(state, sentence=""):
    score = {"checks": [{"state": state}], "sensitivity_verdict": sentence}
    task = {"scores": [score | {"verdict": f"{state}. {sentence}".strip()}]}
    task |= {"sensitivity": [{"found": True}]} if sentence else {}
    return {"format": FORMAT, "format_version": FORMAT_VERSION, "budget": 1, "tasks": [task]}


@pytest.mark.parametrize("step", [1, -1])
def test_two_audits_leave_the_checks_of_one_and_the_sensitivity_of_the_other(tmp_path, step):
    earlier, later = [document("clear"), document("not run", "Planted.")][::step]
    (path := tmp_path / "audit.json").write_text(json.dumps(earlier))
    assert with_earlier(later, path) == document("clear", "Planted.")
