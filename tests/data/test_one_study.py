"""One study, saved in each supported form, gives the same trials, verdict and score."""

import functools
import unicodedata
from dataclasses import dataclass
from pathlib import Path

import mne
import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

import eegbench
from tests.data.made import power, run
from tests.plugins.files.writers import NAMES, SFREQ, edf, mne_raw

SUBJECTS = (("01", "02"), ("Ann", "Zoë"), ("李", "王"))
CLASSES = (("no", "sí"), ("1", "2", "3"), ("à gauche", "Stop"))
SAME = ("classes", "n_subjects", "n_trials", "shared", "held_out", "caveats", "confusion")
SAME += ("accuracy", "ci_low", "ci_high", "chance", "above_chance")
N_TRIALS = 18
ONSETS_S = 1 + 2 * np.arange(N_TRIALS)  # Each trial lasts a second.


@dataclass
class Person:
    name: str
    microvolts: np.ndarray
    labels: np.ndarray

    @property
    def trials(self):
        return np.stack([self.microvolts[:, at : at + SFREQ] for at in ONSETS_S * SFREQ])

    @property
    def codes(self):
        return np.unique(self.labels, return_inverse=True)[1] + 1

    def raw(self):
        return mne_raw(self.microvolts).set_annotations(mne.Annotations(ONSETS_S, 1, self.labels))

    def epochs(self):
        epochs = mne.Epochs(self.raw(), tmin=0, tmax=1 - 1 / SFREQ, baseline=None, preload=True)
        return epochs.set_annotations(None)


