"""What every view of methods side by side says: its cells, and the sentences that explain them."""

from collections.abc import Iterator, Sequence

from eegbench.comparing.blocks import ALPHA, Block, Line
from eegbench.comparing.means import Mean
from eegbench.store.display import html_table, marks, paragraphs, score_cells
from eegbench.validity.caveats import in_words
from eegbench.wording import counted

NUMBERS = ("Published", "Accuracy", "95% interval", "Over seeds", "Chance", "Difference", "p")
"""The columns that are aligned to the right."""

_UNCHECKED = "caveats not checked"


def data_name(mean: Mean) -> str:
    about = [mean.task, counted(mean.n_subjects, "subject"), *["synthetic data"] * mean.synthetic]
    return f"{mean.dataset} ({', '.join(about)})"


def heading(block: Block) -> str:
    return f"{data_name(block[0].mean)}, {block[0].mean.protocol}"


def cells(block: Block) -> list[dict[str, str]]:
    """Return a row for each method. Every block has the same columns, some of them empty."""
    return [_row(line, block) for line in block]


def notes(mean: Mean) -> list[str]:
    """Return what must be said beside a score, and the figures that put it in its place."""
    found = marks(mean) + [_UNCHECKED] * (not mean.caveats_checked)
    if mean.nested_accuracy is not None:
        sweep = mean.results[0]["sweep"]
        session = sweep and sweep["chosen_on"]
        kind = f"sessions other than {session}" if session else "nested"
        found.append(f"{kind}: {mean.nested_accuracy:.1%}")
    if mean.published_metric == "median_accuracy":
        found.append(f"median, as published: {mean.median_accuracy:.1%}")
    return found


def line_notes(line: Line) -> list[str]:
    mean, versus = line.mean, line.versus
    found = notes(mean) + ["point of a sweep"] * mean.is_swept
    if 0 < (passed := sum(each["above_chance"] for each in mean.results)) < len(mean.results):
        failed = f"{len(mean.results) - passed} of {len(mean.results)} seeds"
        found[found.index("not above chance")] += f" with {failed}"
    if versus and line.is_uneven:
        found.append(f"against a score that is {'not ' * mean.held_out}held out")
    if versus and versus.test.n_subjects < mean.n_subjects:
        found.append(f"paired on {counted(versus.test.n_subjects, 'subject')}")
    if versus and versus.is_powerless:
        found.append("too few subjects to test")
    return found


def legend(blocks: Sequence[Block]) -> Iterator[str]:
    """Yield how the seeds were combined and the methods tested, and where that falls short."""
    lines = [line for block in blocks for line in block]
    tested = [line.versus for line in lines if line.versus]
    if has_seeds := any(line.mean.spread for line in lines):
        yield (
            "Accuracies and the bounds of their intervals are means over seeds, beside the seeds' "
            "range and standard deviation (SD). A mean is held out, or above chance, only if "
            "every seed's result is."
        )
    if tested:
        yield (
            "The difference from the reference method is the mean over subjects, in points"
            f"{', after averaging the seeds within each subject' * has_seeds}. p is from a "
            "two-sided paired sign-flip test over subjects, with Holm's correction within each "
            "task and protocol."
        )
    if weak := [versus for versus in tested if versus.is_powerless]:
        best = min(weak, key=lambda versus: versus.lowest_p)
        yield (
            f"Too few subjects to test: with {best.test.n_subjects}, p cannot fall below "
            f"{best.lowest_p:.3g} here, so no difference could reach {ALPHA}. That does not show "
            "that the methods are alike."
        )
    if any(line.is_uneven for line in lines):
        yield (
            "A held-out score is compared with one that is not held out, so their difference "
            "does not show which method is better."
        )
    if not all(line.mean.caveats_checked for line in lines):
        yield (
            f"{_UNCHECKED.capitalize()}: the result is from a version that did not look for "
            "classes recorded in blocks, so 'held out' may not stand."
        )


def blocks_html(blocks: Sequence[Block]) -> str:
    means = [line.mean for block in blocks for line in block]
    tables = (paragraphs([heading(block)]) + html_table(cells(block)) for block in blocks)
    caveats = in_words(name for mean in means for name in mean.caveats)
    return "".join(tables) + paragraphs([*legend(blocks), *caveats])


def _row(line: Line, block: Block) -> dict[str, str]:
    mean, versus = line.mean, line.versus
    row = score_cells(vars(mean)) | {"Method": mean.plugin, "Note": ", ".join(line_notes(line))}
    if mean.spread:
        row["Over seeds"] = "{:.1f} to {:.1f}, SD {:.1f}".format(*(100 * x for x in mean.spread))
    if any(other.mean.seeds != mean.seeds for other in block):
        row["Note"] += f", {counted(len(mean.seeds), 'seed')}"
    if versus and versus.test.n_subjects:
        row["Difference"] = f"{100 * versus.test.difference:+z.1f}"
        if versus.test.n_subjects > 1:
            row["p"] = f"{versus.p_holm:.3f}" if versus.p_holm >= 0.001 else "<0.001"
    elif not versus and len(block) > 1:
        row["Difference"] = "reference"
    return {name: row.get(name, "") for name in ("Method", *NUMBERS, "Shared", "Note")}
