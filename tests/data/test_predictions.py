import csv
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import roc_auc_score

import eegbench
from eegbench import DataWarning, InputError, Result

pytestmark = pytest.mark.filterwarnings("error::eegbench.DataWarning")

RNG = np.random.default_rng(0)
LABEL, SCORE = RNG.permutation(np.resize([-1, 1], 36)), RNG.normal(size=36).round(3)
TABLE = pd.DataFrame(
    {"subject": np.arange(36) // 12, "trial": np.arange(36), "fold": np.arange(36) // 12}
    | {"label": LABEL, "predicted": np.where(SCORE > 0, 1, -1), "score:1": SCORE}
)
AUC = np.mean([roc_auc_score(own["label"], own["score:1"]) for _, own in TABLE.groupby("fold")])
AS_IN_R = TABLE.assign(**{"score..1": -SCORE}).rename(columns={"score:1": "score.1"})


def score(table, **more):
    return Result.load(eegbench.score(table, **more)["path"][0])


def write_as_r(path, sep):
    """write.table gives the row names no cell in the header."""
    table = AS_IN_R.set_axis([str(n) for n in range(1, 37)])
    table.to_csv(path, sep=sep, index_label=False, quoting=csv.QUOTE_NONNUMERIC)


WRITERS = {
    "numpy's defaults": lambda path: np.savetxt(path, TABLE, header=" ".join(TABLE)),
    "numpy with commas": lambda path: np.savetxt(path, TABLE, "%.3f", ",", header=",".join(TABLE)),
    "R's defaults": lambda path: write_as_r(path, " "),
    "R with tabs": lambda path: write_as_r(path, "\t"),
    "floats": lambda path: (
        TABLE.astype(float).rename(columns={"score:1": "score_1.0"}).to_csv(path)
    ),
    "words": lambda path: TABLE.rename(columns={"score:1": "Score 1"}).to_csv(path),
}


@pytest.mark.parametrize("write", WRITERS.values(), ids=list(WRITERS))
def test_what_programs_write_by_default_is_read(write):
    write("p.txt")
    result = score("p.txt")
    assert (result["classes"], result["n_subjects"], result["shared"]) == (
        ["-1", "1"],
        3,
        "nothing",
    )
    assert result["accuracy"] == (TABLE["label"] == TABLE["predicted"]).mean()
    assert result["auc"] == pytest.approx(AUC)


def test_a_frames_named_index_and_rewritten_attributes_are_columns():
    result = score(TABLE.assign(attribute_hand="left").set_index(["subject", "trial"]))
    assert (result["n_subjects"], list(result["by_attribute"])) == (3, ["hand"])


def test_a_cell_more_in_each_row_is_not_taken_for_row_names_without_rs_quotes():
    Path("p.csv").write_text("trial,label,predicted,score:a\n1,a,a,0,5\n2,b,a,0,7\n")
    with pytest.raises(InputError, match=r"row 2 has 5 cells.*row\.names=FALSE"):
        score("p.csv")


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (TABLE.assign(**{"score:1": [*SCORE[:-1], np.nan]}), "1 tested row, first in row 35"),
        (TABLE.rename(columns={"score:1": "score_2"}), "score_2 names no class"),
    ],
)
def test_scores_that_do_not_cover_every_row_give_no_auc_and_say_so(table, message):
    with pytest.warns(DataWarning, match=message):
        assert score(table)["auc"] is None


def test_na_among_words_is_a_class_if_it_is_predicted_and_else_is_doubted():
    table = pd.DataFrame({"label": ["MA", "NA", "TA"], "predicted": ["MA", "NA", "MA"]})
    assert score(table)["classes"] == ["MA", "NA", "TA"]
    with pytest.warns(DataWarning, match="label 'NA' is taken for a name"):
        score(table.assign(predicted="MA"))


def test_two_models_with_the_same_predictions_are_two_results():
    for name in ("模型", "方法"):
        eegbench.score(TABLE, name=name, out="scored")
    assert len({result["key"] for result in eegbench.load_results("scored")}) == 2


def test_leave_one_out_has_no_test_with_fixed_models():
    result = score(TABLE.assign(fold=TABLE["trial"]))
    assert (result["held_out"], result["p_value"]) == (True, None)
