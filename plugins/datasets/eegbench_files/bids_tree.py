"""Where BIDS keeps things: recordings, inherited sidecars, participants and times."""

import os
from collections import defaultdict
from collections.abc import Sequence
from functools import cache, partial
from pathlib import Path

from eegbench import InputError, Table, read_table
from eegbench_files.endings import ENDINGS, TABLES
from eegbench_files.names import natural, numbered_repeats
from eegbench_files.options import Options

# The samples of BrainVision go with their header, and tables are sidecars.
_RECORDINGS = set(ENDINGS) - {*TABLES, ".eeg", ".dat"}


def entities(file: Path) -> dict[str, str]:
    """Return the pairs of a name like ``sub-01_task-words_eeg.edf``."""
    return dict(part.split("-", 1) for part in file.name.split("_")[:-1] if "-" in part)


class Tree:
    def __init__(self, root: Path, options: Options) -> None:
        self.root, self.options = root, options
        self._listing = cache(lambda folder: sorted(os.listdir(folder)))

    def recordings(self) -> list[Path]:
        """Return the EEG files, each subject's in the order of time."""
        by_subject = defaultdict(list)
        for pattern in ("sub-*/eeg/sub-*", "sub-*/ses-*/eeg/sub-*"):
            for file in self.root.glob(pattern):
                suffix = file.name.rpartition("_")[2].lower()
                is_first_part = entities(file).get("split", "1").lstrip("0") == "1"
                if suffix.removeprefix("eeg") in _RECORDINGS and is_first_part:
                    self._require_in_its_folder(file)
                    by_subject[entities(file)["sub"]].append(file)
        return [file for name in sorted(by_subject) for file in self._in_time(by_subject[name])]

    def sidecars(self, file: Path, suffix: str) -> list[Path]:
        """Return the files that describe a recording, from the most general to its own."""
        own, found = entities(file).items(), []
        for inner in reversed(file.relative_to(self.root).parents):
            folder = self.root / inner
            named = [
                folder / name
                for name in self._listing(folder)
                if name.rpartition("_")[2] == suffix and not name.startswith(".")
            ]
            fitting = [
                each for each in named if _only_entities(each) and entities(each).items() <= own
            ]
            found += sorted(fitting, key=lambda each: len(entities(each)))
        return found

    def table(self, path: Path, required: Sequence[str], optional: Sequence[str] = ()) -> Table:
        """Read a sidecar, in which only the columns that are used must be there once."""
        header = partial(numbered_repeats, but=[*required, *optional])
        return read_table(path, required, encoding=self.options.encoding, header=header)

    def participants(self) -> dict[str, dict[str, str]]:
        """Return each subject's attributes."""
        if not (path := self.root / "participants.tsv").is_file():
            return {}
        rows = self.table(path, ["participant_id"]).rows
        cells = [dict(row.cells) for row in rows]
        return {each.pop("participant_id").removeprefix("sub-"): each for each in cells}

    def _in_time(self, files: list[Path]) -> list[Path]:
        """Go by the times in the scans tables if they give them all, else by session and run."""
        times = {}
        for scans in {each for file in files for each in self.sidecars(file, "scans.tsv")}:
            for row in self.table(scans, ["filename"], ["acq_time"]).rows:
                name = row.cells["filename"].replace("\\", "/").rpartition("/")[2]
                times[name] = row.cells.get("acq_time", "")
        timed = all(times.get(file.name, "")[:1].isdigit() for file in files)

        def order(file: Path) -> tuple[object, ...]:
            parts = (entities(file).get("ses", ""), entities(file).get("run", ""), file.name)
            return times[file.name] if timed else "", *map(natural, parts)

        return sorted(files, key=order)

    def _require_in_its_folder(self, file: Path) -> None:
        named = [f"{key}-{name}" for key in ("sub", "ses") if (name := entities(file).get(key))]
        if named != list(file.relative_to(self.root).parts[:-2]):
            raise InputError(
                f"{file}: its name and its folder disagree on the subject or session. Rename one."
            )


def _only_entities(file: Path) -> bool:
    """Keep a stray ``old_events.tsv`` from passing for everyone's events."""
    return len(entities(file)) == file.name.count("_")
