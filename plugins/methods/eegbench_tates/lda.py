"""Shrinkage LDA, compiled to run over many folds.

It is scikit-learn's ``StandardScaler`` and then ``LinearDiscriminantAnalysis(solver="lsqr",
shrinkage="auto")``: each class has a Ledoit-Wolf covariance of its own, and those are pooled.
"""

import numpy as np

from eegbench.models import compiled

_CONSTANT = 1e-20  # A standardised feature with less variance in a class is constant there.
_RIDGE = 1e-10  # Classes of one or two rows get no shrinkage, and may leave the pool singular.

_compiled = compiled(nogil=True, error_model="numpy", fastmath={"reassoc", "contract"})


@_compiled
def validate(
    features: np.ndarray,
    labels: np.ndarray,
    trains: np.ndarray,
    tests: np.ndarray,
    picks: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """Return each fold's count of right answers, and its summed probability of the true class.

    features: (n_features, n_rows). labels: (n_rows,) class indices.
    trains, tests: (n_folds, n_rows) of bool. picks: each fold's features, padded with -1.
    """
    correct, belief = np.zeros(len(trains), np.int64), np.zeros(len(trains))
    scores = np.empty(labels.max() + 1)
    for fold in range(len(trains)):
        rows = _standardise(features, picks[fold], trains[fold])
        weights, biases = _fit(rows, labels, trains[fold])
        for row in np.flatnonzero(tests[fold]):
            best, total = 0, 0.0
            for label in range(len(scores)):
                score = biases[label]
                for i in range(rows.shape[1]):
                    score += weights[label, i] * rows[row, i]
                scores[label] = score
                best = label if score > scores[best] else best
            for score in scores:
                total += np.exp(score - scores[best])
            correct[fold] += best == labels[row]
            belief[fold] += np.exp(scores[labels[row]] - scores[best]) / total
    return correct, belief


@_compiled
def _standardise(features: np.ndarray, picks: np.ndarray, train: np.ndarray) -> np.ndarray:
    """Return (n_rows, n_picked), with mean 0 and variance 1 on the training rows."""
    n_rows, n_train, n_picked = len(train), 0, 0
    for row in range(n_rows):
        n_train += train[row]
    for pick in picks:
        n_picked += pick >= 0
    rows = np.empty((n_rows, n_picked))
    for i in range(n_picked):
        values, mean, variance = features[picks[i]], 0.0, 0.0
        for row in range(n_rows):
            mean += train[row] * values[row]
        mean /= n_train
        for row in range(n_rows):
            variance += train[row] * (values[row] - mean) ** 2
        scale = np.sqrt(n_train / variance)
        for row in range(n_rows):
            rows[row, i] = (values[row] - mean) * scale
    return rows


@_compiled
def _fit(rows: np.ndarray, labels: np.ndarray, train: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the weights (n_classes, n_features) and the biases. An absent class never wins."""
    n_classes, n = labels.max() + 1, rows.shape[1]
    members, counts = np.flatnonzero(train), np.zeros(n_classes)
    means, scales = np.zeros((n_classes, n)), np.zeros((n_classes, n))
    for row in members:
        counts[labels[row]] += 1
    for row in members:
        for i in range(n):
            means[labels[row], i] += rows[row, i] / counts[labels[row]]
    for row in members:
        for i in range(n):
            scales[labels[row], i] += (rows[row, i] - means[labels[row], i]) ** 2
    for label in range(n_classes):
        for i in range(n):
            variance = scales[label, i] / max(counts[label], 1.0)
            scales[label, i] = np.sqrt(variance) if variance > _CONSTANT else 1.0

    scatters, fourths, unit = np.zeros((n_classes, n, n)), np.zeros(n_classes), np.empty(n)
    for row in members:
        label, length = labels[row], 0.0
        for i in range(n):
            unit[i] = (rows[row, i] - means[label, i]) / scales[label, i]
            length += unit[i] ** 2
            for j in range(i + 1):
                scatters[label, i, j] += unit[i] * unit[j]
        fourths[label] += length**2

    pooled = np.zeros((n, n))  # Only lower triangles are kept.
    for label in range(n_classes):
        if counts[label] and n:
            shrinkage, target = _ledoit_wolf(scatters[label], fourths[label], counts[label])
            kept = (1 - shrinkage) / len(members)
            for i in range(n):
                for j in range(i + 1):
                    pooled[i, j] += (
                        kept * scatters[label, i, j] * scales[label, i] * scales[label, j]
                    )
                pooled[i, i] += shrinkage * target * scales[label, i] ** 2 / len(members)

    weights, biases = _solve(pooled, means), np.empty(n_classes)
    for label in range(n_classes):
        biases[label] = np.log(counts[label] / len(members))
        for i in range(n):
            biases[label] -= weights[label, i] * means[label, i] / 2
    return weights, biases


@_compiled
def _ledoit_wolf(scatter: np.ndarray, fourths: float, count: float) -> tuple[float, float]:
    """Return how far to shrink a scatter matrix, and the diagonal value to shrink it towards.

    fourths: the sum of the fourth powers of the rows' lengths.
    """
    trace = squares = 0.0
    for i in range(len(scatter)):
        trace += scatter[i, i]
        squares += scatter[i, i] ** 2
        for j in range(i):
            squares += 2 * scatter[i, j] ** 2
    target = trace / len(scatter)
    distance = squares - trace * target
    noise = min(fourths - squares / count, distance)
    return (noise / distance if noise > 0 else 0.0), target


@_compiled
def _solve(lower: np.ndarray, sides: np.ndarray) -> np.ndarray:
    """Solve for each row of ``sides``. The matrix's lower triangle becomes its Cholesky factor."""
    n, solved = len(lower), sides.copy()
    for i in range(n):
        for j in range(i + 1):
            rest = lower[i, j]
            for k in range(j):
                rest -= lower[i, k] * lower[j, k]
            lower[i, j] = np.sqrt(max(rest, 0.0) + _RIDGE) if i == j else rest / lower[j, j]
    for i in range(n):
        for side in range(len(sides)):
            for k in range(i):
                solved[side, i] -= lower[i, k] * solved[side, k]
            solved[side, i] /= lower[i, i]
    for i in range(n - 1, -1, -1):
        for side in range(len(sides)):
            for k in range(i + 1, n):
                solved[side, i] -= lower[k, i] * solved[side, k]
            solved[side, i] /= lower[i, i]
    return solved
