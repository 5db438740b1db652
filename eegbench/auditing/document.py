"""An audit as it is stored, and as a table."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from eegbench.auditing.plot import draw_ladders
from eegbench.store.atomic import atomic_write, write_text
from eegbench.store.keys import content_key
from eegbench.store.results import field_per_line

FORMAT, FORMAT_VERSION = "eegbench-audit", 1

_COLUMNS = (
    *("protocol", "accuracy", "ci_low", "ci_high", "chance", "shared", "held_out"),
    *("selected_on_test", "nested_accuracy", "trial_accuracy"),
    *("chance_bound_95", "chance_bound_99", "verdict", "key"),
)


def save(document: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    """Write the plot and then the JSON. An audit of the same scores takes the last one's place."""
    tasks = document["tasks"]
    words = (document["plugin"], Path(document["dataset"]).name, *{t["task"]: 0 for t in tasks})
    slug = "_".join(re.sub(r"[^A-Za-z0-9]+", "-", word).strip("-")[:40] for word in words)
    audited = [(s["key"], s["n_points_tried"]) for task in tasks for s in task["scores"]]
    rivals = [each["against"] for each in document["comparisons"]]
    path = folder / f"audit_{slug[:120]}_{content_key(audited, rivals)[:12]}.json"
    stored = {**document, "plot": path.with_suffix(".png").name}
    with atomic_write(path.with_suffix(".png")) as file:
        draw_ladders(document, file)
    write_text(path, field_per_line(stored) + "\n")
    return stored | {"path": str(path)}


def table(document: Mapping[str, Any]) -> pd.DataFrame:
    """Return one row a score, with the rest of the audit in ``attrs``."""
    rows = [
        {"plugin": score["plugin"], "dataset": document["dataset"], "task": task["task"]}
        | {name: score[name] for name in _COLUMNS}
        | {f"{name}_accuracy": c and c["accuracy"] for name, c in score["controls"].items()}
        | {
            "p_value": score["permutation"] and score["permutation"]["p_value"],
            "findings": score["findings"],
            "path": document.get("path"),
        }
        for task in document["tasks"]
        for score in task["scores"]
    ]
    frame = pd.DataFrame(rows)
    frame.attrs = {
        "findings": document["findings"],
        "comparisons": document["comparisons"],
        "ladder": [
            {"plugin": task["plugin"], "task": task["task"]} | rung
            for task in document["tasks"]
            for rung in task["ladder"]
        ],
        "notes": [note for task in document["tasks"] for note in task["notes"]],
    }
    return frame
