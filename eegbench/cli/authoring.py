"""``eegbench new-plugin`` and ``eegbench check-plugin``."""

import itertools
import os
import shlex
from collections import Counter
from typing import Annotated

from typer import Argument, Exit, Option

from eegbench.cli import options
from eegbench.cli.output import chatter_to_stderr, print_json, print_paragraph, printable

NewName = Annotated[str, Argument(metavar="NAME", help="The new folder, and the name it offers.")]
Kind = Annotated[
    str, Option("--kind", metavar="KIND", help="method, dataset, feature or protocol.")
]
Checked = Annotated[
    str,
    Argument(metavar="NAME", help="A method, dataset, feature, protocol, plugin or .py file."),
]


def new_command(name: NewName, kind: Kind = "method") -> None:
    """Write a small plugin package that works as it stands."""
    from eegbench.authoring.scaffold import example_run, new_plugin
    from eegbench.registry.registry import Registry

    with chatter_to_stderr():
        folder = new_plugin(name, kind=kind)
        run = example_run(folder.name, kind, Registry())
    # Without the dot, pip would look for the name on a registry.
    path = shlex.quote(os.path.join(os.curdir, folder).replace(os.sep, "/"))
    print_paragraph(f"Wrote the {kind} {folder.name} to {folder}. Next:")
    for command in (f"pip install -e {path}", f"eegbench check-plugin {folder.name}", run):
        print(f"  {printable(command)}")


def check_command(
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
    for offer, checks in itertools.groupby(rows, lambda row: f"{row['kind']} {row['name']}"):
        print(printable(offer))
        previous = ""
        for row in checks:
            status = row["status"].upper() if row["status"] == "failed" else row["status"]
            reason = " ".join(row["reason"].split())
            shown = "The same." if reason and reason == previous else reason
            print(printable(f"  {status:7}  {row['check']:23}  {shown}").rstrip())
            previous = reason
        print()
