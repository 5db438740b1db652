"""Several methods on each subject, beside the accuracy that guessing could reach."""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np
from matplotlib.figure import Figure

from eegbench.auditing.measure import chance_bound
from eegbench.drawing import ACCURACY, Plot, labels, natural, panel, side_legend
from eegbench.leaderboard.records import Row
from eegbench.reporting.grouping import data_name, grouped
from eegbench.reporting.sources import Material
from eegbench.store.results import Result

_MOST_METHODS = 4
_CONFIDENCE = 0.99


def methods_by_subject(material: Material) -> Iterator[Plot]:
    """Yield a figure wherever a few methods were tested on whole trials of the same subjects."""
    rows = [row for row in material.rows if row.shared not in ("samples", "trial")]
    for alike in grouped(rows, "digest", "task", "protocol", "seed", "selected_on_test"):
        results = [each for each in map(material.result_of, alike) if each and _stands_alone(each)]
        if 1 < len(results) <= _MOST_METHODS and alike[0].n_subjects > 1:
            chosen = ", selected on test scores" * alike[0].selected_on_test
            title = f"Methods by subject: {data_name(alike[0])}, {alike[0].protocol}{chosen}"
            yield Plot(title, partial(_draw, results, alike[0]))


def _stands_alone(result: Result) -> bool:
    """A sweep has its own figure, and the bound needs the stored predictions."""
    has_predictions = result.path is None or result.path.with_suffix(".npz").exists()
    return has_predictions and not result.document.get("sweep")


def bounds(result: Result, chance: float) -> dict[str, float]:
    """Return each subject's chance bound, by the number of their trials that were tested."""
    tested = result.counts_by_trial()[1] > 0
    counts = Counter(result.arrays["trial_subject"][tested])
    return {str(name): chance_bound(count, chance, _CONFIDENCE) for name, count in counts.items()}


def _draw(results: Sequence[Result], first: Row, figure: Figure) -> None:
    bound = bounds(results[0], first.chance)
    subjects = sorted(bound, key=natural)
    axes, legend = panel(figure, max(3.4, 0.12 * len(results) * len(subjects)), 3), {}
    places, width = np.arange(len(subjects)), 0.8 / len(results)
    for number, result in enumerate(results):
        own = {each["subject"]: 100 * each["accuracy"] for each in result["by_subject"]}
        heights = [own.get(subject, np.nan) for subject in subjects]
        legend[result["plugin"]] = axes.bar(places - 0.4 + (number + 0.5) * width, heights, width)
    levels = [100 * bound[subject] for subject in subjects]
    legend["99% chance bound"] = axes.hlines(levels, places - 0.45, places + 0.45, "black")
    axes.set_xticks(places, labels(subjects), rotation=90, fontsize=8)
    axes.set(ylim=(0, 104), ylabel=ACCURACY)
    side_legend(axes, list(legend.values()), legend)
