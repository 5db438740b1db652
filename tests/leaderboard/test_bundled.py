"""The suites and boards that are committed."""

import pytest

from eegbench import Method, Protocol, leaderboard
from eegbench.leaderboard.controls import findings_beside
from eegbench.leaderboard.places import bundled_folder, suites_in
from eegbench.leaderboard.suite import load_suite
from eegbench.plugin_api.registry import Registry

SUITES = {file.stem: file for file in suites_in(bundled_folder())}


@pytest.mark.slow
@pytest.mark.parametrize("name", SUITES)
def test_every_version_verifies(name):
    table = leaderboard.verify(name)
    assert table[~table["ok"]].to_dict("records") == []
    assert not leaderboard.show(name)["synthetic"].any()


@pytest.mark.parametrize("name", SUITES)
def test_every_name_is_installed(name):
    registry = Registry()
    for each in load_suite(SUITES[name]).benchmarks:
        assert each.task in [task.name for task in registry.dataset(each.dataset).spec.tasks]
        assert [str(registry.method(method)) for method in each.methods] == each.methods
        assert [str(registry.choose(Protocol, p)) for p in each.protocols] == each.protocols


@pytest.mark.parametrize("name", ["kumar2018", "feis", "controls"])
def test_every_bundled_method_has_a_result_or_a_reason(name):
    bundled = {c.name for c in Registry().all(Method) if c.package.distribution == "eegbench"}
    table = leaderboard.show(name)
    assert {plugin.partition("[")[0] for plugin in table["plugin"]} == bundled
    assert table["not_run"].dropna().str.match(r"unsupported: |skipped: .*\d+ processor").all()


@pytest.mark.parametrize("name", ["kumar2018", "feis", "reproductions"])
def test_speech_rows_say_what_the_controls_board_says_now(name):
    scored = leaderboard.show(name).dropna(subset="accuracy")
    findings = scored["plugin"].map(findings_beside(SUITES[name]))
    assert scored["controls"].fillna("").tolist() == findings.tolist()
    assert findings.str.contains("flicker=").any()


def test_the_reproductions_are_table_one_in_both_engines_and_kumars_figures():
    table = leaderboard.show("reproductions")
    assert table["plugin"].str.startswith("sgwt").sum() == 45 + 3
    assert table["plugin"].str.startswith("kumar").sum() == 6
    assert table["difference"].count() == table["accuracy"].count()


def test_figures_that_were_not_rerun_are_shown_apart(cli):
    ranked, _, published = cli("leaderboard", "show", "kumar2018").out.partition("not rerun")
    assert "Stacked LSTM" in published
    assert "Stacked LSTM" not in ranked


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::eegbench.DataWarning")
def test_a_row_reruns_on_real_recordings(real_data):
    real_data("physionet-mi")
    row = {"plugin": "csp-lda", "dataset": "physionet-mi"}
    table = leaderboard.verify("controls", rerun=True, progress=False, **row)
    assert table["ok"].all()
    assert table["rerun_accuracy"].count() == table["board"].nunique()  # Each version has the row.
