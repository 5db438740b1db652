"""The top of the page: the answer in words, and one figure."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from eegbench.drawing import Plot
from eegbench.reporting.answer import Statement, answer, footnotes
from eegbench.reporting.audits import verdicts_of
from eegbench.reporting.grouping import pairs_by_task
from eegbench.reporting.overview import leading, overview
from eegbench.reporting.sources import Material

_HELD_OUT = (
    "A score is held out when no trial is in both training and test data, the classes were not "
    "recorded in blocks, and nothing was chosen on it."
)


@dataclass(frozen=True)
class Opening:
    """``source`` is the file behind the figure, if one is."""

    statements: Sequence[Statement]
    plot: Plot | None = None
    caption: str = ""
    source: Path | None = None
    footnotes: Sequence[Statement] = ()


def opening_of(material: Material) -> Opening:
    rows, audits = material.rows, material.audits
    verdicts = list(verdicts_of(audits, alone=not rows))
    if rows:
        limits = leading(pairs_by_task(rows))[1]
        caption = _HELD_OUT + " The strictest such split is drawn." * any(r.held_out for r in rows)
        if limits:
            caption += f" Shown here: {'; '.join(limits)}. The rest is under Every method."
        said = [*answer(rows, material.n_judged_alone, material.metrics), *verdicts]
        return Opening(said, overview(rows), caption, footnotes=footnotes(rows))
    if first := next((audit for audit in audits if audit.plots), None):
        caption = f"The score as training and test data share less and less. {_HELD_OUT}"
        return Opening(verdicts, first.plots[0], caption, first.path)
    return Opening([("No scores", "None of these rows has a result yet.")])
