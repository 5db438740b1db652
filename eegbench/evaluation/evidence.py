"""What the samples and the model showed. It is stored with a split, so the judge needs neither."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Self

import numpy as np

_FACTS = ("n_rows", "n_searched", "is_scaled_by_class", "has_joined_trials")


@dataclass(frozen=True, eq=False)
class Evidence:
    """The findings that a table of windows cannot give.

    Attributes
    ----------
    twins : ndarray of shape (n_pairs, 2)
        Rows that were made from each other, by their ``cut_numbers``, the closest pair first.
    n_rows, n_searched : int
        How many rows were given, and how many of them were compared with all the others.
    is_scaled_by_class : bool
        The classes' means, variances or peaks agree more closely than sampling allows.
    has_joined_trials : bool
        Neighbouring rows that the folds keep together were taken for one trial.
    blind : ndarray of shape (n_predictions, 3)
        The fit's number, the place in ``Split.rows`` and the predicted class, for models that were
        given the EEG of random rows. Empty where the folds could not account for the score.
    """

    twins: np.ndarray
    n_rows: int
    n_searched: int
    is_scaled_by_class: bool
    has_joined_trials: bool = False
    blind: np.ndarray = field(default_factory=lambda: np.empty((0, 3), np.int64))

    def to_arrays(self) -> dict[str, np.ndarray]:
        return {
            "evidence_twins": self.twins.astype(np.int32),
            "evidence_facts": np.array([getattr(self, name) for name in _FACTS], np.int64),
            "evidence_blind": self.blind.astype(np.int32),
        }

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, np.ndarray]) -> Self | None:
        """Return None for arrays that were stored without any."""
        if "evidence_facts" not in arrays:
            return None
        n_rows, n_searched, is_scaled, has_joined = map(int, arrays["evidence_facts"])
        twins, blind = (arrays[f"evidence_{name}"].astype(np.int64) for name in ("twins", "blind"))
        return cls(twins, n_rows, n_searched, bool(is_scaled), bool(has_joined), blind)
