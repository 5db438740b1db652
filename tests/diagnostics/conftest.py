import pytest

import eegbench
from tests.diagnostics.planted import OFFERS


@pytest.fixture
def audit(offer):
    """audit(method, dataset, protocol) audits planted data, on a small budget."""
    offer(*OFFERS)

    def call(method="knn", dataset="planted", protocol="per-day[folds=2]", **options):
        options = {"budget": 0.15, "out": None, "progress": False} | options
        return eegbench.audit(method, dataset, protocol=protocol, **options)

    return call
