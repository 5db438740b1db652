import json
from dataclasses import replace
from pathlib import Path

import pytest

from eegbench import leaderboard
from eegbench.leaderboard import evidence
from eegbench.leaderboard.places import locate
from eegbench.leaderboard.ranking import ranked
from eegbench.leaderboard.records import parse_row
from eegbench.views.boards import print_board
from tests.leaderboard.boards import FOLDER, record, suite


def row(plugin, p_value, subjects):
    return replace(
        parse_row(record(plugin, [40, 60][: len(subjects)], caveats=None)),
        above_chance_in_these_subjects=p_value < 0.05,
        p_in_these_subjects=p_value,
        subject_p_values=subjects,
        n_subjects_tested=len(subjects),
    )


@pytest.mark.parametrize(
    ("n_others", "expected"), [(0, (True, 2)), (4, (True, 1)), (19, (False, 0))]
)
def test_the_claims_allow_for_how_many_rows_were_tried(n_others, expected):
    others = [row(f"other-{n}", 1.0, [1.0, 1.0]) for n in range(n_others)]
    rows = ranked([row("best", 0.004, [0.004, 0.03]), *others], "accuracy")
    (best,) = (each for each in rows if each.plugin == "best")
    assert (best.above_chance_in_these_subjects, best.n_subjects_above_chance) == expected


def test_an_old_row_that_is_judged_again_gains_the_claims_and_verifies():
    board = locate("controls/v2").board()
    old = next(r for r in board.records.values() if (r.plugin, r.task) == ("csp-lda", "hands-feet"))
    arrays = evidence.read_arrays(old, board.folder)
    evaluation = evidence.evaluation_of(arrays, old.classes)
    new, files = evidence.judged_again(old, evaluation, arrays["wins"], "kappa")
    assert (new.format_version, new.n_subjects_above_chance, new["auc"]) == (3, 1, old["auc"])
    evidence.write(files, Path())
    assert evidence.unproven(parse_row(json.loads(json.dumps(new.line()))), Path(), "kappa") == ""


def test_a_board_says_its_claims_and_verifies_them(capsys):
    data = "demo[days=1,seconds=1,subjects=2,trials=15]"
    path = suite(["bandpower-lda"], ["per-day"], dataset=data)
    table = leaderboard.build(path, progress=False)
    assert table["above_chance_in_these_subjects"].tolist() == [True]
    print_board(table.astype(object).where(table.notna(), None).to_dict("records"), [])
    assert "above chance in these subjects only" in capsys.readouterr().out
    assert leaderboard.verify(path)["ok"].all()

    counts = Path(FOLDER, "counts.jsonl")
    header, line = counts.read_text().splitlines()
    counts.write_text(f"{header}\n{json.dumps(json.loads(line) | {'prevalence_low': 0.9})}\n")
    assert "does not give its prevalence_low" in leaderboard.verify(path)["problem"][0]
