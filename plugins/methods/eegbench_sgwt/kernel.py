"""The compiled transform, on 16 graphs at a time.

A matrix is symmetric and keeps its strict lower triangle, row after row: entry (i, j) of every
lane is row ``i (i - 1) / 2 + j`` of an array of shape (n_pairs, LANES).
"""

import numpy as np

from eegbench.models.lanes import if_less, inlined, kernel, of_width, store

LANES = 16
load, splat, _ = of_width(LANES)

MARGIN = 1.01  # λmax is this much above the largest eigenvalue.
EDGELESS = 1e-6  # A graph whose λmax is lower has no edges.

# Weights under exp(-32) are dropped: they change nothing, and their products would be denormal.
FARTHEST = 32.0
_FILL = 1e-10  # Keeps a factorisation's fill-in from decaying into denormals too.
_BISECTIONS = 7  # Narrows a factor of 2 down to ±0.27%.


@kernel
def filter_windows(
    windows: np.ndarray,
    series: np.ndarray,
    gain_at_zero: float,
    out: np.ndarray,
    scratch: np.ndarray,
    means: np.ndarray,
) -> None:
    """Write to ``out`` each window filtered by a Chebyshev series on [0, λmax] of its own graph.

    windows, out: (n_windows, n). series: the coefficients, the first one already halved.
    gain_at_zero: the exact kernel's, for graphs without edges.
    scratch: (scratch_rows(n), LANES) of float32. means: scratch too, (LANES,) of float64.
    """
    n_windows, n = windows.shape
    n_pairs = n * (n - 1) // 2
    weights, factor = scratch[:n_pairs], scratch[n_pairs : 2 * n_pairs]
    vectors = scratch[2 * n_pairs :]
    signal, residue, degree = vectors[:n], vectors[n : 2 * n], vectors[2 * n : 3 * n]
    one, two, three = vectors[3 * n : 4 * n], vectors[4 * n : 5 * n], vectors[5 * n : 6 * n]
    lmax = vectors[6 * n :]
    series_at_zero = 0.0
    for k in range(len(series)):
        series_at_zero += -series[k] if k % 2 else series[k]

    for first in range(0, n_windows, LANES):
        # A constant is an eigenvector, so the large offset need not pass through float32.
        for lane in range(LANES):
            row = min(first + lane, n_windows - 1)
            total = 0.0
            for i in range(n):
                total += windows[row, i]
            means[lane] = total / n
            for i in range(n):
                signal[i, lane] = windows[row, i] - means[lane]
                residue[i, lane] = windows[row, i] - means[lane] - signal[i, lane]
        _build_graph(signal, residue, weights, degree)
        _find_lmax(weights, degree, factor, one, two, lmax)
        _apply_series(series, weights, degree, lmax, signal, one, two, three)
        for lane in range(min(LANES, n_windows - first)):
            row, mean = first + lane, means[lane]
            for i in range(n):
                if lmax[0, lane] < EDGELESS:
                    out[row, i] = gain_at_zero * windows[row, i] + (mean - mean)  # Spreads a NaN.
                else:
                    out[row, i] = three[i, lane] + series_at_zero * mean + (mean - mean)


def scratch_rows(n: int) -> int:
    return n * (n - 1) + 6 * n + 1


@inlined
def _build_graph(
    signal: np.ndarray, residue: np.ndarray, weights: np.ndarray, degree: np.ndarray
) -> None:
    """W = exp(-(xi - xj)²), by a Taylor series of its 32nd root, and W's row sums."""
    pair = 0
    for i in range(len(signal)):
        total = splat(0)
        for j in range(i):
            gap = (load(signal, i) - load(signal, j)) + (load(residue, i) - load(residue, j))
            exponent = gap * gap * splat(-1 / FARTHEST)
            weight = splat(1 / 3628800)
            for factorial in (362880, 40320, 5040, 720, 120, 24, 6, 2, 1, 1):
                weight = weight * exponent + splat(1 / factorial)
            weight = if_less(splat(-1), exponent, weight, splat(0))
            for _ in range(5):
                weight = weight * weight
            store(weights, pair, weight)
            store(degree, j, load(degree, j) + weight)
            total = total + weight
            pair += 1
        store(degree, i, total)


