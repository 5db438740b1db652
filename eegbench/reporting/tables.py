"""The report's tables, as cells of plain text with the values that they sort by."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from eegbench.leaderboard.records import Row
from eegbench.reporting.grouping import Pair
from eegbench.reporting.reasons import reason


@dataclass(frozen=True)
class Cell:
    """``aside`` is a smaller second line."""

    text: str
    value: float | None = None
    aside: str = ""


@dataclass(frozen=True)
class Table:
    """``columns`` says of each heading whether it holds numbers."""

    columns: Mapping[str, bool]
    rows: Sequence[Sequence[Cell]]


Column = Callable[[Any], Cell]


def _table(items: Sequence[Any], columns: Mapping[str, Column]) -> Table:
    cells = {name: list(map(cell, items)) for name, cell in columns.items()}
    filled = {name: column for name, column in cells.items() if any(c.text for c in column)}
    numeric = {name: any(c.value is not None for c in column) for name, column in filled.items()}
    return Table(numeric, list(zip(*filled.values(), strict=True)))


def _percent(value: float | None, aside: str = "") -> Cell:
    return Cell("") if value is None else Cell(f"{100 * value:.1f}%", value, aside)


def _field(row: Row | Mapping[str, Any], name: str) -> Any:
    """A row that was not run, or a published figure, is only the cells of its CSV."""
    return row.get(name) if isinstance(row, Mapping) else getattr(row, name)


def _text(name: str) -> Column:
    return lambda row: Cell(str(_field(row, name) or ""))


def _number(name: str, form: str = "", scale: int = 1) -> Column:
    def cell(row: Row) -> Cell:
        value = _field(row, name)
        return Cell("") if value is None else Cell(format(scale * value, form), value)

    return cell


def _score(row: Row | None, *more: str) -> Cell:
    if row is None:
        return Cell("")
    interval = f"{100 * row.ci_low:.1f} to {100 * row.ci_high:.1f}"
    return _percent(row.accuracy, "\n".join([interval, *(getattr(row, name) for name in more)]))


def _dataset(row: Row) -> Cell:
    return Cell(_field(row, "dataset"), aside="synthetic data" * bool(_field(row, "synthetic")))


def _notes(rows: Iterable[Row]) -> list[str]:
    return [
        "selected-on-test"
        + (f" (chosen on other data: {100 * nested:.1f}%)" if nested is not None else "")
        for row in rows
        for nested in [row.nested_accuracy]
        if row.selected_on_test
    ]


def side_by_side(pairs: Sequence[Pair]) -> Table:
    def reproduced(pair: Pair) -> Cell:
        cell = _score(row := pair.reproduced, "protocol")
        return (
            replace(cell, aside=f"{cell.aside}\nnot held out") if row and not row.held_out else cell
        )

    def note(pair: Pair) -> Cell:
        weak = bool(pair.held_out and not pair.held_out.above_chance)
        return Cell(
            ", ".join(
                _notes(pair.rows)
                + list(pair.first.caveats or ())
                + ["held out: not above chance"] * weak
            )
        )

    return _table(
        pairs,
        {
            "Method": lambda pair: Cell(pair.first.plugin),
            "Dataset": lambda pair: _dataset(pair.first),
            "Task": lambda pair: Cell(
                pair.first.task, aside=f"seed {pair.first.seed}" * bool(pair.first.seed)
            ),
            "Published": lambda pair: _percent(pair.published),
            "Reproduced": reproduced,
            "Other, not held out": lambda pair: _score(pair.leaky, "protocol"),
            "Held out": lambda pair: _score(pair.held_out, "protocol"),
            "Chance": lambda pair: _percent(pair.first.chance),
            "Note": note,
            "Sweep": lambda pair: Cell(pair.first.sweep_point),
            "Controls": lambda pair: Cell(pair.first.controls),
        },
    )


_WHAT = {
    "Method": _text("plugin"),
    "Dataset": _dataset,
    "Task": _text("task"),
    "Protocol": _text("protocol"),
    "Seed": _number("seed"),
}


def scores(rows: Sequence[Row]) -> Table:
    def note(row: Row) -> Cell:
        return Cell(", ".join(_notes([row]) + ["tied"] * bool(row.tied)))

    return _table(
        rows,
        {
            "Rank": _number("rank"),
            "Tier": _number("tier"),
            **_WHAT,
            "Sweep": _text("sweep_point"),
            "Accuracy": _score,
            "Chance": lambda row: _percent(row.chance),
            "Held out": lambda row: Cell("yes") if row.held_out else Cell("no", aside=reason(row)),
            "Above chance": lambda row: Cell("yes" if row.above_chance else "no"),
            "Caveats": lambda row: Cell(", ".join(row.marks)),
            "Controls": _text("controls"),
            "Shared": _text("shared"),
            "Published": lambda row: _percent(row.published),
            "Difference": _number("difference", "+z.1f", 100),
            "Note": note,
            "Balanced": lambda row: _percent(row.balanced_accuracy),
            "Kappa": _number("kappa", "z.3f"),
            "AUC": _number("auc", ".3f"),
            "Key": lambda row: Cell(row.key[:8]),
        },
    )


def not_run(rows: Sequence[Mapping[str, Any]]) -> Table:
    return _table(rows, _WHAT | {"Reason": _text("not_run")})


def published(rows: Sequence[Mapping[str, Any]]) -> Table:
    names = {name.capitalize(): _text(name) for name in ("authors", "method", "dataset", "task")}
    figure: dict[str, Column] = {"Published": lambda row: _percent(row["published"])}
    return _table(rows, names | figure | {"From": _text("source")})
