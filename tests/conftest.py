import json
import os
import types
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import settings

import eegbench
from eegbench.cli.app import main
from eegbench.plugin_api import discovery, registry
from eegbench.plugin_api.configured import Package

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")

DATA = Path(os.environ["EEGBENCH_DATA"]).absolute() if os.environ.get("EEGBENCH_DATA") else None


@pytest.fixture
def real_data(monkeypatch):
    """real_data("feis") returns that dataset's folder and sets EEGBENCH_DATA, or skips the test."""

    def find(name):
        if DATA is None or not (DATA / name).is_dir():
            pytest.skip(f"needs the real {name} recordings in EEGBENCH_DATA")
        monkeypatch.setenv("EEGBENCH_DATA", str(DATA))
        return DATA / name

    return find


@dataclass
class Outcome:
    status: int
    out: str
    err: str

    @property
    def json(self):
        assert self.status == 0, self.err
        return json.loads(self.out)


@pytest.fixture
def cli(capsys):
    """cli("run", "--plugin", ...) runs the command in this process."""

    def call(*arguments):
        capsys.readouterr()
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Outcome(stop.value.code or 0, *capsys.readouterr())

    return call


@pytest.fixture
def offer(monkeypatch):
    """offer(Method(...), Dataset(...)) installs them as one more plugin, for this test."""
    added = []
    monkeypatch.setattr(
        registry, "installed_plugins", lambda: discovery.installed_plugins() + added
    )

    def install(*offers, name="test-plugin", version="1.0"):
        module = types.ModuleType("test_plugin")
        for hook, kind in discovery.HOOKS.items():
            own = [each for each in offers if isinstance(each, kind)]
            setattr(module, hook, eegbench.hookimpl(lambda own=own: own))
        plugin = discovery.load_plugin(Package(name, name, version), lambda: module)
        assert not plugin.problem
        added[:] = [each for each in added if each.package.plugin != name] + [plugin]

    return install
