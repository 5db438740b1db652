"""``explain`` on planted signals, noise and flawed designs."""

import json

import mne
import numpy as np
import pytest
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.model_selection import KFold, StratifiedKFold

import eegbench
from eegbench.diagnostics.maps import ridge
from eegbench.diagnostics.maps.records import load_maps
from eegbench.errors import InputError, UnsupportedError
from eegbench.views.map_figures import present

NAMES = ["Fp1", "T7", "C3", "C4", "Pz", "O1"]
TIMES_S = np.arange(-30, 100) / 100


def explain(data, *arguments, **options):
    options = {"permutations": 99, "out": None, "progress": False} | options
    return eegbench.explain(data, *arguments, **options)


def words(table):
    return " ".join(table.attrs["sentences"])


def epochs(plant=None, at="C3", n_trials=60, n_classes=2, seed=0):
    """Noise of 10 µV, where ``plant(rng)`` is added to one electrode of the last class."""
    rng = np.random.default_rng(seed)
    y = rng.permutation(n_trials) % n_classes
    X = rng.normal(0, 10, (n_trials, len(NAMES), len(TIMES_S)))
    for trial in np.flatnonzero(y == n_classes - 1) if plant else ():
        X[trial, NAMES.index(at)] += plant(rng)
    events = np.column_stack([300 * np.arange(1, n_trials + 1), 0 * y, y + 1])
    info = mne.create_info(NAMES, 100, "eeg")
    return mne.EpochsArray(X * 1e-6, info, events, tmin=-0.3, verbose="error")


def wave(start_s, stop_s):
    return lambda rng: 40.0 * ((start_s - 1e-9 <= TIMES_S) & (stop_s - 1e-9 > TIMES_S))


def rhythm(hz):
    return lambda rng: 10 * np.sin(2 * np.pi * (hz * TIMES_S + rng.random())) * (TIMES_S >= 0)


@pytest.mark.slow
@pytest.mark.parametrize("n_classes", [2, 3])
def test_a_response_is_found_at_its_time_and_no_other(n_classes):
    table = explain(epochs(wave(0.2, 0.3), n_trials=90, n_classes=n_classes))
    assert table["time_s"].to_numpy() == pytest.approx(TIMES_S)
    assert table.loc[table["significant"], "time_s"].to_numpy() == pytest.approx(TIMES_S[50:60])
    assert table["p_value"].min() == 0.01
    assert (table["chance"] == 1 / n_classes).all()
    assert table["held_out"].all()
    assert (table["ci_low"] <= table["score"]).all()
    assert (table["ci_low"] > table["chance"])[50:60].all()
    assert "read at 0.2 to 0.29 s" in words(table)
    assert "follows C3 most closely, and nothing is significant before the cue" in words(table)


def test_a_model_carries_over_within_a_response_and_not_to_its_opposite():
    def plant(rng):
        return wave(0.0, 0.2)(rng) - wave(0.5, 0.6)(rng)

    table = explain(epochs(plant), generalize=True, step=0.1)
    pairs = table.loc[table["significant"], ["time_s", "test_time_s"]].round(3)
    same = {(a, b) for a in (0.045, 0.145) for b in (0.045, 0.145)} | {(0.545, 0.545)}
    assert same == set(pairs.itertuples(index=False))
    scores = table.round(3).set_index(["time_s", "test_time_s"])["score"]
    assert scores[0.045, 0.545] == 0
    assert (
        scores.drop([0.045, 0.145, 0.545]).max() > 0.9
    )  # By luck, since there is nothing to learn at those times.


def test_a_rhythm_that_is_not_time_locked_shows_by_band_and_electrode_only():
    data = epochs(rhythm(11))
    assert not explain(data)["significant"].any()
    bands = explain(data, by="band")
    found = bands[bands["significant"]]
    assert ((found["low_hz"] < 11) & (found["high_hz"] > 11)).any()
    assert found["low_hz"].between(7, 12).all()
    electrodes = explain(data, by="electrode")
    assert electrodes.loc[electrodes["significant"], "electrode"].tolist() == ["C3"]
    assert "Beware" not in words(bands) + words(electrodes)


