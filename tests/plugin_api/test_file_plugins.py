import pytest

from eegbench import InputError
from eegbench.plugin_api.registry import Registry

TINY = "demo[subjects=2,days=1,trials=3]"
SOURCE = """\
from dataclasses import dataclass
import numpy as np
from sklearn.base import BaseEstimator
from eegbench import Decoder, Method, hookimpl

@dataclass
class Always(BaseEstimator):  # Ünïcode.
    answer: int = 0
    def fit(self, X, y):
        self.details_ = {"answer": self.answer}
    def predict(self, X):
        return np.full(len(X), self.answer)

@hookimpl
def eegbench_methods():
    return [Method(name, lambda data, unused=1: Decoder(Always(0))) for name in ["one"]]
"""


@pytest.fixture
def file(tmp_path):
    (path := tmp_path / "my method.py").write_text(SOURCE, encoding="utf-8")
    return path


@pytest.mark.slow
def test_an_edit_invalidates_results_and_undoing_it_restores_them(cli, file):
    def run(*more):
        (result,) = cli("run", "--plugin", file, "--dataset", TINY, "--json", *more).json
        return result

    first = run("--jobs", 2)  # Workers cannot import the file, so its class travels by value.
    assert (first["plugin"], first["cached"], run()["cached"]) == ("one", False, True)
    file.write_text(SOURCE.replace("Always(0)", "Always(1)"), encoding="utf-8")
    edited = run()
    assert not edited["cached"]
    assert edited["confusion"] == [row[::-1] for row in first["confusion"]] != first["confusion"]
    file.write_text(SOURCE, encoding="utf-8")
    assert (run()["key"], run()["cached"]) == (first["key"], True)


def test_the_key_is_of_the_code_that_was_loaded(file):
    expected = Registry().method(file).identity
    choice = Registry().method(file)
    file.write_text(SOURCE + "# edited during the run", encoding="utf-8")
    assert choice.identity == expected


def test_the_key_ignores_the_files_place_and_line_endings(file, tmp_path):
    (tmp_path / "copy.py").write_bytes(SOURCE.replace("\n", "\r\n").encode())
    assert Registry().method("copy.py").identity == Registry().method(file).identity


def test_a_byte_order_mark_and_the_home_folder_are_understood(tmp_path, monkeypatch):
    (tmp_path / "marked.py").write_text(SOURCE, encoding="utf-8-sig")
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path))
    assert str(Registry().method("~/marked.py[unused=2]")) == "one[unused=2]"


def test_one_of_several_offers_is_picked_by_name(file):
    file.write_text(SOURCE.replace('["one"]', '["one", "with.python"]'), encoding="utf-8")
    with pytest.raises(InputError, match=r"offers one, with\.python\. Pick one"):
        Registry().method(file)
    assert Registry().method(f"{file}:with.python[unused=3]").given == {"unused": 3}


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (SOURCE.replace('"one"', '"chance"'), "'chance' is offered by"),
        (SOURCE.replace('["one"]', "[]"), "offers no method"),
        ("def (", "SyntaxError"),
        (None, "no such plugin file"),
    ],
)
def test_a_bad_file_is_refused_with_the_cause(cli, file, source, message):
    file.write_text(source, encoding="utf-8") if source else file.unlink()
    outcome = cli("run", "--plugin", file, "--dataset", TINY)
    assert outcome.status == 2
    assert message in outcome.err
    assert file.name in outcome.err
