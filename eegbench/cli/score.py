"""``eegbench score``."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from eegbench.cli import options
from eegbench.cli.output import print_paragraph

File = Annotated[
    Path,
    Argument(
        metavar="FILE",
        help="A table with label and predicted; also fold, subject, session and trial, if known.",
    ),
]
Name = Annotated[
    str | None, Option("--name", metavar="NAME", help="Of the method. Default: the file's.")
]
Ordered = Annotated[
    bool, Option("--ordered/--unordered", help="Whether the column trial grows with time.")
]


def command(
    file: File,
    name: Name = None,
    ordered: Ordered = True,
    seed: options.Seed = 0,
    out: options.Out = Path("results"),
    as_json: options.Json = False,
) -> None:
    """Score and judge predictions that were made elsewhere."""
    from eegbench.auditing.records import Permutation
    from eegbench.cli.results import print_documents, print_scores
    from eegbench.rescoring.score import scored
    from eegbench.validity.caveats import in_words

    result = scored(file, name, ordered, seed, out)
    if as_json:
        print_documents([result])
        return
    print_scores([result])
    test = "No permutation test: it needs whole trials held out, whose labels can be exchanged."
    if result["p_value"] is not None:
        test = f"With fixed models, {Permutation(result['p_value'], 'fixed', None)}."
    for sentence in (test, *in_words(result["caveats"]), *result["unchecked"]):
        print()
        print_paragraph(sentence)
    print(f"\nStored in {out}")
