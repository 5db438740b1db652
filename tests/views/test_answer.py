"""The opening of the page says what the rows say, and no more."""

import html
import json
import re
from dataclasses import replace
from pathlib import Path

import pytest
from matplotlib.figure import Figure

import eegbench
from eegbench.leaderboard.records import parse_row
from eegbench.views.report.answer import answer, footnotes
from eegbench.views.report.overview import leading, overview, pairs_by_task
from eegbench.views.report.page import opening_of
from eegbench.views.report.papers import authors
from eegbench.views.report.sections import sections_of
from eegbench.views.report.sources import ReportData, gather
from tests.leaderboard.boards import fill, record, suite

DATA = "demo[seconds=1,subjects=2,trials=5]"
JUDGED = {"caveats": [], "balanced_accuracy": 0.5, "kappa": 0.5}
JUDGED |= {"sensitivity": None, "specificity": None}
WINDOWS = {"protocol": "papers", "shared": "samples", "n_windows": 6000}


def row(plugin, percent, **fields):
    return parse_row(record(plugin, [percent] * 6, **JUDGED | fields))


def said(*rows, alone=None):
    return dict(answer(rows, sum(each.held_out for each in rows) if alone is None else alone))


def page(*sources):
    eegbench.report(sources, details=0, progress=False)
    text = Path("report.html").read_text("utf-8")
    return [(a, html.unescape(b)) for a, b in re.findall("<dt>(.*?)</dt> <dd>(.*?)</dd>", text)]


def section(name, rows, **more):
    return next(each for each in sections_of(ReportData(rows=rows, **more), 0) if each.name == name)


def lines(table):
    return [dict(zip(table.columns, cells, strict=True)) for cells in table.rows]


def marks(rows):
    overview(rows).draw(figure := Figure())
    return [(line.get_label(), round(line.get_xdata()[0])) for line in figure.axes[0].lines]


CLAIMS = [
    row("low", 70, published=0.72, **WINDOWS),
    row("low", 53),
    row("high", 91, published=0.9, **WINDOWS),
    row("high", 49),
    row("offset", 95, **WINDOWS),
    row("offset", 90, caveats=["fixed-order"]),
]


def test_a_claim_is_followed_to_what_remains_of_it():
    found = said(*CLAIMS)
    assert found["Published figures"].startswith("Of 2 scores with a published figure, 2 reproduce")
    assert "are not held out: training and test data share samples" in found["Published figures"]
    assert "offset, which has no published figure, reaches 95.0%" in found["Published figures"]
    assert found["Held out"].startswith("The same methods score 49.0% to 53.0%")
    assert found["Above chance"].startswith("1 of all 3 held-out scores is above chance: offset.")
    assert found["Caveats"].startswith("“fixed-order” applies to the score that is above")


def test_the_figure_goes_by_claim_and_only_a_claim_is_reproduced():
    assert marks(CLAIMS) == [
        *[
            ("paper's split, not held out", 91),
            ("published", 90),
            ("held out, not above chance", 49),
        ],
        *[
            ("paper's split, not held out", 70),
            ("published", 72),
            ("held out, not above chance", 53),
        ],
        *[("not held out", 95), ("held out, above chance", 90)],
    ]
    table = section("side-by-side", CLAIMS).table
    column = list(table.columns).index("Paper's split")
    assert [cells[column].text for cells in table.rows] == ["91.0%", "70.0%", ""]
    assert table.rows[0][column].aside.endswith("not held out")


def test_without_a_claim_nothing_is_reproduced_and_the_order_is_by_name():
    rows = [row("b", 90), row("c", 50), row("a", 70)]
    assert list(said(*rows)) == ["Synthetic data", "Published figures", "Held out", "Above chance"]
    assert [value for _, value in marks(rows)] == [70, 90, 50]
    assert "Synthetic data" not in said(row("a", 70, synthetic=False))


@pytest.mark.parametrize(
    ("fields", "why"),
    [
        ({"shared": "trial"}, "share trials"),
        ({"caveats": ["blocks"]}, "recorded in blocks"),
        ({"selected_on_test": True, "nested_accuracy": 0.6}, "other data, the score is 60.0%"),
    ],
)
def test_a_score_that_is_not_held_out_is_never_called_above_chance(fields, why):
    found = said(row("m", 99, **fields))
    assert why in found["Not held out"]
    assert found["Held out"].startswith("No score here is held out")
    assert "Above chance" not in found


