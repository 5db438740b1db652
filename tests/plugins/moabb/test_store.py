import os
from pathlib import Path

from moabb.datasets.download import data_dl, nemar_store
from moabb.datasets.fake import FakeDataset

from eegbench_moabb.supervision import supervised


def test_a_file_that_is_only_in_the_nemar_store_is_found_offline(server, tmp_path):
    class Mirrored(FakeDataset):
        nemar_id = "nm000000"

        def _get_single_subject_data(self, subject):
            read.append(Path(data_dl(f"{server.url}/s1.bin", self.code)).read_bytes())
            return super()._get_single_subject_data(subject)

    read, dataset = [], Mirrored(n_subjects=1, n_sessions=1, n_runs=1)
    os.environ["MOABB_DOWNLOAD_PROVIDER"] = "auto"
    (folder := tmp_path / "mne").mkdir()
    with supervised(folder, online=False):
        (store := nemar_store(dataset.code, dataset.nemar_id) / "sourcedata").mkdir(parents=True)
        (store / "s1.bin").write_bytes(b"samples")
        dataset.get_data([1])
    assert (read, server.asked) == ([b"samples"], [])
