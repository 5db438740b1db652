"""The five hooks of the entry-point group ``eegbench``.

Each is called once at start-up, even for ``eegbench list``, so import heavy libraries inside
the functions that need them. A name offered by two plugins cannot be used until one is off.
"""

import pluggy

from eegbench.plugin_api.specs import Dataset, Feature, Method, Preparation, Protocol

API_VERSION = 2
"""Grows when the API does. A plugin that sets a higher ``EEGBENCH_API`` is not loaded."""

hookspec = pluggy.HookspecMarker("eegbench")
hookimpl = pluggy.HookimplMarker("eegbench")


@hookspec
def eegbench_datasets() -> list[Dataset]:
    """Return the datasets that this plugin offers to ``--dataset``."""
    raise NotImplementedError


@hookspec
def eegbench_features() -> list[Feature]:
    """Return the features that this plugin offers to any method, by name."""
    raise NotImplementedError


@hookspec
def eegbench_protocols() -> list[Protocol]:
    """Return the splits that this plugin offers to ``--protocol``."""
    raise NotImplementedError


@hookspec
def eegbench_methods() -> list[Method]:
    """Return the methods that this plugin offers to ``--plugin``."""
    raise NotImplementedError


@hookspec
def eegbench_steps() -> list[Preparation]:
    """Return the steps that this plugin offers to ``--prepare``. Since plugin API 2."""
    raise NotImplementedError
