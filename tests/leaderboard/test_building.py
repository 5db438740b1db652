import shlex
import shutil
import threading
from pathlib import Path

import pytest
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.dummy import DummyClassifier

import eegbench
from eegbench import InputError, Window, leaderboard
from eegbench.leaderboard import places
from tests import toys
from tests.leaderboard import boards
from tests.leaderboard.boards import cells, snapshot, suite


class Failing(DummyClassifier):
    error = ValueError("no luck")

    def fit(self, X, y):
        raise self.error


class Interrupted(Failing):
    error = KeyboardInterrupt()


METHODS = (
    toys.method("toy"),
    toys.method("guess", DummyClassifier),
    toys.method("long", window=Window(stop_s=5)),
    toys.method("failing", Failing),
    toys.method("interrupted", Interrupted),
)


@pytest.fixture(autouse=True)
def _toys(offer):
    offer(*METHODS)


def build(path="mine.toml", **options):
    return leaderboard.build(path, progress=False, **options)


def reasons():
    return {row["plugin"]: row["not_run"] for row in cells("mine/v1/not-run.csv")}


@pytest.mark.slow
def test_each_row_is_what_its_own_command_prints(cli):
    path = suite(["guess", "toy"], ["leave-one-out", "per-day[folds=2]"], subjects=["S01", "S02"])
    assert cli("leaderboard", "build", path).status == 0
    assert len(cells()) == 4
    for row in cells():
        (run,) = cli(*shlex.split(row["command"])[1:], "--json").json
        for name in ("accuracy", "ci_low", "ci_high", "chance", "kappa", "auc", "n_windows"):
            assert float(row[name]) == pytest.approx(run[name], abs=1e-6)
        for name in ("plugin", "dataset", "protocol", "shared", "key", "digest", "package"):
            assert row[name] == run[name]
    assert cli("leaderboard", "verify", path).status == 0


@pytest.mark.slow
def test_building_again_changes_no_byte_and_needs_no_cache(monkeypatch, tmp_path):
    build(suite(["toy"]))
    before = snapshot()
    build()
    monkeypatch.setenv("EEGBENCH_CACHE", str(tmp_path / "empty"))
    monkeypatch.setattr(LinearDiscriminantAnalysis, "fit", Failing.fit)
    build()
    assert snapshot() == before


@pytest.mark.slow
def test_a_row_whose_code_changed_is_computed_again_unless_only_missing_ones_are_wanted(offer):
    build(suite(["toy"]))
    offer(*METHODS, version="2.0")
    assert build(missing=True)["package_version"].tolist() == ["1.0"]
    assert build()["package_version"].tolist() == ["2.0"]


def test_an_interrupted_build_keeps_its_finished_rows():
    with pytest.raises(KeyboardInterrupt):
        build(suite(["toy", "interrupted", "guess"]))
    assert [row["plugin"] for row in cells()] == ["toy"]
    assert reasons() == {"guess": "not computed", "interrupted": "not computed"}
    assert leaderboard.verify("mine.toml")["ok"].all()


def test_a_failing_row_does_not_stop_the_rest(cli):
    outcome = cli("leaderboard", "build", suite(["failing", "toy"]))
    assert outcome.status == 1
    assert "1 of 2 rows failed" in outcome.err
    assert [row["plugin"] for row in cells()] == ["toy"]


@pytest.mark.slow
def test_rows_without_a_result_give_their_reason(cli):
    skip = '[[skip]]\nmethods = ["guess"]\nreason = "a week of computing"'
    build(suite(["toy", "guess", "long"], more=skip))
    assert reasons()["guess"] == "skipped: a week of computing"
    assert reasons()["long"].startswith("unsupported: it needs 0 to 5 s of each trial")
    assert "a week of computing" in cli("leaderboard", "show", "mine.toml").out
    build(plugin="guess")
    assert set(reasons()) == {"long"}


def test_cached_writes_only_rows_that_need_no_fitting():
    eegbench.run("toy", boards.DATA, protocol="leave-one-out", out=None, progress=False)
    build(suite(["failing", "toy"]), cached=True)
    assert [row["plugin"] for row in cells()] == ["toy"]
    assert reasons() == {"failing": "not computed"}


@pytest.mark.slow
def test_filters_keep_the_other_rows_and_refuse_unknown_names():
    build(suite(["toy", "guess"], ["leave-one-out", "per-day[folds=2]"]), plugin="toy")
    table = build(plugin="guess", protocol="per-day")
    assert table[table["not_run"].notna()][["plugin", "protocol"]].to_numpy().tolist() == [
        ["guess", "leave-one-out"]
    ]
    with pytest.raises(InputError, match="Did you mean 'guess'"):
        build(plugin="gues")


