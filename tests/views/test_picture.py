import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.figure import Figure

import eegbench
from eegbench import Dataset, Recording, Signal, Trial
from eegbench.cache.store import Cache
from eegbench.data.opening import open_tasks
from eegbench.plugin_api.registry import Registry
from eegbench.views import picture

SFREQ, NAMES = 100, ("C3", "$C_4$", "_Cz")
DEMO = "demo[subjects=1,days=1,seconds=1,trials=3]"


def recording(subject, labels, order="known", seed=0):
    """C3 holds 20 µV at 10 Hz, the next channel noise, and the last nothing."""
    seconds = np.arange(len(labels) * SFREQ) / SFREQ
    noise = np.random.default_rng(seed).normal(0, 1e-5, len(seconds))
    data = np.array([2e-5 * np.sin(2 * np.pi * 10 * seconds) + noise / 1e3, noise, 0 * noise])
    trials = [Trial(label, at, 1.0) for at, label in enumerate(labels)]
    return Recording(subject, lambda: Signal(data, SFREQ, NAMES), trials, order=order)


@pytest.fixture
def opened(offer):
    def task(*recordings):
        offer(Dataset("toy", lambda request: recordings))
        return open_tasks(Registry().dataset("toy"), Cache.default(), None, None, None)[0]

    return task


def test_each_line_holds_a_sessions_labels_in_order(opened):
    data = opened(recording("1", "aabb"), recording("2", "bab", seed=1))
    picture.draw_order(figure := Figure(), data, 10)
    assert figure.axes[0].images[0].get_array().tolist() == [[0, 0, 1, 1], [1, 0, 1, None]]
    assert figure.axes[0].get_xlabel() == "Trial, in the order of time"


@pytest.mark.parametrize(
    ("files", "known", "note"),
    [
        (["aabb"], "unknown", "Order unknown"),
        (["a", "a", "b"], "within", "Order unknown"),
        (["ab", "ba"], "within", "A new recording"),
        (["abab"], "within", None),
        (["a", "a", "b"], "known", None),
    ],
)
def test_an_unknown_order_is_said(opened, files, known, note):
    data = opened(*(recording("1", labels, known, seed) for seed, labels in enumerate(files)))
    picture.draw_order(figure := Figure(), data, 10)
    notes = [text.get_text() for legend in figure.legends[1:] for text in legend.texts]
    assert [text.partition(":")[0] for text in notes] == [note] * bool(note)


def test_a_sine_has_its_frequency_and_power_in_the_spectrum(opened):
    hertz, density, n_trials = picture.spectra(opened(recording("1", "abab")))
    assert (hertz[density[0].argmax()], n_trials) == (10, 4)
    assert np.trapezoid(density[0], hertz) == pytest.approx(20**2 / 2, rel=0.01)


def test_users_text_stays_text(opened):
    classes = ["$\\frac$", "<b>", "_left"]
    opened(recording("$a$", classes * 2))
    eegbench.inspect("toy", picture="pictures/toy.SVG")
    texts = {each.text for each in ElementTree.parse("pictures/toy.SVG").findall(".//{*}text")}
    assert {*classes, *NAMES, "$a$"} < texts


def test_the_picture_changes_nothing_in_the_description(cli):
    plain = cli("inspect", "--dataset", DEMO, "--json").json
    assert cli("inspect", "--dataset", DEMO, "--json", "--picture", "a.png").json == plain
    assert Path("a.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["a.edf"], "ends in .png or .svg"),
        (["a.png", "--write-table", "t.csv"], "--write-table first"),
    ],
)
def test_a_picture_that_cannot_be_written_is_refused(cli, arguments, message):
    outcome = cli("inspect", "--dataset", DEMO, "--picture", *arguments)
    assert outcome.status == 2
    assert message in outcome.err


def test_nothing_that_draws_is_imported_without_a_picture():
    code = (
        f"import eegbench, sys; eegbench.inspect({DEMO!r}); sys.exit('matplotlib' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
