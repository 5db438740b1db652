"""An audit as it is stored, and as a table."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from eegbench.auditing.display import audit_html
from eegbench.auditing.plot import draw_ladders
from eegbench.auditing.records import Audit
from eegbench.errors import InputError
from eegbench.store.atomic import atomic_write, write_text
from eegbench.store.display import shown_as
from eegbench.store.documents import as_json, field_per_line
from eegbench.store.keys import content_key
from eegbench.store.results import slug

FORMAT, FORMAT_VERSION = "eegbench-audit", 2

_COLUMNS = (
    *("protocol", "accuracy", "ci_low", "ci_high", "chance", "shared", "held_out"),
    *("selected_on_test", "nested_accuracy", "trial_accuracy"),
    *("chance_bound_95", "chance_bound_99", "verdict", "key"),
)
_FIRST_CONTROLS = ("offsets", "shuffled", "precue", "order")


def to_document(audit: Audit) -> dict[str, Any]:
    document = {"format": FORMAT, "format_version": FORMAT_VERSION} | as_json(audit)
    for finding in document["findings"]:
        finding.update(finding.pop("numbers"))
    for task in document["tasks"]:
        if task["sensitivity"] is None:
            del task["sensitivity"]
    if path := document.pop("path"):
        document["plot"] = Path(path).with_suffix(".png").name
    return document


def save(audit: Audit, folder: Path) -> Audit:
    """Write the plot and then the JSON. An audit of the same scores takes the last one's place."""
    name = slug(audit.plugin, Path(audit.dataset).name, *{task.task: 0 for task in audit.tasks})
    audited = [(s.key, s.n_points_tried) for task in audit.tasks for s in task.scores]
    rivals = [each.against for each in audit.comparisons]
    path = folder / f"audit_{name[:120]}_{content_key(audited, rivals)[:12]}.json"
    document = to_document(audit := replace(audit, path=str(path)))
    with atomic_write(path.with_suffix(".png")) as file:
        draw_ladders(document, file)
    write_text(path, field_per_line(document) + "\n")
    return audit


def load(path: Path) -> dict[str, Any] | None:
    """Return a stored audit of any format, or None if the file is something else."""
    content = path.read_bytes() if path.is_file() else b""
    if f'"{FORMAT}"'.encode() not in content[:200]:
        return None
    try:
        document: dict[str, Any] = json.loads(content)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid JSON ({error}). Run the audit again.") from error
    if (version := document.get("format_version")) not in (1, FORMAT_VERSION):
        raise InputError(
            f"{path} has audit format {version}, and this eegbench reads formats up to "
            f"{FORMAT_VERSION}. Upgrade eegbench."
        )
    return document


def table(audit: Audit) -> pd.DataFrame:
    """Return one row a score, with the rest of the audit in ``attrs``."""

    def accuracies(controls: dict[str, Any], names: Any) -> dict[str, float | None]:
        return {f"{name}_accuracy": controls[name] and controls[name]["accuracy"] for name in names}

    document = to_document(audit)
    tasks = document["tasks"]
    frame = pd.DataFrame(
        {"plugin": score["plugin"], "dataset": audit.dataset, "task": task["task"]}
        | {name: score[name] for name in _COLUMNS}
        | accuracies(score["controls"], _FIRST_CONTROLS)
        | {"p_value": score["permutation"] and score["permutation"]["p_value"]}
        | {"findings": score["findings"], "path": audit.path}
        | {name: score[name] for name in ("above_chance", "caveats")}
        | accuracies(score["controls"], score["controls"])
        for task in tasks
        for score in task["scores"]
    )
    frame.attrs = {
        "findings": document["findings"],
        "comparisons": document["comparisons"],
        "ladder": [
            {"plugin": task["plugin"], "task": task["task"]} | rung
            for task in tasks
            for rung in task["ladder"]
        ],
        "sensitivity": [
            {"plugin": task["plugin"], "task": task["task"]} | point
            for task in tasks
            for point in task.get("sensitivity", ())
        ],
        "checks": [
            {"plugin": score["plugin"], "task": task["task"], "protocol": score["protocol"]} | check
            for task in tasks
            for score in task["scores"]
            for check in score["checks"]
        ],
        "notes": [note for task in tasks for note in task["notes"]],
    }
    return shown_as(frame, audit_html)
