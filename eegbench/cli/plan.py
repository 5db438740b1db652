"""``eegbench plan``."""

from pathlib import Path
from typing import Annotated

from typer import Option

from eegbench.cli import options
from eegbench.views.terminal import print_json, print_paragraph, print_paragraphs, print_table
from eegbench.wording import count_noun


def plan(
    classes: Annotated[
        str, Option(metavar="N_OR_NAMES", help="How many classes, or their names, as yes,no.")
    ],
    trials: Annotated[
        int | None,
        Option(metavar="N", help="One subject's tested trials, in all. Default: 40 a class."),
    ] = None,
    subjects: Annotated[int, Option(metavar="N", help="How many people are tested.")] = 10,
    accuracy: Annotated[
        float | None, Option(metavar="FRACTION", help="The accuracy that you expect, such as 0.26.")
    ] = None,
    spread: Annotated[
        float,
        Option(metavar="FRACTION", help="The standard deviation of accuracy between subjects."),
    ] = 0.05,
    protocol: Annotated[
        str, Option(metavar="NAME", help="The protocol that will score the study.")
    ] = "per-day",
    figure: Annotated[
        Path | None, Option(metavar="FILE", help="Also draw the power, as .png or .svg.")
    ] = None,
    write_order: Annotated[
        Path | None,
        Option(metavar="FOLDER", help="Write each subject's and session's cues, for PsychoPy."),
    ] = None,
    sessions: Annotated[
        int, Option(metavar="N", help="Share a subject's cues among so many sessions.")
    ] = 1,
    seed: Annotated[int, Option(metavar="N", help="Seeds the order of the cues.")] = 0,
    as_json: options.Json = False,
) -> None:
    """Say what a study would find and how much to record, and write its order of cues."""
    from eegbench.views import plan as view

    table = view.plan(
        classes,
        trials,
        subjects,
        accuracy,
        spread,
        protocol=protocol,
        figure=figure,
        write_order=write_order,
        sessions=sessions,
        seed=seed,
    )
    (row,) = table.to_dict("records")
    if as_json:
        print_json(row)
        return
    print_paragraph(view.plan_heading(row))
    print()
    print_table(view.plan_rows(row))
    print_paragraphs(view.plan_sentences(row))
    if figure:
        print_paragraphs([f"Wrote {figure}"])
    if write_order:
        files = count_noun(subjects * sessions, "conditions file")
        print_paragraphs(
            [f"Wrote {files} to {write_order}. In PsychoPy, set the loop's type to sequential."]
        )
