from pathlib import Path

import pytest

from eegbench.leaderboard.board import Board
from scripts import headline
from tests.leaderboard.boards import FOLDER, fill, record, suite

ROOT = Path(__file__).parents[2]


@pytest.mark.skipif(not (ROOT / headline.CSV).exists(), reason="the suite kumar2018 is not built")
def test_the_readme_matches_the_csv():
    rows = Board.read(ROOT / headline.CSV.parent).scored()
    tables = headline.HEADLINE.findall((ROOT / headline.README).read_text(encoding="utf-8"))
    assert tables == [headline.table(rows)], "Run: python -m scripts.headline"
    drawn = (ROOT / headline.FIGURE).read_text(encoding="utf-8")
    assert all(f">{row.plugin}<" in drawn for row in rows if row.task == rows[0].task)


def test_the_table_averages_whole_sets_of_tasks_and_goes_by_the_held_out_score(monkeypatch):
    loose = {"protocol": headline.PAPERS, "shared": "samples"}
    strict = {"protocol": headline.HELD_OUT}
    fill(
        suite(protocols=[headline.HELD_OUT, headline.PAPERS], tasks=["x", "y"]),
        record("leaky", [90, 90], task="x", published=0.9, **loose),
        record("leaky", [80, 80], task="y", published=0.7, **loose),
        record("leaky", [50, 50], task="x", **strict),
        record("leaky", [52, 52], task="y", **strict),
        record("sound", [90] * 9, task="x", **strict),
        record("sound", [50] * 9, task="y", **strict),
        record("sound", [99, 99], task="x", **loose),
    )
    monkeypatch.setattr(headline, "CSV", FOLDER / "leaderboard.csv")
    Path("docs").mkdir()
    headline.README.write_text("Above\n<!-- headline:start -->\nold\n<!-- headline:end -->\nBelow")
    headline.main()
    lines = headline.README.read_text(encoding="utf-8").splitlines()
    assert lines[4:6] == [
        "| `sound` | – | – | 70.0% | 1 of 2 |",
        "| `leaky` | 80.0% | 85.0% | 51.0% | 0 of 2 |",
    ]
    assert (lines[0], lines[-1]) == ("Above", "Below")
    assert ">leaky<" in headline.FIGURE.read_text(encoding="utf-8")
