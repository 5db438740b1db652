"""Scores in a notebook: the few columns that matter, and the sentences that explain them."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from html import escape
from typing import Any

import pandas as pd

from eegbench.validity.caveats import UNVERIFIED, in_words

Row = Mapping[Any, Any]


def shown_as(frame: pd.DataFrame, render: Callable[[pd.DataFrame], str]) -> pd.DataFrame:
    """Have a notebook show this very table so. It stays a DataFrame, and its slices are plain."""

    def html() -> str | None:
        try:
            return render(frame)
        except (KeyError, TypeError, ValueError):  # It was changed in place.
            return frame.to_html(max_rows=60)

    object.__setattr__(frame, "_repr_html_", html)
    return frame


def scores_html(frame: pd.DataFrame) -> str:
    rows = frame.to_dict("records")
    where = [{"Method": r["plugin"], "Data": r["dataset"], "Task": r["task"]} for r in rows]
    tests = [f"With fixed models, p = {r['p_value']:.2g}." for r in rows if r.get("p_value")]
    return html_table(
        place | {"Protocol": row["protocol"]} | score_cells(row)
        for place, row in zip(where, rows, strict=True)
    ) + paragraphs(
        [
            *in_words(name for row in rows for name in row["caveats"] or ()),
            *tests,
            *(sentence for row in rows for sentence in row.get("unchecked", ())),
            *["The data is synthetic."] * any(row["synthetic"] for row in rows),
        ]
    )


def score_cells(row: Row) -> dict[str, str]:
    published = row.get("published")
    return {
        "Published": "" if pd.isna(published) else f"{published:.1%}",
        "Accuracy": f"{row['accuracy']:.1%}",
        "95% interval": f"{100 * row['ci_low']:.1f} to {100 * row['ci_high']:.1f}",
        "Chance": f"{row['chance']:.1%}",
        "Shared": shared_in_words(row),
        "Note": ", ".join(marks(row)),
    }


def shared_in_words(row: Any) -> str:
    return f"{'perhaps ' * (UNVERIFIED.name in (row['caveats'] or ()))}{row['shared']}"


def marks(row: Any) -> list[str]:
    """Return what must be said beside a score."""
    return [
        "held out" if row["held_out"] else "not held out",
        *(row["caveats"] or ()),
        *["selected-on-test"] * bool(row["selected_on_test"]),
        *["not above chance"] * (not row["above_chance"]),
    ]


def html_table(rows: Iterable[Mapping[str, str]]) -> str:
    """Columns that are empty throughout are left out."""
    table = pd.DataFrame(rows)
    shown = table.loc[:, (table != "").any()]
    return "" if shown.empty else shown.to_html(index=False, border=0, justify="right")


def paragraphs(sentences: Sequence[str]) -> str:
    return "".join(f"<p>{escape(sentence)}</p>" for sentence in dict.fromkeys(sentences))
