"""Write docs/commands.md from the command line's own definitions: python -m scripts.reference"""

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import typer.main

from eegbench.cli.app import app

PAGE = Path(__file__).parents[1] / "docs" / "commands.md"

_START = """\
<!-- Generated: python -m scripts.reference -->
# Commands

Shared options appear once; `--help` lists each command's. Names take parameters, as in
`sgwt-et[region=frontal,smooth=1]`, with several values joined by `+`; `eegbench list NAME`
explains them. Results go to standard output, all else to standard error.
"""
_END = """\
## Environment

- `EEGBENCH_DATA`: one subfolder a dataset. Default: the user's data folder.
- `EEGBENCH_CACHE`: default: the user's cache folder.
- `EEGBENCH_OFFLINE`: when set, nothing is downloaded.
- `EEGBENCH_DISABLE`: plugins to switch off, comma-separated.
- `EEGBENCH_MEMORY_GB`: larger jobs are refused. Default: the machine's memory.

## Exit status

0 done; 1 a run or check failed; 2 bad usage or input; 130 interrupted.
"""


def page() -> str:
    explained: list[tuple[str, str]] = []
    root = typer.main.get_command(app)
    sections = [_section(name, command, explained) for name, command in _commands(root)]
    return "\n".join([_START, *sections, _END])


def _commands(group: Any, prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, command in group.commands.items():
        if hasattr(command, "commands"):
            yield from _commands(command, f"{name} ")
        else:
            yield prefix + name, command


def _section(name: str, command: Any, explained: list[tuple[str, str]]) -> str:
    """``explained`` holds each option so far with its help, and gains this command's."""
    usage, flags_by_help = [name], defaultdict(list)
    for each in command.params:
        flag = "/".join([*each.opts, *each.secondary_opts])
        if each.param_type_name == "argument":
            usage.append(each.metavar)
        elif not any(flag == other and text.startswith(each.help) for other, text in explained):
            flags_by_help[each.help].append(f"`{flag}`")
            explained.append((flag, each.help))
    options = "".join(f"- {', '.join(flags)}: {text}\n" for text, flags in flags_by_help.items())
    return "\n".join(filter(None, [f"## `{' '.join(usage)}`\n", f"{command.help}\n", options]))


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
