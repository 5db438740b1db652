import struct
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from scipy.io import savemat

import eegbench
import eegbench_karaone.recordings
from eegbench import InputError
from tests.data.serving import serving, tar_of
from tests.plugins.planted import assert_recovered, bursts

pytestmark = pytest.mark.filterwarnings("ignore:.*Using the:eegbench.DataWarning")

SCALP = (
    "FP1 FPZ FP2 AF3 AF4 F7 F5 F3 F1 FZ F2 F4 F6 F8 FT7 FC5 FC3 FC1 FCZ FC2 FC4 FC6 FT8 T7 C5 C3 "
    "C1 CZ C2 C4 C6 T8 TP7 CP5 CP3 CP1 CPZ CP2 CP4 CP6 TP8 P7 P5 P3 P1 PZ P2 P4 P6 P8 PO7 PO5 PO3 "
    "POZ PO4 PO6 PO8 CB1 O1 OZ O2 CB2"
).split()
NAMES = [*SCALP[:32], "M1", *SCALP[32:41], "M2", *SCALP[41:], "VEO", "HEO", "EKG", "EMG", "Trigger"]
PROMPTS = "/iy/ /uw/ /piy/ /tiy/ /diy/ /m/ /n/ pat pot knew gnaw".split()
LENGTH, N_SAMPLES, UV_A_STEP = 490, 11_000, 2**-11  # Steps so small that 20 µV needs 32 bits.
ONSETS = 403 + 1000 * np.arange(len(PROMPTS))


