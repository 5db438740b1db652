"""``eegbench inspect``."""

import shlex
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any

from typer import Option

import eegbench
from eegbench.cli import options
from eegbench.views.tables import number, printable
from eegbench.views.terminal import chatter_to_stderr, print_json, print_paragraph, print_table
from eegbench.wording import count_noun, first_few

_NAMES_SHOWN = 30


def inspect(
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

    with chatter_to_stderr():
        (found,) = eegbench.inspect(
            dataset,
            task=task,
            subjects=subjects,
            data_dir=data_dir,
            write_table=write_table,
            picture=picture,
        ).to_dict("records")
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
    print(f"\n{count_noun(len(found['warnings']), 'warning')}")
    for message in found["warnings"]:
        print_paragraph(f"- {message}")
    if picture:
        print()
        print_paragraph(f"Wrote {picture}")


def _print_survey(found: Mapping[str, Any]) -> None:
    for heading, counts in found["found"].items():
        names = (f"{name} ({count:,})" for name, count in counts.items())
        print_paragraph(f"{heading}: {first_few(names, _NAMES_SHOWN)}")
    for message in found["warnings"]:
        print_paragraph(f"- {message}")
    if value := found["try"]:
        quoted = shlex.quote(value) if set(value) & set('"$`!') else f'"{value}"'
        print(f"\nTry: --dataset {printable(quoted)}")


def _print_overview(found: Mapping[str, Any]) -> None:
    sizes = (count_noun(found[f"n_{n}s"], n) for n in ("subject", "session", "recording", "trial"))
    synthetic = " (synthetic)" if found["synthetic"] else ""
    print_paragraph(f"{found['dataset']}{synthetic}: {', '.join(sizes)}")
    classes = ", ".join(f"{label} ({count:,})" for label, count in found["classes"].items())
    print_paragraph(f"{count_noun(len(found['classes']), 'class')}: {classes}")
    names = found["channels"]
    print_paragraph(
        f"{count_noun(len(names), 'channel')} at {found['sfreq']:g} Hz: {' '.join(names)}"
    )
    shortest, median, longest = found["trial_s"].values()
    spread = "" if shortest == longest else f" in the median, from {shortest:g} to {longest:g} s"
    print_paragraph(f"Trials last {median:g} s{spread}")
    if found["attributes"]:
        print_paragraph(f"Attributes: {', '.join(found['attributes'])}")
    print(f"Digest: {found['digest']}")


def _print_counts(kind: str, groups: Sequence[Mapping[str, Any]]) -> None:
    print_table(
        {
            kind.capitalize(): each[kind],
            "Sessions": number(each["n_sessions"], ","),
            "Recordings": number(each["n_recordings"], ","),
            "Trials": number(each["n_trials"], ","),
            "Classes": len(each["classes"]),
            "Seconds": number(each["total_trial_s"], ",.0f"),
        }
        for each in groups
    )
