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
    assert found["Published"].startswith("72.0% to 90.0% is claimed for low, high on demo")
    assert "70.0% to 91.0%, which is -2.0 to +1.0 points" in found["Reproduced"]
    assert "are not held out: training and test data share samples" in found["Reproduced"]
    assert "offset, which has no published figure, reaches 95.0%" in found["Reproduced"]
    assert found["Held out"].startswith("The same methods score 49.0% to 53.0%")
    assert found["Above chance"].startswith("1 of all 3 held-out scores is above chance: offset.")
    assert found["Caveats"].startswith("“fixed-order” applies to the score that is above")


def test_the_figure_goes_by_claim_and_only_a_claim_is_reproduced():
    assert marks(CLAIMS) == [
        *[("reproduced, not held out", 91), ("published", 90), ("held out, not above chance", 49)],
        *[("reproduced, not held out", 70), ("published", 72), ("held out, not above chance", 53)],
        *[("not held out", 95), ("held out, above chance", 90)],
    ]
    table = sections_of(ReportData(rows=CLAIMS), 0)[0].table
    column = list(table.columns).index("Reproduced")
    assert [cells[column].text for cells in table.rows] == ["91.0%", "70.0%", ""]
    assert table.rows[0][column].aside.endswith("not held out")


def test_without_a_claim_nothing_is_reproduced_and_the_order_is_by_name():
    rows = [row("b", 90), row("c", 50), row("a", 70)]
    assert list(said(*rows)) == ["Synthetic data", "Published", "Held out", "Above chance"]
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
    assert "1 of these 2 scores is not held out" in said(*rows)["Reproduced"]
    assert "no held-out score for 1 of 2 claims" in said(*rows)["Held out"]
    assert "not held out" not in said(rows[0])["Reproduced"]
    assert marks(rows[:1]) == [("reproduced, held out", 90), ("published", 90)]


def test_above_chance_is_read_and_not_worked_out_from_the_interval():
    rows = [replace(row(name, 90), above_chance=False) for name in "ab"]
    assert said(*rows)["Above chance"] == "None of the 2 held-out scores can be told from chance."
    assert {kind for kind, _ in marks(rows)} == {"held out, not above chance"}


def test_the_count_above_chance_says_what_it_allows_for():
    rows = [row("m", 90, seed=seed, sweep_point="k=1", sweep_points=3) for seed in (0, 1)]
    text = said(*rows)["Above chance"]
    assert text.startswith("Both held-out scores are above chance. Each was judged alone")
    assert "Each of the 2 seeds" in text
    assert "Sweeps gave 2" in text
    assert "Of those given, 9 were judged alone" in said(rows[0], alone=9)["Above chance"]
    assert said(row("m", 90))["Above chance"] == "The held-out score is above chance."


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
    every = sections_of(ReportData(rows=rows), 0)[0]
    assert (len(every.table.rows), len(every.blocks[0].plots), every.is_short) == (43, 1, False)


def test_sweep_points_and_controls_are_columns():
    rows = [replace(row("m", 90, sweep_point="bands=4-8"), controls="flicker=no*"), row("n", 50)]
    for section in sections_of(ReportData(rows=rows), 0):
        assert {"bands=4-8", "flicker=no*"} < {cell.text for cell in section.table.rows[0]}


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
    found = dict(page("results"))
    assert "an audit found that the model remembers" in found["Not held out"]
    assert "Above chance" not in found