def study_of(seed):
    """Odd seeds record their classes in blocks."""
    rng, people = np.random.default_rng(seed), []
    classes = CLASSES[seed % len(CLASSES)]
    for name in SUBJECTS[(seed + 1) % len(SUBJECTS)]:
        labels = np.repeat(rng.permutation(classes), N_TRIALS // len(classes))
        labels = labels if seed % 2 else rng.permutation(labels)
        signal = rng.normal(0, 10, (len(NAMES), (2 * N_TRIALS + 1) * SFREQ))
        for at in ONSETS_S[labels == classes[0]] * SFREQ:
            signal[0, at : at + SFREQ] *= 1.15
        people.append(Person(name, np.rint(signal), labels))  # Whole numbers survive any format.
    return people


def as_arrays(people):
    X, y = (np.concatenate([getattr(p, name) for p in people]) for name in ("trials", "labels"))
    subjects = np.repeat([p.name for p in people], N_TRIALS)
    if y[0].isdigit():
        y = y.astype(float)
    return eegbench.from_arrays(X, y, SFREQ, subjects=subjects, channels=NAMES, ordered=True)


def joined_epochs(people):
    parts = [person.epochs() for person in people]
    for part, person in zip(parts, people, strict=True):
        part.metadata = pd.DataFrame({"Subject": [person.name] * N_TRIALS})
    return mne.concatenate_epochs(parts)


def as_one_epochs_file(people):
    joined_epochs(people).save("all-epo.fif", fmt="double")
    return "all-epo.fif[events=annotations]"


def as_trials_table(people):
    """The file has the same accents as a Mac stores them, and numbers as pandas writes floats."""
    rows = []
    for number, person in enumerate(people):
        edf(f"{number}.edf", person.microvolts)
        labels = person.labels.astype(float) if person.labels[0].isdigit() else person.labels
        rows += [
            (f"{number}.edf", person.name, *each, 1) for each in zip(labels, ONSETS_S, strict=True)
        ]
    text = pd.DataFrame(rows, columns=["file", "subject", "label", "onset", "duration"]).to_csv(
        index=False
    )
    Path("trials.csv").write_text(unicodedata.normalize("NFD", text), encoding="utf-8")
    return "trials.csv"


def as_csv_files(people):
    for person in people:
        for onset_s, label, trial in zip(ONSETS_S, person.labels, person.trials, strict=True):
            (folder := Path("eeg", person.name, label)).mkdir(parents=True, exist_ok=True)
            stamps = 1.6e9 + onset_s + np.arange(SFREQ) / SFREQ
            table = pd.DataFrame({"timestamp": stamps} | dict(zip(NAMES, trial, strict=True)))
            table.to_csv(folder / f"{onset_s}.csv", index=False)
    return "eeg[pattern={subject}/{label}/*.csv,unit=uV]"


def as_bids(people):
    for person in people:
        (folder := Path("study", f"sub-{person.name}", "eeg")).mkdir(parents=True)
        stem = folder / f"sub-{person.name}_task-words"
        edf(f"{stem}_eeg.edf", person.microvolts)
        events = pd.DataFrame({"onset": ONSETS_S, "duration": 1, "trial_type": person.labels})
        events.to_csv(f"{stem}_events.tsv", sep="\t", index=False)
    Path("study/dataset_description.json").write_text('{"Name": "Words", "BIDSVersion": "1.9.0"}')
    return "study"


def file_each(ending, write, options=""):
    """Return a form that has one file for each person."""

    def save(people):
        Path("eeg").mkdir()
        for person in people:
            write(f"eeg/{person.name}{ending}", person)
        names = "+".join(f"{n}:{label}" for n, label in enumerate(np.unique(person.labels), 1))
        return f"eeg[pattern={{subject}}{ending}{options.format(names=names)}]"

    return save


def export(path, person):
    person.raw().export(path, **({"physical_range": (-32767, 32767)} if ".edf" in path else {}))


def write_triggers(path, person):
    line = np.zeros(person.microvolts.shape[1])
    line[ONSETS_S * SFREQ] = person.codes * 1e6  # mne_raw takes microvolts.
    data = np.vstack([person.microvolts, line])
    mne_raw(data, [*NAMES, "STI 014"], types=["eeg"] * 3 + ["stim"], first_samp=77).save(path)


def write_markers(path, person):
    markers = np.full(person.microvolts.shape[1], "", object)
    markers[ONSETS_S * SFREQ] = person.labels
    table = pd.DataFrame(person.microvolts.T, columns=NAMES).assign(marker=markers)
    table.to_csv(path, index=False, sep=";", decimal=",")


def variables(person):
    return {"X": person.trials, "y": person.labels, "fs": SFREQ, "ch_names": NAMES}


# Forms that keep no times need somebody to vouch for their order, as arrays do.
ANNOTATED, VOUCHED = ",events=annotations", ",ordered=true"
TRIALS = ",events=y,unit=uV" + VOUCHED
FORMS = {
    "Epochs": lambda people: {person.name: person.epochs() for person in people},
    "Epochs with metadata": joined_epochs,
    "Raw": lambda people: {person.name: person.raw() for person in people},
    "one file of epochs": as_one_epochs_file,
    "files of epochs": file_each("-epo.fif", lambda path, p: p.epochs().save(path), ANNOTATED),
    "FIF": file_each("_raw.fif", lambda path, p: p.raw().save(path), ANNOTATED),
    "triggers": file_each("_raw.fif", write_triggers, ",events=STI 014,duration=1,names={names}"),
    "EDF+": file_each(".edf", export, ANNOTATED),
    "EEGLAB": file_each(".set", export, ANNOTATED),
    "EEGLAB epochs": file_each(
        ".set", lambda path, p: p.epochs().export(path), ANNOTATED + VOUCHED
    ),
    "markers": file_each(".csv", write_markers, f",events=marker,duration=1,sfreq={SFREQ},unit=uV"),
    "MATLAB": file_each(".mat", lambda path, p: savemat(path, variables(p)), TRIALS),
    "NumPy": file_each(".npz", lambda path, p: np.savez(path, **variables(p)), TRIALS),
    "CSV files": as_csv_files,
    "trials table": as_trials_table,
    "BIDS": as_bids,
}
# The forms take turns at six studies. Each meets one with blocks and one without.
CASES = [
    pytest.param(form, (number + more) % 6, marks=[pytest.mark.slow] if more else [])
    for number, form in enumerate(FORMS)
    for more in (0, 1)
]


def result_of(dataset):
    return run(power(LinearDiscriminantAnalysis()), dataset, protocol="per-day[folds=3]")


def same_fields(result):
    return {name: result[name] for name in SAME}


@functools.cache
def expected_of(seed):
    return same_fields(result_of(as_arrays(study_of(seed))))


@pytest.fixture(autouse=True)
def _quiet_mne():
    with mne.use_log_level("error"):
        yield


@pytest.mark.parametrize(("form", "seed"), CASES)
def test_every_form_gives_the_same_trials_verdict_and_score(form, seed):
    people = study_of(seed)
    dataset, names, samples = FORMS[form](people), [], []
    for recording in eegbench.recordings(dataset):
        signal = recording.load()
        assert (signal.channels, signal.sfreq) == (NAMES, SFREQ)
        for trial in recording.trials:
            start, length = round(trial.onset_s * SFREQ), round(trial.duration_s * SFREQ)
            names.append((recording.subject, trial.label))
            samples.append(signal.data[:, start : start + length] * 1e6)
    assert names == [(person.name, label) for person in people for label in person.labels]
    np.testing.assert_allclose(samples, np.concatenate([p.trials for p in people]), atol=1e-4)
    assert ("blocks" in expected_of(seed)["caveats"]) == bool(seed % 2)
    assert same_fields(result_of(dataset)) == expected_of(seed)


@pytest.mark.slow
@pytest.mark.parametrize("seed", [0, 1])
def test_so_do_its_predictions_and_its_folds(seed):
    people = study_of(seed)
    expected = result_of(as_arrays(people))
    expected.predictions().to_csv("predictions.csv", sep=";", decimal=",")
    for table in (expected.predictions(), "predictions.csv"):
        scored = eegbench.Result.load(eegbench.score(table)["path"][0])
        assert same_fields(scored) == same_fields(expected)
    again = run(power(LinearDiscriminantAnalysis()), as_bids(people), protocol="predictions.csv")
    assert same_fields(again) == same_fields(expected)
