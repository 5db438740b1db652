import functools
import subprocess
import sys
from pathlib import Path

import pytest

import eegbench
from eegbench.plugin_api.listing import describe_specs
from eegbench.plugin_api.parameters import meanings_of
from eegbench.plugin_api.registry import Registry


@pytest.mark.parametrize(
    "text",
    [
        "Summary.\n\n    a, b: one\n        two.\n    c: three: four.\n\n    More.\n    ",
        "a, b: one\n        two.\n    c: three: four.\n    ",
        "\n    c: three: four.\n    a,b: one\n        two.\n    More.",
        "Summary.\n\n    Args:\n        a, b: one\n            two.\n        c: three: four.",
    ],
)
def test_meanings_are_read_from_the_docstring(text):
    def build(a=1, b=2, c=3):
        pass

    build.__doc__ = text
    expected = {"a": "one two.", "b": "one two.", "c": "three: four."}
    assert meanings_of(build) == meanings_of(functools.partial(build, a=2)) == expected


def test_a_lone_meaning_may_run_on_from_the_first_line():
    def build(a=1):
        pass

    build.__doc__ = "a: one\n        two.\n    "
    assert meanings_of(build) == {"a": "one two."}


def test_every_bundled_parameter_has_a_meaning():
    registry = Registry()
    bundled = (p for p in registry.plugins if p.package.distribution == "eegbench")
    meanings = {
        (choice.name, name): about["meaning"]
        for plugin in bundled
        for choice in plugin.specs
        for offer in describe_specs(registry, choice.name)
        for name, about in offer["reference"].items()
    }
    assert ("folder", "pattern") in meanings
    assert [name for name, meaning in meanings.items() if not meaning] == []


@pytest.mark.parametrize("kind", ["method", "dataset", "feature", "protocol"])
def test_a_new_plugins_file_explains_its_parameters(kind):
    folder = eegbench.new_plugin("mine", kind=kind)
    (file,) = (path for path in folder.rglob("*.py") if "hookimpl" in path.read_text())
    rows = eegbench.list(file)
    assert f"{kind}s" in set(rows["kind"])
    assert rows["meaning"].all()


def test_a_method_is_shown_with_its_paper_and_parameters(cli):
    text = cli("list", "sgwt-et[smooth=1]").out
    for words in (
        "Citation: Pachori",
        "Paper's protocol: inter-subject-80-20",
        "smooth=1  (a whole number; default 3)\n      windows in the moving average",
        "region=all  (all, frontal, temporal, parietal or occipital)",
    ):
        assert words in text
    assert text.count("92.4%") == 1
    offers = cli("list", "sgwt-et[smooth=1]", "--json").json
    rows = eegbench.list("sgwt-et[smooth=1]")
    assert rows.attrs["offers"] == offers
    assert list(rows.set_index("parameter").loc["smooth", ["value", "default"]]) == ["1", "3"]


def test_a_dataset_is_shown_by_name_or_by_path(cli):
    assert "Tasks: phonemes (default), vowel-consonant" in cli("list", "feis").out
    assert "Data: synthetic" in cli("list", "demo").out
    Path("trials.csv").write_text("file,subject,label\n")
    assert (
        "duration=2  (a number, or none; default none)" in cli("list", "trials.csv[duration=2]").out
    )


@pytest.mark.parametrize(
    ("name", "nearest"), [("sgwt-te", "sgwt-et"), ("method", "methods"), ("demo[day=1]", "days")]
)
def test_an_unknown_name_gets_the_nearest(cli, name, nearest):
    outcome = cli("list", name)
    assert outcome.status == 2
    assert f"Did you mean '{nearest}'?" in outcome.err


def test_showing_a_name_imports_no_numpy():
    command = [sys.executable, "-X", "importtime", "-m", "eegbench", "list", "sgwt-et"]
    imports = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert "eegbench.plugin_api.parameters" in imports
    assert "numpy" not in imports
