"""``eegbench.plan``, and its answer as a table, as sentences and as a figure."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from eegbench.diagnostics.cue_order import draw_orders, write_orders
from eegbench.diagnostics.plan import (
    FEWEST_A_CLASS,
    MOST_CLASSES,
    MOST_SUBJECTS,
    MOST_TRIALS,
    POWERS,
    WANTED_POWER,
    Study,
    forecast,
    require_count,
)
from eegbench.errors import InputError
from eegbench.files import PathLike, as_path, atomic_write
from eegbench.seeding import require_seed
from eegbench.views.drawing import CHANCE, HELD_OUT, Plot
from eegbench.views.scores import with_notebook_view
from eegbench.views.tables import Cell, Content, TextTable, html_paragraphs, number, percent
from eegbench.wording import count_noun

Planned = Mapping[str, Any]

_TRIALS_A_CLASS = 40
_POINTS = 20
_LINES = {"": {"color": HELD_OUT}, "_in_these_subjects": {"color": "#009e73", "linestyle": "--"}}


def plan(
    classes: int | Iterable[str],
    trials: int | None = None,
    subjects: int = 10,
    accuracy: float | None = None,
    spread: float = 0.05,
    *,
    protocol: str = "per-day",
    figure: PathLike | None = None,
    write_order: PathLike | None = None,
    sessions: int = 1,
    seed: int = 0,
) -> pd.DataFrame:
    """Say what a study would find, before anything is recorded.

    Thousands of studies are simulated, and each is judged by the tests that judge a run.

    Parameters
    ----------
    classes : int or list of str
        How many classes there are, or their names. Each has as many trials.
    trials : int, optional
        The tested trials of one subject, over all classes and sessions. By default, 40 a class.
    subjects : int
        How many people are tested.
    accuracy : float, optional
        The accuracy that you expect on average, as a fraction.
    spread : float
        The standard deviation of the true accuracy between subjects, as a fraction.
    protocol : str
        The protocol that will score the study. The tests are more cautious where it trains on
        trials or subjects that it also tests.
    figure : str or path, optional
        A ``.png`` or ``.svg`` file in which to draw the power.
    write_order : str or path, optional
        A folder in which to write a PsychoPy conditions file for each subject and session.
    sessions : int
        Among how many sessions ``write_order`` shares a subject's trials.
    seed : int
        Seeds those orders.

    Returns
    -------
    pandas.DataFrame
        One row. ``smallest_accuracy`` is the least that is ``above_chance`` in four studies of
        five, and ``power`` is how often ``accuracy`` is. ``trials_needed`` with these subjects, or
        ``subjects_needed`` with these trials, brings that to four in five. Each is None where
        nothing would do, and also exists with the ending ``_in_these_subjects``, for that claim.

    Examples
    --------
    >>> import eegbench
    >>> row = eegbench.plan(classes=2, trials=100, subjects=3, accuracy=0.62).iloc[0]
    >>> print(row["power"] < 0.5 < row["power_in_these_subjects"])
    True
    """
    names, n_classes = _read_classes(classes)
    trials = min(_TRIALS_A_CLASS * n_classes, MOST_TRIALS) if trials is None else trials
    study = Study.of(n_classes, trials, subjects, spread, protocol)
    require_count("sessions", sessions, 1, trials // n_classes)
    require_seed(seed)
    if figure is not None and as_path(figure).suffix.lower() not in (".png", ".svg"):
        raise InputError(f"figure is {figure}. Give a file name that ends in .png or .svg.")
    row = {"classes": n_classes, "trials": trials, "subjects": subjects, "protocol": protocol}
    row |= {"spread": spread, "chance": study.chance, "accuracy": accuracy}
    row |= forecast(study, accuracy)
    if write_order is not None:
        orders = draw_orders(n_classes, trials, subjects, sessions, seed)
        names = names or [str(number + 1) for number in range(n_classes)]
        write_orders(orders, names, as_path(write_order))
    plot = Plot(plan_heading(row), partial(_draw, study, row))
    if figure is not None:
        kind = as_path(figure).suffix.lower().removeprefix(".")
        with atomic_write(as_path(figure)) as file:
            file.write(plot.render([kind])[kind])

    def html(_: pd.DataFrame) -> str:
        table = TextTable.of(plan_rows(row)).to_html()
        svg = plot.render(["svg"])["svg"].decode()
        text = html_paragraphs([plan_heading(row)]) + table + html_paragraphs(plan_sentences(row))
        return text + svg[svg.index("<svg") :]

    return with_notebook_view(pd.DataFrame([row]), html)


def _read_classes(classes: Any) -> tuple[list[str], int]:
    """Return the names, if any were given, and the number. Either may come as text."""
    if isinstance(classes, str):
        is_number = classes.strip().lstrip("-").isdecimal()
        classes = int(classes) if is_number else classes.split(",")
    if not isinstance(classes, Iterable):
        require_count("classes", classes, 2, MOST_CLASSES)
        return [], classes
    names = [str(name).strip() for name in classes]
    if len(names) < 2 or not all(names) or len(set(names)) < len(names):
        raise InputError(
            f"classes is '{','.join(names)}'. Give their number, or two or more different names."
        )
    return names, len(names)


def plan_heading(row: Planned) -> str:
    return (
        f"{row['classes']} classes (chance {row['chance']:.1%}), "
        f"{count_noun(row['subjects'], 'subject')}, {row['trials']:,} tested trials a subject, "
        f"{row['protocol']}"
    )


def plan_rows(row: Planned) -> list[dict[str, Content]]:
    """Return a row for each claim that the study can make."""

    def needed(name: str, most: int) -> Cell:
        if row["accuracy"] is None:
            return Cell("")
        return Cell(f"over {most:,}", most) if row[name] is None else number(row[name], ",")

    claims = {"": "For new people", "_in_these_subjects": "In these subjects"}
    if row["subjects"] == 1:
        claims = {"_in_these_subjects": "In this subject"}
    return [
        {
            "Above chance": claim,
            "Smallest accuracy": percent(least)
            if (least := row[f"smallest_accuracy{end}"])
            else "none",
            "Power": number(row[f"power{end}"], ".0%"),
            "Trials needed": needed(f"trials_needed{end}", MOST_TRIALS),
            "Subjects needed": needed(f"subjects_needed{end}", MOST_SUBJECTS),
        }
        for end, claim in claims.items()
    ]


def plan_sentences(row: Planned) -> Iterator[str]:
    """Explain the table, and say what it assumes."""
    meaning = "The smallest accuracy is the least that four studies in five would find."
    if row["accuracy"] is None:
        yield f"{meaning} Give the accuracy that you expect, to learn how much to record."
    else:
        yield (
            f"{meaning} The power is how often an accuracy of {row['accuracy']:.1%} would be "
            "found. To find it four times in five, record either the trials needed from "
            f"{count_noun(row['subjects'], 'subject')}, or {row['trials']:,} trials from the "
            "subjects needed."
        )
    if row["subjects"] == 1:
        more = row["subjects_needed"]
        takes = f" A claim about them would take {more:,} subjects." if more else ""
        yield f"One subject says nothing of other people.{takes}"
    yield (
        f"This assumes that subjects' true accuracies have a standard deviation of "
        f"{100 * row['spread']:g} points, and that the classes come in random order."
    )


def _draw(study: Study, row: Planned, figure: Figure) -> None:
    """Draw the power along the accuracy; and, given one, along the trials and the subjects."""
    least = row["smallest_accuracy"] or 1.0
    highest = max(least + (least - study.chance) / 2, row["accuracy"] or 0)
    panels = {"accuracy": np.linspace(study.chance, min(highest, 1), _POINTS)}
    if row["accuracy"] is not None:
        fewest = {"trials": FEWEST_A_CLASS * study.classes, "subjects": 2}
        for name, limit in (("trials", MOST_TRIALS), ("subjects", MOST_SUBJECTS)):
            sizes = [row[name], fewest[name], *(row[f"{name}_needed{end}"] or 0 for end in POWERS)]
            values = np.linspace(min(fewest[name], row[name]), min(2 * max(sizes), limit), _POINTS)
            panels[name] = np.unique(values.astype(int).clip(fewest[name]))
    figure.set_size_inches(1.2 + 2.8 * len(panels), 3)
    every = figure.subplots(1, len(panels), sharey=True, squeeze=False)[0]
    for axes, (name, values) in zip(every, panels.items(), strict=True):
        _draw_panel(axes, study, row, name, values)
    every[0].set(ylabel="Power (%)", ylim=(0, 102))
    every[-1].legend(loc="upper left", bbox_to_anchor=(1, 1))


def _draw_panel(axes: Any, study: Study, row: Planned, name: str, values: np.ndarray) -> None:
    scale = 100 if name == "accuracy" else 1
    for end, power in POWERS.items():
        if not end and study.subjects == 1 and name != "subjects":
            continue
        powers = [
            power(study, value)
            if name == "accuracy"
            else power(replace(study, **{name: value}), row["accuracy"])
            for value in values.tolist()
        ]
        label = "In these subjects" if end else "For new people"
        axes.plot(scale * values, 100 * np.array(powers), label=label, **_LINES[end])
    axes.axhline(100 * WANTED_POWER, color=CHANCE, linewidth=0.6)
    if row[name] is not None:
        axes.axvline(scale * row[name], color=CHANCE, linestyle=":", label="As planned")
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    titles = {"accuracy": "True accuracy (%)", "trials": "Trials a subject", "subjects": "Subjects"}
    axes.set_xlabel(titles[name])
