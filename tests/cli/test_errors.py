import subprocess
import sys
from pathlib import Path

import pytest

from eegbench import InputError
from eegbench.cli.app import main
from eegbench.views.terminal import print_table
from tests import toys


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--plugin", "sgwt-ett"], "Did you mean 'sgwt-et'?"),
        (["--plugin", "sgwt-et[smoth=2]"], "Did you mean 'smooth'?"),
        (["--plugin", "sgwt-et[smooth=x]"], "Give a whole number"),
        (["--plugin", "sgwt-et[smooth=0]"], "above zero"),
        (["--dataset", "kumar"], "Did you mean 'kumar2018'?"),
        (["--dataset", "kumar2018", "--data-dir", "nowhere"], "nowhere: no such folder"),
        (["--task", "al"], "Did you mean 'all'?"),
        (["--subjects", "S01x"], "Did you mean 'S01'?"),
        (["--subjects", ","], "is empty"),
        (
            ["--protocol", "subject-kfold"],
            "needs 5 subjects, and the data has 2. Protocols that fit",
        ),
        (["--sweep", "smooth"], "lacks a value"),
        (["--sweep", "smooth=1,2", "--plugin", "sgwt-et[smooth=1]"], "Keep one"),
        (["--sweep", "smooth=1,2", "--choose-on", "9"], "Unknown session '9'"),
        (["--group-by", "age"], "Unknown attribute 'age'"),
        (["--seed", "-1"], "The seed is -1"),
        (["--jobs", "0"], "--jobs is 0"),
        (["--out", "a-file/results"], "Choose another folder"),
    ],
)
def test_bad_input_gets_one_message_and_status_2_before_any_work(cli, options, words):
    Path("a-file").touch()
    outcome = cli("run", "--plugin", "sgwt-et", "--dataset", toys.SMALL, *options)
    assert (outcome.status, outcome.out, outcome.err.count("\n")) == (2, "", 1)
    assert words in outcome.err


def test_debug_lets_the_error_through():
    with pytest.raises(InputError):
        main(["run", "--plugin", "nothing", "--dataset", "demo", "--debug"])


def test_users_text_cannot_steer_the_terminal(capsys):
    print_table([{"Name": "\x1b[2J[bold]", "n": 1}, {"Name": "語", "n": 22}])
    assert capsys.readouterr().out.splitlines()[1:] == ["\\x1b[2J[bold]   1", "語             22"]


@pytest.mark.parametrize("command", ["--help", "list"])
def test_start_up_imports_nothing_heavy(command):
    arguments = [sys.executable, "-X", "importtime", "-m", "eegbench", command]
    log = subprocess.run(arguments, capture_output=True, text=True, check=True).stderr
    imported = {line.rpartition("|")[2].strip() for line in log.splitlines()}
    assert "typer" in imported
    assert imported.isdisjoint({"numpy", "pandas", "mne", "moabb", "torch", "matplotlib", "rich"})
