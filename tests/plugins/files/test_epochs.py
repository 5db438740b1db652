"""Files of trials give what the same epochs give in memory."""

from pathlib import Path

import mne
import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

import eegbench
from eegbench import DataWarning, InputError
from eegbench.cache.store import Cache
from eegbench.data.opening import open_task
from eegbench.plugin_api.registry import Registry
from tests.plugins.files.writers import NAMES, SFREQ, edf, noise, table

pytestmark = pytest.mark.filterwarnings("error::eegbench.DataWarning")

N = 12
CODES = np.array([1, 2, 2, 1, 2, 1, 1, 2, 1, 2, 2, 1])
WORDS = [["yes", "no"][code - 1] for code in CODES]
UV = noise(seconds=N).reshape(3, N, SFREQ).swapaxes(0, 1)


def epochs(samples=None, uv=UV, tmin=0.0, **metadata):
    samples = 500 * np.arange(N) if samples is None else samples
    return mne.EpochsArray(
        uv * 1e-6,
        mne.create_info(list(NAMES), SFREQ, "eeg"),
        np.c_[samples, 0 * CODES, CODES],
        tmin,
        {"yes": 1, "no": 2},
        metadata=pd.DataFrame(metadata) if metadata else None,
        verbose="error",
    )


def facts(dataset):
    return [
        (
            (each.subject, each.session, each.order, each.load().data.tolist()),
            [(t.label, t.onset_s, t.duration_s, t.precue_s, t.attributes) for t in each.trials],
        )
        for each in eegbench.recordings(dataset)
    ]


def labels(dataset):
    return [trial.label for each in eegbench.recordings(dataset) for trial in each.trials]


STUDIES = {
    "metadata": lambda: epochs(
        tmin=-0.25, Subject=list("ab" * 6), run=[1] * 6 + [2] * 6, hand=list("llr" * 4)
    ),
    "two clocks": lambda: epochs(np.r_[np.arange(6) * 500, np.arange(6) * 500 + 7]),
    "shuffled": lambda: epochs()[np.random.default_rng(0).permutation(N)],
    "no times": lambda: epochs(np.arange(N)),
}


@pytest.mark.parametrize("study", STUDIES)
def test_saved_epochs_are_those_in_memory(study):
    STUDIES[study]().save("a-epo.fif", fmt="double", verbose="error")
    assert facts("a-epo.fif[events=annotations]") == facts(STUDIES[study]())


def test_metadata_gives_labels_subjects_to_choose_and_a_table_that_reads_the_same():
    epochs(subject=list("ab" * 6), onset=range(N), word=list("xyz" * 4)).save("a-epo.fif")
    (recording,) = eegbench.recordings(dataset := "a-epo.fif[events=word]", subjects="b")
    assert [trial.label for trial in recording.trials] == list("yxzyxz")
    assert facts(eegbench.inspect(dataset, write_table="t.csv")["try"][0]) == facts(dataset)
    with pytest.warns(DataWarning, match="several subjects, but its row or path makes them one"):
        found = eegbench.recordings(".[pattern={subject}-epo.fif,events=word]")
    assert {each.subject for each in found} == {"a"}


@pytest.mark.parametrize("dataset", ["a-epo.fif[events=annotations]", "a.npz[events=y,unit=uV]"])
def test_windows_that_overlap_are_found_in_a_file(dataset):
    signal = noise(seconds=N)
    windows = np.stack([signal[:, 64 * n : 64 * n + SFREQ] for n in range(N)])
    epochs(np.arange(N), windows).save("a-epo.fif")
    np.savez("a.npz", X=windows, y=CODES, fs=SFREQ)
    assert "12 of the 12 trials given overlap" in " ".join(eegbench.inspect(dataset).warnings[0])


def test_vectors_beside_an_array_name_subjects_and_nobody_vouches_for_its_order():
    np.savez("a.npz", X=UV, y=CODES, fs=SFREQ, subjects=np.repeat([1, 2], 6))
    for option, order in (("", "given"), (",ordered=true", "known")):
        found = eegbench.recordings(f"a.npz[events=y,unit=uV{option}]")
        assert [(each.subject, each.order) for each in found] == [("1", order), ("2", order)]


def parts(dataset):
    """Return the number of each row's trial."""
    return open_task(Registry().dataset(dataset), Cache.default(), None, None, None).table["trial"]


