import numpy as np
import pytest

import eegbench
from eegbench.data.opening import open_tasks
from eegbench.runner.engine import Engine
from eegbench.runner.features import extract_features
from eegbench.runner.setup import bind_method
from eegbench_sgwt import sgwt
from eegbench_sgwt.whole import transform_whole

TINY = "demo[subjects=2,days=1,trials=2,seconds=0.5]"


def test_features_are_the_transform_averaged_over_three_windows():
    engine = Engine(show_progress=False)
    (data,) = open_tasks(engine.registry.dataset(TINY), engine.cache)
    setup = bind_method(
        engine.registry.method("sgwt-et[region=occipital,band=2]"), data, engine.registry
    )
    (features,) = extract_features([setup], engine)
    recording = eegbench.recordings(TINY)[0]
    signal, onset = recording.load(), round(recording.trials[0].onset_s * 256)
    uv = signal.data[[signal.channels.index("O1"), signal.channels.index("O2")]] * 1e6
    around = [sgwt(uv[:, onset + 8 * k : onset + 8 * k + 32], 2).ravel() for k in (4, 5, 6)]
    np.testing.assert_allclose(
        features.rows(np.array([5])).load()[0], np.mean(around, 0), atol=1e-4
    )
    assert features.table.loc[5, ["start", "stop"]].tolist() == [onset + 32, onset + 80]


@pytest.mark.parametrize("band", range(5))
@pytest.mark.parametrize("resolution_uv", [1e-6, 0.51, 3, 1000])
def test_a_graph_of_distinct_values_filters_as_the_graph_of_all_samples(band, resolution_uv):
    signal = np.random.default_rng(0).normal(30, 6, 200) // resolution_uv * resolution_uv + 5
    np.testing.assert_allclose(transform_whole(signal, band), sgwt(signal, band), atol=0.02)


def test_with_one_graph_a_recording_every_window_depends_on_all_of_its_trial_and_no_more():
    engine = Engine(show_progress=False)
    (data,) = open_tasks(engine.registry.dataset(TINY), engine.cache)
    method = engine.registry.method("sgwt-knn[region=occipital,graph=recording,smooth=1]")
    (features,) = extract_features([bind_method(method, data, engine.registry)], engine)
    recording = eegbench.recordings(TINY)[0]
    signal, onset = recording.load(), round(recording.trials[0].onset_s * 256)
    uv = signal.data[[signal.channels.index("O1"), signal.channels.index("O2")]] * 1e6
    expected = sgwt(uv[:, onset : onset + 128])[:, 40:72].ravel()
    np.testing.assert_allclose(features.rows(np.array([5])).load()[0], expected, atol=0.02)
    spans = features.table.query("trial == 0")[["start", "stop"]].to_numpy()
    assert spans.tolist() == [[onset, onset + 128]] * 13


def test_an_unknown_region_is_refused_with_the_nearest(cli):
    outcome = cli("run", "--plugin", "sgwt-et[region=frontl]", "--dataset", TINY)
    assert outcome.status == 2
    assert "Did you mean 'frontal'?" in outcome.err


@pytest.mark.parametrize("name", ["sgwt-et", "sgwt-rf", "kumar-rf"])
def test_each_published_figure_belongs_to_both_engines(name):
    method = Engine().registry.method(name)
    figures = {"compiled": [], "sklearn": []}
    for figure in method.spec.published:
        values = dict(method.reset(figure.params).values)
        figures[values.pop("engine")].append((figure.task, figure.accuracy, values))
    assert figures["compiled"] == figures["sklearn"] != []


@pytest.mark.parametrize(
    ("name", "ours", "theirs"),
    [
        ("sgwt-et", "ExtraTrees", "ExtraTreesClassifier"),
        ("sgwt-rf", "RandomForest", "RandomForestClassifier"),
        ("kumar-rf", "RandomForest", "RandomForestClassifier"),
        ("dc-offset", "ExtraTrees", "ExtraTreesClassifier"),
    ],
)
def test_the_engine_chooses_the_library(name, ours, theirs):
    engine = Engine(show_progress=False)
    (data,) = open_tasks(engine.registry.dataset(TINY), engine.cache)
    for text, expected in [(name, ours), (f"{name}[engine=sklearn]", theirs)]:
        model = bind_method(engine.registry.method(text), data, engine.registry).decoder.estimator()
        assert type(model[-1] if hasattr(model, "steps") else model).__name__ == expected


@pytest.mark.slow
@pytest.mark.parametrize(
    ("task", "published"), [("digits", 0.924), ("characters", 0.927), ("objects", 0.923)]
)
def test_the_paper_reproduces_on_the_real_recordings(real_data, cli, task, published):
    real_data("kumar2018")
    arguments = ["--dataset", "kumar2018", "--task", task, "--protocol", "inter-subject-80-20"]
    (result,) = cli("run", "--plugin", "sgwt-et", *arguments, "--json").json
    assert (result["n_windows"], result["n_features"]) == (35_880, 448)
    assert (result["published"], result["shared"], result["chance"]) == (published, "samples", 0.1)
    assert result["accuracy"] == pytest.approx(published, abs=0.025)
