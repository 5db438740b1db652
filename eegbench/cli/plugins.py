"""``eegbench list``, ``new-plugin`` and ``check-plugin``."""

import itertools
import os
import shlex
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Annotated, Any

import typer
from typer import Argument, Exit, Option

from eegbench.cli import options
from eegbench.plugin_api.listing import KINDS, describe_specs, listing_rows
from eegbench.plugin_api.registry import Registry
from eegbench.views.tables import Cell, Content, printable
from eegbench.views.terminal import chatter_to_stderr, print_json, print_paragraph, print_table

KindOrName = Annotated[
    str | None,
    typer.Argument(
        metavar="[KIND_OR_NAME]",
        help="plugins, methods, datasets, features, protocols or steps; or one's name, or a file.",
    ),
]
NewName = Annotated[str, Argument(metavar="NAME", help="The new folder, and the name it offers.")]
Kind = Annotated[
    str, Option("--kind", metavar="KIND", help="method, dataset, feature, protocol or step.")
]
Checked = Annotated[
    str,
    Argument(
        metavar="NAME", help="A method, dataset, feature, protocol, step, plugin or .py file."
    ),
]


def list_installed(kind: KindOrName = None, as_json: options.Json = False) -> None:
    """List what is installed, or explain one name and its parameters."""
    is_name = kind is not None and kind not in KINDS
    with chatter_to_stderr():
        rows = describe_specs(Registry(), kind or "") if is_name else listing_rows(Registry(), kind)
    if as_json:
        print_json(rows)
    elif is_name:
        for number, row in enumerate(rows):
            print(end="\n\n" if number else "")
            _print_spec(row)
    else:
        _print_kinds(rows, kind)


def _print_spec(row: Mapping[str, Any]) -> None:
    origin = f"{row['kind'].removesuffix('s')}, from {row['package']} {row['version']}"
    print_paragraph(f"{row['name']} ({origin})")
    tasks = [t + (" (default)" if t in row["default_tasks"] else "") for t in row.get("tasks", ())]
    compared = (f"{name}={','.join(each)}" for name, each in row.get("compare", {}).items())
    facts = {
        "": row["summary"],
        "Problem: ": row["problem"],
        "Data: ": ("synthetic" if row.get("synthetic", False) else ""),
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
        changed = f"; default {default or 'empty'}" if value != default else ""
        print_paragraph(f"{setting}  ({about['takes']}{changed})", indent=2)
        if about["meaning"]:
            print_paragraph(about["meaning"].replace("``", ""), indent=6)
    if row.get("published"):
        print("\nPublished figures")
        print_table(map(_published_cells, row["published"]))


def _published_cells(figure: Mapping[str, Any]) -> dict[str, Content]:
    limits = [
        ("medians" if figure["metric"] == "median_accuracy" else ""),
        f"subjects {','.join(figure['subjects'])}" if figure["subjects"] else "",
        f"{figure['n_trials']} trials" if figure["n_trials"] else "",
    ]
    return {
        "Method": figure["plugin"],
        "Data": figure["dataset"],
        "Task": figure["task"],
        "Protocol": figure["protocol"],
        "Published": Cell(f"{100 * figure['published']:g}%", figure["published"]),
        "Of": "; ".join(filter(None, limits)),
    }


def _print_kinds(rows: Sequence[Mapping[str, Any]], kind: str | None) -> None:
    for number, each in enumerate([kind] if kind else KINDS):
        lines = []
        for row in (row for row in rows if row["kind"] == each):
            origin = f"{row['package']} {row['version']}" if each == "plugins" else ""
            name = f"{row['name']} (default)" if row.get("default") else row["name"]
            lines.append({each.capitalize(): name, "Package": origin, "": row["summary"]})
            more = [row["problem"]]
            if kind:
                settings = row.get("parameters", {}).items()
                more.append(" ".join(f"{name}={value}" for name, value in settings))
                more.append(f"tasks: {', '.join(row['tasks'])}" if "tasks" in row else "")
            lines += [{"": f"  {text}"} for text in more if text]
        print(end="\n" if number else "")
        print_table(lines or [{each.capitalize(): "None is installed."}])


def new_plugin_command(name: NewName, kind: Kind = "method") -> None:
    """Write a small plugin package that works as it stands."""
    from eegbench.authoring.scaffold import example_run, new_plugin
    from eegbench.plugin_api.registry import Registry

    with chatter_to_stderr():
        folder = new_plugin(name, kind=kind)
        run = example_run(folder.name, kind, Registry())
    # Without the dot, pip would look for the name on a registry.
    path = shlex.quote(os.path.join(os.curdir, folder).replace(os.sep, "/"))
    print_paragraph(f"Wrote the {kind} {folder.name} to {folder}. Next:")
    for command in (f"pip install -e {path}", f"eegbench check-plugin {folder.name}", run):
        print(f"  {printable(command)}")


def check_plugin_command(
    name: Checked, data_dir: options.DataDir = None, as_json: options.Json = False
) -> None:
    """Check that a plugin keeps the contract. Exit 1 if not."""
    from eegbench.authoring.conformance import check_rows

    with chatter_to_stderr():
        rows = check_rows(name, data_dir)
    counts = Counter(row["status"] for row in rows)
    if as_json:
        print_json(rows)
    else:
        _print_checks(rows)
        print(", ".join(f"{counts[each]} {each}" for each in ("passed", "failed", "skipped")))
    if counts["failed"]:
        raise Exit(1)


def _print_checks(rows: list[dict[str, str]]) -> None:
    for spec, checks in itertools.groupby(rows, lambda row: f"{row['kind']} {row['name']}"):
        print(printable(spec))
        previous = ""
        for row in checks:
            status = row["status"].upper() if row["status"] == "failed" else row["status"]
            reason = " ".join(row["reason"].split())
            shown = "The same." if reason and reason == previous else reason
            print(printable(f"  {status:7}  {row['check']:23}  {shown}").rstrip())
            previous = reason
        print()