def test_rows_of_one_trial_are_one_and_numbers_may_start_again_in_each_file():
    order = np.argsort(CODES, kind="stable")
    np.savez("a.npz", X=UV, y=CODES[order], fs=SFREQ, trials=np.arange(N) // 3)
    assert list(parts("a.npz[events=y,unit=uV]")) == list(np.arange(N) // 3)
    rows = [f"{f}.edf,1,{'yn'[n // 2]},{n},1,{n // 2}" for f in "ab" for n in range(4)]
    for seed, name in enumerate("ab"):
        edf(f"{name}.edf", noise(seed))
    header = "file,subject,label,onset,duration,Trial"
    assert list(parts(table(*rows, header=header))) == [0, 0, 1, 1, 2, 2, 3, 3]
    rows = ["a.edf,1,y,0,1,t1", "b.edf,1,y,0,1,t1", "b.edf,1,n,2,1,"]
    assert list(parts(table(*rows, header=header))) == [0, 0, 1]


def eeglab(own_events, originals=None):
    """Write epochs from -0.25 s. ``own_events`` has each one's (type, milliseconds)."""
    rows = [
        (kind, n * SFREQ + 33 + ms * SFREQ / 1000, n + 1.0, n + 1.0, f"p{n % 2}")
        for n, own in enumerate(own_events)
        for kind, ms in own
    ]

    def structures(rows, *fields):
        return np.array(rows, [(field, "O") for field in fields])

    fields = {"nbchan": 3.0, "trials": N * 1.0, "pnts": 128.0, "srate": 128.0, "xmin": -0.25}
    fields |= {"xmax": 95 / 128, "data": UV.transpose(1, 2, 0).astype("f4")}
    fields["chanlocs"] = structures([(name,) for name in NAMES], "labels")
    fields["event"] = structures(rows, "type", "latency", "epoch", "urevent", "pace")
    if originals is not None:
        fields["urevent"] = structures([("x", float(at)) for at in originals], "type", "latency")
    savemat("a.set", {"EEG": fields}, appendmat=False)


def test_an_eeglab_epoch_has_the_label_at_time_zero_and_the_time_of_its_original_event():
    own = [
        [(9.0, -125.0)] * (n % 2) + [(c * 1.0, 0.0), ("key", 500.0)] for n, c in enumerate(CODES)
    ]
    eeglab(own)
    (recording,) = eegbench.recordings(dataset := "a.set[events=annotations]")
    assert (labels(dataset), recording.order) == (list(map(str, CODES)), "given")
    assert recording.trials[1].attributes == {"pace": "p1"}
    eeglab(own, originals=1000 + 500 * np.arange(N))
    assert eegbench.recordings(dataset)[0].order == "known"


def test_eeglab_epochs_with_two_events_at_time_zero_or_none_are_not_guessed():
    eeglab([[("cue", 0.0), (word, 0.0)] for word in WORDS])
    with pytest.raises(InputError, match=r"classes=no\+yes"):
        labels("a.set[events=annotations]")
    eeglab([[(word, 0.0)] for word in WORDS[:-1]] + [[("a", -100.0), ("b", 100.0)]])
    with pytest.warns(DataWarning, match="1 of its epochs have no event at time zero"):
        assert labels("a.set[events=annotations]") == WORDS[:-1]


def fieldtrip(trials=UV, **fields):
    cells = np.empty((2, N), object)
    for n, trial in enumerate(trials):
        cells[0, n], cells[1, n] = trial, np.arange(trial.shape[1]) / SFREQ
    past = {"Fs": 1000.0, "label": np.array(NAMES[::-1], object)}
    own = {"trial": cells[0], "time": cells[1], "label": np.array(NAMES, object)}
    savemat("a.mat", {"data": {"hdr": past, "trialinfo": CODES * 1.0} | own | fields})


@pytest.mark.parametrize("fields", [{"fsample": 128.0}, {}])
def test_a_fieldtrip_structure_goes_by_its_own_rate_and_names_and_not_by_its_past(fields):
    fieldtrip(**fields)
    (recording,) = eegbench.recordings("a.mat[events=trialinfo,unit=uV]")
    assert recording.load().sfreq == SFREQ
    np.testing.assert_allclose(recording.load().data, np.hstack(UV) * 1e-6)


def test_the_columns_of_trialinfo_are_chosen_by_number_unless_only_one_holds_codes():
    fieldtrip(trialinfo=np.c_[np.linspace(0.3, 0.9, N), CODES])
    assert labels("a.mat[events=trialinfo,unit=uV]") == list(map(str, CODES))
    fieldtrip(trialinfo=np.c_[np.arange(N) // 6, CODES])
    with pytest.raises(InputError, match=r"fits data\.trialinfo\.1, data\.trialinfo\.2"):
        labels("a.mat[events=trialinfo,unit=uV]")
    assert labels("a.mat[events=trialinfo.2,unit=uV]") == list(map(str, CODES))


def test_sampleinfo_restores_the_order_of_trials_that_were_shuffled():
    order = np.random.default_rng(0).permutation(N)
    first = 1.0 + 500 * order
    fieldtrip(UV[order], trialinfo=CODES[order], sampleinfo=np.c_[first, first + SFREQ - 1])
    (recording,) = eegbench.recordings(dataset := "a.mat[events=trialinfo,unit=uV]")
    assert (labels(dataset), recording.order) == (list(map(str, CODES)), "known")


def test_fieldtrip_trials_of_unequal_length_are_refused():
    fieldtrip([*UV[1:], UV[0, :, :100]])
    with pytest.raises(InputError, match=r"data\.trial differ in length"):
        labels("a.mat[events=trialinfo,unit=uV]")


def test_files_of_one_trial_have_only_their_rows_for_an_order_unless_they_have_clocks():
    for seed, (name, hour) in enumerate(zip("abc", (12, 10, 11), strict=True)):
        edf(f"{name}.edf", noise(seed))
        Path(f"timed_{name}.edf").write_bytes(
            Path(f"{name}.edf").read_bytes().replace(b"10.00.00", b"%d.00.00" % hour)
        )
    for stem, order, expected in (("", "given", "abc"), ("timed_", "known", "bca")):
        dataset = table(*(f"{stem}{name}.edf,1,{name},0,1" for name in "abc"))
        assert {each.order for each in eegbench.recordings(dataset)} == {order}
        assert labels(dataset) == list(expected)
