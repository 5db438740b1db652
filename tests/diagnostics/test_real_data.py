import pytest

import eegbench

pytestmark = pytest.mark.filterwarnings("ignore::eegbench.DataWarning")


@pytest.mark.slow
def test_kumar_digits_show_all_four_faults(real_data):
    real_data("kumar2018")
    options = {"task": "digits", "protocol": "inter-subject-80-20", "subjects": "S01,S02"}
    table = eegbench.audit("sgwt-knn", "kumar2018", budget=0.1, **options)
    kinds = {"shared-samples", "offset-explains", "survives-shuffle", "order-confound"}
    assert set(table["findings"].item()) == kinds


@pytest.mark.slow
def test_motor_imagery_has_no_finding_and_beats_shuffled_labels(real_data):
    real_data("physionet-mi")
    protocol = "repeated-6fold[folds=3,repeats=1]"
    row = eegbench.audit("csp-lda", "physionet-mi", protocol=protocol, budget=0.2).iloc[0]
    assert row["findings"] == []
    assert row["p_value"] < 0.05
