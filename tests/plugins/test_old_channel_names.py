from eegbench import DataInfo, Decoder
from eegbench.runner.setup import _fit_channels
from eegbench_dauvilliers.paper import members
from eegbench_sgwt import build

OLD = DataInfo("all", ("a", "b"), ("C3", "T3", "T4", "T5"), 128.0, 10.0)


def test_methods_find_electrodes_under_their_old_names():
    assert list(build("knn", OLD, region="temporal").channels) == ["T3", "T4"]
    assert members("parietal", OLD.channels) == ["T5"]
    assert _fit_channels(Decoder("x", list, channels=["t7", "C3"]), OLD) == ("T3", "C3")
