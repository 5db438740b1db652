import json
import shlex
from pathlib import Path

import pytest
from sklearn.dummy import DummyClassifier

from eegbench import DataWarning, InputError, leaderboard
from tests import toys
from tests.leaderboard.boards import DATA, DIGEST, cells, snapshot, suite


@pytest.fixture(autouse=True)
def _toys(offer):
    offer(toys.method("toy"), toys.method("guess", DummyClassifier))


def run(plugin="toy", dataset=DATA, protocol="leave-one-out", **options):
    return toys.run(plugin, dataset, protocol=protocol, **options)[0]


@pytest.mark.slow
def test_a_method_that_the_suite_does_not_list_is_added_and_survives_a_build(cli):
    result = run()
    assert cli("leaderboard", "add", suite(["guess"]), "results").status == 0
    table = leaderboard.build("mine.toml", progress=False)
    assert table["plugin"].tolist() == ["guess", "toy"]
    assert table["accuracy"][1] == pytest.approx(result["accuracy"], abs=1e-6)
    assert leaderboard.verify("mine.toml")["ok"].all()


@pytest.mark.slow
def test_the_command_of_a_single_file_plugin_runs(cli):
    Path("forest.py").write_text(toys.FOREST)
    result = run("forest.py[trees=2]")
    leaderboard.add(suite(), result.path)
    assert cli(*shlex.split(cells()[0]["command"])[1:], "--json").json[0]["key"] == result["key"]


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"seed": 1}, "the suite's seeds are 0"),
        ({"protocol": "per-day"}, "the suite's protocols are leave-one-out"),
        ({"dataset": "demo[days=1,seconds=1,subjects=2,trials=4]"}, "the suite measures demo"),
        ({"subjects": "S01,S02"}, "the suite's subjects are all of them"),
    ],
)
def test_a_result_that_does_not_match_is_refused_with_the_reason(cli, options, reason):
    result = run(**options)
    outcome = cli("leaderboard", "add", suite(), "results", "--out", "copy")
    assert outcome.status == 2
    assert reason in outcome.err
    assert result.path.name in outcome.err
    assert not Path("copy").exists()


@pytest.mark.slow
def test_data_is_known_by_its_digest_and_not_by_its_name():
    result = run()
    with pytest.raises(InputError, match="the suite's has abababababab"):
        leaderboard.add(suite(more=f'digests.all = "{DIGEST}"'), "results")
    path = suite(dataset="ours/trials.csv", more=f'digests.all = "{result["digest"]}"')
    assert leaderboard.add(path, "results")["dataset"].tolist() == ["ours/trials.csv"]


@pytest.mark.slow
def test_the_first_result_fixes_a_digest_that_the_suite_does_not_state():
    leaderboard.add(suite(), run().path)
    other = run("guess", out="other").path
    other.write_text(json.dumps(json.loads(other.read_text()) | {"digest": DIGEST}))
    with pytest.raises(InputError, match="its data has the digest abababababab"):
        leaderboard.add("mine.toml", other)


@pytest.mark.slow
def test_a_mixed_folder_is_added_whole_or_not_at_all_unless_matching_is_given():
    run(protocol=["leave-one-out", "per-day"])
    with pytest.raises(InputError, match="--matching adds the 1"):
        leaderboard.add(suite(), "results")
    with pytest.warns(DataWarning, match="Left out.*per-day"):
        assert len(leaderboard.add("mine.toml", "results", matching=True)) == 1


@pytest.mark.slow
def test_a_row_is_replaced_only_on_request(offer):
    leaderboard.add(suite(), run().path)
    before = snapshot()
    leaderboard.add("mine.toml", run().path)  # From the cache this time.
    offer(toys.method("toy", DummyClassifier), version="2.0")
    newer = run().path
    with pytest.raises(InputError, match="--replace"):
        leaderboard.add("mine.toml", newer)
    with pytest.raises(InputError, match="are different results"):
        leaderboard.add("mine.toml", "results", replace=True)
    assert snapshot() == before
    assert leaderboard.add("mine.toml", newer, replace=True)["accuracy"].tolist() == [0.5]


@pytest.mark.parametrize(
    "edit", [{"accuracy": 0.99}, {"confusion": [[10, 0], [0, 10]]}, {"by_fold": None}, {"seed": ""}]
)
def test_an_edited_result_is_refused(edit):
    path = run("guess").path
    path.write_text(json.dumps(json.loads(path.read_text()) | edit))
    with pytest.raises(InputError, match=path.name):
        leaderboard.add(suite(), path)


@pytest.mark.parametrize("edit", [{"caveats": []}, {"auc": 0.25}, {"chance": 0.6}, {"kappa": 0.1}])
def test_what_the_counts_cannot_prove_is_worked_out_from_the_stored_evaluation(edit):
    data = "demo[days=1,order=blocks,seconds=0.5,subjects=2,trials=5]"
    path = run(dataset=data, protocol="per-day").path
    path.write_text(json.dumps(json.loads(path.read_text()) | edit))
    with pytest.raises(InputError, match=rf"do not follow from its predictions \({min(edit)}\)"):
        leaderboard.add(suite(dataset=data, protocols=["per-day"]), path)
