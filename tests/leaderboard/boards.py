"""Small suites, and boards made from counts that a test chooses."""

import csv
import json
from pathlib import Path

from eegbench.leaderboard.board import editing
from eegbench.leaderboard.records import parse_row
from eegbench.leaderboard.suite import RowId, load_suite

DATA = "demo[days=1,seconds=1,subjects=2,trials=5]"
DIGEST = "ab" * 32
FOLDER = Path("mine/v1")


def suite(methods=(), protocols=("leave-one-out",), top="version = 1", more="", **benchmark):
    """Write mine.toml in the working folder."""
    fields = {"dataset": DATA, "tasks": ["all"], "protocols": protocols, "methods": methods}
    lines = [f"{key} = {json.dumps(value)}" for key, value in (fields | benchmark).items()]
    path = Path("mine.toml")
    path.write_text("\n".join(["format_version = 1", top, "[[benchmark]]", *lines, more]))
    return path


def record(plugin, correct, tested=100, **fields):
    """A two-class result in which each subject has its own fold and ``correct`` of ``tested``."""
    n, hits = len(correct), sum(correct)
    misses = n * tested - hits
    sizes = {"n_trials": n * tested, "n_windows": n * tested}
    names = [f"S{i}" for i in range(n)]
    tally = {"unit": "subject", "names": names, "correct": correct, "tested": [tested] * n}
    return {
        **RowId(plugin, DATA, "all", "leave-one-out", 0)._asdict(),
        **dict.fromkeys(["published", "nested_accuracy", "auc", "median_accuracy"]),
        **sizes,
        "trial_accuracy": None,
        "shared": "nothing",
        "chance": 0.5,
        "selected_on_test": False,
        "n_subjects": n,
        "n_features": 4,
        "synthetic": True,
        "cached": False,
        "package": "toys",
        "package_version": "1.0",
        "digest": DIGEST,
        "key": f"key of {plugin}",
        "classes": ["a", "b"],
        "channels": ["C3", "C4"],
        "fold_correct": correct,
        "fold_tested": [tested] * n,
        "confusion": [[hits // 2, misses // 2], [misses - misses // 2, hits - hits // 2]],
        "tally": tally | sizes | {"crossed": False},
    } | fields


def fill(path, *records):
    definition = load_suite(path)
    with editing(
        definition, path.with_suffix("") / f"v{definition.version}", lambda _: ""
    ) as board:
        for each in records:
            board.put(parse_row(each), {})


def cells(path=FOLDER / "leaderboard.csv"):
    with open(path, encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def rewrite(rows, path=FOLDER / "leaderboard.csv", encoding="utf-8", **dialect):
    with open(path, "w", encoding=encoding, newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]), **dialect)
        writer.writeheader()
        writer.writerows(rows)


def snapshot(folder=FOLDER):
    return {file.name: file.read_bytes() for file in Path(folder).rglob("*.*")}
