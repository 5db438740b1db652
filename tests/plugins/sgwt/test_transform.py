import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy.interpolate import CubicHermiteSpline

from eegbench import InputError
from eegbench_sgwt import bands, sgwt

BANDS = range(5)
SPLINE = CubicHermiteSpline([1, 2], [1, 1], [1, -0.5])


def kernel(band, fraction):
    """The gain at eigenvalue / λmax, written from the definition."""
    if band == 0:
        return np.exp(-((fraction / 0.03) ** 4))
    x = fraction * 40 ** ((4 - band) / 3)
    return np.where(x < 1, x, np.where(x > 2, 2 / np.maximum(x, 1), SPLINE(x)))


def weights(window):
    return np.exp(-(np.subtract.outer(window, window) ** 2)) * (1 - np.eye(len(window)))


def exact(window, band):
    adjacency = weights(window)
    values, vectors = np.linalg.eigh(np.diag(adjacency.sum(1)) - adjacency)
    lmax = 1.01 * values[-1]
    fraction = values / lmax if lmax >= 1e-6 else np.zeros_like(values)
    return vectors @ (kernel(band, fraction) * (vectors.T @ window))


def series_error(band):
    """How far a degree-50 series is from the kernel, which bounds any implementation's error."""
    grid = np.linspace(0, 1, 4001)
    series = np.polynomial.Chebyshev.interpolate(lambda x: kernel(band, x), 50, domain=[0, 1])
    return np.abs(series(grid) - kernel(band, grid)).max()


def make_cases():
    rng = np.random.default_rng(0)
    spike = rng.normal(0, 1, 32)
    spike[[7, 8]] = 9000, 9000.7
    return {
        "dense": rng.normal(0, 0.5, 32),
        "eeg": rng.normal(0, 8, 32),
        "quantised with offset": 4200 + np.round(rng.normal(0, 20, 32)) * 0.51282,
        "flat": np.full(32, 4200.0),
        "zero": np.zeros(32),
        "spiking": spike,
        "one edge": np.r_[np.arange(31) * 10.0, 300.5],
        "faint edges": np.arange(32) * 3.5,
        "chain": np.arange(32) * 1.5,
        "two clusters": np.r_[rng.normal(0, 0.1, 16), rng.normal(50, 0.1, 16)],
        "odd length": rng.normal(0, 2, 13),
        "long": rng.normal(0, 3, 100),
        "pair": np.array([0.0, 1.0]),
    }


CASES = make_cases()


@pytest.mark.parametrize("band", BANDS)
@pytest.mark.parametrize("case", CASES)
def test_matches_the_exact_eigendecomposition(case, band):
    window = CASES[case]
    allowed = series_error(band) * np.linalg.norm(window)
    allowed += 0.006 * np.linalg.norm(window - window.mean())  # λmax within 0.27%
    assert np.linalg.norm(sgwt(window, band) - exact(window, band)) <= allowed + 1e-9


@pytest.mark.parametrize("band", BANDS)
def test_matches_pygsp(band):
    pygsp = pytest.importorskip("pygsp")
    for name, window in CASES.items():
        graph = pygsp.graphs.Graph(weights(window))
        lmax = graph._lmax = 1.01 * np.linalg.eigvalsh(graph.L.toarray())[-1]
        theirs = pygsp.filters.Filter(graph, lambda x, lmax=lmax: kernel(band, x / lmax))
        expected = theirs.filter(window, method="chebyshev", order=50)
        # A smooth signal lies where the gain is steep in λmax by at most about 1.5 times.
        rough = np.linalg.norm(graph.L @ window) / lmax
        allowed = min(0.15 * rough, 0.005 * np.linalg.norm(window)) + 2e-5 * np.ptp(window) + 1e-8
        assert np.linalg.norm(sgwt(window, band) - expected) <= allowed, name


@pytest.mark.parametrize("band", BANDS)
@pytest.mark.parametrize("window", [np.arange(32) * 10.0, np.arange(32) * 4.2, np.array([7.0])])
def test_a_graph_without_edges_passes_the_gain_at_zero(window, band):
    np.testing.assert_array_equal(sgwt(window, band), window * (band == 0))


def test_lmax_is_within_half_a_percent_on_every_graph():
    """The finest band is exactly L x / λmax, which gives the estimate away."""
    rng = np.random.default_rng(1)
    windows = rng.normal(0, 1, (3000, 32)) * rng.choice([0.1, 1, 3, 10], (3000, 1))
    adjacency = np.stack([weights(window) for window in windows])
    laplacian = adjacency.sum(2)[:, :, None] * np.eye(32) - adjacency
    product = np.einsum("nij,nj->ni", laplacian, windows)
    used = (product**2).sum(1) / (sgwt(windows, 4) * product).sum(1)
    assert np.abs(used / (1.01 * np.linalg.eigvalsh(laplacian)[:, -1]) - 1).max() < 0.005


@given(
    arrays(float, st.integers(1, 40), elements=st.floats(-30, 30) | st.floats(-2e4, 2e4)),
    st.sampled_from(BANDS),
)
def test_the_series_never_explodes(window, band):
    assert np.linalg.norm(sgwt(window, band)) <= 1.25 * np.linalg.norm(window) + 1e-12


def test_a_window_does_not_depend_on_its_neighbours_or_on_the_layout():
    windows = np.random.default_rng(2).normal(0, 5, (3, 700, 32))
    before = windows.copy()
    together = sgwt(windows)
    assert together.shape == windows.shape
    np.testing.assert_array_equal(together[2, 699], sgwt(list(windows[2, 699])))
    np.testing.assert_array_equal(together[:, ::-3], sgwt(np.asfortranarray(windows[:, ::-3])))
    np.testing.assert_array_equal(windows, before)
    assert sgwt(np.empty((0, 32))).shape == (0, 32)


@pytest.mark.parametrize("bad", [np.nan, np.inf])
def test_a_bad_sample_spoils_its_own_window_only(bad):
    windows = np.random.default_rng(3).normal(0, 5, (3, 32))
    windows[1, 4] = bad
    assert np.isnan(sgwt(windows)).sum(axis=1).tolist() == [0, 32, 0]


def test_the_wavelet_kernel_is_the_papers():
    x = np.array([0.5, 1, 1.5, 2, 8])
    np.testing.assert_allclose(bands.response(1, x / 40), [0.5, 1, 1.1875, 1, 0.25])


@pytest.mark.parametrize(("windows", "band"), [(np.zeros(32), 5), (np.zeros(32), -1), (1.0, 0)])
def test_bad_arguments_are_refused(windows, band):
    with pytest.raises(InputError):
        sgwt(windows, band)
