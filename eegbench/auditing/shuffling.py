"""The method on shuffled labels: as a control, and as the null of the permutation test."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from eegbench.auditing import permutation
from eegbench.auditing.measure import control_score
from eegbench.auditing.permutation import Shuffler
from eegbench.auditing.records import Control, Permutation
from eegbench.auditing.rounds import Rounds
from eegbench.evaluation.records import Evaluation, Fold

Predict = Callable[[Sequence[Fold], Sequence[np.ndarray]], list[Evaluation]]
"""Cross-validates over the folds once for each set of labels."""


@dataclass(frozen=True)
class Shuffled(Control):
    n_shuffles: int
    moves: str


def shuffle(
    predict: Predict,
    shuffler: Shuffler,
    split: Rounds,
    affordable: float,
    seed: int,
    chooses_on_test: bool = False,
) -> tuple[Shuffled | None, Permutation | None]:
    """Return the control and the test; None for either that cannot be had.

    affordable: how often all of ``split`` may be refitted. Above 0, one round always is.
    """
    can_stay_fixed = shuffler.is_held_out(split) and not chooses_on_test
    count = permutation.shuffles_to_refit(shuffler, split, int(affordable), can_stay_fixed)
    # Where units are held out, shuffled labels can only score at chance: one round shows that.
    n_rounds = 1 if can_stay_fixed else max(int(affordable * len(split.rounds)), 1)
    rng = np.random.default_rng(seed)
    labels = [shuffler.shuffled(rng) for _ in range(count or int(affordable > 0))]
    shuffled = predict((split if count else split.first(n_rounds)).folds, labels)
    control = None
    if shuffled:
        score = control_score(shuffled, shuffler.chance(shuffled))
        score = replace(score, decodes=score.decodes and not can_stay_fixed)  # There it is luck.
        control = Shuffled(**vars(score), n_shuffles=len(shuffled), moves=shuffler.moves)
    if not (count or can_stay_fixed):
        return control, None
    (true,) = predict(split.folds, [shuffler.targets])
    if not count:
        p_value = permutation.fixed_model_test(true, shuffler, split, seed)
        return control, Permutation(p_value, "fixed", None)
    p_value = permutation.refit_test(true, shuffled, shuffler, split.group)
    is_best = bool(all(true.correct.sum() > each.correct.sum() for each in shuffled))
    return control, Permutation(p_value, "refitted", is_best)
