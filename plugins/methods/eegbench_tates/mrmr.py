"""Maximum relevance, minimum redundancy, compiled to run over many folds of the same features."""

import numpy as np

from eegbench.models import compiled

NEIGHBOURS = 3  # scikit-learn's default.
_TIE = 1e-12  # Scores this close differ by rounding only, and the first feature wins.
_LEAST_REDUNDANCY = 1e-3  # Keeps a quotient finite.
_TINY = float(np.finfo(np.float64).tiny)

_compiled = compiled(nogil=True, error_model="numpy", fastmath={"reassoc", "contract"})


@_compiled
def select(
    features: np.ndarray,
    untied: np.ndarray,
    order: np.ndarray,
    labels: np.ndarray,
    trains: np.ndarray,
    keep: int,
    quotient: bool,
) -> np.ndarray:
    """Return (n_folds, keep): each fold's features, padded with -1. Constant ones are left out.

    features: (n_features, n_rows). untied: the same without equal values; order sorts it.
    labels: (n_rows,) class indices. trains: (n_folds, n_rows), true for training rows.
    quotient: divide relevance by the mean absolute correlation, instead of subtracting that.
    """
    picks = np.full((len(trains), keep), -1)
    for fold in range(len(trains)):
        unit, free = _unit_vectors(features, np.flatnonzero(trains[fold]))
        if free.sum() <= keep:
            for place, varying in enumerate(np.flatnonzero(free)):
                picks[fold, place] = varying
            continue
        relevance = mutual_information(untied, order, labels, trains[fold])
        correlation = np.zeros(len(features))  # Summed over the picks so far.
        for place in range(keep):
            best, best_score = -1, -np.inf
            for feature in range(len(features)):
                if not free[feature]:
                    continue
                score = relevance[feature]
                if place:
                    last, product = picks[fold, place - 1], 0.0
                    for row in range(unit.shape[1]):
                        product += unit[feature, row] * unit[last, row]
                    correlation[feature] += abs(product)
                    mean = correlation[feature] / place
                    score = score / max(mean, _LEAST_REDUNDANCY) if quotient else score - mean
                if score > best_score + _TIE:
                    best, best_score = feature, score
            picks[fold, place], free[best] = best, False
    return picks


@_compiled
def _unit_vectors(features: np.ndarray, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the features on these rows, centred and of length one, and which of them vary."""
    unit, varies = np.empty((len(features), len(rows))), np.empty(len(features), np.bool_)
    for feature in range(len(features)):
        total = squares = 0.0
        first = features[feature, rows[0]]  # Taken off, so that a constant is exactly zero.
        for at in range(len(rows)):
            unit[feature, at] = features[feature, rows[at]] - first
            total += unit[feature, at]
        for at in range(len(rows)):
            unit[feature, at] -= total / len(rows)
            squares += unit[feature, at] ** 2
        varies[feature] = squares > 0
        scale = 1 / np.sqrt(squares + _TINY)
        for at in range(len(rows)):
            unit[feature, at] *= scale
    return unit, varies


@_compiled
def mutual_information(
    features: np.ndarray, order: np.ndarray, labels: np.ndarray, train: np.ndarray
) -> np.ndarray:
    """Return each feature's information about the label, in nats, on the training rows.

    This is the nearest-neighbour estimate of scikit-learn's ``mutual_info_classif``. In one
    dimension the neighbours lie side by side once sorted, and one sort serves every fold.
    """
    counts = np.zeros(labels.max() + 1, np.int64)
    for row in range(len(labels)):
        counts[labels[row]] += train[row]
    # Each class gets a stretch of `by_class`, fenced by infinities. A class of one is left out.
    starts, n = np.empty_like(counts), 0
    for label in range(len(counts)):
        counts[label] *= counts[label] > 1
        starts[label] = n + NEIGHBOURS * (label + 1)
        n += counts[label]
    information = np.zeros(len(features))
    if not n:
        return information
    digamma = np.zeros(n + 1)  # Less Euler's constant, which cancels.
    for m in range(2, n + 1):
        digamma[m] = digamma[m - 1] + 1 / (m - 1)
    ceiling = digamma[n]
    for count in counts:
        ceiling += count / n * (digamma[min(NEIGHBOURS, count - 1)] - digamma[count])

    by_class = np.full(n + NEIGHBOURS * (len(counts) + 1), np.inf)
    ascending, ranks, ends = np.empty(n), np.empty(len(by_class), np.int64), np.empty_like(starts)
    for feature in range(len(features)):
        for label in range(len(counts)):
            ends[label] = starts[label]
        rank = 0
        for row in order[feature]:
            label = labels[row]
            if train[row] and counts[label]:
                ascending[rank] = by_class[ends[label]] = features[feature, row]
                ranks[ends[label]] = rank
                ends[label] += 1
                rank += 1
        total = 0.0
        for label in range(len(counts)):
            k = min(NEIGHBOURS, counts[label] - 1)
            for place in range(starts[label], ends[label]):
                centre, radius = by_class[place], np.inf
                for shift in range(NEIGHBOURS + 1):  # Each run of k + 1 values that holds this one.
                    first = place - min(shift, k)
                    reach = max(abs(centre - by_class[first]), by_class[first + k] - centre)
                    radius = min(radius, reach)
                # Whatever is nearer than the k-th neighbour lies between the k-th on either side.
                low = ranks[place - k] if place - k >= starts[label] else 0
                high = ranks[place + k] if place + k < ends[label] else n
                nearer = 0
                for rank in range(low, high):  # An unsigned index lets the loop vectorise.
                    nearer += abs(ascending[np.uint64(rank)] - centre) < radius
                total += digamma[max(nearer, 1)]
        information[feature] = max(ceiling - total / n, 0.0)
    return information
