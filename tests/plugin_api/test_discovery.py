import os
import subprocess
import sys
import time

import pytest

import eegbench
from eegbench import DataWarning, InputError
from eegbench.plugin_api.registry import Registry

TINY = "demo[subjects=2,days=1,trials=3]"


def offering(hook, offers):
    return f"@hookimpl\ndef eegbench_{hook}(): return {offers}"


def method(name="mine", more=""):
    return offering("methods", f"[Method({name!r}, lambda data: None{more})]")


def row_of(cli, name, kind="plugins"):
    (row,) = [row for row in cli("list", kind, "--json").json if row["name"] == name]
    return row


BROKEN = {
    "import": ("import no_such_library", "No module named 'no_such_library'"),
    "syntax": ("def (", "SyntaxError"),
    "exit": ("raise SystemExit(3)", "SystemExit"),
    "no hook": ("", "It has no hook"),
    "misspelt hook": (offering("method", "[]"), "Did you mean 'eegbench_methods'?"),
    "unmarked hook": ("def eegbench_methods(): return []", "Put @hookimpl above it"),
    "misspelt and unmarked": (method() + "\ndef eegbench_feature(): ...", "'eegbench_features'?"),
    "hook with an argument": ("@hookimpl\ndef eegbench_methods(config): ...", "config"),
    "hook that raises": (offering("methods", "1 / 0"), "ZeroDivisionError"),
    "no list": (offering("methods", "Method('a', print)"), "Return a list of eegbench.Method"),
    "no return": (offering("methods", "None"), "returned None"),
    "wrong kind": (offering("methods", "[Feature('a', abs)]"), "list of eegbench.Method"),
    "bad name": (method("two words"), "cannot be a name"),
    "newer API": (f"EEGBENCH_API = {eegbench.API_VERSION + 1}\n{method()}", "Upgrade eegbench"),
    "newer name": ("from eegbench import Hologram", "'Hologram', which plugin API"),
    "newer attribute": ("import eegbench; eegbench.Hologram", "'Hologram', which plugin API"),
    "no function": (offering("methods", "[Method('a', 3)]"), "build=3. Give a function"),
    "summary": (method(more=", summary=None"), "summary=None. Give text"),
    "requires": (method(more=", requires=['torch']"), "from module to install command"),
    "tasks": (offering("datasets", "[Dataset('a', abs, tasks=['x'])]"), "list of eegbench.Task"),
    "another's form": (offering("protocols", "[Protocol('a', abs, strictness={'b': 99})]"), "'b'"),
    "bad form": (offering("protocols", "[Protocol('a', abs, strictness={'a[k=1]': 99})]"), "'k'"),
}


@pytest.mark.parametrize(("source", "message"), BROKEN.values(), ids=BROKEN)
def test_a_broken_plugin_is_listed_with_its_package_and_cause(cli, install, source, message):
    install("faulty", source)
    row = row_of(cli, "faulty")
    assert (row["package"], row["version"], row["summary"]) == ("lab-faulty", "2.5", "not loaded")
    assert message in row["problem"]
    assert row_of(cli, "sgwt")["summary"] == "4 offers"


def test_broken_plugins_stop_no_run(cli, install):
    for number, (source, _) in enumerate(BROKEN.values()):
        install(f"faulty{number}", source)
    install("claimer", offering("datasets", "[Dataset('a', abs, claims=lambda text: 1 / 0)]"))
    (result,) = cli("run", "--plugin", "chance", "--dataset", TINY, "--json").json
    assert result["n_trials"] == 12
    assert cli("list").status == 0


def test_a_broken_plugin_is_named_wherever_it_is_missed(cli, install):
    install("faulty", "import no_such_library")
    named = "plugin 'faulty' of lab-faulty 2.5 is not loaded"
    assert named in cli("list", "methods").err
    outcome = cli("run", "--plugin", "faulty", "--dataset", TINY)
    assert outcome.status == 2
    assert named in outcome.err
    assert "no_such_library" in outcome.err
    assert "faulty" in cli("run", "--plugin", "its-method", "--dataset", TINY).err


