import sys
import textwrap

import pytest


@pytest.fixture
def install(tmp_path, monkeypatch):
    """install("name", source) lays out a distribution as pip would, and returns its module file."""
    site = tmp_path / "site"
    site.mkdir()
    monkeypatch.syspath_prepend(site)
    modules = []

    def lay_out(name, source, distribution=None):
        module = (distribution or f"lab-{name}").replace("-", "_")
        info = site / f"{module}-2.5.dist-info"
        info.mkdir()
        (info / "METADATA").write_text(f"Name: {module.replace('_', '-')}\nVersion: 2.5\n")
        (info / "entry_points.txt").write_text(f"[eegbench]\n{name} = {module}\n")
        file = site / f"{module}.py"
        file.write_text(f"from eegbench import *\n{textwrap.dedent(source)}")
        modules.append(module)
        monkeypatch.syspath_prepend(site)  # Again, for the import caches that it clears.
        return file

    yield lay_out
    for module in modules:
        sys.modules.pop(module, None)
