"""Write the README's table of claims and docs/headline.svg from the leaderboard.

Run it at the root of a checkout: python -m scripts.headline
"""

import re
import sys
from collections.abc import Sequence
from pathlib import Path

from eegbench.leaderboard.places import locate
from eegbench.leaderboard.records import Row
from eegbench.views.report.overview import overview

SUITE, README, FIGURE = "leaderboards/kumar2018.toml", Path("README.md"), Path("docs/headline.svg")
HEADLINE = re.compile(r"(?<=<!-- headline:start -->\n).*?(?=<!-- headline:end -->)", re.DOTALL)

PAPERS, HELD_OUT = "inter-subject-80-20", "subject-kfold"
CLAIMS = {
    "sgwt-et": ("Pachori et al.", "digits"),
    "tripathi-cnn-lstm": ("Tripathi", "digits"),
    "kumar-rf": ("Kumar et al.", "digits"),
    "dc-offset": ("None: electrode offsets alone", "digits"),
}
"""Each paper's best method, on the first task for which it states a figure."""


def table(rows: Sequence[Row]) -> str:
    """Return one line a claim, the highest first."""
    lines = []
    for method, (paper, task) in CLAIMS.items():
        own = [row for row in rows if row.plugin.partition("[")[0] == method and row.task == task]
        theirs, ours = (next((r for r in own if r.protocol == p), None) for p in (PAPERS, HELD_OUT))
        claim = theirs.published if theirs else None
        cells = [paper, f"`{method}`, {task}", _percent(claim)]
        cells += [_percent(theirs and theirs.accuracy), _held_out(ours)]
        lines.append((-(claim or 0), f"| {' | '.join(cells)} |\n"))
    return (
        "| Paper | Method, task | Published | Ours, the paper's split | Ours, subjects held out |\n"
        "| --- | --- | ---: | ---: | ---: |\n" + "".join(line for _, line in sorted(lines))
    )


def _percent(fraction: float | None) -> str:
    return "–" if fraction is None else f"{100 * fraction:.1f}%"


def _held_out(row: Row | None) -> str:
    if row is None or not row.held_out:
        return "not run"
    interval = f"{100 * row.ci_low:.1f} to {100 * row.ci_high:.1f}"
    return (
        f"**{_percent(row.accuracy)}** ({interval}{', above chance' if row.above_chance else ''})"
    )


def main() -> None:
    rows = locate(SUITE).board().checked().scored()
    text, count = HEADLINE.subn(lambda _: table(rows), README.read_text(encoding="utf-8"))
    if count != 1:
        sys.exit(f"{README} needs the lines <!-- headline:start --> and <!-- headline:end -->.")
    README.write_text(text, encoding="utf-8", newline="\n")
    FIGURE.write_bytes(overview(rows).render(["svg"])["svg"])
    print(f"Wrote {README} and {FIGURE}")


if __name__ == "__main__":
    main()
