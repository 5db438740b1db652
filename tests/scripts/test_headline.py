from pathlib import Path

from eegbench.leaderboard.places import locate
from scripts import headline
from tests.leaderboard.boards import fill, record, suite

ROOT = Path(__file__).parents[2]


def test_the_readme_matches_the_board():
    rows = locate(ROOT / headline.SUITE).board().scored()
    tables = headline.HEADLINE.findall((ROOT / headline.README).read_text(encoding="utf-8"))
    assert tables == [headline.table(rows)], "Run: python -m scripts.headline"


def test_the_claims_go_by_their_published_figure(monkeypatch):
    loose = {"protocol": headline.PAPERS, "shared": "samples"}
    path = suite(protocols=[headline.HELD_OUT, headline.PAPERS])
    fill(
        path,
        record("modest", [80, 80], published=0.7, **loose),
        record("modest", [100] * 9, protocol=headline.HELD_OUT),
        record("bold", [60, 60], published=0.9, **loose),
    )
    monkeypatch.setattr(headline, "SUITE", path)
    monkeypatch.setattr(headline, "CLAIMS", {"modest": ("A", "all"), "bold": ("B", "all")})
    Path("docs").mkdir()
    headline.README.write_text("Above\n<!-- headline:start -->\nold\n<!-- headline:end -->\nBelow")
    headline.main()
    lines = headline.README.read_text(encoding="utf-8").splitlines()
    assert lines[4:6] == [
        "| B | `bold`, all | 90.0% | 60.0% | not run |",
        "| A | `modest`, all | 70.0% | 80.0% | **100.0%** (99.4 to 100.0, above chance) |",
    ]
    assert (lines[0], lines[-1]) == ("Above", "Below")
    assert ">bold<" in headline.FIGURE.read_text(encoding="utf-8")
