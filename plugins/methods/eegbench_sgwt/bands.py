"""The five spectral kernels, and their Chebyshev series. They scale with λmax, so it is 1 here."""

import functools

import numpy as np

DEGREE = 50
SCALES = np.geomspace(40, 1, 4)  # Hammond et al. (2011), with λmin = λmax / 20.
N_BANDS = 1 + len(SCALES)


def response(band: int, eigenvalues: np.ndarray) -> np.ndarray:
    """Return a band's gain at eigenvalues given as fractions of λmax."""
    if band == 0:
        return np.exp(-((eigenvalues / 0.03) ** 4))
    x = SCALES[band - 1] * eigenvalues
    spline = x - 1.5 * (x - 1) ** 2 + 0.5 * (x - 1) ** 3  # Meets both sides in value and slope.
    return np.select([x < 1, x <= 2], [x, spline], 2 / np.maximum(x, 2))


@functools.cache
def series(band: int) -> np.ndarray:
    """Return the coefficients of T0 to T50 on [0, 1], by quadrature at the Chebyshev nodes."""
    return np.polynomial.chebyshev.chebinterpolate(lambda x: response(band, (x + 1) / 2), DEGREE)