@pytest.mark.parametrize(
    ("plant", "at", "by", "warning"),
    [
        (wave(-0.2, 0.5), "C3", "time", "read before the cue"),
        (wave(0.2, 0.5), "Fp1", "time", "at Fp1, near the eyes"),
        (wave(0.2, 0.5), "Fp1", "electrode", "at Fp1, near the eyes"),
        (rhythm(38), "T7", "band", "above 30 Hz and at the temple (T7), as muscle is"),
        (rhythm(38), "T7", "electrode", "above 30 Hz and at the temple (T7), as muscle is"),
    ],
)
def test_the_answer_points_at_the_cue_the_eyes_or_muscle(plant, at, by, warning):
    table = explain(epochs(plant, at), by=by)
    assert warning in table.attrs["sentences"][1]
    assert len(table.attrs["sentences"]) == 3


def test_without_permutations_nothing_is_tested():
    table = explain(epochs(wave(0.2, 0.3)), permutations=0)
    assert table["p_value"].isna().all()
    assert not table["significant"].any()
    assert words(table).startswith("Nothing was tested; the best AUC is")


def test_a_flat_electrode_scores_chance_and_hides_no_other():
    data = epochs(wave(0.2, 0.5), n_trials=46)
    data.get_data(copy=False)[:, 4] = 3e-3
    table = explain(data, by="electrode").set_index("electrode")
    assert table.loc["Pz", "score"] == pytest.approx(0.5)
    assert table.index[table["significant"]].tolist() == ["C3"]


def test_a_rare_class_is_not_lost_to_the_common_one():
    rng = np.random.default_rng(0)
    y = rng.permutation([0] * 160 + [1] * 20 + [2] * 20)
    X = rng.normal(0, 10, (200, 3, 4))
    X[np.arange(200), y, 1] += 12
    assert explain(eegbench.from_arrays(X, y, 100))["significant"].tolist() == [0, 1, 0, 0]


@pytest.mark.slow
def test_noise_seldom_shows_anything_and_its_p_values_are_uniform():
    smallest = [
        explain(epochs(n_trials=20, seed=seed), step=0.1, permutations=39)["p_value"].min()
        for seed in range(60)
    ]
    assert np.mean(np.array(smallest) <= 0.05) <= 0.12
    assert np.mean(smallest) == pytest.approx(0.52, abs=0.12)


def test_subjects_who_differ_in_offset_and_in_their_classes_shares_show_nothing():
    rng = np.random.default_rng(0)
    subjects = np.repeat(np.arange(4), 40)
    y = rng.random(160) < np.where(subjects % 2, 0.8, 0.2)
    X = rng.normal(0, 10, (160, 3, 6)) + 50 * (subjects % 2)[:, np.newaxis, np.newaxis]
    data = eegbench.from_arrays(X, y, 100, subjects=subjects)
    assert not explain(data, protocol=StratifiedKFold(3, shuffle=True))["significant"].any()


@pytest.mark.parametrize(
    ("dataset", "protocol", "held_out"),
    [
        ("demo[subjects=1,days=1,order=blocks,sfreq=64]", "per-day", False),
        ("demo[subjects=2,days=1,sfreq=64]", "window-50-50", False),
        ("demo[subjects=2,days=1,sfreq=64]", "leave-one-out", True),
        ("demo[subjects=1,days=1,sfreq=64]", "leave-one-out[unit=trial]", True),
    ],
)
def test_the_verdict_is_a_runs(dataset, protocol, held_out):
    lda = eegbench.Decoder(
        LinearDiscriminantAnalysis(), lambda w: w.data.std(axis=2), eegbench.Window(length_s=1)
    )
    run = eegbench.run(lda, dataset, protocol=protocol, out=None, progress=False).iloc[0]
    table = explain(dataset, protocol=protocol, step=0.5, permutations=19)
    assert table["held_out"].unique().tolist() == [run["held_out"]] == [held_out]
    assert table["shared"][0] == run["shared"]
    assert list(table["caveats"][0]) == list(run["caveats"])
    assert ("Not held out" in words(table)) != held_out


