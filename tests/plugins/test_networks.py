"""What every method that needs torch owes its users."""

import pytest

import eegbench
from eegbench.plugin_api import registry

NETWORKS = [
    *("kumar-ann", "pairdiff-cnn", "xcov-cnn", "eegnet", "shallownet"),
    *("tripathi-cnn-lstm", "thoughtviz-cnn", "jolly-cnn-gru"),
]
DEMO = "demo[subjects=2,days=1,trials=2,seconds=0.5,sfreq=128]"


def run(name, **more):
    options = {"protocol": "inter-subject-80-20", "jobs": 1, "progress": False}
    return eegbench.run(f"{name}[epochs=1]", DEMO, **options, **more)


@pytest.mark.parametrize("name", NETWORKS)
def test_without_torch_it_is_listed_with_the_install_command(name, cli, monkeypatch):
    monkeypatch.setattr(registry, "find_spec", lambda module: None)
    assert name in cli("list", "methods").out
    outcome = cli("run", "--plugin", name, "--dataset", DEMO)
    assert outcome.status == 2
    assert 'pip install ".[deep]"' in outcome.err


@pytest.mark.parametrize("name", NETWORKS)
def test_the_seed_decides_every_score_and_a_decision_is_timed(name, monkeypatch, tmp_path):
    pytest.importorskip("torch")
    for folder in ("first", "again"):
        monkeypatch.setenv("EEGBENCH_CACHE", str(tmp_path / f"{folder}-cache"))
        run(name, out=folder)
    (first,), (again,) = eegbench.load_results("first"), eegbench.load_results("again")
    assert not again["cached"]
    assert first.predictions().equals(again.predictions())
    assert first["timing"]["decision_ms"] > 0


@pytest.mark.parametrize("name", NETWORKS)
def test_ctrl_c_during_training_leaves_no_half_trained_fold(name, monkeypatch):
    torch = pytest.importorskip("torch")

    def interrupt(*args, **kwargs):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(torch.Tensor, "backward", interrupt)
        with pytest.raises(KeyboardInterrupt):
            run(name)
    assert not run(name)["cached"].any()
