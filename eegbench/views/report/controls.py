"""Which methods find the signal in data that is known to hold one."""

from collections.abc import Iterator, Sequence

from eegbench.leaderboard.records import Row, finds_the_signal
from eegbench.views.drawing import natural
from eegbench.views.report.overview import grouped
from eegbench.views.tables import Content, TextTable, percent
from eegbench.wording import count_noun, first_few

_NAMED = 8
FOUND, FOUND_HERE, MISSED = "found", "found in these subjects", "missed"


def controls_table(rows: Sequence[Row]) -> TextTable:
    """Return one line a method, and one column a control."""
    lines: list[dict[str, Content]] = []
    for method, by_control in _best_rows(rows).items():
        cells = {name: percent(row.accuracy, _outcome(row)) for name, row in by_control.items()}
        lines.append({"Method": method, **cells})
    return TextTable.of(lines)


def controls_in_words(rows: Sequence[Row], every: bool = False) -> Iterator[str]:
    """Say what the controls are, and who finds them. ``every`` names all who find none."""
    if not (best := _best_rows(rows)):
        return
    names = list(dict.fromkeys(name for by_control in best.values() for name in by_control))
    yield (
        f"These recordings are not speech, and hold a known signal: {first_few(names, _NAMED)}. "
        "A method that misses it there says little by scoring at chance elsewhere."
    )
    counts = {m: sum(_outcome(row) != MISSED for row in own.values()) for m, own in best.items()}
    if len(names) > 1:
        always = [method for method, count in counts.items() if count == len(names)]
        every_one = "Both" if len(names) == 2 else f"All {len(names)}"
        yield f"{every_one} are found by {first_few(always, _NAMED) or 'no method'}."
    elif finders := [method for method, count in counts.items() if count]:
        yield f"It is found by {first_few(finders, _NAMED)}."
    if blind := [method for method, count in counts.items() if not count]:
        who = first_few(blind, len(blind) if every else _NAMED)
        yield f"Nothing is found by {count_noun(len(blind), 'method')}: {who}."


def _best_rows(rows: Sequence[Row]) -> dict[str, dict[str, Row]]:
    """For each method and control, a held-out row that finds it, or else the first."""
    best: dict[str, dict[str, Row]] = {}
    for own in grouped((row for row in rows if row.held_out), "plugin", "dataset", "task"):
        row = min(own, key=lambda each: [FOUND, FOUND_HERE, MISSED].index(_outcome(each)))
        method, control = (name.partition("[")[0] for name in (row.plugin, row.dataset))
        known = best.setdefault(method, {}).setdefault(control, row)
        if _outcome(known) == MISSED != _outcome(row):
            best[method][control] = row
    return dict(sorted(best.items(), key=lambda item: natural(item[0])))


def _outcome(row: Row) -> str:
    if row.above_chance:
        return FOUND
    return FOUND_HERE if finds_the_signal(row) else MISSED
