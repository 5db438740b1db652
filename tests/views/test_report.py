import base64
import json
import re
from functools import partial
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.figure import Figure
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

import eegbench
from eegbench import DataWarning, Decoder, InputError, Method, Window
from eegbench.leaderboard.records import parse_row
from eegbench.views.drawing import electrode_positions
from eegbench.views.report import figures, overview
from eegbench.views.report.sections import sections_of
from eegbench.views.report.sources import gather
from tests import toys
from tests.leaderboard.boards import fill, record, suite

DATA = "demo[seconds=1,signal=0.2,subjects=2,trials=5]"
KEPT = [("C3", "10-12 Hz", "mean"), ("C3", "10-12 Hz", "std"), ("C4", "4-6 Hz", "mean")]


class Selecting(LinearDiscriminantAnalysis):
    def fit(self, X, y):
        names = ("channel", "band", "statistic")
        self.details_ = {"selected": [dict(zip(names, each, strict=True)) for each in KEPT]}
        return super().fit(X, y)


def by_side(data, *, side: str = "both"):
    channels = {"both": ["C3", "C4"], "left": ["C3"], "right": ["C4"]}[side]
    return Decoder(Selecting, toys.log_variance, Window(length_s=0.25), channels=channels)


@pytest.fixture(autouse=True)
def _toys(offer):
    offer(Method("toy", by_side))


run = partial(toys.run, dataset=DATA, protocol="leave-one-out")
report = partial(eegbench.report, progress=False)


def figure_texts(page="report.html"):
    """Return the texts in each figure, by its title."""
    found = re.findall(r'<img alt="(.*?)" src="data:.*?,(.*?)"', Path(page).read_text("utf-8"))
    trees = {title: ElementTree.fromstring(base64.b64decode(svg)) for title, svg in found}
    return {title: [t.text for t in tree.findall(".//{*}text")] for title, tree in trees.items()}


def drawn(start):
    """Return the axes of the figure whose title begins so."""
    plots = (p for s in sections_of(gather(["results"]), 1) for b in s.blocks for p in b.plots)
    next(plot for plot in plots if plot.title.startswith(start)).draw(figure := Figure())
    return figure.axes[0]


def rows(*records):
    return [parse_row(each) for each in records]


@pytest.mark.slow
def test_a_folder_of_results_and_an_audit_gives_every_kind_of_figure(cli):
    run(sweep="side=both,left,right")
    eegbench.audit("toy", DATA, protocol="leave-one-out", progress=False)
    assert cli("report", "--details", 1, "--figures", "figures").out == "Wrote report.html\n"
    assert [title.partition(":")[0] for title in figure_texts()] == [
        "Overview",
        *("Ladder", "Sweep", "By region", "By subject and day", "Confusion matrix", "ROC curves"),
        *("Selected channels and bands", "Selected statistics"),
    ]
    pictures = sorted(Path("figures").glob("*.png"))
    assert len(pictures) == 9
    assert all(file.read_bytes().startswith(b"\x89PNG") for file in pictures)
    assert all(file.with_suffix(".svg").exists() for file in pictures)
    assert "://" not in Path("report.html").read_text("utf-8")


def test_the_figures_hold_the_results_numbers():
    (result,) = run()
    predictions = result.predictions()
    hits = (predictions["label"] == predictions["predicted"]).groupby(
        [predictions["session"], predictions["subject"]]
    )
    days = [line.get_ydata() for line in drawn("By subject and day").lines[:2]]
    assert np.ravel(days) == pytest.approx(100 * hits.mean().to_numpy())
    recalled = predictions[predictions["label"] == "no"]["predicted"].value_counts(normalize=True)
    shares = drawn("Confusion").images[0].get_array()
    assert shares[0].tolist() == pytest.approx(100 * recalled[["no", "yes"]].to_numpy())
    for line, each in zip(drawn("ROC").lines, result["by_class"], strict=False):
        assert np.trapezoid(line.get_ydata(), line.get_xdata()) == pytest.approx(each["auc"], 0.02)
    heat_map = drawn("Selected channels")
    assert [label.get_text() for label in heat_map.get_xticklabels()] == ["4-6 Hz", "10-12 Hz"]
    assert heat_map.images[0].get_array().tolist() == [[0, 4], [2, 0]]  # Two folds.


def test_a_sweep_runs_in_numerical_order():
    results = run("bandpower-lda", sweep="stop_s=1,0.25,0.5")
    axes = drawn("Sweep")
    assert [label.get_text() for label in axes.get_xticklabels()] == ["0.25", "0.5", "1"]
    expected = [100 * results[i]["accuracy"] for i in (1, 2, 0)]
    assert list(axes.lines[0].get_ydata()) == pytest.approx(expected)


