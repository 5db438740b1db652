"""The options of a study, on data in which the place of the signal is known."""

import json
from pathlib import Path

import numpy as np
import pytest
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import eegbench
from eegbench import (
    Dataset,
    DataWarning,
    Decoder,
    InputError,
    Method,
    Preparation,
    Published,
    Recording,
    Signal,
    Step,
    Trial,
)
from eegbench.plugin_api.channels import pick_channels
from tests import toys

LABELS = ("no", "yes", "maybe")


def planted(name="planted", seed=0, channels=("F3", "F4", "T3", "O1"), subjects=3):
    """In the second half of a trial, the last channel has a 20 Hz tone that tells the label."""

    def recording(subject):
        rng = np.random.default_rng([seed, subject])
        labels = rng.permutation(np.repeat(range(3), 6))
        data = rng.normal(0, 3e-6, (len(channels), len(labels), 200))
        data[-1, :, 100:] += np.outer(1.5e-5 * labels, np.sin(np.arange(100) * 0.4 * np.pi))
        data[0, 4, 50] += 1e-3  # An artefact.
        trials = [Trial(LABELS[label], 2 * number, 2) for number, label in enumerate(labels)]
        signal = Signal(data.reshape(len(channels), -1), 100, channels)
        return Recording(f"P{subject}", lambda: signal, trials)

    return Dataset(name, lambda request: map(recording, range(subjects)))


@pytest.fixture(autouse=True)
def installed(offer):
    offer(toys.method(), planted(), planted("other", 1, ("C3", "O1")))


def run(plugin="toy", dataset="planted", **options):
    return toys.run(plugin, dataset, **{"protocol": "leave-one-out", **options})


@pytest.mark.parametrize(
    ("options", "decodes"),
    [
        ({"channels": "occipital"}, True),
        ({"channels": ["frontal", "T7"]}, False),
        ({"window": (1, 2)}, True),
        ({"window": "0+1"}, False),
        ({"prepare": ["bandpass[band_hz=15+25]", "resample[sfreq=64]"], "window": (1, 2)}, True),
        ({"prepare": "bandpass[band_hz=1+5]"}, False),
    ],
)
def test_each_option_keeps_or_removes_the_signal(options, decodes):
    (result,) = run(**options)
    assert result["accuracy"] > 0.9 if decodes else result["accuracy"] < 0.6


@pytest.mark.parametrize(
    ("classes", "expected", "n_trials"),
    [
        ("yes,NO", ["no", "yes"], 36),
        ("sure=yes+no,maybe", ["maybe", "sure"], 54),
        (["yes+no", "maybe"], ["maybe", "no+yes"], 54),
        ({"sure": ["yes", "no"], "unsure": ["maybe"]}, ["sure", "unsure"], 54),
        ({"yes": "sure", "no": "sure", "maybe": "unsure"}, ["sure", "unsure"], 54),
    ],
)
def test_classes_are_chosen_and_merged(classes, expected, n_trials):
    (result,) = run(classes=classes)
    assert (result["classes"], result["n_trials"]) == (expected, n_trials)


def test_regions_divide_the_cap():
    cap = "Fp1 AF4 FC5 Fz C3 CPz T3 FT8 TP9 P7 Pz PO3 O2 Iz EXG1".split()
    lobes = ["frontal", "central", "temporal", "parietal", "occipital"]
    assert [pick_channels([lobe], cap) for lobe in lobes] == [
        ("Fp1", "AF4", "FC5", "Fz"),
        ("C3", "CPz"),
        ("T3", "FT8", "TP9"),
        ("P7", "Pz"),
        ("PO3", "O2", "Iz"),
    ]
    assert pick_channels(["right"], cap) == ("AF4", "FT8", "O2")


def test_a_third_partys_step_comes_before_the_methods_own_and_is_cited(offer):
    seen = []

    def note(signal, who):
        seen.append((who, signal.channels))
        return signal

    step = Preparation("mine", lambda data: Step(note, {"who": "shared"}), citation="Me, 2020")
    offer(toys.method(prepare=[Step(note, {"who": "own"})]), planted(), step)
    (result,) = run(prepare="mine", channels="O1")
    assert seen == [("shared", ("O1",)), ("own", ("O1",))] * 3
    assert result["citations"] == {"step mine": "Me, 2020"}