def test_a_claim_may_be_held_out_itself_or_have_no_held_out_score():
    rows = [row("a", 90, published=0.9), row("b", 80, published=0.8, **WINDOWS)]
    assert "1 of these 2 scores is not held out" in said(*rows)["Published figures"]
    assert "no held-out score for 1 of 2 claims" in said(*rows)["Held out"]
    assert "not held out" not in said(rows[0])["Published figures"]
    assert marks(rows[:1]) == [("paper's split, held out", 90), ("published", 90)]


def test_above_chance_is_read_and_not_worked_out_from_the_interval():
    rows = [replace(row(name, 90), above_chance=False) for name in "ab"]
    assert (
        said(*rows)["Above chance"]
        == "None of the 2 held-out scores can be told from chance for new people."
    )
    assert {kind for kind, _ in marks(rows)} == {"held out, not above chance"}


def test_the_count_above_chance_says_what_it_allows_for():
    rows = [row("m", 90, seed=seed, sweep_point="k=1", sweep_points=3) for seed in (0, 1)]
    text = said(*rows)["Above chance"]
    assert text.startswith("Both held-out scores are above chance. Each was judged alone")
    assert "Each of the 2 seeds" in text
    assert "Sweeps gave 2" in text
    assert "Of those given, 9 were judged alone" in said(rows[0], alone=9)["Above chance"]
    assert said(row("m", 90))["Above chance"].startswith("Above chance: it holds")


def test_only_a_board_of_format_2_is_said_to_allow_for_its_rows():
    fill(suite(), *(record(name, [90] * 6, **JUDGED) for name in "ab"))
    assert "allows for how many rows" in dict(page("mine.toml"))["Above chance"]
    counts = Path("mine/v1/counts.jsonl")
    counts.unlink()
    counts.with_name("leaderboard.csv").unlink()
    fill(suite(), *(record(name, [90] * 6) for name in "ab"))
    counts.write_text(counts.read_text().replace('"format_version":3', '"format_version":1', 1))
    found = dict(page("mine.toml"))
    assert "judged alone" in found["Above chance"]
    assert found["Caveats"].startswith("“unjudged” applies to all 2 scores")


def test_a_split_that_is_held_out_for_some_methods_is_explained():
    whole, cut = row("whole", 50, protocol="papers", shared="session"), row("cut", 90, **WINDOWS)
    ((_, text),) = footnotes([whole, cut])
    assert text.startswith(
        "papers is held out for some methods and not others. Where a method cuts"
    )
    ((_, text),) = footnotes([whole, row("b", 90, protocol="papers", caveats=["blocks"])])
    assert text.endswith("recorded in blocks.")
    assert footnotes([cut, row("cut", 50)]) == []


def test_what_does_not_fit_the_figure_is_named_and_folded_away():
    rows = [*CLAIMS, *(row(f"m{number}", 50) for number in range(40))]
    (pairs,), limits = leading(pairs_by_task(rows))
    assert [pair.first.plugin for pair in pairs] == ["high", "low"]
    assert limits == ["methods with a published figure"]
    assert leading(pairs_by_task(rows[6:]))[1] == ["the first 32 lines"]
    every = section("side-by-side", rows)
    assert (len(every.table.rows), len(every.blocks[0].plots), every.is_short) == (43, 1, False)


def test_sweep_points_and_controls_are_columns():
    rows = [replace(row("m", 90, sweep_point="bands=4-8"), controls="flicker=no*"), row("n", 50)]
    for each in sections_of(ReportData(rows=rows), 0):
        assert {"bands=4-8", "flicker=no*"} < {cell.text for cell in each.table.rows[0]}


def test_an_audit_speaks_alone_and_its_leak_overrules_the_result():
    options = {"protocol": "leave-one-out", "budget": 0, "progress": False}
    audit = eegbench.audit("bandpower-lda", DATA, **options)
    path = Path(audit["path"][0])
    (synthetic, _), (label, text) = page(path)
    assert (synthetic, label) == ("Synthetic data", "Audit")
    assert audit["verdict"][0] in text
    assert [each.held_out for each in gather(["results"]).rows] == [True]
    document = json.loads(path.read_text())
    document["tasks"][0]["scores"][0]["findings"] = ["remembers-folds"]
    path.write_text(json.dumps(document))
    assert [each.held_out for each in gather(["results"]).rows] == [False]
    assert "Above chance" not in dict(page("results"))


