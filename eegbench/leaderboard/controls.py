"""What a board says of each method's scores on the positive controls."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Any

from eegbench.leaderboard.places import (
    bundled_folder,
    locate,
)
from eegbench.leaderboard.records import UNJUDGED, finds_the_signal
from eegbench.leaderboard.viewing import rows_at

_SUITE = "controls.toml"


def findings_beside(suite: Path) -> Callable[[str], str]:
    """Return what to say of each method, from the controls beside a suite or the bundled ones."""
    files = (folder / _SUITE for folder in (suite.parent, bundled_folder()))
    boards = (_judged_rows(file) for file in files if file.is_file() and suite.name != _SUITE)
    rows = next(filter(None, boards), [])

    def finding(plugin: str, task: str) -> str:
        family = [
            r for r in rows if r["task"] == task and method_name(r["plugin"]) == method_name(plugin)
        ]
        exact = [row for row in family if row["plugin"] == plugin]
        found = any(map(finds_the_signal, exact or family))
        return f"{task}={'yes' if found else 'no'}{'' if exact else '*'}" if family else ""

    tasks = list(dict.fromkeys(row["task"] for row in rows))
    return lambda plugin: " ".join(filter(None, (finding(plugin, task) for task in tasks)))


def _judged_rows(suite: Path) -> list[dict[str, Any]]:
    return [row for row in rows_at(locate(suite)) if row.get("caveats", UNJUDGED) != UNJUDGED]


def method_name(plugin: str) -> str:
    return plugin.partition("[")[0]