def test_the_published_figure_is_only_for_the_papers_setting(offer):
    figure = Published(0.9, "planted", "all", protocol="leave-one-out")
    offer(Method("toy", toys.method().build, published=[figure]), planted())
    every = [
        {},
        {"channels": "O1"},
        {"classes": "no,yes"},
        {"window": (0, 1)},
        {"prepare": "align"},
    ]
    assert [run(**options)[0]["published"] for options in every] == [0.9, None, None, None, None]


@pytest.mark.slow
def test_results_with_other_options_are_other_rows_in_a_table_and_a_report():
    every = [
        {},
        {"channels": "O1"},
        {"window": (0, 1)},
        {"prepare": "reject"},
        {"classes": "no,yes"},
    ]
    assert len({run(**options)[0]["key"] for options in every}) == 5
    table = eegbench.table()
    rows = table.rows.set_index(["task", "plugin"])
    assert len(set(rows.index)) == len(eegbench.report()) == 5
    assert set(rows["seeds"]) == {"0"}
    assert rows.loc[("all", "toy (channels O1)"), "against"] == "toy"
    assert rows.loc["all (classes no, yes)", "against"].isna().all()
    for words in (
        "We kept the channel O1 for toy (channels O1).",
        "screened to reject trials above 150 µV peak to peak for toy (prepare reject).",
        "Rejection dropped 3 of 54 trials",
        "one window from 0 s to 1 s after its onset for toy (window 0+1)",
    ):
        assert words in table.methods


def test_methods_that_dropped_different_trials_are_compared_on_those_that_both_kept():
    (plain,), (clean,) = run(window=(0, 1)), run(window=(0, 1), prepare="reject")
    both = plain.predictions().merge(clean.predictions(), on=["subject", "trial", "label"])
    hits = [(both[f"predicted_{side}"] == both["label"]).groupby(both["subject"]) for side in "yx"]
    expected = (hits[0].mean() - hits[1].mean()).mean()
    table = eegbench.table([plain, clean])
    assert expected != pytest.approx(clean["accuracy"] - plain["accuracy"])
    assert table.rows["difference"][1] == pytest.approx(expected)
    assert "3 trials dropped, compared on the 51 common trials" in str(table)


def test_each_setting_of_a_pipeline_is_stored_and_is_a_row():
    for c in (0.01, 5.0):
        model = make_pipeline(
            StandardScaler(with_mean=False), LogisticRegression(C=c, max_iter=1000)
        )
        (result,) = run(Decoder(model, toys.log_variance))
    assert "logisticregression__C=5.0" in result["options"]["parameters"]
    assert [name.partition(" ")[2] for name in eegbench.table().rows["plugin"]] == [
        "(logisticregression__C=0.01)",
        "(logisticregression__C=5.0)",
    ]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--prepare", "rejct"], "Did you mean 'reject'?"),
        (["--channels", "frontl"], "Did you mean 'frontal'?"),
        (["--channels", "parietal"], "Choose from: F3, F4, T3, O1, frontal"),
        (["--channels", "F33", "--dataset", "other"], "Did you mean 'F3'?"),
        (["--classes", "yes,noo"], "Did you mean 'no'?"),
        (["--classes", "yes+no"], "leaves one class"),
        (["--classes", "a=yes+no,b=no"], "'no' in two classes"),
        (["--window", "2+1"], "as 0.5+2"),
        (["--window", "0.5,2"], "as 0.5+2"),
        (["--window", "1+3"], "the trials cover 0 to 2 s"),
        (["--window", "0+1", "--plugin", "csp-lda[start_s=0.5]"], "Keep one"),
        (["--tune", "component=2,4", "--plugin", "csp-lda"], "Did you mean 'components'?"),
        (["--tune", "components=2,x", "--plugin", "csp-lda"], "Give a whole number"),
        (["--tune", "components", "--plugin", "csp-lda"], "Write --tune components=A,B"),
        (["--tune", "window_s=0.5,1", "--plugin", "csp-lda"], "different numbers of windows"),
    ],
)
def test_a_wrong_option_is_refused_before_any_work(cli, options, message):
    outcome = cli("run", "--plugin", "toy", "--dataset", "planted", *options)
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err
    assert "Features" not in outcome.err
    assert not Path("results").exists()