def test_the_scalp_is_seen_from_above_with_the_nose_up():
    at = electrode_positions()
    assert at["T7"][0] < at["C3"][0] < at["Cz"][0] < at["T8"][0]
    assert at["Oz"][1] < at["Cz"][1] < at["Fpz"][1]


def test_only_a_parameter_that_changes_the_electrodes_makes_a_scalp_map():
    found = overview.regions(
        rows(
            record("m", [50, 50]),
            record("m[trees=5]", [50, 50]),
            record("m[side=left]", [50, 50], channels=["C3"]),
            record("other[side=right]", [50, 50], channels=["C4"]),
        )
    )
    assert [(method, list(by_value)) for method, by_value in found] == [
        ("m", ["default", "side=left"])
    ]


def test_the_held_out_score_is_the_strictest_and_never_the_highest():
    ((pair,),) = overview.pairs_by_task(
        rows(
            record("m", [99, 99], protocol="windows", shared="samples"),
            record("m", [80, 80], protocol="papers", shared="session", published=0.8),
            record("m", [55, 55], protocol="subjects"),
            record("m", [70, 70], protocol="days", shared="subject"),
        )
    )
    assert (pair.published, pair.reproduced.protocol) == (0.8, "papers")
    assert pair.held_out.protocol == "subjects"


def test_a_leaderboard_is_reported_alone_and_with_its_results():
    eegbench.leaderboard.add(suite(["absent"], dataset=DATA), run()[0].path)
    report("mine.toml")
    assert "not computed" in Path("report.html").read_text("utf-8")
    assert not any(title.startswith("ROC") for title in figure_texts())
    material = gather(["mine.toml", "results"])
    (row,) = material.rows
    assert row.key == material.results[0]["key"]
    assert any(
        plot.title.startswith("ROC") for plot in figures.plots_of(row, material.result_of(row))
    )


def test_filters_and_the_limit_on_details_are_kept_and_the_page_is_the_same_each_time():
    fill(suite(), *(record(name, [60, 70]) for name in "abc"))
    table = report("mine.toml", plugin=["a", "b"], details=0, out="pages")
    assert table["plugin"].tolist() == ["a", "b"]
    report("mine.toml", plugin=["a", "b"], details=0)
    assert Path(table.attrs["path"]).read_bytes() == Path("report.html").read_bytes()
    assert len(figure_texts()) == 1


def test_labels_reach_the_figures_as_text():
    classes = ["$\\frac$ <b>", "_左\x01"]
    fill(suite(), record("m", [60, 70], classes=classes))
    report("mine.toml")
    assert {"$\\frac$ <b>", "_左\ufffd"} < set(list(figure_texts().values())[-1])


def test_missing_predictions_cost_only_the_roc_curves():
    run()[0].path.with_suffix(".npz").unlink()
    material = gather(["results"])
    with pytest.warns(DataWarning, match="No ROC curves"):
        plots = list(figures.plots_of(*material.rows, *material.results))
    assert len(plots) == 4


@pytest.mark.parametrize("field", ["by_session", "tally", "by_class"])
def test_a_damaged_result_is_named(field):
    path = run()[0].path
    path.write_text(json.dumps(json.loads(path.read_text()) | {field: [1]}))
    with pytest.raises(InputError, match=path.name):
        report()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "results does not exist"),
        (["."], "holds no result"),
        (["--out", "scores.json"], "ends in .html"),
        (["--details", "-1"], "0 or more"),
    ],
)
def test_bad_input_is_refused(cli, arguments, message):
    outcome = cli("report", *arguments)
    assert outcome.status == 2
    assert message in outcome.err
    assert not Path("report.html").exists()


def test_methods_stand_side_by_side_by_subject_with_the_binomial_bound():
    both = [toys.run(name, DATA, protocol="per-day")[0] for name in ("chance", "bandpower-lda")]
    (plot,) = figures.methods_by_subject(gather(["results"]))
    plot.draw(figure := Figure())
    heights = [bar.get_height() / 100 for bar in figure.axes[0].patches]
    assert sorted(heights) == pytest.approx(
        sorted(s["accuracy"] for r in both for s in r["by_subject"])
    )
    # Guessing 20 trials gets more than 15 right 0.6% of the time, and more than 14, 2.1%.
    assert figures.bounds(both[0], 0.5) == {"S01": 0.75, "S02": 0.75}
