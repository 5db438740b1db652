"""``eegbench list``."""

from typing import Annotated

import typer

from eegbench.cli import options
from eegbench.cli.output import chatter_to_stderr, print_json, print_table
from eegbench.registry.listing import KINDS, listing_rows
from eegbench.registry.registry import Registry

Kind = Annotated[
    str | None,
    typer.Argument(metavar="[KIND]", help="plugins, methods, datasets, features or protocols."),
]


def command(kind: Kind = None, as_json: options.Json = False) -> None:
    """List what is installed. Naming a kind adds the parameters and their defaults."""
    with chatter_to_stderr():
        rows = listing_rows(Registry(), kind)
    if as_json:
        print_json(rows)
        return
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
