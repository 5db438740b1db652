"""``eegbench inspect``."""

import shlex
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from eegbench.cli import options
from eegbench.cli.output import (
    chatter_to_stderr,
    print_json,
    print_paragraph,
    print_table,
    printable,
)
from eegbench.wording import counted, some

_NUMBERS = ["Sessions", "Recordings", "Trials", "Classes", "Seconds"]
_NAMES_SHOWN = 30


def command(
    dataset: options.Dataset,
    task: options.Tasks = None,
    subjects: options.Subjects = None,
    data_dir: options.DataDir = None,
    as_json: options.Json = False,
    write_table: Annotated[
        Path | None,
        Option(metavar="FILE", help="Write the trials of your own recordings, to be corrected."),
    ] = None,
    picture: Annotated[
        Path | None,
        Option(
            metavar="FILE",
            help="Also draw the labels in order, spectra and some signal, as .png or .svg.",
        ),
    ] = None,
) -> None:
    """Describe a dataset, and warn of what would spoil a benchmark on it."""
    from eegbench.inspection.inspect import inspection

    with chatter_to_stderr():
        found = inspection(dataset, task, subjects, data_dir, write_table, picture)
    if as_json:
        print_json(found)
        return
    if "found" in found:
        _print_survey(found)
        return
    _print_overview(found)
    for kind in ("task", "subject"):
        print()
        _print_counts(kind, found[f"{kind}s"])
    print(f"\n{counted(len(found['warnings']), 'warning')}")
    for message in found["warnings"]:
        print_paragraph(f"- {message}")
    if picture:
        print()
        print_paragraph(f"Wrote {picture}")


def _print_survey(found: Mapping[str, Any]) -> None:
    for heading, counts in found["found"].items():
        names = (f"{name} ({count:,})" for name, count in counts.items())
        print_paragraph(f"{heading}: {some(names, _NAMES_SHOWN)}")
    for message in found["warnings"]:
        print_paragraph(f"- {message}")
    if value := found["try"]:
        quoted = shlex.quote(value) if set(value) & set('"$`!') else f'"{value}"'
        print(f"\nTry: --dataset {printable(quoted)}")


def _print_overview(found: Mapping[str, Any]) -> None:
    sizes = (counted(found[f"n_{n}s"], n) for n in ("subject", "session", "recording", "trial"))
    print_paragraph(f"{found['dataset']}{' (synthetic)' * found['synthetic']}: {', '.join(sizes)}")
    classes = ", ".join(f"{label} ({count:,})" for label, count in found["classes"].items())
    print_paragraph(f"{counted(len(found['classes']), 'class')}: {classes}")
    names = found["channels"]
    print_paragraph(f"{counted(len(names), 'channel')} at {found['sfreq']:g} Hz: {' '.join(names)}")
    shortest, median, longest = found["trial_s"].values()
    spread = "" if shortest == longest else f" in the median, from {shortest:g} to {longest:g} s"
    print_paragraph(f"Trials last {median:g} s{spread}")
    if found["attributes"]:
        print_paragraph(f"Attributes: {', '.join(found['attributes'])}")
    print(f"Digest: {found['digest']}")


def _print_counts(kind: str, groups: Sequence[Mapping[str, Any]]) -> None:
    rows = [
        [
            each[kind],
            *(f"{each[name]:,}" for name in ("n_sessions", "n_recordings", "n_trials")),
            len(each["classes"]),
            f"{each['total_trial_s']:,.0f}",
        ]
        for each in groups
    ]
    print_table([kind.capitalize(), *_NUMBERS], rows, right=_NUMBERS)
