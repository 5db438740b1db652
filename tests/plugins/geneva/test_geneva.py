from pathlib import Path

import hdf5storage
import numpy as np
import pytest
from scipy.io import savemat

import eegbench
from eegbench import InputError
from tests.plugins.planted import assert_recovered, bursts

NAMES = ("FP1", "CZ", "FT8", "EOG", "TRIGGER")
LABELS = ["fo", "gi", "gi"]

pytestmark = pytest.mark.filterwarnings("ignore:.*who is partial:eegbench.DataWarning")


def cells(items):
    array = np.empty((1, len(items)), object)
    for number, item in enumerate(items):
        array[0, number] = item
    return array


def write(day=1, version="7", names=NAMES, scale=1.0, first_s=-2, subject="01", **fields):
    times = np.arange(first_s * 512, 6 * 512 + 1) / 512
    epoch = np.random.default_rng(0).normal(0, 10, (len(names), len(times)))
    epoch[names.index("CZ")] = bursts(len(times), 512, [max(-first_s * 512, 0)], 2560)
    structure = {
        "trial": cells([epoch * scale] * 3),
        "time": cells([times[np.newaxis]] * 3),
        "label": cells(names).T,
        "trialinfo": np.array([[9.0], [11], [11]]),
        "fsample": 512.0,
    } | fields
    content = {"clean_data": {k: v for k, v in structure.items() if v is not None}}
    Path("copy").mkdir(exist_ok=True)
    file = f"copy/clean_data_sub_{subject}_Day-{day}.mat"
    if version == "7":
        savemat(file, content, do_compression=True)
    else:
        hdf5storage.savemat(file, content, store_python_metadata=False, truncate_existing=True)
    return Path(file)


def read(parameters="", **options):
    return eegbench.recordings(f"geneva-covert[{parameters}]", data_dir="copy", **options)


@pytest.mark.parametrize("version", ["7", "7.3"])
@pytest.mark.parametrize(
    "fields", [{}, {"fsample": None, "trialinfo": np.array([[9.0, 1], [11, 2], [11, 3]])}]
)
def test_a_planted_signal_comes_back_in_volts_at_time_zero(version, fields):
    write(version=version, **fields)
    (recording,) = read()
    signal = assert_recovered(recording, "Cz", LABELS, 2560)
    assert (signal.channels, len(signal.eog), signal.sfreq) == (("Fp1", "Cz", "FT8"), 1, 512)
    assert {trial.precue_s for trial in recording.trials} == {(-1.5, -1)}


def test_a_day_is_a_session_in_the_order_of_time():
    for day in (10, 2):
        write(day)
    write(subject="02")
    assert [(r.subject, r.session) for r in read()] == [("01", "2"), ("01", "10"), ("02", "1")]
    assert [recording.subject for recording in read(subjects="02")] == ["02"]


def test_epochs_without_the_baseline_offer_none():
    write(first_s=-1)
    assert {trial.precue_s for trial in read()[0].trials} == {None}


def test_numbers_that_are_not_microvolts_need_their_unit():
    write(scale=1e-6)
    with pytest.raises(InputError, match=r"Day-1\.mat states no unit.*\[unit=V\]"):
        read()
    assert_recovered(*read("unit=V"), "Cz", LABELS, 2560)


def test_days_with_other_channels_are_refused_until_the_common_ones_are_chosen():
    write()
    write(2, names=NAMES[1:])
    with pytest.raises(InputError, match=r"Day-2\.mat lacks the channel Fp1.*channels=common"):
        read()
    assert {recording.load().channels for recording in read("channels=common")} == {("Cz", "FT8")}


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"trialinfo": np.array([[9.0], [10], [11]])}, "trial 2: the code 10"),
        ({"trialinfo": None}, "no variable or field 'trialinfo'"),
        ({"trialinfo": np.array([[9.0], [11]])}, "cannot be read as FieldTrip"),
        ({"first_s": 1}, "trial 1: its times, 1 to 6 s, do not cover"),
        ({"fsample": 500.0}, "trial 1: .* at 512 Hz do not match"),
        ({"scale": np.nan}, "channel Fp1 has NaN"),
    ],
)
def test_a_faulty_structure_is_refused_by_file_and_trial(fields, cause):
    write(**fields)
    with pytest.raises(InputError, match=rf"Day-1\.mat.*{cause}"):
        read()


@pytest.mark.parametrize("version", ["7", "7.3"])
def test_a_truncated_file_is_refused(version):
    file = write(version=version)
    file.write_bytes(file.read_bytes()[:-5000])
    with pytest.raises(InputError, match=r"Day-1\.mat cannot be read"):
        read()


def test_without_files_it_says_where_to_put_them():
    with pytest.raises(InputError, match=r"not public\. Put yours there"):
        eegbench.recordings("geneva-covert")


def test_a_subject_who_lacks_days_gets_a_warning():
    for day in (1, 2, 4):
        write(day)
    with pytest.warns(eegbench.DataWarning, match="lacks day 3, 5 of subject 01"):
        read()
