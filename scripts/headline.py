"""Write the README's headline table and docs/headline.svg from the leaderboard.

Run it at the root of a checkout: python -m scripts.headline
"""

import re
import statistics
import sys
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from eegbench.leaderboard.board import Board
from eegbench.leaderboard.records import Row
from eegbench.reporting.comparisons import side_by_side
from eegbench.reporting.drawing import Plot
from eegbench.reporting.grouping import data_name, grouped, pairs_by_task

CSV = Path("leaderboards/kumar2018/v1/leaderboard.csv")
README, FIGURE = Path("README.md"), Path("docs/headline.svg")
HEADLINE = re.compile(r"(?<=<!-- headline:start -->\n).*?(?=<!-- headline:end -->)", re.DOTALL)

PAPERS, HELD_OUT = "inter-subject-80-20", "subject-kfold"


def table(rows: Sequence[Row]) -> str:
    """Return one line a method: its mean over the tasks, where it has a score for each."""
    tasks = list(dict.fromkeys(row.task for row in rows))

    def mean(own: Sequence[Row], protocol: str, column: str = "accuracy") -> float | None:
        values = [getattr(row, column) for row in own if row.protocol == protocol]
        return (
            statistics.fmean(values) if len(values) == len(tasks) and None not in values else None
        )

    lines = []
    for own in grouped(rows, "plugin"):
        scores = mean(own, PAPERS, "published"), mean(own, PAPERS), mean(own, HELD_OUT)
        above = sum(row.above_chance for row in own if row.protocol == HELD_OUT)
        chosen = any(row.selected_on_test for row in own)
        cells = [
            f"`{own[0].plugin}`" + " (selected on test scores)" * chosen,
            *("–" if score is None else f"{100 * score:.1f}%" for score in scores),
            "–" if scores[2] is None else f"{above} of {len(tasks)}",
        ]
        if scores[1] is not None or scores[2] is not None:
            lines.append(((chosen, -(scores[2] or 0), cells[0]), f"| {' | '.join(cells)} |\n"))
    chance = statistics.fmean(row.chance for row in rows if row.protocol == HELD_OUT)
    return (
        f"| Method | Published | Measured, `{PAPERS}` | Measured, subjects held out "
        "| Tasks above chance, held out |\n| --- | ---: | ---: | ---: | ---: |\n"
        + "".join(line for _, line in sorted(lines))
        + f"\nMean accuracy over the tasks of `{rows[0].dataset}` ({', '.join(tasks)}); chance "
        f"is {100 * chance:.0f}%. Intervals and ties are in [the CSV]({CSV.as_posix()}).\n"
    )


def figure(rows: Sequence[Row]) -> bytes:
    """Draw the first task, since a mean over tasks has no interval."""
    pairs = pairs_by_task(rows)[0]
    return Plot(data_name(pairs[0].first), partial(side_by_side, pairs)).render(["svg"])["svg"]


def main() -> None:
    rows = Board.read(CSV.parent).checked().scored() if CSV.exists() else []
    if not any(row.protocol == HELD_OUT for row in rows):
        sys.exit(f"{CSV} has no {HELD_OUT} row. Run 'eegbench leaderboard build kumar2018'.")
    text, count = HEADLINE.subn(lambda _: table(rows), README.read_text(encoding="utf-8"))
    if count != 1:
        sys.exit(f"{README} needs the lines <!-- headline:start --> and <!-- headline:end -->.")
    README.write_text(text, encoding="utf-8", newline="\n")
    FIGURE.write_bytes(figure(rows))
    print(f"Wrote {README} and {FIGURE}")


if __name__ == "__main__":
    main()
