import pytest

import eegbench
from eegbench.plugin_api.registry import Registry


def names_of(plugin):
    """The whole plugin; or, if it has networks, each offer with their training cut short."""
    if not any("epochs" in choice.parameters for choice in plugin.specs):
        return [plugin.package.plugin]
    return [c.name + "[epochs=2]" * ("epochs" in c.parameters) for c in plugin.specs]


BUNDLED = [plugin for plugin in Registry().plugins if plugin.package.distribution == "eegbench"]


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for plugin in BUNDLED for name in names_of(plugin)])
def test_every_bundled_plugin_passes(name):
    table = eegbench.check_plugin(name)
    assert set(table[table["check"] == "metadata"]["status"]) == {"passed"}
    # Only a dataset may lack what it needs, and a method an optional library.
    skipped = table[(table["status"] == "skipped") & table["check"].isin(["shapes", "splits"])]
    for row in skipped.itertuples():
        assert row.kind == "dataset" or "pip install" in row.reason, row


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", ["kumar2018", "feis[phase=articulators]", "physionet-mi", "ssvep-exo"]
)
def test_the_real_recordings_pass(name, real_data):
    real_data(name.partition("[")[0])
    statuses = eegbench.check_plugin(name).set_index("check")["status"]
    assert statuses["shapes"] == statuses["worker"] == "passed"
