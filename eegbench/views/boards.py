"""Leaderboards, their checks and their differences as text."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from eegbench.evaluation.caveats import explain_caveats
from eegbench.evaluation.score import reproduces
from eegbench.evaluation.statistics import LEVEL
from eegbench.evaluation.validity import LEAKS
from eegbench.leaderboard.records import UNJUDGED
from eegbench.leaderboard.suite import RowId
from eegbench.views.claims import (
    NOT_ABOVE_CHANCE,
    balanced_cell,
    claim_note,
    claims_legend,
    subjects_cell,
)
from eegbench.views.tables import Cell, Content, interval, number, percent, points
from eegbench.views.terminal import print_paragraph, print_table

Row = Mapping[str, Any]

_LEAKS = {"samples": "test samples were trained on", "trial": "trials are on both sides"}
_HELD_OUT = {"session": "trials", "subject": "sessions", "nothing": "subjects"}


def print_board(rows: Sequence[Row], published: Sequence[Row]) -> None:
    """Print one ranking for each set of comparable rows, then all that is not ranked."""
    if not rows:
        print("This leaderboard has no rows.")
        return
    scored = [row for row in rows if not row["not_run"]]
    if scored:
        print_paragraph(_finding(scored))
        print()
    order = f", ranked by {scored[0]['metric']}" if scored else ""
    print_paragraph(f"{rows[0]['suite']} v{rows[0]['suite_version']}{order}")
    rankings = _groups(scored, "dataset", "task", "protocol", "seed", "held_out")
    for (dataset, task, protocol, seed, _), group in sorted(
        rankings.items(), key=lambda item: not item[0][-1]
    ):
        data = (
            f"{dataset} ({task}, synthetic data)"
            if group[0]["synthetic"]
            else f"{dataset} ({task})"
        )
        print()
        print_paragraph(f"{data}, {protocol}, seed {seed}: {_kept_apart(group)}")
        _print_ranking(group)
    caveats = [name for row in scored for name in _caveats(row)]
    unjudged = f"{caveats.count(UNJUDGED)} of these rows are of format 1, which records no caveats."
    sentences = [*claims_legend(scored), *_legend(scored), *explain_caveats(caveats)]
    for sentence in [*sentences, unjudged] if UNJUDGED in caveats else sentences:
        print()
        print_paragraph(sentence)
    _print_not_run([row for row in rows if row["not_run"]])
    tasks = {(row["dataset"], row["task"]) for row in rows}
    if figures := [row for row in published if (row["dataset"], row["task"]) in tasks]:
        print("\nPublished, not rerun and not ranked")
        _print_published(figures)


def _finding(rows: Sequence[Row]) -> str:
    held_out = [row for row in rows if row["held_out"]]
    above = [row for row in held_out if row["above_chance"]]
    allowing = "allowing" if rows[0]["format_version"] > 1 else "without allowing"
    tried = f"{allowing} for how many rows were tried"
    if not held_out:
        none_above = "" if any(row["above_chance"] for row in rows) else ", or above chance"
        return f"No row here is held out{none_above}."
    count = f"{len(above)} of {len(held_out)}, {tried}."
    sentences = [
        f"Held-out rows above chance: {count}"
        if above
        else f"No held-out row is above chance: {count}"
    ]
    if doubted := sum(bool(row["caveats"] or row["sweep"]) for row in above):
        sentences.append(f"With a caveat or from a sweep: {doubted} of those.")
    rest = [row for row in held_out if not row["above_chance"]]
    if found := [row for row in rest if row["above_chance_in_these_subjects"]]:
        doubted = sum(bool(row["caveats"] or row["sweep"]) for row in found)
        sentences.append(
            f"Above chance only in the subjects who were recorded: {len(found)} of the other "
            f"{len(rest)}, {doubted or 'none'} of them with a caveat or from a sweep."
        )
    return " ".join(sentences)


def _kept_apart(rows: Sequence[Row]) -> str:
    """Say what a group's split holds out, or why it does not."""
    if rows[0]["held_out"]:
        closest = min((row["shared"] for row in rows), key=list(_HELD_OUT).index)
        return f"{_HELD_OUT[closest]} held out"
    reasons = (
        _LEAKS.get(
            row["shared"],
            "selected on test scores"
            if row["selected_on_test"]
            else " and ".join(name for name in _marks(row) if name in LEAKS),
        )
        for row in rows
    )
    return f"not held out ({'; '.join(sorted(set(reasons)))})"


def _legend(rows: Sequence[Row]) -> list[str]:
    """Explain what these rows show and a reader could not guess."""
    splits = _groups(rows, "dataset", "task", "protocol").values()
    mixed = [
        row for each in splits if len({r["shared"] in _LEAKS for r in each}) > 1 for row in each
    ]
    sentences = {
        "Only a row that is above chance, and no choice among test scores, has a rank.": any(
            not row["rank"] and row["format_version"] > 1 for row in rows
        ),
        "A rank takes an interval above chance, so a row may lack one though its answers follow "
        "the labels in the subjects who were recorded.": any(
            row["above_chance_in_these_subjects"] and not row["above_chance"] for row in rows
        ),
        "Among many rows, some intervals clear chance by luck. So a board asks for more than "
        "that before it calls a row above chance.": any(
            _passes_alone(row) or (row["ci_low"] > row["chance"] and not row["above_chance"])
            for row in rows
        ),
        "Methods of one tier cannot be told apart from the first of that tier.": any(
            row["tied"] for row in rows
        ),
        f"{_names(mixed, 'protocol')} splits windows, so it holds a trial out only for a method "
        "that has one window a trial.": bool(mixed),
        "Controls: whether the method finds each signal of the suite 'controls'. A * means in "
        "other settings. Where it finds none, a score at chance says little about the data.": any(
            row["controls"] for row in rows
        ),
    }
    return [sentence for sentence, applies in sentences.items() if applies]