def test_the_default_leaves_a_subject_only_where_its_trials_are_not_held_out():
    sound, blocks = (
        explain(f"demo[subjects=3,days=1,sfreq=64,order={order}]", by="band", permutations=0)
        for order in ("random", "blocks")
    )
    assert (sound["protocol"][0], sound["shared"][0]) == ("5 folds within subjects", "session")
    assert (blocks["shared"][0], blocks["held_out"][0]) == ("nothing", True)


def test_rows_that_were_made_from_each_other_are_not_held_out():
    rng = np.random.default_rng(0)
    X, y = rng.normal(0, 10, (30, 6, 200)), rng.permutation(30) % 2
    order = rng.permutation(90) % 30
    data = eegbench.from_arrays(X[order] + rng.normal(0, 2, (90, 6, 200)), y[order], 100)
    table = explain(data, protocol=KFold(3), step=0.5, permutations=0)
    assert not table["held_out"].any()


def test_chunks_and_the_cache_change_nothing(monkeypatch):
    monkeypatch.setattr(ridge.Ridge, "shuffles_a_task", 40)
    data = epochs(wave(0.2, 0.3))
    first = explain(data, step=0.05)
    assert first["p_value"].min() == 0.01
    for name in ("observe", "shuffled_scores"):
        monkeypatch.setattr(ridge.Ridge, name, None)
    assert explain(data, step=0.05).equals(first)


@pytest.mark.slow
def test_workers_change_nothing(monkeypatch, tmp_path):
    alone = explain(epochs(wave(0.2, 0.3)))
    monkeypatch.setenv("EEGBENCH_CACHE", str(tmp_path / "other"))
    assert explain(epochs(wave(0.2, 0.3)), jobs=2).equals(alone)


def test_a_studys_options_apply():
    data = epochs(wave(0.2, 0.3), n_classes=3)
    table = explain(data, channels="C3,O1", classes="1,3", window=(0.1, 0.4), step=0.1)
    assert table["time_s"].to_numpy() == pytest.approx([0.145, 0.245, 0.345])
    assert table["significant"].tolist() == [False, True, False]
    assert table["metric"][0] == "auc"


def power_lda(band_hz=None):
    def power(windows):
        return np.log((windows.data**2).mean(axis=2))

    def band_pass(signal):
        data = mne.filter.filter_data(signal.data, 100, *band_hz, method="iir", verbose="error")
        return eegbench.Signal(data, 100, signal.channels)

    steps = [eegbench.Step(band_pass)] if band_hz else []
    return eegbench.Decoder(LinearDiscriminantAnalysis(), power, prepare=steps)


@pytest.mark.slow
def test_a_method_is_refitted_on_each_part_after_its_cost_is_told(capsys):
    options = {"protocol": StratifiedKFold(2), "permutations": 19, "progress": True}
    table = explain(epochs(rhythm(11)), power_lda(), "band", **options)
    assert table.loc[table["significant"], "low_hz"].tolist() == [8]
    cost, _, work = capsys.readouterr().err.partition("Map: 0/7")
    assert "280 fits" in cost
    assert "7 parts × 2 folds × (1 + 19 permutations). That is about" in cost
    assert "Permutations" in work
    table = explain(epochs(rhythm(11)), power_lda(), "electrode", permutations=0)
    assert table.loc[table["score"] > 0.9, "electrode"].tolist() == ["C3"]


