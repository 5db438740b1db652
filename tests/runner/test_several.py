from dataclasses import replace

import numpy as np
import pytest
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.dummy import DummyClassifier
from sklearn.model_selection import KFold
from sklearn.pipeline import make_pipeline

import eegbench
from eegbench import Decoder, InputError, Method, Window
from tests import toys


def run(plugin, **options):
    return eegbench.run(plugin, toys.SMALL, progress=False, **options)


def windowed(data, *, length_s: float = 0.5):
    return Decoder(LinearDiscriminantAnalysis, toys.log_variance, Window(length_s=length_s))


def test_each_row_is_what_its_method_and_seed_give_alone(offer):
    offer(toys.method())
    options = {"protocol": "per-day"}
    together = run(["toy", "chance", "toy"], seed=np.array([2, 1, 2]), **options)
    alone = [run(name, seed=seed, **options) for name in ("toy", "chance") for seed in (2, 1)]
    assert list(together["key"]) == [rows["key"].item() for rows in alone]
    assert together["key"].is_unique
    assert "reference" in together._repr_html_()
    assert "reference" not in alone[0]._repr_html_()


def test_each_method_gets_its_papers_protocol_and_all_share_a_held_out_one(offer):
    papers = {"a": "chronological", "b": "per-day", "c": None}
    offer(*(replace(toys.method(name), protocol=own) for name, own in papers.items()))
    rows, common = run(list(papers)), run("c")["protocol"].item()
    assert list(zip(rows["protocol"], rows["plugin"], strict=True)) == [
        ("chronological", "a"),
        ("per-day", "b"),
        *((common, name) for name in papers),
    ]


def test_a_pipeline_is_one_method_and_folds_from_a_generator_serve_every_method():
    pipelines = [make_pipeline(DummyClassifier(strategy=s)) for s in ("prior", "uniform")]
    assert len(run(pipelines[0], protocol=KFold(2))) == 1
    rows = run(pipelines, protocol=KFold(2).split(np.zeros(20)), seed=range(2))
    assert list(rows["plugin"]) == ["DummyClassifier"] * 2 + ["DummyClassifier-2"] * 2
    assert list(rows["n_folds"]) == [2] * 4


def test_a_sweep_passes_over_a_method_without_its_parameter_and_marks_each_seeds_winner(offer):
    offer(Method("windowed", windowed))
    options = {"sweep": "length_s=0.25,0.5", "protocol": "leave-one-out", "seed": [0, 1]}
    rows = run(["chance", "windowed"], **options)
    assert list(rows["plugin"]).count("chance") == 2
    assert sorted(rows["seed"][rows["selected_on_test"]]) == [0, 1]
    assert not eegbench.table(rows).rows["held_out"].all()
    with pytest.raises(InputError, match="Unknown chance parameter 'lenght_s'"):
        run(["chance", "windowed"], sweep="lenght_s=1,2")


def test_a_method_precedes_its_variants_and_one_that_is_also_named_runs_once(offer):
    offer(Method("windowed", windowed, compare={"length_s": [0.25, 0.5]}))
    rows = run(["windowed", "windowed[length_s=0.25]"], protocol="leave-one-out")
    assert list(rows["plugin"]) == ["windowed", "windowed[length_s=0.25]"]


def test_the_command_shows_methods_side_by_side(cli, offer):
    offer(toys.method())
    words = ("run", "--plugin", "chance", "--plugin", "toy", "--dataset", toys.SMALL)
    words += ("--seed", "0,1", "--seed", 2)
    results = cli(*words, "--json").json
    assert [result["seed"] for result in results] == [0, 1, 2] * 2
    text = cli(*words, "--group-by", "subject").out
    title, _, first, second = text.splitlines()[:4]
    assert "2 subjects, synthetic data" in title
    assert first.split()[:2] == ["chance", f"{np.mean([r['accuracy'] for r in results[:3]]):.1%}"]
    assert second.startswith("toy")
    assert "too few subjects to test" in second
    assert " Seed " in text


@pytest.mark.parametrize(
    ("more", "message"),
    [
        (["--seed", "1,,2"], "The seed is ''"),
        (["--seed", "1.5"], "The seed is '1.5'"),
        (["--seed", "0,-1"], "The seed is -1"),
        (["--plugin", "chanse"], "Did you mean 'chance'?"),
        (["--format", "csv", "--json"], "Keep one"),
    ],
)
def test_bad_input_is_refused_before_any_data_is_read(cli, more, message):
    outcome = cli("run", "--plugin", "chance", "--dataset", "feis", *more)
    assert outcome.status == 2
    assert message in outcome.err


@pytest.mark.parametrize(("plugin", "seed"), [([], 0), ("chance", [])])
def test_an_empty_list_is_refused(plugin, seed):
    with pytest.raises(InputError, match="is empty"):
        run(plugin, seed=seed)
