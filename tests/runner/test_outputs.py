import numpy as np
import pytest
from sklearn.neighbors import KNeighborsClassifier

import eegbench
from eegbench import Decoder, InputError, Window
from tests.data.made import SFREQ, arrays, epochs, power


def test_features_come_with_their_table_in_the_order_given():
    X, y = arrays()
    data = eegbench.from_arrays(X, y, SFREQ, subjects=np.resize([2, 1], 36))
    decoder = Decoder(None, lambda windows: windows.data.max(axis=2), Window(length_s=0.25))
    rows, table = eegbench.features(decoder, data, progress=False)
    np.testing.assert_allclose(rows[1::2], X[..., 16:].max(axis=2) * 1e-6)
    assert table["label"].tolist() == np.repeat(y, 2).astype(str).tolist()
    assert table["subject"].tolist() == ["2", "2", "1", "1"] * 18


def test_a_model_predicts_as_scikit_learn_does_with_the_labels_that_were_given():
    (X, y), (new, _) = arrays(), arrays(seed=1)
    pipeline = power(KNeighborsClassifier(3))
    model = eegbench.fit(pipeline, eegbench.from_arrays(X, y, SFREQ), progress=False)
    expected = pipeline.fit(X, y).predict(new)
    np.testing.assert_array_equal(model.predict(new), expected, strict=True)
    np.testing.assert_array_equal(model.predict(new * 1e-6, unit="V"), expected)


def test_a_model_finds_its_channels_and_times_in_new_epochs():
    given = epochs(preload=True)
    decoder = Decoder(KNeighborsClassifier(1), "log-variance", Window(length_s=0.25))
    model = eegbench.fit(decoder, given, progress=False)
    labels = np.array(list(given.event_id))[given.events[:, 2] - 1]
    other = given.copy().reorder_channels(given.ch_names[::-1]).crop(-0.25)[::-1]
    assert model.predict(other).tolist() == labels[::-1].tolist()
    assert model.predict(given.get_data(), "V").tolist() == labels.tolist()
    for wrong, message in (
        (given.get_data(), "with its unit"),
        (given.copy().pick(["C3"]), "lack C4, Cz"),
        (given.copy().crop(0, 0.1), "needs 0 to 0.25 s"),
        (given.copy().resample(32), "fitted on 64 Hz"),
    ):
        with pytest.raises(InputError, match=message):
            model.predict(wrong)
