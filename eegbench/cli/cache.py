"""``eegbench cache``."""

from typing import Annotated

import typer

from eegbench.cli import options
from eegbench.views.tables import Cell
from eegbench.views.terminal import print_json, print_paragraph, print_table

app = typer.Typer(rich_markup_mode=None)

_DEFAULT_DAYS = 30

OlderThan = Annotated[
    float | None,
    typer.Option(min=0, metavar="DAYS", help=f"Unused for this long. Default: {_DEFAULT_DAYS}."),
]
MaxGb = Annotated[
    float | None, typer.Option(min=0, metavar="GB", help="Keep the most recently used up to this.")
]
Everything = Annotated[bool, typer.Option("--all", help="Empty the cache.")]


@app.callback(invoke_without_command=True)
def _show_by_default(context: typer.Context, as_json: options.Json = False) -> None:
    """Show the cache's size, or prune it."""
    if context.invoked_subcommand is None:
        show(as_json)


@app.command()
def show(as_json: options.Json = False) -> None:
    """Show the cache's folder and size."""
    from eegbench.cache.store import SECTIONS, Cache, cached_files

    cache = Cache.default()
    stored = cached_files(cache)
    sizes: dict[str, list[int]] = {s: [f.size for f in stored if f.section == s] for s in SECTIONS}
    sizes["total"] = [file.size for file in stored]
    if as_json:
        counts = {name: {"entries": len(each), "bytes": sum(each)} for name, each in sizes.items()}
        print_json({"folder": str(cache.root), **counts})
        return
    print_paragraph(str(cache.root))
    print_table(
        {"Kind": name, "Entries": len(each), "Size": Cell(_megabytes(sum(each)), sum(each))}
        for name, each in sizes.items()
    )


@app.command()
def prune(
    older_than: OlderThan = None, max_gb: MaxGb = None, everything: Everything = False
) -> None:
    """Remove cached work. Stored results stay."""
    from eegbench.cache import store
    from eegbench.cache.store import Cache

    if everything:
        older_than = 0
    elif older_than is None and max_gb is None:
        older_than = _DEFAULT_DAYS
    removed = store.prune(Cache.default(), older_than, None if max_gb is None else max_gb * 1e9)
    print(f"Removed {len(removed)} entries, {_megabytes(sum(file.size for file in removed))}.")


def _megabytes(size: int) -> str:
    return f"{size / 1e6:,.1f} MB"
