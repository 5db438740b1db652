import numpy as np
import pytest

from tests import toys


def test_subjects_with_one_order_of_classes_do_not_share_their_guesses():
    (result,) = toys.run("chance", "demo[subjects=2,days=1,order=blocks]")
    first, second = (
        fold["predicted"].to_numpy() for _, fold in result.predictions().groupby("fold")
    )
    assert np.mean(first == second) == pytest.approx(0.5, abs=0.07)
    assert np.mean(first == "yes") == pytest.approx(0.5, abs=0.07)
