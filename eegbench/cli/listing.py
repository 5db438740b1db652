"""``eegbench list``."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any

import typer

from eegbench.cli import options
from eegbench.cli.output import chatter_to_stderr, print_json, print_paragraph, print_table
from eegbench.registry.listing import KINDS, described, listing_rows
from eegbench.registry.registry import Registry

Kind = Annotated[
    str | None,
    typer.Argument(
        metavar="[KIND_OR_NAME]",
        help="plugins, methods, datasets, features or protocols; or one's name, or a .py file.",
    ),
]


def command(kind: Kind = None, as_json: options.Json = False) -> None:
    """List what is installed, or explain one name and its parameters."""
    is_name = kind is not None and kind not in KINDS
    with chatter_to_stderr():
        rows = described(Registry(), kind or "") if is_name else listing_rows(Registry(), kind)
    if as_json:
        print_json(rows)
    elif is_name:
        for number, row in enumerate(rows):
            print(end="\n\n" if number else "")
            _print_offer(row)
    else:
        _print_kinds(rows, kind)


def _print_offer(row: Mapping[str, Any]) -> None:
    origin = f"{row['kind'].removesuffix('s')}, from {row['package']} {row['version']}"
    print_paragraph(f"{row['name']} ({origin})")
    tasks = [t + " (default)" * (t in row["default_tasks"]) for t in row.get("tasks", ())]
    compared = (f"{name}={','.join(each)}" for name, each in row.get("compare", {}).items())
    facts = {
        "": row["summary"],
        "Problem: ": row["problem"],
        "Data: ": "synthetic" * row.get("synthetic", False),
        "Citation: ": row["citation"],
        "Paper's protocol: ": row.get("protocol"),
        "Run side by side: ": " ".join(compared),
        "Tasks: ": ", ".join(tasks),
    }
    for label, text in facts.items():
        if text:
            print_paragraph(label + text)
    print("\nParameters" if row["reference"] else "\nNo parameters.")
    for name, about in row["reference"].items():
        value, default = row["parameters"][name], about["default"]
        setting = f"{name}={value}" if value else f"{name}, empty"
        changed = f"; default {default or 'empty'}" * (value != default)
        print_paragraph(f"{setting}  ({about['takes']}{changed})", indent=2)
        if about["meaning"]:
            print_paragraph(about["meaning"].replace("``", ""), indent=6)
    if row.get("published"):
        print("\nPublished figures")
        header = ["Method", "Data", "Task", "Protocol", "Published", "Of"]
        print_table(header, map(_published_cells, row["published"]), right=["Published"])


def _published_cells(figure: Mapping[str, Any]) -> list[str]:
    limits = [
        "medians" * (figure["metric"] == "median_accuracy"),
        f"subjects {','.join(figure['subjects'])}" if figure["subjects"] else "",
        f"{figure['n_trials']} trials" if figure["n_trials"] else "",
    ]
    names = (figure[name] or "" for name in ("plugin", "dataset", "task", "protocol"))
    return [*names, f"{100 * figure['published']:g}%", "; ".join(filter(None, limits))]


def _print_kinds(rows: Sequence[Mapping[str, Any]], kind: str | None) -> None:
    for number, each in enumerate([kind] if kind else KINDS):
        lines = []
        for row in (row for row in rows if row["kind"] == each):
            origin = f"{row['package']} {row['version']}" if each == "plugins" else ""
            lines.append([row["name"], origin, row["summary"]])
            more = [row["problem"]]
            if kind:
                settings = row.get("parameters", {}).items()
                more.append(" ".join(f"{name}={value}" for name, value in settings))
                more.append(f"tasks: {', '.join(row['tasks'])}" if "tasks" in row else "")
            lines += [["", "", f"  {text}"] for text in more if text]
        print(end="\n" if number else "")
        print_table([each.capitalize(), "Package", ""], lines)