def _print_ranking(rows: Sequence[Row]) -> None:
    print_table(
        {
            "Rank": row["rank"],
            "Tier": row["tier"],
            "Method": row["plugin"],
            **_leading_cells(row),
            "Accuracy": percent(row["accuracy"]),
            "95% interval": interval(row["ci_low"], row["ci_high"]),
            "Chance": percent(row["chance"]),
            "Subjects": subjects_cell(row),
            "Published": percent(row["published"]),
            "Difference": points(row["difference"]),
            "Shared": row["shared"],
            "Controls": row["controls"],
            "Note": ", ".join(_notes(row)),
        }
        for row in rows
    )


def _leading_cells(row: Row) -> dict[str, Cell]:
    """Return what the row is ranked by and judged on, where that is not its accuracy."""
    metric, cells = row["metric"], {"Balanced accuracy": balanced_cell(row)}
    title = metric.replace("_", " ").capitalize()
    if metric != "accuracy" and not cells.get(title, Cell("")).text:
        cells[title] = number(row[metric], ".3f")
    return cells


def _passes_alone(row: Row) -> bool:
    """Whether only the board's correction keeps a held-out row from any claim."""
    p_value = row["p_in_these_subjects"]
    is_low = p_value is not None and p_value < LEVEL
    return is_low and row["held_out"] and claim_note(row) == NOT_ABOVE_CHANCE


def _notes(row: Row) -> list[str]:
    said = ["selected-on-test"] if row["selected_on_test"] else []
    if row["sweep"]:
        said.append(f"sweep {row['sweep']}")
    said += [name for name in _marks(row) if name not in (UNJUDGED, *said)]
    said.append("above chance only if taken alone" if _passes_alone(row) else claim_note(row))
    if reproduces(row) is False:
        said.append("does not reproduce")
    return list(filter(None, said))


def _marks(row: Row) -> list[str]:
    return list(dict.fromkeys([*_caveats(row), *(row["findings"] or "").split()]))


def _print_not_run(rows: Sequence[Row]) -> None:
    if rows:
        print("\nNot run")
        groups = _groups(rows, "plugin", "dataset", "protocol", "not_run")
        print_table(
            {"Method": plugin, "Dataset": dataset, "Tasks": _names(group, "task")}
            | {"Protocol": protocol, "Reason": reason}
            for (plugin, dataset, protocol, reason), group in groups.items()
        )


def _print_published(rows: Sequence[Row]) -> None:
    print_table(
        {"Authors": authors, "Method": method}
        | {row["task"]: percent(row["published"]) for row in group}
        for (authors, method, _), group in _groups(rows, "authors", "method", "dataset").items()
    )
    print_paragraph(f"From: {_names(rows, 'source')}")


def print_checks(rows: Sequence[Row], tolerance: float) -> None:
    for row in rows:
        name = f" {_row_name(row)}:" if row["plugin"] else ""
        if not row["ok"]:
            print_paragraph(f"FAILED {row['board']}:{name} {row['problem']}")
        elif row["rerun_accuracy"] is not None:
            scores = f"{row['rerun_accuracy']:.4f} against {row['accuracy']:.4f}"
            print_paragraph(f"rerun {row['board']}:{name} {scores}, within {tolerance:g}")
    failed = Counter(row["board"] for row in rows if not row["ok"])
    for board, count in Counter(row["board"] for row in rows).items():
        state = f"{failed[board]} failed" if failed[board] else f"{count} verified"
        print_paragraph(f"{board}: {state}")
    if not rows:
        print("The suites are valid, and have no results to verify.")


def print_changes(rows: Sequence[Row]) -> None:
    if rows:
        print_table(map(_change_cells, rows))
    else:
        print("No differences.")


def _change_cells(row: Row) -> dict[str, Content]:
    ranks = [row[name] for name in ("old_rank", "new_rank") if row[name]]
    return {
        "Change": row["change"],
        "Row": _row_name(row),
        "Old": percent(row["old_accuracy"]),
        "New": percent(row["new_accuracy"]),
        "Difference": points(row["difference"]),
        "Rank": Cell(" to ".join(map(str, dict.fromkeys(ranks))), ranks[-1] if ranks else None),
        "Columns": row["columns"],
    }


def _row_name(row: Row) -> str:
    return str(RowId.of(row))


def _caveats(row: Row) -> list[str]:
    return (row["caveats"] or "").split()


def _names(rows: Iterable[Row], column: str) -> str:
    return ", ".join(dict.fromkeys(str(row[column]) for row in rows))


def _groups(rows: Iterable[Row], *columns: str) -> dict[tuple, list[Row]]:
    groups = defaultdict(list)
    for row in rows:
        groups[tuple(row[name] for name in columns)].append(row)
    return groups
