import numpy as np
import pytest

import eegbench
from eegbench import DataInfo
from eegbench_dauvilliers import forest


def test_the_search_on_one_day_is_applied_to_the_others():
    dataset = "demo[subjects=1,days=4,trials=5,seconds=1,signal=0.1]"
    sweep = {"bands": ["theta", "low-gamma+high-gamma"], "region": ["right-temporal", "occipital"]}
    eegbench.run("fft-logreg", dataset, protocol="per-day", sweep=sweep, choose_on="4", jobs=1)
    results = eegbench.load_results("results")

    def accuracy(result, on_day_4):
        rows = result.predictions()
        rows = rows[(rows["session"] == "4") == on_day_4]
        return (rows["label"] == rows["predicted"]).mean()

    (best,) = [result for result in results if result["sweep"]["best"]]
    assert len(results) == 4
    assert all(0.5 < fold["training_accuracy"] <= 1 for fold in best["details"])
    assert accuracy(best, True) == max(accuracy(result, True) for result in results)
    assert accuracy(best, True) > min(accuracy(result, True) for result in results)
    assert best["nested_accuracy"] == accuracy(best, False)


def test_each_fold_keeps_its_accuracy_on_the_training_rows():
    decoder = forest(DataInfo("all", ("a", "b"), ("T8",), 256.0, 5.0), trees=25)
    # Of twenty rows that look alike, five have the other label.
    X, y = np.repeat([[0.0], [1.0]], 20, axis=0), np.repeat([0, 1], [25, 15])
    fitted = decoder.estimator().set_params(estimator__random_state=0).fit(X, y)
    assert fitted.details_ == {"training_accuracy": 35 / 40}


@pytest.mark.slow
def test_the_forest_decodes_real_flicker_from_the_beta_band(cli, real_data):
    real_data("ssvep-exo")
    subjects = ",".join(f"subject{number:02}" for number in range(1, 7))
    (result,) = cli(
        *("run", "--plugin", "fft-rf[bands=beta,region=all]", "--dataset", "ssvep-exo"),
        *("--protocol", "repeated-6fold[repeats=1]", "--subjects", subjects, "--jobs", 1, "--json"),
    ).json
    assert result["held_out"]
    assert result["accuracy"] >= 0.48
