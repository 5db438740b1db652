from pathlib import Path

import eegbench
from eegbench import leaderboard
from eegbench.evaluation import results
from eegbench.evaluation.metrics import METRICS, Metric
from eegbench.views.report import page

DATA = "demo[days=1,subjects=2]"


def test_one_entry_brings_a_metric_to_results_boards_and_the_report(monkeypatch):
    errors = Metric("error_rate", "Errors", lambda each: 1 - each.n_correct / len(each.where))
    monkeypatch.setitem(METRICS, errors.name, errors)
    for module in (results, page):  # They read the table when they are imported.
        monkeypatch.setattr(module, "COLUMNS", (*module.COLUMNS, errors.name))
    table = eegbench.run("chance", DATA, protocol="leave-one-out", progress=False)
    (result,) = eegbench.load_results("results")
    assert table["error_rate"][0] == 1 - result["accuracy"]
    assert all(each["error_rate"] == 1 - each["accuracy"] for each in result["by_subject"])

    Path("mine.toml").write_text(
        f'format_version = 1\nversion = 1\n[[benchmark]]\ndataset = "{DATA}"\n'
        'tasks = ["all"]\nprotocols = ["leave-one-out"]\n'
    )
    leaderboard.add("mine.toml", "results")
    assert "error_rate" in Path("mine/v1/leaderboard.csv").read_text()
    assert leaderboard.verify("mine.toml")["ok"].all()
    assert leaderboard.verify("controls")["ok"].all()
    eegbench.report("mine.toml", details=0, progress=False)
    assert "<button>Errors</button>" in Path("report.html").read_text("utf-8")
