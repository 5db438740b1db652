"""Each paper's figures beside ours, under its authors' names."""

import re
from collections.abc import Iterator, Sequence

from eegbench.leaderboard.records import Row
from eegbench.views.claims import claim_note
from eegbench.views.report.overview import Pair, data_name
from eegbench.views.tables import Cell, Content, TextTable, interval, percent, points

_FEW_CLAIMS = 6
_NAME = r"(?:(?:van|von|de|der|del|da|di|le) )*[^\W\d_a-z][\w'’-]*(?: [^\W\d_a-z][\w'’-]*)?"
_AUTHORS = re.compile(rf"{_NAME}(?: et al\.|(?:, {_NAME})*,? (?:and|&) {_NAME})?(?=[,.]| \(|$)")


def authors(row: Row) -> str:
    """Return the names with which the method's citation begins, or else the method's own."""
    found = _AUTHORS.match(row.citation)
    return found[0] if found else row.plugin.partition("[")[0]


def papers_table(pairs: Sequence[Pair]) -> TextTable:
    """Return every claim if they are few, and otherwise each paper's main one."""
    by_paper = _claims_by_paper(pairs)
    are_few = sum(map(len, by_paper.values())) <= _FEW_CLAIMS
    return TextTable.of(
        _claim_cells(pair, paper, [] if are_few else claims)
        for paper, claims in by_paper.items()
        for pair in (claims if are_few else [_main_claim(claims)])
    )


def reproductions_table(rows: Sequence[Row]) -> TextTable:
    """Return every score that has a published figure, paper by paper."""
    claimed = sorted((row for row in rows if row.published is not None), key=authors)
    return TextTable.of(
        {
            "Method": row.plugin,
            "Authors": authors(row),
            "Data": data_name(row),
            "Protocol": row.protocol,
            "Published": percent(row.published, _of_what(row)),
            "Ours": percent(row[row.published_metric], _of_what(row)),
            "95% interval": interval(row.ci_low, row.ci_high),
            "Difference": points(row.difference),
            "Reproduces": "yes" if row.reproduces else "no",
        }
        for row in claimed
    )


def outcomes(claimed: Sequence[Row]) -> Iterator[str]:
    """Yield how many published figures lie inside our intervals, and how far off the rest are."""
    missed = [100 * abs(row.difference or 0) for row in claimed if not row.reproduces]
    if len(claimed) == 1:
        gap = points(claimed[0].difference).text
        outcome = "does not reproduce: it lies outside" if missed else "reproduces: it lies inside"
        yield f"The published figure {outcome} our 95% interval, and we differ by {gap} points."
        return
    yield (
        f"Of {len(claimed)} scores with a published figure, {len(claimed) - len(missed)} reproduce"
        f"{'s' if len(claimed) - len(missed) == 1 else ''} it: it lies inside our 95% interval."
    )
    if missed:
        gaps = " to ".join(dict.fromkeys(f"{pick(missed):.1f}" for pick in (min, max)))
        yield f"{len(missed)} {'does' if len(missed) == 1 else 'do'} not, by {gaps} points."


def _claims_by_paper(pairs: Sequence[Pair]) -> dict[str, list[Pair]]:
    """The paper with the highest published figure comes first."""
    found: dict[str, list[Pair]] = {}
    for pair in pairs:
        if pair.reproduced:
            found.setdefault(authors(pair.reproduced), []).append(pair)
    return dict(sorted(found.items(), key=lambda item: -max(p.published or 0 for p in item[1])))


def _main_claim(claims: Sequence[Pair]) -> Pair:
    """Its best method by the paper's own figures, on the first task. Our scores have no say."""
    followed = [pair for pair in claims if pair.held_out] or claims
    best = max(followed, key=lambda pair: pair.published or 0)
    return next(pair for pair in followed if pair.method == best.method)


def _claim_cells(pair: Pair, paper: str, every: Sequence[Pair]) -> dict[str, Content]:
    row, held_out = pair.reproduced, pair.held_out
    assert row
    outcome = "reproduces" if row.reproduces else "does not reproduce"
    said = [f"{outcome} ({points(row.difference).text})", "" if row.held_out else "not held out"]
    cells: dict[str, Content] = {
        "Paper": paper,
        "Method": Cell(row.plugin, aside=data_name(row)),
        "Published": percent(row.published, _of_what(row)),
        "Ours, their split": percent(row[row.published_metric], "\n".join(filter(None, said))),
        "Ours, held out": "not run",
        "Chance": percent((held_out or row).chance),
    }
    if held_out:
        bounds = interval(held_out.ci_low, held_out.ci_high).text
        lines = [f"{bounds}, {claim_note(held_out)}", held_out.protocol, pair.variant]
        cells["Ours, held out"] = percent(held_out.accuracy, "\n".join(filter(None, lines)))
    if figures := {each.reproduced.id: each.reproduced for each in every if each.reproduced}:
        count = sum(bool(each.reproduces) for each in figures.values())
        cells["Scores that reproduce"] = Cell(f"{count} of {len(figures)}", count / len(figures))
    return cells


def _of_what(row: Row) -> str:
    return "" if row.published_metric == "accuracy" else "median"
