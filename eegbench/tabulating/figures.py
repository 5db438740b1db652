"""A table's figures in full, as fractions: for pandas and for CSV."""

from collections.abc import Sequence
from typing import Any

from eegbench.comparing.blocks import Block, Line
from eegbench.comparing.cells import line_notes
from eegbench.store.spreadsheet import csv_text, escaped

_OF_MEAN = (
    *("dataset", "task", "protocol", "plugin", "synthetic", "n_subjects", "published"),
    *("accuracy", "ci_low", "ci_high", "chance", "shared"),
    *("held_out", "above_chance", "selected_on_test", "nested_accuracy"),
)
_OF_SEEDS = ("seed_min", "seed_max", "seed_sd")
_OF_TEST = ("n_paired", "difference", "effect_size", "p_value", "p_holm")


def records(blocks: Sequence[Block]) -> list[dict[str, Any]]:
    return [_record(line) for block in blocks for line in block]


def as_csv(rows: Sequence[dict[str, Any]]) -> str:
    return csv_text([list(rows[0]), *(map(_cell, row.values()) for row in rows)])


def _record(line: Line) -> dict[str, Any]:
    mean, versus = line.mean, line.versus
    tested = dict.fromkeys(_OF_TEST)
    if versus and (test := versus.test).n_subjects:
        figures = test.n_subjects, test.difference, test.effect_size, test.p_value, versus.p_holm
        tested = dict(zip(_OF_TEST, figures, strict=True))
    return {
        **{name: mean[name] for name in _OF_MEAN},
        "caveats": " ".join(mean.caveats) if mean.caveats_checked or mean.caveats else "unknown",
        "seeds": " ".join(map(str, mean.seeds)),
        **dict(zip(_OF_SEEDS, mean.spread or (None, None, None), strict=True)),
        "against": versus.reference.plugin if versus else None,
        **tested,
        "note": ", ".join(line_notes(line)),
    }


def _cell(value: Any) -> str:
    if isinstance(value, str):
        return escaped(value)
    if isinstance(value, float):
        return f"{value:z.6f}"
    return "" if value is None else str(value).lower()