def test_writers_at_the_same_time_lose_no_row():
    path = suite()
    writers = [
        threading.Thread(target=boards.fill, args=(path, boards.record(f"m{i}", [50 + i, 60])))
        for i in range(8)
    ]
    for writer in writers:
        writer.start()
    for writer in writers:
        writer.join()
    assert len(cells()) == 8


def test_other_data_is_refused_before_anything_is_written():
    with pytest.raises(InputError, match="the suite's has abababababab"):
        build(suite(["toy"], more=f'digests.all = "{boards.DIGEST}"'))
    assert not Path("mine").exists()


@pytest.mark.slow
@pytest.mark.parametrize(
    "change",
    [
        {"protocols": ["per-day[folds=2]"]},
        {"subjects": ["S01"]},
        {"dataset": "demo"},
        {"top": "version = 1\nseeds = [1]"},
        {"top": 'version = 1\nmetric = "kappa"'},
        {"more": f'digests.all = "{boards.DIGEST}"'},
    ],
)
def test_a_change_to_what_is_measured_needs_a_new_version(change):
    build(suite(["toy"]))
    before = snapshot()
    with pytest.raises(InputError, match="version"):
        build(suite(["toy"], **change))
    assert snapshot() == before
    assert not leaderboard.verify("mine.toml")["ok"].all()


@pytest.mark.slow
def test_an_old_version_stays_readable_and_unchanged():
    build(suite(["toy"]))
    before = snapshot()
    build(suite(["toy"], ["per-day[folds=2]"], top="version = 2"))
    assert leaderboard.show("mine/v1")["protocol"].tolist() == ["leave-one-out"]
    assert leaderboard.show("mine")["protocol"].tolist() == ["per-day[folds=2]"]
    assert leaderboard.verify("mine")["ok"].tolist() == [True, True]
    with pytest.raises(InputError, match="version 2 exists"):
        build(suite(["toy", "guess"]))
    assert snapshot() == before


def test_an_old_version_outlives_its_methods_parameters(offer):
    offer(eegbench.Method("old", lambda data, depth=1, width=1: None), name="theirs")
    boards.fill(suite(["old[depth=2,width=1]"]), boards.record("toy", [60, 70]))
    suite(top="version = 2")
    offer(toys.method("old"), name="theirs")
    assert leaderboard.verify("mine/v1")["ok"].tolist() == [True]


def test_full_results_are_stored_on_request_even_when_the_board_is_up_to_date(monkeypatch):
    build(suite(["toy"]))
    monkeypatch.setenv("EEGBENCH_CACHE", str(Path("empty").absolute()))
    build(results="full")
    assert [result["key"] for result in eegbench.load_results("full")] == [cells()[0]["key"]]


def test_a_bundled_suite_is_copied_and_never_written_to(monkeypatch, tmp_path):
    build(suite(["toy", "guess"]), plugin="toy")
    (package := tmp_path / "package").mkdir()
    for name in ("mine", "mine.toml"):
        shutil.move(name, package)
    monkeypatch.setattr(places, "bundled_folder", lambda: package)
    before = snapshot(package / "mine/v1")
    build("mine", plugin="guess")
    assert len(cells("leaderboards/mine/v1/leaderboard.csv")) == 2
    assert snapshot(package / "mine/v1") == before
    assert leaderboard.show("mine")["accuracy"].count() == 2


@pytest.mark.slow
def test_a_rerun_ignores_the_cache_and_names_the_row_that_differs(cli, offer):
    build(suite(["toy", "guess"]))
    assert cli("leaderboard", "verify", "mine.toml", "--rerun").status == 0
    offer(toys.method("toy", DummyClassifier), METHODS[1])  # The same key, another model.
    outcome = cli("leaderboard", "verify", "mine.toml", "--rerun")
    (failure,) = (line for line in outcome.out.splitlines() if line.startswith("FAILED"))
    assert outcome.status == 1
    assert "toy on" in failure
    assert "the rerun's accuracy is 0.5000" in failure
    assert cli("leaderboard", "verify", "mine.toml", "--rerun", "--tolerance", 1).status == 0
    assert cli("leaderboard", "verify", "mine.toml", "--rerun", "--plugin", "guess").status == 0
