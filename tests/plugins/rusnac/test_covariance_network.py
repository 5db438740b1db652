import re
import typing
from pathlib import Path

import numpy as np
import pytest

pytest.importorskip("torch")

import torch
from sklearn.metrics import log_loss
from torch import nn

import eegbench
from eegbench import DataInfo
from eegbench_rusnac import Architecture, build
from eegbench_rusnac.network import make_network

ARCHITECTURES = typing.get_args(Architecture)


def fitted_on_noise(**params):
    X = np.random.default_rng(0).normal(size=(64, 4, 4)).astype(np.float32)
    y, trials = np.arange(64) // 4 % 2, np.arange(64) // 4
    estimator = build(DataInfo("all", ("a", "b"), ("C3",), 128.0, 1.0), **params).estimator()
    return estimator.set_params(random_state=0).fit(X, y, trials), X, y


@pytest.mark.parametrize("pool", [1, 2])
@pytest.mark.parametrize("arch", ARCHITECTURES)
def test_all_nine_networks_take_62_by_62_and_have_the_layers_of_their_names(arch, pool):
    with torch.device("meta"):  # Shapes without the arithmetic.
        network = make_network(arch, "relu", 3, pool, (1, 62, 62), 11)
        assert network(torch.zeros(2, 1, 62, 62)).shape == (2, 11)
    widths = [len(layer.weight) for layer in network if isinstance(layer, nn.Conv2d | nn.Linear)]
    assert widths == [*map(int, re.findall(r"\d+", arch)), 11]
    assert len(ARCHITECTURES) == 9


@pytest.mark.parametrize(("activation", "layer"), [("relu", "ReLU"), ("tanh", "Tanh")])
def test_the_activation_is_the_convolutions_and_the_dense_layer_keeps_tanh(activation, layer):
    names = [
        type(each).__name__ for each in make_network("C64/D64", activation, 3, 1, (1, 4, 4), 2)
    ]
    assert names == ["Conv2d", layer, "Flatten", "Linear", "Tanh", "Linear"]


def test_training_stops_early_and_keeps_the_best_epoch():
    fitted, X, y = fitted_on_noise(epochs=200, patience=2)
    losses, rows = fitted.details_["validation_loss"], fitted.validation_rows_
    assert len(losses) == fitted.details_["best_epoch"] + 2 < 200
    assert log_loss(y[rows], fitted.predict_proba(X[rows])) == pytest.approx(min(losses), abs=1e-5)


@pytest.mark.parametrize(("validation", "whole"), [("windows", False), ("trials", True)])
def test_a_quarter_of_the_training_rows_validate(validation, whole):
    rows = fitted_on_noise(epochs=1, validation=validation)[0].validation_rows_
    assert len(rows) == 16
    assert (len(set(rows // 4)) == 4) == whole


def test_the_four_quarters_cross_validate_the_training_rows():
    rows = [fitted_on_noise(epochs=1, quarter=n)[0].validation_rows_ for n in (1, 2, 3, 4)]
    assert sorted(np.concatenate(rows)) == list(range(64))


def test_the_pages_sweep_and_test_loss(capsys):
    dataset = "demo[subjects=1,days=1,trials=2,seconds=1,sfreq=64]"
    options = {"protocol": "window-50-50", "sweep": "quarter=1,2", "jobs": 1, "progress": False}
    eegbench.run("xcov-cnn[arch=C64/D64,epochs=1]", dataset, **options)
    page = (Path(__file__).parents[3] / "docs" / "methods" / "rusnac.md").read_text("utf-8")
    capsys.readouterr()
    exec(page.split("```python\n")[1].split("```")[0], {})
    printed = [float(line.split()[-1]) for line in capsys.readouterr().out.splitlines()]
    expected = [
        np.mean([-np.log(row[f"score:{row['label']}"]) for _, row in each.predictions().iterrows()])
        for each in eegbench.load_results("results")
    ]
    assert printed == pytest.approx(expected, abs=1e-5)
    assert printed[0] != printed[1]
