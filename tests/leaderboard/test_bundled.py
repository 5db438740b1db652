"""The suites and boards that are committed."""

import pytest

from eegbench import Method, Protocol, leaderboard
from eegbench.leaderboard.places import bundled_folder, suites_in
from eegbench.leaderboard.suite import load_suite
from eegbench.registry.registry import Registry

SUITES = {file.stem: file for file in suites_in(bundled_folder())}


@pytest.mark.parametrize("name", SUITES)
def test_every_version_verifies(name):
    table = leaderboard.verify(name)
    assert table[~table["ok"]].to_dict("records") == []
    assert not leaderboard.show(name)["synthetic"].any()


@pytest.mark.parametrize("name", SUITES)
def test_every_name_is_installed(name):
    registry = Registry()
    for each in load_suite(SUITES[name]).benchmarks:
        assert each.task in [task.name for task in registry.dataset(each.dataset).offer.tasks]
        assert [str(registry.method(method)) for method in each.methods] == each.methods
        assert [str(registry.choose(Protocol, p)) for p in each.protocols] == each.protocols


def test_kumar2018_lists_every_bundled_method():
    bundled = {c.name for c in Registry().all(Method) if c.package.distribution == "eegbench"}
    assert {
        row.plugin.partition("[")[0] for row in load_suite(SUITES["kumar2018"]).rows()
    } == bundled


def test_the_reproductions_are_table_one_in_both_engines_and_kumars_figures():
    table = leaderboard.show("reproductions")
    assert table["plugin"].str.startswith("sgwt").sum() == 45 + 3
    assert table["plugin"].str.startswith("kumar").sum() == 6
    assert table["difference"].count() == table["accuracy"].count()


def test_figures_that_were_not_rerun_are_shown_apart(cli):
    ranked, _, published = cli("leaderboard", "show", "kumar2018").out.partition("not rerun")
    assert "Stacked LSTM" in published
    assert "Stacked LSTM" not in ranked


@pytest.mark.filterwarnings("ignore::eegbench.DataWarning")
def test_a_row_reruns_on_real_recordings(real_data):
    real_data("physionet-mi")
    row = {"plugin": "csp-lda", "dataset": "physionet-mi"}
    if not leaderboard.show("controls", **row)["accuracy"].count():
        pytest.skip("the suite controls is not built")
    table = leaderboard.verify("controls", rerun=True, progress=False, **row)
    assert table["ok"].all()
    assert table["rerun_accuracy"].count() == 1
