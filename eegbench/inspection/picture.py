"""A dataset in one picture: the labels in order, above spectra and a stretch of signal."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from matplotlib.figure import Figure

from eegbench.data.taskdata import TaskData
from eegbench.drawing import Plot, labels
from eegbench.inspection import order, traces
from eegbench.store.atomic import atomic_write

_WIDTH_IN = 10
_TASKS_ACROSS = 3


def write_picture(tasks: Sequence[TaskData], together: TaskData, path: Path) -> None:
    kind = path.suffix.lower().removeprefix(".")
    content = Plot("", partial(draw, tasks, together), titled=False).render([kind])[kind]
    with atomic_write(path) as file:
        file.write(content)


def draw(tasks: Sequence[TaskData], together: TaskData, figure: Figure) -> None:
    bands = [tasks[at : at + _TASKS_ACROSS] for at in range(0, len(tasks), _TASKS_ACROSS)]
    heights = [max(order.height_in(task, _WIDTH_IN / len(own)) for task in own) for own in bands]
    heights.append(max(3.2, 0.8 + 0.1 * min(len(together.info.channels), traces.MOST_CHANNELS)))
    figure.set_size_inches(_WIDTH_IN, sum(heights) + 0.3)
    figure.set_layout_engine("constrained")
    (name,) = labels([together.dataset], 100)
    figure.suptitle(name + " (synthetic data)" * together.dataset.offer.synthetic, weight="bold")
    *above, below = figure.subfigures(len(heights), height_ratios=heights, squeeze=False)[:, 0]
    for band, own in zip(above, bands, strict=True):
        for part, task in zip(band.subfigures(1, len(own), squeeze=False)[0], own, strict=True):
            order.draw(part, task, _WIDTH_IN / len(own))
    left, right = below.subplots(1, 2, width_ratios=[2, 3])
    traces.draw_spectra(left, together)
    traces.draw_signal(right, together)