@inlined
def _find_lmax(
    weights: np.ndarray,
    degree: np.ndarray,
    factor: np.ndarray,
    pivots: np.ndarray,
    scaled: np.ndarray,
    lmax: np.ndarray,
) -> None:
    """Bisect between the largest degree and twice that, which bound a Laplacian's top eigenvalue.

    Unlike power or Lanczos iteration, this cannot stop short, which would blow the series up.
    """
    low = splat(EDGELESS / 4)
    for i in range(len(degree)):
        low = if_less(low, load(degree, i), load(degree, i), low)
    ratio = 2.0
    for _ in range(_BISECTIONS):
        ratio = np.sqrt(ratio)
        guess = low * splat(ratio)
        store(lmax, 0, guess)
        _factorise(weights, degree, lmax, factor, pivots, scaled)
        for i in range(len(degree)):
            low = if_less(splat(0), load(pivots, i), low, guess)
    store(lmax, 0, low * splat(np.sqrt(ratio) * MARGIN))


@inlined
def _factorise(
    weights: np.ndarray,
    degree: np.ndarray,
    guess: np.ndarray,
    factor: np.ndarray,
    pivots: np.ndarray,
    scaled: np.ndarray,
) -> None:
    """Take the LDLᵀ pivots of I - L / guess. All are positive if the guess is an upper bound."""
    n, scale = len(degree), splat(1) / load(guess, 0)
    for j in range(n):
        row_j = j * (j - 1) // 2
        pivot = splat(1) - load(degree, j) * scale
        for k in range(j):
            entry = load(factor, row_j + k)
            store(scaled, k, entry * load(pivots, k))
            pivot = pivot - entry * load(scaled, k)
        store(pivots, j, pivot)
        inverse = if_less(splat(0), pivot, splat(1) / pivot, splat(0))
        # Four rows at a time hide each multiplication's latency; past the end, the last repeats.
        for i in range(j + 1, n, 4):
            a, b, c, d = _row(i, n), _row(i + 1, n), _row(i + 2, n), _row(i + 3, n)
            sum_a = load(weights, a + j) * scale + splat(_FILL)
            sum_b = load(weights, b + j) * scale + splat(_FILL)
            sum_c = load(weights, c + j) * scale + splat(_FILL)
            sum_d = load(weights, d + j) * scale + splat(_FILL)
            for k in range(j):
                known = load(scaled, k)
                sum_a = sum_a - load(factor, a + k) * known
                sum_b = sum_b - load(factor, b + k) * known
                sum_c = sum_c - load(factor, c + k) * known
                sum_d = sum_d - load(factor, d + k) * known
            store(factor, a + j, sum_a * inverse)
            store(factor, b + j, sum_b * inverse)
            store(factor, c + j, sum_c * inverse)
            store(factor, d + j, sum_d * inverse)


@inlined
def _row(i: int, n: int) -> int:
    """Return where a matrix row begins."""
    i = min(i, n - 1)
    return (i * (i - 1)) >> 1


@inlined
def _apply_series(
    series: np.ndarray,
    weights: np.ndarray,
    degree: np.ndarray,
    lmax: np.ndarray,
    current: np.ndarray,
    previous: np.ndarray,
    product: np.ndarray,
    total: np.ndarray,
) -> None:
    """Sum series[k] Tk(2 L / λmax - I) x into ``total``; x comes in ``current``."""
    n, scale = len(degree), splat(2) / load(lmax, 0)
    for i in range(n):
        store(previous, i, splat(0))
        store(total, i, load(current, i) * splat(series[0]))
    for k in range(1, len(series)):
        _neighbour_sums(weights, current, product)
        twice, coefficient = splat(1 if k == 1 else 2), splat(series[k])
        for i in range(n):
            value = load(current, i)
            shifted = (load(degree, i) * value - load(product, i)) * scale - value
            following = twice * shifted - load(previous, i)
            store(previous, i, value)
            store(current, i, following)
            store(total, i, load(total, i) + coefficient * following)


@inlined
def _neighbour_sums(weights: np.ndarray, vector: np.ndarray, out: np.ndarray) -> None:
    """out = W vector, two rows at a time, using each stored weight for both of its ends."""
    n = len(vector)
    store(out, 0, splat(0))
    for i in range(n % 2, n, 2):
        upper, lower = _row(i, n), _row(i + 1, n)
        at_upper, at_lower = load(vector, i), load(vector, i + 1)
        between = load(weights, lower + i)
        sum_upper, sum_lower = between * at_lower, between * at_upper
        for j in range(i):
            to_upper, to_lower = load(weights, upper + j), load(weights, lower + j)
            sum_upper = sum_upper + to_upper * load(vector, j)
            sum_lower = sum_lower + to_lower * load(vector, j)
            store(out, j, load(out, j) + to_upper * at_upper + to_lower * at_lower)
        store(out, i, sum_upper)
        store(out, i + 1, sum_lower)