@pytest.mark.parametrize(
    ("citation", "names"),
    [
        ("Kumar, Saini and Dogra, Envisioned speech, 2018", "Kumar, Saini and Dogra"),
        ("Tripathi, Analysis of bands and rhythms, 2022", "Tripathi"),
        ("Lawhern et al., EEGNet", "Lawhern et al."),
        ("van der Berg and Çelik, A network", "van der Berg and Çelik"),
        ("doi:10.1000/1", "m"),
    ],
)
def test_authors_are_read_from_the_citation(citation, names):
    assert authors(row("m[k=1]", 50, citation=citation)) == names


def test_a_figure_outside_our_interval_is_never_said_to_reproduce():
    rows = [row("near", 90, published=0.89, **WINDOWS), row("far", 60, published=0.9, **WINDOWS)]
    assert "1 reproduces it" in (text := said(*rows)["Published figures"])
    assert "1 does not, by 30.0 points" in text
    outcomes = lines(section("reproductions", rows).table)
    assert [(o["Method"].text, o["Reproduces"].text, o["Difference"].text) for o in outcomes] == [
        ("far", "no", "-30.0"),
        ("near", "yes", "+1.0"),
    ]


def test_each_bundled_paper_opens_the_page_under_its_authors_with_its_three_figures():
    material = gather(["kumar2018/v2", "reproductions/v2", "kumar2018/v2"])
    assert len({each.id for each in material.rows}) == len(material.rows)
    papers = {line["Paper"].text: line for line in lines(opening_of(material).papers)}
    figures = ("Published", "Ours, their split", "Ours, held out")
    assert [papers["Tripathi"][name].text for name in figures] == ["85.9%", "87.9%", "10.3%"]
    assert "with validation=subjects" in papers["Tripathi"]["Ours, held out"].aside
    assert papers["Pachori, Caroprese and Manikandan"]["Published"].text == "92.4%"


def test_controls_are_said_to_hold_a_signal_and_kept_out_of_the_answer():
    controls = [row("sees", 90, dataset="flicker"), row("blind", 50, dataset="flicker")]
    material = ReportData(rows=[*controls, row("sees", 50)], controls={"flicker"})
    found = dict(opening_of(material).statements)
    assert found["Above chance"].startswith("Not above chance.")
    assert "hold a known signal: flicker" in found["Positive controls"]
    assert "found by sees. Nothing is found by 1 method: blind" in found["Positive controls"]


def test_two_equally_strict_splits_are_both_shown():
    rows = [
        row("m", 70, protocol="halves"),
        row("m", 60),
        row("m", 80, shared="subject", protocol="days"),
    ]
    assert [value for _, value in marks(rows)] == [70, 60]


def test_an_audit_gives_one_verdict_with_its_ladder_checks_and_rivals():
    options = {"protocol": "inter-subject-80-20", "against": "chance", "budget": 0.2}
    eegbench.audit("dc-offset", DATA, **options, progress=False)
    statements = page("results")
    assert [label for label, _ in statements] == ["Synthetic data", "Audit"]
    assert "not a held-out score" in statements[1][1]
    assert "With whole subjects held out, the audit measures" in statements[1][1]
    (block,) = sections_of(gather(["results"]), 0)[0].blocks
    checks, rivals = map(lines, block.tables.values())
    assert {"clear", "found"} <= {check["Outcome"].text for check in checks}
    assert [each["Against"].text for each in rivals] == ["chance"]


def test_a_learning_curve_is_not_called_a_choice():
    options = {"protocol": "per-day", "sweep": "protocol.folds=2,3", "progress": False}
    eegbench.run("bandpower-lda", DATA, **options)
    names = {each.name for each in sections_of(gather(["results"]), 0)}
    assert names & {"sweeps", "curves"} == {"curves"}
    page("results")
    assert "chosen on test" not in Path("report.html").read_text("utf-8")


def test_tiers_are_explained():
    assert "Tier groups them" in section("scores", [replace(row("m", 90), rank=1, tier=1)]).lead