def write_cnt(file):
    steps = np.zeros((N_SAMPLES, len(NAMES)), "<i4")
    steps[:, NAMES.index("CZ")] = np.rint(bursts(N_SAMPLES, 1000, ONSETS, LENGTH) / UV_A_STEP)
    header = bytearray(900 + 75 * len(NAMES))
    header[:11] = b"Version 3.0"
    struct.pack_into("<H", header, 370, len(NAMES))
    struct.pack_into("<H", header, 376, 1000)
    struct.pack_into("<i", header, 864, N_SAMPLES)
    struct.pack_into("<i", header, 886, len(header) + steps.nbytes)
    for number, name in enumerate(NAMES):
        at = 900 + 75 * number
        header[at : at + len(name)] = name.encode()
        struct.pack_into("<ff", header, at + 19, number % 8, number // 8)
        struct.pack_into("<f", header, at + 59, 204.8 * UV_A_STEP)
        struct.pack_into("<f", header, at + 71, 1.0)
    file.write_bytes(header + steps.tobytes() + struct.pack("<Bii", 2, 0, 0))


def cells(firsts, lasts):
    array = np.empty((1, len(firsts)), object)
    for number, pair in enumerate(zip(firsts, lasts, strict=True)):
        array[0, number] = np.array([pair], np.uint32)
    return array


def write_indices(folder, onsets=ONSETS):
    phases = {
        "thinking_inds": cells(onsets + 1, onsets + LENGTH),
        "clearing_inds": cells(onsets - 399, onsets - 200),
        "speaking_inds": "damaged",
    }
    savemat(folder / "epoch_inds.mat", phases)


def write_subject(subject="MM05"):
    folder = Path("copy/p/spoclab/users/szhao/EEG/data", subject)
    (folder / "kinect_data").mkdir(parents=True)
    write_cnt(folder / "Acquisition 232 Data.cnt")
    write_indices(folder)
    (folder / "kinect_data/labels.txt").write_bytes("\r\n".join([*PROMPTS, ""]).encode())
    (folder / f"kinect_data/{subject}_p.txt").write_text("\n".join(PROMPTS[::-1]))
    return folder


def read(**options):
    return eegbench.recordings("karaone", data_dir="copy", **options)


def test_a_planted_signal_comes_back_in_volts_at_each_onset():
    write_subject()
    (recording,) = read()
    signal = assert_recovered(recording, "Cz", PROMPTS, LENGTH)
    assert [name.upper() for name in signal.channels] == SCALP
    assert (len(signal.eog), signal.mains_hz, signal.bad_channels) == (2, 60, ())
    assert {trial.precue_s for trial in recording.trials} == {(-0.4, -0.2)}


@pytest.mark.parametrize(
    ("task", "label", "members"),
    [
        ("vowel-consonant", "vowel", "/iy/ /uw/"),
        ("nasal", "nasal", "/m/ /n/ knew gnaw"),
        ("bilabial", "bilabial", "/piy/ /m/ pat pot"),
        ("iy", "iy", "/iy/ /piy/ /tiy/ /diy/"),
        ("uw", "uw", "/uw/ knew"),
    ],
)
def test_a_binary_task_divides_all_the_prompts(task, label, members):
    write_subject()
    pairs = zip(PROMPTS, read(task=task)[0].trials, strict=True)
    assert [prompt for prompt, trial in pairs if trial.label == label] == members.split()


@pytest.mark.slow
def test_memory_holds_one_subject_at_a_time():
    def peak_bytes():
        tracemalloc.start()
        try:
            read()
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    write_subject()
    read()  # Imports.
    write_cnt(read()[0].files[0])
    alone = peak_bytes()
    for subject in ("MM08", "MM09", "MM10"):
        write_subject(subject)
    assert N_SAMPLES * 62 * 8 < peak_bytes() < 1.2 * alone


def test_labels_that_do_not_pair_with_epochs_are_refused():
    labels = write_subject() / "kinect_data/labels.txt"
    labels.write_text("\n".join(PROMPTS[1:]))
    with pytest.raises(InputError, match=r"labels\.txt has 10 prompts for the 11 epochs"):
        read()
    labels.write_text("pat\npit")
    with pytest.raises(InputError, match=r"labels\.txt, row 2: 'pit'"):
        read()
    labels.unlink()
    with pytest.raises(InputError, match=r"labels\.txt cannot be read"):
        read()


def test_epochs_out_of_order_or_past_the_end_are_refused():
    folder = write_subject()
    write_indices(folder, ONSETS[::-1])
    with pytest.raises(InputError, match=r"epoch_inds\.mat, epoch 2"):
        read()
    write_indices(folder, ONSETS + 500)
    with pytest.raises(InputError, match=r"Data\.cnt: the trial 'gnaw' .* does not fit"):
        read()


@pytest.mark.parametrize(("size", "cause"), [(100, "not a whole"), (-5000, "its header claims")])
def test_a_truncated_recording_is_refused(size, cause):
    file = write_subject() / "Acquisition 232 Data.cnt"
    file.write_bytes(file.read_bytes()[:size])
    with pytest.raises(InputError, match=rf"Data\.cnt .*{cause}"):
        read()


def test_one_subject_is_downloaded_and_unpacked(monkeypatch, tmp_path, capsys):
    files = [file for file in write_subject("P02").rglob("*") if file.is_file()]
    members = {file.relative_to("copy").as_posix(): file.read_bytes() for file in files}
    with serving(monkeypatch, tmp_path / "data") as server:
        monkeypatch.setattr(eegbench_karaone.recordings, "URL", server.url)
        monkeypatch.setattr(eegbench_karaone.recordings, "_MEAN_BYTES", 2_000_000)
        server.files = {"P02.tar.bz2": tar_of(members, "bz2")}
        assert_recovered(*eegbench.recordings("karaone", subjects="P02"), "Cz", PROMPTS, LENGTH)
    assert "academic, non-profit" in capsys.readouterr().err


def test_a_header_that_counts_each_sample_twice_gives_the_same_samples():
    file = write_subject() / "Acquisition 232 Data.cnt"
    content = bytearray(file.read_bytes())
    struct.pack_into("<i", content, 864, 2 * N_SAMPLES)
    file.write_bytes(content)
    assert_recovered(*read(), "Cz", PROMPTS, LENGTH)
