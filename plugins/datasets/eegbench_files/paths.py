"""Finding a file whose path was typed on another system."""

import os
import unicodedata
from pathlib import Path

from eegbench_files.endings import is_file


def locate(text: str, folder: Path) -> Path | None:
    """Return the one file that ``text`` names, whatever its slashes, letter case or accents."""
    if is_file(folder / text):
        return folder / text
    found = folder
    for part in Path(os.path.expanduser(text.strip('"').replace("\\", "/"))).parts:
        if not os.path.exists(found / part):
            if len(alike := _alike(part, found)) != 1:
                return None
            part = alike[0]
        found /= part
    return found if is_file(found) else None


def _alike(name: str, folder: Path) -> list[str]:
    try:
        present = os.listdir(folder)
    except OSError:
        return []
    composed = [each for each in present if unicodedata.normalize("NFC", each) == name]
    return composed or [each for each in present if _loose(each) == _loose(name)]


def _loose(name: str) -> str:
    return unicodedata.normalize("NFKC", name).casefold()
