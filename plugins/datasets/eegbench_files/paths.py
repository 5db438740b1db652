"""Which files are recordings and in which format, and finding one whose path was typed."""

import os
import unicodedata
from collections.abc import Iterator
from pathlib import Path

# Each key is a module of ``formats``.
FORMATS = {
    "edf": (".edf", ".bdf"),
    "gdf": (".gdf",),
    "fif": (".fif", ".fif.gz"),
    "brainvision": (".vhdr",),
    "eeglab": (".set",),
    "neuroscan": (".cnt",),
    "xdf": (".xdf",),
    "arrays": (".mat", ".npy", ".npz"),
    "text": (".csv", ".tsv", ".tab", ".txt", ".xlsx"),
    "through_mne": tuple(".ahdr .cdt .dat .data .eeg .lay .mefd .mff .nedf .ns3 .nxe .raw".split()),
}
ENDINGS = tuple(ending for endings in FORMATS.values() for ending in endings)
FOLDERS = (".mefd", ".mff")
# Other workbooks are claimed too, to tell their owner what to give instead.
TABLES = (*FORMATS["text"], ".xls", ".ods")
EVENTS_OF_MNE = ("-eve.fif", "_eve.fif")
_ARCHIVES = (".zip", ".7z", ".rar", ".tar", ".tgz", ".gz", ".bz2", ".xz", ".zst")
_SAMPLES, _HEADERS = (".dat", ".eeg"), (".vhdr", ".ahdr", ".lay")


def ending_of(path: Path) -> str | None:
    name = path.name.lower()
    return next((ending for ending in ENDINGS if name.endswith(ending)), None)


def is_file(path: str | Path) -> bool:
    """Two formats keep a recording as a folder, which counts as its file."""
    return os.path.isfile(path) or (str(path).lower().endswith(FOLDERS) and os.path.isdir(path))


def is_archive(path: Path) -> bool:
    return path.name.lower().endswith(_ARCHIVES) and not ending_of(path)


def recordings_in(folder: Path) -> Iterator[Path]:
    """Yield the files at any depth that may be recordings, but for the hidden ones."""
    for parent, names in _walk(folder):
        present = {name.lower() for name in names}
        for name in names:
            stem, ending = os.path.splitext(name.lower())
            is_part = ending in _SAMPLES and any(stem + each in present for each in _HEADERS)
            if name.lower().endswith(ENDINGS) and not (
                is_part or name.lower().endswith(EVENTS_OF_MNE)
            ):
                yield Path(parent, name)


def archives_in(folder: Path) -> Iterator[Path]:
    files = (Path(parent, name) for parent, names in _walk(folder) for name in sorted(names))
    return filter(is_archive, files)


def _walk(folder: Path) -> Iterator[tuple[str, list[str]]]:
    """Yield each folder once, with its files and the folders that count as files."""
    seen = set()
    for parent, folders, files in os.walk(folder, followlinks=True):
        if (real := os.path.realpath(parent)) in seen:
            folders.clear()
            continue
        seen.add(real)
        whole = [name for name in folders if name.lower().endswith(FOLDERS)]
        folders[:] = sorted(n for n in folders if not _is_hidden(n) and n not in whole)
        yield parent, [name for name in (*files, *whole) if not _is_hidden(name)]


def _is_hidden(name: str) -> bool:
    return name.startswith((".", "__MACOSX", "~$"))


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
