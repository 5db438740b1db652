"""Fetching the recordings from Kaggle."""

import contextlib
import os
import shutil
import sys
import tempfile
from pathlib import Path

from filelock import FileLock

from eegbench import InputError

_DATASET, _VERSION = "ignazio/kumars-eeg-imagined-speech", 2


def instructions(folder: Path) -> str:
    return (
        f"Download version {_VERSION} of https://www.kaggle.com/datasets/{_DATASET} and unpack it "
        f"anywhere under {folder}, or point --data-dir at a copy."
    )


def download(folder: Path) -> None:
    """Fetch into a hidden folder and rename it, so that half a download never passes for one."""
    if os.environ.get("EEGBENCH_OFFLINE"):
        raise InputError(
            f"kumar2018 is absent, and EEGBENCH_OFFLINE is set. {instructions(folder)}"
        )
    print(
        f"Downloading kumar2018 (about 90 MB unpacked; its authors state no licence) to {folder}",
        file=sys.stderr,
    )
    try:
        import kagglehub

        folder.mkdir(parents=True, exist_ok=True)
        with FileLock(folder / ".lock"), tempfile.TemporaryDirectory("", ".", folder) as scratch:
            if not (target := folder / "kaggle").exists():  # Else another run was first.
                staged = Path(scratch, "data")
                with contextlib.redirect_stdout(sys.stderr):
                    fetched = kagglehub.dataset_download(
                        f"{_DATASET}/versions/{_VERSION}", output_dir=str(staged)
                    )
                if not Path(fetched).resolve().is_relative_to(staged.resolve()):
                    _copy_files(Path(fetched), staged)  # A notebook's read-only mount.
                staged.rename(target)
    except Exception as error:
        raise InputError(
            f"kumar2018 is absent and could not be downloaded ({type(error).__name__}). "
            f"{instructions(folder)}"
        ) from error


def _copy_files(source: Path, target: Path) -> None:
    """Copy without the permissions, which would leave a folder that cannot be moved or deleted."""
    for file in filter(Path.is_file, source.rglob("*")):
        (copy := target / file.relative_to(source)).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(file, copy)
