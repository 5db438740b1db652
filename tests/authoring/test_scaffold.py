import tomllib
from pathlib import Path

import pytest

import eegbench
from eegbench.authoring.scaffold import KINDS
from eegbench.plugin_api.discovery import HOOKS
from eegbench.plugin_api.registry import Registry


def test_a_method_takes_at_most_25_lines():
    source = eegbench.new_plugin("mine") / "eegbench_mine" / "__init__.py"
    assert len(source.read_text().splitlines()) <= 25


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("name", ["my-Idea_2", "3d"])
def test_the_offer_has_the_folders_name(tmp_path, name, kind):
    folder = eegbench.new_plugin(tmp_path / "a b" / name, kind=kind)
    project = tomllib.loads((folder / "pyproject.toml").read_text())["project"]
    source = folder / project["entry-points"]["eegbench"][name] / "__init__.py"
    assert Registry().choose(HOOKS[f"eegbench_{kind}s"], str(source)).name == name
    assert not any("eegbench" in each for each in project["dependencies"])  # It is on no registry.


def test_the_advice_installs_the_folder_and_not_a_name(cli):
    assert "pip install -e ./mine\n" in cli("new-plugin", "mine").out
    assert "pip install -e './a b/other'\n" in cli("new-plugin", "a b/other").out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["taken"], "taken exists"),
        (["taken/notes"], "exists"),
        (["taken/notes/inner"], "Cannot write"),
        (["two words"], "cannot name a package"),
        (['a"b'], "cannot name a package"),
        (["mine.py"], "cannot name a package"),
        ([".."], "cannot name a package"),
        ([""], "cannot name a package"),
        (["sgwt-et"], "is taken by the plugin 'sgwt'"),
        (["Demo"], "is taken by the plugin 'demo'"),
        (["mine", "--kind", "datset"], "Did you mean 'dataset'?"),
    ],
)
def test_bad_input_is_refused_and_nothing_is_touched(cli, arguments, message):
    Path("taken").mkdir()
    Path("taken/notes").write_text("mine")
    outcome = cli("new-plugin", *arguments)
    assert outcome.status == 2
    assert message in outcome.err
    assert sorted(Path().rglob("*")) == [Path("taken"), Path("taken/notes")]
    assert Path("taken/notes").read_text() == "mine"
