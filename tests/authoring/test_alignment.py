import numpy as np
from scipy.linalg import fractional_matrix_power

from eegbench import Signal, euclidean_alignment

RNG = np.random.default_rng(0)
MIXED = RNG.normal(size=(4, 4)) @ RNG.normal(size=(4, 2000)) * 3e-5


def aligned(data, **marks):
    return euclidean_alignment(Signal(data, 100, list("abcde")[: len(data)], **marks)).data


def test_it_is_the_inverse_root_of_the_covariance_at_any_gain_and_offset():
    centred = MIXED - MIXED.mean(axis=1, keepdims=True)
    expected = 1e-5 * fractional_matrix_power(np.cov(MIXED, bias=True), -0.5) @ centred
    np.testing.assert_allclose(aligned(7 * MIXED + 4e-3), expected, atol=1e-12)


def test_a_flat_channel_stays_flat_and_changes_no_other():
    found = aligned(np.vstack([MIXED, np.full(2000, 0.0041)]))
    assert not found[4].any()
    np.testing.assert_allclose(found[:4], aligned(MIXED), atol=1e-12)
    assert not aligned(np.full((3, 50), 0.1)).any()


def test_an_average_reference_does_not_blow_up_rounding_errors():
    referenced = (MIXED - MIXED.mean(axis=0)).astype(np.float32).astype(float)
    powers = np.linalg.eigvalsh(np.cov(aligned(referenced), bias=True))
    np.testing.assert_allclose(powers / 1e-10, [0, 1, 1, 1], atol=1e-6)


def test_a_bad_span_does_not_count():
    spoilt = MIXED.copy()
    spoilt[0, :500] += 0.1
    found = aligned(spoilt, bad_spans_s=[(0, 5)])
    np.testing.assert_allclose(found[:, 500:], aligned(MIXED[:, 500:]), atol=1e-12)
