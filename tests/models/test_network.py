from pathlib import Path

import numpy as np
import pytest

pytest.importorskip("torch")

import torch
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import log_loss
from torch import nn

import eegbench
from eegbench import InputError, RunError
from eegbench.models import Network


def linear(shape, n_classes):
    return nn.Sequential(nn.Flatten(), nn.Linear(np.prod(shape), n_classes))


def noise(n_rows=60, shape=(4, 8)):
    return np.random.default_rng(0).normal(size=(n_rows, *shape)), np.arange(n_rows) % 2


def on_noise(**params):
    settings = {"learning_rate": 0.05, "random_state": 0} | params
    return Network(linear, **settings).fit(*noise())


def test_a_linear_module_converges_to_logistic_regression():
    X, y = noise(shape=(3,))
    X[:, 0] += y
    names = np.array(["no", "yes"])[y]
    network = Network(linear, learning_rate=0.1, batch_size=60, epochs=150, validation="none")
    peer = LogisticRegression(C=1e9).fit(X, names)
    network.fit(X * 1e-6, names)
    assert network.predict_proba(X * 1e-6) == pytest.approx(peer.predict_proba(X), abs=5e-3)
    assert network.predict(X * 1e-6).tolist() == peer.predict(X).tolist()
    last = network.details_["training_loss"][-1]
    assert last == pytest.approx(log_loss(names, peer.predict_proba(X)), abs=1e-4)


@pytest.mark.parametrize("keep", ["best", "last"])
def test_it_stops_early_and_keeps_the_weights_asked_for(keep):
    network, (X, y) = on_noise(patience=3, keep=keep), noise()
    losses, rows = network.details_["validation_loss"], network.validation_rows_
    assert len(losses) == np.argmin(losses) + 4 == network.details_["best_epoch"] + 3 < 200
    kept = min(losses) if keep == "best" else losses[-1]
    assert log_loss(y[rows], network.predict_proba(X[rows])) == pytest.approx(kept, abs=1e-5)


def test_it_can_stop_on_accuracy():
    accuracies = on_noise(patience=5, monitor="accuracy").details_["validation_accuracy"]
    assert len(accuracies) == np.argmax(accuracies) + 6


def test_no_epoch_is_the_best_before_its_fewest_steps():
    details = on_noise(patience=1, min_steps=40).details_
    assert np.argmin(details["validation_loss"]) < 10
    assert (details["best_epoch"], len(details["training_loss"])) == (20, 21)


def test_the_last_epoch_is_kept_if_the_fewest_steps_are_never_reached():
    X, _ = noise()
    best, last = (on_noise(epochs=15, min_steps=40, keep=keep) for keep in ("best", "last"))
    assert np.array_equal(best.predict_proba(X), last.predict_proba(X))


def test_given_validation_rows_are_scored_and_leave_the_training_as_it_is():
    X, y = noise()
    plain = on_noise(epochs=3, validation="none")
    watched = on_noise(epochs=3, keep="last").fit(X, y, validation_data=(-X, y))
    assert np.array_equal(plain.predict_proba(X), watched.predict_proba(X))
    assert watched.details_["validation_accuracy"][-1] == plain.score(-X, y)
    with pytest.raises(InputError, match="a class that y lacks"):
        watched.fit(X, y, validation_data=(X, y + 5))


def test_validation_rows_reach_neither_the_scaler_nor_the_weights():
    X, y = noise()
    first = on_noise(epochs=3, keep="last")
    changed = X.copy()
    changed[first.validation_rows_] += 100
    second = on_noise(epochs=3, keep="last").fit(changed, y)
    assert np.array_equal(first.predict_proba(X), second.predict_proba(X))


def test_its_seed_alone_decides_and_the_callers_generator_is_left_alone():
    state = torch.get_rng_state()
    first, again, other = (
        on_noise(epochs=2, random_state=seed).predict_proba(noise()[0]) for seed in (0, 0, 1)
    )
    assert np.array_equal(first, again)
    assert not np.allclose(first, other)
    assert torch.equal(state, torch.get_rng_state())


def test_a_flat_channel_and_a_last_batch_of_one_row_do_no_harm():
    def normalised(shape, n_classes):
        return nn.Sequential(linear(shape, n_classes), nn.BatchNorm1d(n_classes))

    X, y = noise(33)
    X[:, 0] = 0.1
    network = Network(normalised, epochs=1, validation="none").fit(X, y)
    expected = network.predict_proba(X)
    X[:, 0] = 5
    assert np.array_equal(network.predict_proba(X), expected)


def test_it_takes_a_gpu_when_there_is_one(monkeypatch):
    asked = []
    monkeypatch.setattr(torch.cuda, "is_available", lambda: True)
    monkeypatch.setattr(nn.Module, "to", lambda _, device: asked.append(device.type) or 1 / 0)
    with pytest.raises(ZeroDivisionError):
        on_noise()
    assert asked == ["cuda"]


@pytest.mark.parametrize(
    ("params", "error", "message"),
    [
        ({"module": nn.Linear(2, 2)}, InputError, "already made"),
        ({"epochs": 0}, InputError, "epochs is 0"),
        ({"keep": "first"}, InputError, "keep is 'first'"),
        ({"scaler": "standard"}, InputError, "scaler is 'standard'"),
        ({"module": lambda shape, n: linear(shape, 5)}, RunError, "one logit for each"),
        ({"learning_rate": 1e38}, RunError, "Lower learning_rate"),
    ],
)
def test_what_cannot_train_says_why(params, error, message):
    with pytest.raises(error, match=message):
        Network(linear).set_params(**params).fit(*noise())


def test_a_run_gives_it_the_subjects_to_validate_on(offer):
    offer(eegbench.Method("mine", lambda data: eegbench.Decoder(Network(linear, epochs=2))))
    dataset = "demo[subjects=6,days=1,trials=2,seconds=0.25,sfreq=64]"
    eegbench.run("mine", dataset, protocol="leave-one-out", jobs=1, progress=False)
    (result,) = eegbench.load_results("results")
    assert [fold["validation"] for fold in result["details"]] == ["subjects"] * 6


def test_the_manuals_example_finds_the_demos_signal():
    page = Path(__file__).parents[2] / "docs" / "methods" / "own-network.md"
    Path("mine.py").write_text(page.read_text("utf-8").split("```python\n")[1].split("```")[0])
    dataset = "demo[subjects=2,days=1,sfreq=64,signal=3]"
    table = eegbench.run("mine.py", dataset, protocol="leave-one-out", jobs=1, progress=False)
    assert table["accuracy"].item() > 0.9


def test_too_few_validation_rows_train_with_the_rest_for_the_fewest_steps():
    network = on_noise(min_validation_rows=1000, min_steps=6, batch_size=1000)
    assert (network.details_["validation"], len(network.validation_rows_)) == ("none", 0)
    assert len(network.details_["training_loss"]) == 6


@pytest.mark.parametrize(("drop_last", "sizes"), [(False, [8, 8, 3]), (True, [8, 8])])
def test_a_short_last_batch_can_be_dropped(drop_last, sizes):
    seen = []

    def loss(logits, labels):
        seen.append(len(labels))
        return logits.sum()

    X, y = noise()
    network = on_noise(epochs=1, validation="none", batch_size=8)
    network.set_params(loss=loss, drop_last=drop_last).fit(X[:19], y[:19])
    assert seen == sizes