def test_a_methods_filter_does_not_spread_a_response_to_before_the_cue():
    data = epochs(lambda rng: 20 * rhythm(3)(rng) * (TIMES_S < 0.3))
    table = explain(data, power_lda((2, 4)), generalise=True, step=0.3, permutations=0)
    scores = table.round(3).set_index(["time_s", "test_time_s"])["score"]
    assert scores[0.145, 0.145] > 0.85
    assert scores[-0.155, -0.155] < 0.7
    assert scores[0.145, -0.155] < 0.7


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"by": "bands"}, "Did you mean 'band'"),
        ({"by": "band", "generalise": True}, "--generalise is for a map by time"),
        ({"permutations": -1}, "--permutations is -1"),
        ({"permutations": 9.5}, "--permutations is 9.5"),
        ({"step": 0}, "--step is 0"),
        ({"step": 5}, "Give a smaller --step"),
    ],
)
def test_a_wrong_request_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        explain(epochs(n_trials=10), **options)


def test_a_map_too_large_for_memory_is_refused_before_any_work(monkeypatch, capsys):
    monkeypatch.setenv("EEGBENCH_MEMORY_GB", "2")
    data = "demo[subjects=1,days=1,trials=3,sfreq=1024]"
    with pytest.raises(UnsupportedError, match=r"12,845,056 scores .* a larger --step"):
        explain(data, generalise=True, step=0.001, progress=True)
    assert not capsys.readouterr().err


@pytest.mark.slow
def test_the_command_stores_a_map_and_figures_beside_results(cli, tmp_path):
    data = "demo[subjects=1,days=1,order=blocks,sfreq=64]"
    common = ("--dataset", data, "--protocol", "per-day", "--out", tmp_path / "out")
    assert cli("run", "--plugin", "bandpower-lda", *common).status == 0
    outcome = cli("explain", "--generalize", "--step", "0.5", *common)
    assert "Not held out: the classes were recorded in blocks" in outcome.out
    assert "no labels that can be exchanged" in outcome.out
    for name in ("scores", "matrix", "patterns"):
        (svg,), (png,) = ((tmp_path / "out").glob(f"map_*_{name}.{s}") for s in ("svg", "png"))
        assert "Not held out" in svg.read_text("utf-8")
        assert png.read_bytes().startswith(b"\x89PNG")
    assert len(eegbench.load_results(tmp_path / "out")) == 1
    assert cli("table", tmp_path / "out").status == 0
    (stored,) = load_maps(tmp_path / "out")
    assert cli("explain", "--generalise", "--step", "0.5", "--json", *common).json == stored.rows()


@pytest.mark.parametrize(
    ("names", "is_scalp"),
    [(["TP9", "AF7", "AF8", "TP10"], True), (["Fz", "Cz", "Pz", "Oz"], True), (None, False)],
)
def test_electrodes_without_positions_get_bars(names, is_scalp, tmp_path, monkeypatch):
    monkeypatch.setattr("eegbench.views.map_figures.save_figures", lambda *_: None)
    X = np.random.default_rng(0).normal(0, 10, (20, 4, 20))
    data = eegbench.from_arrays(
        X, np.random.default_rng(0).permutation(20) % 2, 100, channels=names
    )
    explain(data, by="electrode", out=tmp_path)
    (plot,) = present(*load_maps(tmp_path))[2]
    assert (b"from chance" not in plot.render(["svg"])["svg"]) == is_scalp


@pytest.mark.parametrize(
    ("change", "message"),
    [({"format_version": 2}, "has map format 2"), ({"scores": [[0.5]]}, "is malformed")],
)
def test_a_stored_map_that_cannot_be_read_is_named(change, message, tmp_path, monkeypatch):
    monkeypatch.setattr("eegbench.views.map_figures.save_figures", lambda *_: None)
    explain(epochs(n_trials=10), by="band", permutations=0, out=tmp_path)
    (file,) = tmp_path.glob("map_*.json")
    file.write_text(json.dumps(json.loads(file.read_bytes()) | change))
    with pytest.raises(InputError, match=f"{file.name} {message}"):
        load_maps(tmp_path)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::eegbench.DataWarning")
def test_the_flicker_rates_of_real_recordings_are_found(real_data):
    real_data("ssvep-exo")
    table = explain("ssvep-exo", by="band", permutations=199)
    found = table[table["significant"] & (table["high_hz"] < 25)]  # Above lie their harmonics.
    assert (found["low_hz"] + 0.5).tolist() == [13, 17, 21]
