import numpy as np
import pytest

import eegbench
from eegbench.cache.store import Cache
from eegbench.data.opening import open_tasks
from eegbench.diagnostics.sensitivity import Plant, with_plant, with_shuffled_labels
from eegbench.plugin_api.registry import Registry
from tests.diagnostics.planted import OFFERS


def opened(name="demo[subjects=2,days=2,trials=4,seconds=1,order=blocks]"):
    return open_tasks(Registry().dataset(name), Cache.default())[0]


def least_found(table):
    points = table.attrs["sensitivity"]
    return {
        kind: min(
            (p["amplitude_uv"] for p in points if p["kind"] == kind and p["found"]), default=None
        )
        for kind in ("rhythm", "evoked")
    }


@pytest.mark.parametrize(("kind", "mean_square"), [("rhythm", 1 / 2), ("evoked", 3 / 8 * 0.5)])
def test_the_plant_has_its_amplitude_on_its_classes_electrodes_in_its_trials(kind, mean_square):
    data = opened()
    plant = Plant(kind, 3.0, {"yes": ["T8"], "no": ["O2"]}, 0.0, 0)
    before, after = (each.sources[0] for each in (data, with_plant(data, plant, Cache.default())))
    added_uv = 1e6 * (after.recording.load().data - before.recording.load().data)
    for cut in before.cuts:
        own = added_uv[0 if cut.label == "yes" else -1, cut.onset : cut.onset + cut.length]
        assert np.mean(own**2) == pytest.approx(9 * mean_square)
        own[:] = 0
    assert not added_uv.any()


def test_shuffling_keeps_each_sessions_classes_and_breaks_their_order():
    before, after = opened().table, with_shuffled_labels(opened(), 0).table
    assert after.value_counts(["recording", "label"]).eq(4).all()
    assert 0.25 < (before["label"] != after["label"]).mean() < 0.75


@pytest.mark.slow
def test_a_real_effect_does_not_help_and_a_method_finds_only_what_its_features_see(audit):
    table = audit("knn", "planted[signal=3,subjects=1]", budget=0, sensitivity=True)
    assert table["accuracy"].item() > 0.9
    assert table.attrs["sensitivity"][0]["accuracy"] < 0.7
    least = least_found(table)
    assert 1 <= least["rhythm"] <= 4
    assert f"a rhythm of {least['rhythm']:g} µV" in table["verdict"].item()
    means = least_found(audit("knn[means=true]", "planted[subjects=1]", budget=0, sensitivity=True))
    assert means["rhythm"] is None
    assert 1 <= means["evoked"] <= 4


@pytest.mark.slow
def test_guessing_finds_nothing_and_the_report_draws_the_curve(cli, offer):
    offer(*OFFERS)
    options = ("--protocol", "per-day[folds=2]", "--budget", "0", "--sensitivity")
    text = cli("audit", "--plugin", "chance", "--dataset", "planted[subjects=1]", *options).out
    assert "blind to a rhythm and to an evoked wave of up to 32 µV" in text
    assert not [line for line in text.splitlines() if line.endswith("yes")]
    page = eegbench.report(details=0, progress=False).attrs["path"]
    with open(page, encoding="utf-8") as file:
        assert "Sensitivity: chance on planted" in file.read()


def test_without_a_held_out_score_it_says_why_it_was_not_measured(audit):
    table = audit("knn", "planted[fault=blocks]", budget=0, sensitivity=True)
    assert table.attrs["sensitivity"] == []
    assert "Not measured, sensitivity: No audited score is held out." in table.attrs["notes"]
