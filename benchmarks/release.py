"""The last release without compiled forests and filters, as a peer."""

import io
import subprocess
import sys
import tarfile
from pathlib import Path

from benchmarks.measure import ROOT

RELEASE = "3e34f3d"


def install_release(folder: Path) -> Path:
    """Install it from this repository's history, and return the folder for PYTHONPATH."""
    archive = subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT)
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder / "source", filter="data")
    pip = [sys.executable, "-m", "pip", "install", "-q", "--no-deps", "--no-build-isolation"]
    subprocess.run([*pip, "--target", folder / "release", folder / "source"], check=True)
    return folder / "release"
