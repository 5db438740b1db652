"""Where suites and their boards are found, and where they are written."""

from __future__ import annotations

import os
import re
import shutil
from dataclasses import dataclass
from pathlib import Path

from eegbench.errors import InputError, unknown_name
from eegbench.files import PathLike, as_path, require_writable
from eegbench.leaderboard.board import COUNTS_FILE, PUBLISHED_FILE, SCORED_FILE, Board
from eegbench.leaderboard.suite import Suite, load_suite

LOCAL = Path("leaderboards")


def bundled_folder() -> Path:
    """Return the bundled suites: in the package, or at the root of an editable checkout."""
    packaged = Path(__file__).parent / "bundled"
    return packaged if packaged.is_dir() else Path(__file__).parents[2] / LOCAL


@dataclass(frozen=True)
class Place:
    """A version's folder and CSV. ``suite`` is None unless that version is the current one."""

    folder: Path
    csv: Path
    suite: Suite | None = None

    @property
    def published(self) -> Path:
        return self.folder.absolute().parent / PUBLISHED_FILE

    def board(self) -> Board:
        return Board.read(self.folder, self.suite)


def resolve(source: PathLike) -> Path:
    """Return what a path or a name such as ``suite`` or ``suite/v1`` stands for."""
    path = as_path(source)
    is_name = re.match(r"\w", os.fspath(source)) and not path.is_absolute()
    for each in (path, LOCAL / path, bundled_folder() / path) if is_name else (path,):
        if (file := Path(f"{each}.toml")).is_file():
            return file
        # A folder of recordings may well have a suite's name.
        if each.is_file() or (each.is_dir() and _holds_boards(each)):
            return each
    if path.suffix or len(path.parts) > 1 or path.exists():
        raise InputError(
            f"{source}: no suite or leaderboard is there. Check the path, or see "
            "'eegbench leaderboard show'."
        )
    raise unknown_name("suite", str(source), suite_files())


def suite_files() -> dict[str, Path]:
    """Return the suites that a bare name finds."""
    files = (file for folder in (bundled_folder(), LOCAL) for file in suites_in(folder))
    return dict(sorted({file.stem: file for file in files}.items()))


def suites_in(folder: Path) -> list[Path]:
    files = sorted(folder.glob("*.toml"))
    return [f for f in files if f.with_suffix("").is_dir() or b"benchmark]]" in f.read_bytes()]


def locate(source: PathLike) -> Place:
    """Find one board: a suite's current version, a version's folder, or a CSV file."""
    places = places_in(path := resolve(source))
    if path.is_dir() and len({place.folder.parent for place in places}) > 1:
        raise InputError(f"{source} holds several suites. Name one of them.")
    return next((place for place in places if place.suite), places[-1])


def current_places(source: PathLike) -> list[Place]:
    """Return the current board of each suite that a name or path holds, or the one board named."""
    return [place for place in places_in(resolve(source)) if place.suite] or [locate(source)]


def places_in(path: Path) -> list[Place]:
    """Return every board under a path, oldest version first."""
    if path.is_file() and path.suffix.lower() == ".toml":
        suite = load_suite(path)
        current = _folder(path, suite)
        folders = sorted({*_versions(path.with_suffix("")), current}, key=_number)
        return [Place(f, f / SCORED_FILE, suite if f == current else None) for f in folders]
    if path.is_file() or _is_version(path):
        folder = path.parent if path.is_file() else path
        csv = path if path.is_file() and path.name != COUNTS_FILE else folder / SCORED_FILE
        file = Path(f"{folder.absolute().parent}.toml")
        beside = load_suite(file) if file.is_file() else None
        is_current = beside and folder.absolute() == _folder(file, beside)
        return [Place(folder, csv, beside if is_current else None)]
    inner = suites_in(path) + _versions(path)
    inner += [f for f in sorted(path.iterdir()) if _versions(f) and Path(f"{f}.toml") not in inner]
    return [place for each in inner for place in places_in(each)]


def suite_to_write(source: PathLike, out: PathLike | None) -> tuple[Suite, Path, Path]:
    """Return a suite, the file that it was read from, and the file that it is built beside."""
    file = resolve(source)
    if file.suffix.lower() != ".toml":
        raise InputError(f"{source} is not a suite. Give a suite's name or its TOML file.")
    by_name = not as_path(source).exists() or as_path(source).is_dir()
    bundled = by_name and file.parent == bundled_folder()
    target = as_path(out or (LOCAL if bundled else file.parent)) / file.name
    if target.exists():
        if load_suite(target).definition != load_suite(file).definition:
            raise InputError(f"{target} is another suite. Name that file, or choose another --out.")
        file = target
    suite = load_suite(file)
    if (newest := max(map(_number, _versions(file.with_suffix(""))), default=0)) > suite.version:
        raise InputError(
            f"{file} is at version {suite.version}, and version {newest} exists. Old versions "
            f"stay as they are: set version = {newest} or higher."
        )
    return suite, file, target


def current_board(suite: Suite, file: Path) -> Board:
    return Board.read(_folder(file, suite), suite).checked()


def copy_suite(suite: Suite, file: Path, target: Path) -> Path:
    """Copy a suite and its boards to where they are to be built. Return the version's folder."""
    if file != target and not target.exists():
        require_writable(target.parent)
        if _versions(target.with_suffix("")):
            raise InputError(f"{target.with_suffix('')} holds other boards. Choose another --out.")
        for each in sorted(file.with_suffix("").rglob("[!.]*.*")):
            copy = target.parent / each.relative_to(file.parent)
            copy.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(each, copy)
        shutil.copyfile(file, target)
    return _folder(target, suite)


def _folder(file: Path, suite: Suite) -> Path:
    return file.with_suffix("") / f"v{suite.version}"


def _is_version(folder: Path) -> bool:
    return (folder / COUNTS_FILE).exists() or (folder / SCORED_FILE).exists()


def _versions(folder: Path) -> list[Path]:
    found = (each for each in folder.glob("v*") if re.fullmatch(r"v[0-9]+", each.name))
    return sorted(filter(_is_version, found), key=_number)


def _number(folder: Path) -> int:
    return int(folder.name[1:])


def _holds_boards(folder: Path) -> bool:
    return _is_version(folder) or bool(
        suites_in(folder) or _versions(folder) or any(map(_versions, folder.iterdir()))
    )