def test_a_claim_that_crashes_leaves_the_source_to_others(install):
    install("crash", offering("datasets", "[Dataset('a', abs, claims=lambda text: 1 / 0)]"))
    install("sound", offering("datasets", "[Dataset('b', abs, claims=lambda t: t == 'x.y')]"))
    with pytest.warns(DataWarning, match="lab-crash 2.5.*ZeroDivisionError"):
        assert Registry().dataset("x.y").spec.name == "b"


def test_two_claims_on_one_source_are_refused(install):
    for name in "ab":
        install(name, offering("datasets", f"[Dataset('{name}', abs, claims='x.y'.__eq__)]"))
    with pytest.raises(InputError, match=r"lab-a 2\.5 and by .*lab-b 2\.5"):
        Registry().dataset("x.y")


def test_a_folder_that_nothing_reads_is_told_what_can_be_read(tmp_path):
    (tmp_path / "recordings").mkdir()
    with pytest.raises(InputError, match=r"no plugin can read it.*--data-dir.*BIDS"):
        Registry().dataset("recordings")


def test_a_name_offered_twice_is_refused_until_one_is_off(cli, install, monkeypatch):
    install("first", method())
    install("second", method())
    outcome = cli("run", "--plugin", "mine", "--dataset", TINY)
    assert outcome.status == 2
    rows = [row for row in cli("list", "--json").json if row["name"] in ("first", "second", "mine")]
    assert len(rows) == 4
    for text in (outcome.err, *(row["problem"] for row in rows)):
        assert "lab-first 2.5 and by plugin 'second' of lab-second 2.5" in text
    monkeypatch.setenv("EEGBENCH_DISABLE", "first")
    assert Registry().method("mine").package.distribution == "lab-second"


def test_two_entry_points_of_one_name_both_load(install, monkeypatch):
    install("same", method("one"), "lab-one")
    install("same", method("two"), "lab-two")
    assert {"one", "two"} <= set(eegbench.listing("methods")["name"])
    monkeypatch.setenv("EEGBENCH_DISABLE", "Lab_One")
    assert {"one", "two"} & set(eegbench.listing("methods")["name"]) == {"two"}


def test_one_plugin_that_repeats_a_name_is_told_to_rename(install):
    install("twice", offering("methods", "[Method('a', abs), Method('a', abs)]"))
    with pytest.raises(InputError, match="offered twice by plugin 'twice'"):
        Registry().method("a")


@pytest.mark.parametrize("value", ["loud", "sgwt,loud", " sgwt , loud,", "sgwt loud", "lab-loud"])
def test_a_plugin_that_is_off_is_not_imported(cli, install, monkeypatch, value):
    install("loud", method())
    monkeypatch.setenv("EEGBENCH_DISABLE", value)
    assert row_of(cli, "loud")["summary"] == "switched off"
    assert "lab_loud" not in sys.modules


def test_switching_off_an_unknown_plugin_warns(cli, monkeypatch):
    monkeypatch.setenv("EEGBENCH_DISABLE", "sgwy")
    assert "EEGBENCH_DISABLE: Unknown plugin 'sgwy'. Did you mean 'sgwt'?" in cli("list").err


def test_a_missing_requirement_is_listed_even_when_dotted(cli, install):
    install("needy", method(more=", requires={'absent.inner': 'pip install absent'}"))
    assert row_of(cli, "mine", "methods")["problem"] == "needs absent.inner: pip install absent"


def test_what_a_plugin_prints_stays_out_of_the_json(cli, install):
    install("loud", f"print('hello')\n{method()}")
    assert row_of(cli, "loud")["summary"] == "1 offer"


@pytest.mark.slow
def test_code_edited_after_its_import_is_kept_off_the_new_codes_key(install):
    file = install("edited", method())
    before = Registry().method("mine").identity
    file.write_text(file.read_text() + "\n# changed")
    os.utime(file, ns=(time.time_ns(),) * 2)  # A file's own clock is coarser.
    with pytest.warns(DataWarning, match="Restart Python"):
        stale = Registry().method("mine").identity
    code = (
        "from eegbench.plugin_api.registry import *; print(Registry().method('mine').identity[1])"
    )
    fresh = subprocess.check_output([sys.executable, "-c", code], cwd=file.parent, text=True)
    assert len({before[1], stale[1], fresh.strip()}) == 3
