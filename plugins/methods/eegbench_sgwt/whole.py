"""The transform on one large graph, whose nodes are all the samples of a trial's electrode."""

import numpy as np

from eegbench import UnsupportedError
from eegbench_sgwt import bands
from eegbench_sgwt.kernel import EDGELESS, FARTHEST, MARGIN

_MOST_VALUES = 4096  # Time grows with the cube.


def transform_whole(signal_uv: np.ndarray, band: int) -> np.ndarray:
    """Return what ``sgwt`` would for one long window.

    Samples of equal value are interchangeable nodes, so the graph shrinks to the distinct values,
    each weighted by its count. An amplifier's resolution leaves a few hundred.
    """
    values, places, counts = np.unique(signal_uv, return_inverse=True, return_counts=True)
    if len(values) > _MOST_VALUES:
        raise UnsupportedError(
            f"a trial has {len(values)} distinct values on one electrode, and graph=recording "
            f"takes {_MOST_VALUES}. Use graph=window."
        )
    gaps = np.subtract.outer(values, values) ** 2
    weights = np.exp(-gaps, out=np.zeros_like(gaps), where=gaps < FARTHEST)
    degrees, roots = weights @ counts, np.sqrt(counts)
    eigenvalues, vectors = np.linalg.eigh(np.diag(degrees) - weights * np.outer(roots, roots))
    # Differences among equal samples are eigenvectors too, with the degree as their eigenvalue.
    lmax = MARGIN * degrees[counts > 1].max(initial=eigenvalues[-1])
    if lmax < EDGELESS:
        return bands.response(band, np.zeros(1)) * signal_uv
    gains = np.polynomial.chebyshev.chebval(2 * eigenvalues / lmax - 1, bands.series(band))
    return (vectors @ (gains * (vectors.T @ (roots * values))) / roots)[places]
