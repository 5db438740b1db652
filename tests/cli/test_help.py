import pytest
import typer.main

from eegbench.cli.app import app


@pytest.mark.parametrize("group", [[], ["leaderboard"], ["cache"]])
def test_help_shows_whole_summaries_within_80_columns(cli, monkeypatch, group):
    monkeypatch.setenv("COLUMNS", "80")
    command = typer.main.get_command(app)
    command = command.commands[group[0]] if group else command
    text = cli(*group, "--help").out
    assert max(map(len, text.splitlines())) <= 80
    for each in command.commands.values():
        assert "".join(each.help.partition("\n\n")[0].split()) in "".join(text.split())
