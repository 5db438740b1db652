import json
from pathlib import Path

import pytest
from sklearn.dummy import DummyClassifier

from eegbench import Decoder, Method, load_results
from tests.diagnostics.planted import OFFERS, mean

SMALL = ("--protocol", "per-day[folds=2]", "--budget", "0.1")


@pytest.fixture
def command(cli, offer):
    offer(*OFFERS)
    return lambda *more, method="knn", dataset="planted": cli(
        "audit", "--plugin", method, "--dataset", dataset, *SMALL, *more
    )


def test_the_json_is_stored_with_its_plot_and_a_repeat_fits_nothing(command):
    first = command("--json", dataset="planted[fault=precue]")
    printed = first.json
    assert [finding["kind"] for finding in printed["findings"]] == ["precue-decodes"]
    assert "Folds for shuffled labels" in first.err
    path = Path(printed["path"])
    assert json.loads(path.read_text()) | {"path": str(path)} == printed
    assert path.with_name(printed["plot"]).read_bytes().startswith(b"\x89PNG")
    (result,) = load_results("results")
    assert result["key"] == printed["tasks"][0]["scores"][0]["key"]
    again = command("--json", dataset="planted[fault=precue]")
    assert (again.json, again.err) == (printed, "")


def test_a_sweeps_best_point_is_marked_in_the_text_with_its_nested_score(command):
    lines = command("--sweep", "k=1,3").out.splitlines()
    for start in ("whole trials", "The method"):
        assert "not held out, selected-on-test, nested: " in next(
            x for x in lines if x.startswith(start)
        )
    assert any(line.startswith("selected-on-test: The best of 2 settings") for line in lines)
    assert any(line.startswith("Verdict: ") and "nested score" in line for line in lines)


def test_a_sweeps_p_value_pays_for_the_points_tried(audit):
    swept = audit(sweep="k=1,3,5", budget=0).iloc[0]
    assert swept["p_value"] == pytest.approx(3 * audit(swept["plugin"], budget=0)["p_value"].item())


@pytest.mark.slow
def test_rivals_are_compared_by_subject_with_holms_correction(command):
    arguments = ("--against", "knn[means=true]", "--against", "knn[k=5]", "--budget", "0")
    data = "planted[subjects=7,signal=3]"
    worse, alike = command(*arguments, "--json", dataset=data).json["comparisons"]
    assert (worse["p_value"], worse["p_holm"]) == (2 / 2**7, 4 / 2**7)
    assert worse["difference"] == pytest.approx(worse["accuracy"] - worse["against_accuracy"])
    assert alike["p_holm"] == 1
    assert "0.031" in command(*arguments, dataset=data).out


def test_a_budget_of_zero_refits_nothing(command):
    outcome = command("--budget", "0", "--json")
    refits = [line for line in outcome.err.splitlines() if line.startswith("Folds for")]
    assert all(" alone " in line or "pre-cue" in line for line in refits)
    controls = outcome.json["tasks"][0]["scores"][0]["controls"]
    assert controls["shuffled"] is None
    assert controls["precue"]["decoder"] != "the method"


def test_a_window_longer_than_the_precue_interval_gets_a_stand_in(audit):
    (finding,) = audit("knn[length=1]", "planted[fault=precue]").attrs["findings"]
    assert "mean and power" in finding["message"]


class Fussy(DummyClassifier):
    def fit(self, rows, labels):
        if len(rows) > 12:
            raise ValueError("too many rows")
        return super().fit(rows, labels)


def test_a_check_in_which_the_method_fails_is_named_and_the_rest_are_done(audit, offer):
    offer(*OFFERS, Method("fussy", lambda data: Decoder(Fussy(), mean)))
    table = audit("fussy", "planted[fault=blocks]")
    assert table["findings"].item() == ["order-confound"]
    (note,) = table.attrs["notes"]
    assert note.startswith("Not measured, whole subjects")
    assert "too many rows" in note


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("--budget", "-1"), "0 or more"),
        (("--budget", "nan"), "0 or more"),
        (("--against", "knm"), "Did you mean 'knn'"),
        (("--against", "knn[length=9]"), "shorter window"),
    ],
)
def test_bad_options_are_refused_before_any_work(command, arguments, words):
    outcome = command(*arguments)
    assert outcome.status == 2
    assert words in outcome.err
    assert "Folds" not in outcome.err
