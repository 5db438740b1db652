import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from sklearn.dummy import DummyClassifier

from eegbench import Decoder, Feature, InputError, Method, Step
from eegbench.plugin_api.configured import Package
from tests import toys


def weighted(windows, *, weights: str = ""):
    return toys.log_variance(windows)


def scaled(signal, weights):
    return signal


def by_parameter(data, *, weights: str = "w/0.npy"):
    return Decoder(DummyClassifier(), toys.log_variance)


@pytest.mark.parametrize(
    ("method", "name"),
    [
        (Method("toy", by_parameter), "toy"),
        (Method("toy", by_parameter), "toy[weights=w]"),
        (Method("toy", toys.method().build, files=[Path("w/0.npy")]), "toy"),
        (toys.method(feature="weighted[weights=w/0.npy]"), "toy"),
        (toys.method(prepare=[Step(scaled, {"weights": "w/0.npy"})]), "toy"),
    ],
    ids=["parameter", "folder", "declared", "feature", "step"],
)
def test_a_file_is_in_the_key_by_its_content(offer, method, name):
    offer(method, Feature("weighted", weighted))
    Path("w").mkdir()
    keys = []
    for value in (1, 2, 1):
        np.save("w/0.npy", value)
        keys.append(toys.run(name, out=f"out{len(keys)}")[0]["key"])
    assert keys[0] == keys[2] != keys[1]


def test_a_declared_file_that_is_missing_is_named(offer):
    offer(Method("toy", toys.method().build, files=["absent.pt"]))
    with pytest.raises(InputError, match=r"absent\.pt, which does not exist"):
        toys.run()


def install(name, version, *lines):
    (info := Path(f"{name}.dist-info")).mkdir(exist_ok=True)
    (info / "METADATA").write_text("\n".join([f"Name: {name}", f"Version: {version}", *lines]))
    (info / "top_level.txt").write_text(f"{name}_module\n")
    Path(f"{name}_module.py").touch()


def test_a_required_librarys_version_is_in_the_key_and_the_result(offer, monkeypatch, tmp_path):
    install("boost", "1.0")
    monkeypatch.syspath_prepend(tmp_path)
    offer(Method("toy", toys.method().build, requires={"boost_module": "pip install boost"}))
    (before,) = toys.run()
    install("boost", "2.0")
    (after,) = toys.run()
    assert [each["libraries"]["boost"] for each in (before, after)] == ["1.0", "2.0"]
    assert not after["cached"]


def test_what_a_plugins_package_requires_is_in_its_fingerprint(monkeypatch, tmp_path):
    install("lab", "1.0", "Requires-Dist: boost>=1; extra == 'fast'", "Requires-Dist: absent")
    monkeypatch.syspath_prepend(tmp_path)
    prints = set()
    for version in ("1.0", "2.0"):
        install("boost", version)
        prints.add(Package("lab", "lab", "1.0", tmp_path / "lab_module.py").fingerprint)
    assert len(prints) == 2


NETWORK = """
import numpy as np
from sklearn.dummy import DummyClassifier
from eegbench import Decoder, Method, hookimpl

def draw():
    import torch
    return torch.rand(1).item()

class Net(DummyClassifier):
    def __init__(self, drawn=None):
        super().__init__()
        self.drawn = drawn
    def fit(self, X, y):
        self.details_ = {"drawn": [self.drawn, draw()]}
        return super().fit(X, y)

@hookimpl
def eegbench_methods():
    return [Method("net", lambda data: Decoder(lambda: Net(draw()), "channel-means"))]
"""


@pytest.mark.slow
def test_torch_is_seeded_though_a_factory_is_the_first_to_import_it():
    torch = pytest.importorskip("torch")
    Path("net.py").write_text(NETWORK)
    command = ["run", "--plugin", "net.py", "--dataset", toys.SMALL, "--seed", "7", "--json"]
    done = subprocess.run([sys.executable, "-m", "eegbench", *command], capture_output=True)
    stored = json.loads(Path(json.loads(done.stdout)[0]["path"]).read_text())
    expected = torch.rand(1, generator=torch.Generator().manual_seed(7)).item()
    assert [fold["drawn"] for fold in stored["details"]] == [[expected, expected]] * 2


def test_a_library_that_is_imported_while_seeded_goes_on_unseeded_afterwards():
    code = (
        "from eegbench.seeding import seeded\n"
        "with seeded(1):\n"
        "    with seeded(2):\n"
        "        import numpy.random as r; print(r.rand())\n"
        "    print(r.rand())\n"
        "print(r.rand())"
    )
    inner, outer, after = map(float, subprocess.check_output([sys.executable, "-c", code]).split())
    assert [inner, outer] == [np.random.RandomState(seed).rand() for seed in (2, 1)]
    assert after not in [*np.random.RandomState(1).rand(2), *np.random.RandomState(2).rand(2)]