def test_a_pairing_that_does_not_fit_is_listed_and_the_rest_runs(offer):
    central = toys.method("central", channels=["C3"])
    offer(toys.method(), central, planted(), planted("other", 1, ("C3", "O1"), subjects=5))
    with pytest.warns(DataWarning, match="Not run"):
        rows = eegbench.run(
            ["toy", "central"],
            ["planted", "other"],
            protocol=["leave-one-out", "subject-kfold"],
            progress=False,
        )
    assert list(rows["dataset"]) == ["planted", *["other"] * 4]
    lacks_channel, lacks_subjects = rows.attrs["not_run"]
    assert (lacks_channel["plugin"], lacks_subjects["protocol"]) == ("central", "subject-kfold")
    assert "it needs C3" in lacks_channel["reason"]
    assert "needs 5 subjects" in lacks_subjects["reason"]


def test_without_a_method_the_default_is_run(cli, offer):
    offer(Method("mine", toys.method().build, default=True), planted())
    assert [row["plugin"] for row in cli("run", "--dataset", "planted", "--json").json] == ["mine"]
    assert list(eegbench.run(dataset="planted", progress=False)["plugin"]) == ["mine"]


def test_an_audit_takes_the_options_and_one_dataset(cli):
    (result,) = run(channels="O1", classes="no,yes", prepare="reject", protocol=None)
    options = ["--channels", "O1", "--classes", "no,yes", "--prepare", "reject", "--budget", "0"]
    audit = cli("audit", "--plugin", "toy", "--dataset", "planted", *options, "--json").json
    assert result["key"] in json.dumps(audit)
    twice = cli("audit", "--plugin", "toy", "--dataset", "planted", "--dataset", "other")
    assert (twice.status, "one dataset" in twice.err) == (2, True)


SUITE = """format_version = 2
version = 1
[[benchmark]]
dataset = "planted"
tasks = ["all"]
protocols = ["leave-one-out"]
methods = ["toy", "bandpower-lda"]
prepare = ["reject[limit_uv=150.0]"]
channels = ["O1", "frontal"]
classes = ["yes", "no"]
window = [1, 2]
tune = ["bands=4-8,15-25"]
"""
SAME = {"prepare": "reject", "channels": "Frontal,o1", "classes": "no,yes", "window": "1.0+2"}


def test_a_suite_fixes_the_options_of_its_rows():
    Path("s.toml").write_text(SUITE)
    board = eegbench.leaderboard.build("s.toml", progress=False)
    stored = run(["toy", "bandpower-lda"], tune="bands=4-8,15-25", **SAME)
    assert set(board["key"]) == {result["key"] for result in stored}
    assert "--channels O1,frontal" in board["command"][0]
    assert eegbench.leaderboard.verify("s.toml")["ok"].all()
    columns = ["plugin", "accuracy", "difference", "p_value"]
    assert eegbench.table("s.toml").rows[columns].equals(eegbench.table(stored).rows[columns])
    for plugin, options in (("toy", SAME | {"window": None}), ("bandpower-lda", SAME)):
        with pytest.raises(InputError, match="does not match"):
            eegbench.leaderboard.add("s.toml", run(plugin, **options)[0].path, replace=True)
    Path("typo.toml").write_text(SUITE.replace("bands=", "band="))
    with pytest.raises(InputError, match="Did you mean 'bands'"):
        eegbench.leaderboard.build("typo.toml", progress=False)
    Path("s.toml").write_text(SUITE.replace("[1, 2]", "[0, 2]"))
    with pytest.raises(InputError, match="has changed its options"):
        eegbench.leaderboard.build("s.toml", progress=False)
