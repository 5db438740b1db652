"""The built wheel in a clean environment, used as docs/writing-a-plugin.md says."""

import csv
import json
import os
import re
import shlex
import site
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import mne
import numpy as np
import pytest

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[2]
TUTORIAL = (ROOT / "docs" / "writing-a-plugin.md").read_text(encoding="utf-8")
BLOCKS = re.findall(r'^```(\w*)(?: title="(.+?)")?\n(.*?)^```$', TUTORIAL, re.MULTILINE | re.DOTALL)
SCAFFOLDS = {"method": "my-method", "dataset": "my-data", "feature": "my-feature"}
SCAFFOLDS["protocol"] = "my-split"


class Environment:
    """eegbench comes from the wheel. Its libraries are borrowed, so nothing is downloaded."""

    def __init__(self, folder):
        self.prefix, self.work = folder / "venv", folder / "work"
        self.work.mkdir()
        venv.create(self.prefix, symlinks=os.name != "nt")
        paths = sysconfig.get_paths("venv", {"base": self.prefix, "platbase": self.prefix})
        self.scripts = Path(paths["scripts"])
        self.variables = {k: v for k, v in os.environ.items() if not k.startswith(("PYT", "PIP_"))}
        self.variables |= {
            "EEGBENCH_CACHE": str(folder / "cache"),
            "PIP_CONFIG_FILE": os.devnull,
            "PIP_NO_INDEX": "1",
            "PIP_NO_CACHE_DIR": "1",
            "PIP_DISABLE_PIP_VERSION_CHECK": "1",
        }
        pip = [sys.executable, "-m", "pip"]
        self.call([*pip, "wheel", "--no-deps", "--no-build-isolation", "-w", folder, ROOT])
        (wheel,) = folder.glob("eegbench-*.whl")
        self.call([*pip, "--python", self.prefix, "install", "--no-deps", wheel])
        # Python does not follow the .pth files in there, one of which leads to the checkout.
        Path(paths["purelib"], "borrowed.pth").write_text("\n".join(site.getsitepackages()))

    def call(self, words, **variables):
        done = subprocess.run(
            words, cwd=self.work, env=self.variables | variables, capture_output=True, text=True
        )
        assert done.returncode == 0, f"{words}\n{done.stdout}\n{done.stderr}"
        return done.stdout

    def run(self, command):
        words, variables = shlex.split(command), {}
        while "=" in words[0]:
            name, _, variables[name] = words.pop(0).partition("=")
        if words[0] == "pip":
            words.append("--no-build-isolation")
        if words[0] in ("pip", "pytest"):
            words[:0] = ["python", "-m"]
        return self.call([self.scripts / words[0], *words[1:]], **variables)


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    return Environment(tmp_path_factory.mktemp("clean"))


@pytest.fixture(scope="module")
def printed(clean):
    """Follow the tutorial, and return what each command printed."""
    (clean.work / "recordings").mkdir()
    for subject in (1, 2):
        data = np.random.default_rng(subject).normal(0, 1e-5, (2, 1000))
        raw = mne.io.RawArray(data, mne.create_info(["C3", "C4"], 100, "eeg"), first_samp=700)
        raw.set_annotations(mne.Annotations([0, 2, 4, 8], 2, ["yes", "no"] * 2))
        raw.save(clean.work / "recordings" / f"S0{subject}_raw.fif")
    outputs = {}
    for language, title, text in BLOCKS:
        if language == "sh":
            outputs |= {command: clean.run(command) for command in text.splitlines()}
            continue
        assert title, f"This block of the tutorial would never run:\n{text}"
        if (file := clean.work / title).exists():
            assert file.read_text() == text
        file.write_text(text)
    return outputs


def test_eegbench_and_its_entry_points_come_from_the_wheel(clean):
    code = (
        "import eegbench, importlib.metadata as m, importlib.resources as r;"
        "points = [p for p in m.entry_points(group='eegbench') if p.dist.name == 'eegbench'];"
        "print(r.files(eegbench) / 'py.typed', *(p.load().__file__ for p in points),"
        " *(p.dist.locate_file('') for p in points), sep=chr(10))"
    )
    paths = [Path(line) for line in clean.run(f'python -c "{code}"').splitlines()]
    assert len(paths) == 1 + 2 * len(list(ROOT.glob("plugins/*/*/__init__.py")))
    assert all(path.exists() and path.is_relative_to(clean.prefix) for path in paths)


def test_the_wheel_runs_a_bundled_method_and_finds_the_bundled_suites(clean):
    command = "eegbench run --plugin sgwt-et --dataset demo[subjects=2,days=1,trials=3,seconds=0.5]"
    results = json.loads(clean.run(f"{command} --out elsewhere --json"))
    assert [each["protocol"] for each in results] == ["inter-subject-80-20", "leave-one-out"]
    assert results[0]["accuracy"] > 0.8
    assert "sgwt-et" in clean.run("eegbench leaderboard show kumar2018")


def test_each_kind_is_listed_with_its_package(clean, printed):
    rows = json.loads(clean.run("eegbench list --json"))
    listed = {(row["kind"], row["name"], row["package"], row["problem"]) for row in rows}
    for kind, name in SCAFFOLDS.items():
        assert (f"{kind}s", name, f"eegbench-{name}", "") in listed
    off = printed["EEGBENCH_DISABLE=my-feature eegbench list plugins"]
    assert re.search(r"my-feature +eegbench-my-feature 0\.1\.0 +switched off", off)


def test_each_kind_passes_its_checks(printed):
    assert "3 passed" in printed["pytest my-data my-feature my-split"]
    checks = [text for command, text in printed.items() if "check-plugin" in command]
    assert checks
    assert all(re.search(r"passed +worker", text) for text in checks)


@pytest.mark.parametrize("name", SCAFFOLDS.values())
def test_each_kind_runs_as_its_readme_says_and_finds_the_planted_signal(clean, printed, name):
    (command,) = re.findall("eegbench run .*", (clean.work / name / "README.md").read_text())
    (result,) = json.loads(clean.run(f"{command} --out elsewhere --json"))
    assert name in (result["plugin"], result["dataset"], result["protocol"])
    assert result["accuracy"] > 0.9


def test_the_methods_result_becomes_a_leaderboard_row(clean, printed):
    with (clean.work / "mine" / "v1" / "leaderboard.csv").open(encoding="utf-8-sig") as file:
        (row,) = csv.DictReader(file)
    assert (row["plugin"], row["package"], row["rank"]) == ("my-method", "eegbench-my-method", "1")
    assert "my-method" in printed["eegbench leaderboard show mine.toml"]


def test_an_existing_pipeline_takes_at_most_10_lines():
    (text,) = [text for _, title, text in BLOCKS if title == "mdm.py"]
    assert len(text.splitlines()) <= 10
