import numpy as np
import pytest

import eegbench_dauvilliers as methods
from eegbench import DataInfo, Feature, InputError, UnsupportedError, Windows
from eegbench.plugin_api.registry import Registry
from eegbench_dauvilliers.paper import members
from eegbench_dauvilliers.spectra import band_spectra, pair_spectra

CAP = tuple(
    """Fp1 Fpz Fp2 AF7 AF3 AF4 AF8 F7 F5 F3 F1 Fz F2 F4 F6 F8 FT7 FC5 FC3 FC1 FCz FC2 FC4 FC6 FT8
    T7 C5 C3 C1 Cz C2 C4 C6 T8 TP7 CP5 CP3 CP1 CPz CP2 CP4 CP6 TP8 P7 P5 P3 P1 Pz P2 P4 P6 P8
    PO7 PO5 PO3 POz PO4 PO6 PO8 O1 Oz O2""".split()
)
PAPERS = DataInfo("all", ("fo", "gi"), CAP, 512.0, 5.0, (-1.5, -1.0))


def windows_of(data_uv, sfreq=512.0):
    span = np.atleast_2d(data_uv) * 1e-6
    return Windows(span[np.newaxis], sfreq, CAP[: len(span)], span, np.zeros(1, int))


def tone(hz, sfreq=512):
    return np.sin(2 * np.pi * hz * np.arange(5 * sfreq) / sfreq)


def row_shape(decoder):
    """Compute one trial's row as the core would, through the feature's registered name."""
    feature = Registry().choose(Feature, decoder.feature)
    n_times = round((decoder.window.stop_s - decoder.window.start_s) * PAPERS.sfreq)
    windows = windows_of(np.zeros((len(decoder.channels), n_times)))
    return feature.spec.compute(windows, **feature.given).shape[1:]


@pytest.mark.parametrize(
    ("decoder", "shape"),
    [
        (methods.forest(PAPERS), (4509,)),
        (methods.regression(PAPERS), (4509,)),
        (methods.cnn(PAPERS), (225, 153)),
        (methods.cnn(PAPERS, variant="baseline"), (1281, 1891)),
        (methods.cnn(PAPERS, bands=("beta",)), (290, 153)),
    ],
)
def test_inputs_have_the_papers_sizes(decoder, shape):
    assert row_shape(decoder) == shape


@pytest.mark.parametrize("hz", [0.2, 13.4, 57, 100])
def test_a_tone_lands_in_its_bin_with_its_amplitude(hz):
    expected = np.zeros(501)
    expected[round(hz * 5)] = 3
    assert band_spectra(windows_of(3 * tone(hz)))[0] == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("zero_phase", [False, True])
@pytest.mark.parametrize("hz", [6, 12, 18, 25, 50])
def test_the_gain_is_that_of_a_third_order_butterworth(hz, zero_phase):
    low, high, at = np.tan(np.pi * np.array([12, 25, hz]) / 512)
    power = 1 / (1 + ((at**2 - low * high) / (at * (high - low))) ** 6)
    (row,) = band_spectra(windows_of(4200 + tone(hz)), bands=("beta",), zero_phase=zero_phase)
    assert row[hz * 5] == pytest.approx(power if zero_phase else power**0.5, abs=0.02)


def test_neighbouring_bands_join_without_a_dip_and_separate_ones_leave_a_gap():
    signal = windows_of(tone(6) + tone(18) + tone(40))
    (row,) = band_spectra(signal, bands=("theta", "low-gamma", "high-gamma"))
    assert row[[30, 200]] == pytest.approx(1, abs=0.08)
    assert row[90] < 0.25


def test_a_band_across_the_nyquist_limit_is_clipped_and_one_beyond_it_refused():
    (row,) = band_spectra(windows_of(tone(60, 128) + tone(10, 128), 128), bands=("high-gamma",))
    assert (len(row), row[300], row[50]) == pytest.approx((321, 1, 0), abs=0.02)
    with pytest.raises(UnsupportedError, match="nothing above 32 Hz"):
        methods.forest(DataInfo("all", ("a", "b"), CAP, 64.0, 5.0))


def test_the_baseline_is_the_mean_of_the_first_half_second_and_is_then_cut_off():
    data = np.concatenate([np.full(256, 10), np.full(512, 999), np.full(2560, 13)])
    (row,) = band_spectra(windows_of(data), precue=True)
    assert row == pytest.approx([2 * 3] + [0] * 500, abs=1e-9)


@pytest.mark.parametrize(("precue_s", "start_s"), [(None, 0), ((-1, 0), 0), ((-3, -1), -1.5)])
def test_the_baseline_is_read_only_where_the_data_has_it(precue_s, start_s):
    window = methods.forest(DataInfo("all", ("a", "b"), CAP, 128.0, 10.0, precue_s)).window
    assert (window.start_s, window.stop_s) == (start_s, 5)


def test_pairs_are_subtracted_before_the_magnitude_is_taken():
    (image,) = pair_spectra(windows_of([tone(50), -tone(50), tone(50)]), low_hz=25, high_hz=70)
    assert image[125] == pytest.approx([2, 0, 2], abs=1e-6)
    assert image.sum() == pytest.approx(4, abs=1e-4)


def test_the_groups_on_a_full_cap():
    assert set(members("left-temporal", CAP)) == set("FT7 T7 TP7 FC5 C5 CP5 FC3 C3 CP3".split())
    assert set(members("right-temporal", CAP)) == set("FT8 T8 TP8 FC6 C6 CP6 FC4 C4 CP4".split())
    sizes = [len(members(name, CAP)) for name in ("frontal", "central", "parietal", "occipital")]
    assert sizes == [21, 21, 25, 10]


def test_another_cap_uses_the_members_that_it_has():
    data = DataInfo("all", ("a", "b"), ("T7", "T8", "O1"), 128.0, 5.0)
    assert methods.forest(data).channels == ["T8"]
    with pytest.raises(UnsupportedError, match="central group"):
        methods.forest(data, region=("central",))
    with pytest.raises(UnsupportedError, match="only O1"):
        methods.cnn(data, region=("occipital",))
    with pytest.raises(InputError, match="alone"):
        methods.forest(data, bands=("all", "beta"))
