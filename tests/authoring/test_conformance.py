import os
from pathlib import Path

import pytest

import eegbench
from eegbench import Dataset, InputError, RunError
from eegbench.plugin_api.registry import Registry

FAULTY = Path(__file__).with_name("faulty.py")

# Offer -> the checks that catch it, and no others.
CAUGHT_BY = {
    "no-summary": "metadata",
    "misspelt-protocol": "metadata",
    "misspelt-task": "metadata",
    "misspelt-parameter": "metadata",
    "misspelt-comparison": "metadata",
    "uncited": "citation",
    "predicts-names": "shapes",
    "exits": "shapes",
    "blind-to-volts": "units",
    "step-in-microvolts": "units",
    "unseeded": "repeatable",
    "scribbling-step": "input-unmodified",
    "scribbling-fit": "input-unmodified",
    "undeclared-centring": "trials-independent reach",
    "understated-step": "trials-independent reach",
    "batch-centring": "predictions-independent",
    "memorising": "no-memory chance-on-noise worker",
    "homesick": "worker",
    # Features.
    "untyped": "metadata",
    "one-row": "shapes",
    "never-finite": "shapes",
    "in-volts": "units",
    "jittering": "repeatable trials-independent",
    "moving-starts": "input-unmodified",
    "remembering": "repeatable trials-independent",
    "calibrating": "trials-independent",
    "trial-mean": "reach",
    "understated": "reach",
    "unpicklable": "worker",
    # Protocols.
    "overlapping": "splits",
    "out-of-range": "splits",
    "no-test": "splits",
    "boastful": "held-out",
    "seedless": "repeatable",
    "sorting": "input-unmodified",
    "per-process": "worker",
    # Datasets.
    "no-default-task": "metadata",
    "uncited-data": "citation",
    "onsets-in-samples": "shapes",
    "numbered-labels": "shapes",
    "bare-array": "shapes",
    "in-microvolts": "units",
    "in-millivolts": "units",
    "scaled-twice": "units",
    "changing-samples": "repeatable",
    "changing-trials": "repeatable",
    "copied-subject": "trials-independent",
    "cut-up-trial": "trials-independent",
    "local-state": "worker",
}
SOUND = ("volts", "steps", "choosy", "margins", "halves", "unit")


def checked(name, **options):
    return eegbench.check_plugin(name, raise_on_failure=False, **options).set_index("check")


def having(status, table):
    return list(table.index[table["status"] == status])


@pytest.mark.slow
@pytest.mark.parametrize(("name", "checks"), CAUGHT_BY.items(), ids=CAUGHT_BY)
def test_each_fault_is_caught_by_its_own_check(name, checks):
    table = checked(f"{FAULTY}:{name}")
    assert having("failed", table) == checks.split(), list(table["reason"])


@pytest.mark.slow
@pytest.mark.parametrize("name", SOUND)
def test_what_only_resembles_a_fault_passes(name):
    table = eegbench.check_plugin(f"{FAULTY}:sound-{name}").set_index("check")
    assert "worker" in having("passed", table)


@pytest.mark.parametrize("name", ["exits", "one-row", "no-test", "bare-array"])
def test_every_check_of_every_kind_has_a_fault_that_it_catches(name):
    table, registry = checked(f"{FAULTY}:{name}"), Registry([])
    kinds = {choice.name: choice.kind for choice in registry.add_file(FAULTY).specs}
    own = {c for n, checks in CAUGHT_BY.items() if kinds[n] is kinds[name] for c in checks.split()}
    assert set(table.index) - own <= {"metadata", "citation"}  # Those two are the same for all.


@pytest.mark.parametrize(
    ("name", "reason"), [("choosy", "it needs X1"), ("needy", "needs absent: pip install absent")]
)
def test_a_method_that_cannot_run_here_is_skipped_and_not_passed(name, reason):
    table = checked(f"{FAULTY}:{name}")
    assert having("passed", table) == ["metadata"]
    assert all(reason in text for text in table["reason"]["shapes":])


def test_a_dataset_without_its_files_is_skipped_and_may_not_download(offer, monkeypatch, tmp_path):
    monkeypatch.delenv("EEGBENCH_OFFLINE")
    seen = []

    def read(request):
        seen.append((request.may_download, os.environ.get("EEGBENCH_OFFLINE")))
        raise InputError("Fetch it first.")

    offer(Dataset("far", read, summary="A test", citation="A paper"))
    table = checked("far")
    assert having("passed", table) == ["metadata", "citation"]
    assert not having("failed", table)
    assert "Fetch it first." in table["reason"]["units"]
    assert seen == [(False, "1")]
    assert "EEGBENCH_OFFLINE" not in os.environ
    assert having("failed", checked("far", data_dir=tmp_path)) == ["shapes"]


def test_from_python_a_failure_raises():
    with pytest.raises(RunError, match="protocol seedless fails repeatable: The same seed"):
        eegbench.check_plugin(f"{FAULTY}:seedless")


def test_the_command_exits_with_1_and_points_at_the_line(cli):
    outcome = cli("check-plugin", f"{FAULTY}:exits")
    assert outcome.status == 1
    assert "FAILED   shapes" in outcome.out
    assert "SystemExit: 0 (faulty.py, line" in outcome.out
    assert outcome.out.endswith("1 passed, 1 failed, 10 skipped\n")


def test_parameters_in_brackets_are_checked(cli):
    rows = cli("check-plugin", "leave-one-out[unit=session]", "--json").json
    assert {row["name"] for row in rows} == {"leave-one-out[unit=session]"}


def test_checks_leave_nothing_in_the_users_cache():
    eegbench.check_plugin("channel-means")
    assert not os.listdir(os.environ["EEGBENCH_CACHE"])


def test_a_file_that_does_not_load_fails(cli, tmp_path):
    (tmp_path / "broken.py").write_text("import no_such_library")
    outcome = cli("check-plugin", "broken.py")
    assert outcome.status == 1
    assert "no_such_library" in outcome.out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["sgwt-ett"], "Did you mean 'sgwt-et'?"),
        (["sgwt-et[bnd=1]"], "Did you mean 'band'?"),
        (["absent.py"], "no such plugin file"),
        ([f"{FAULTY}:seedles"], "Did you mean 'seedless'?"),
        (["kumar"], "is switched off"),
        (["demo", "--data-dir", "absent"], "no such folder"),
    ],
)
def test_bad_input_exits_with_2(cli, monkeypatch, arguments, message):
    monkeypatch.setenv("EEGBENCH_DISABLE", "kumar")
    outcome = cli("check-plugin", *arguments)
    assert outcome.status == 2
    assert message in outcome.err
