"""The table model, and its renderers for the terminal, Markdown, LaTeX, CSV and HTML.

A view builds rows of cells, and never markup. In every format, users' text stays text.
"""

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from html import escape
from typing import Self

from eegbench.files import csv_text, escape_formula

# An underscore between two letters or digits starts no emphasis, and names are full of them.
_IN_MARKDOWN = re.compile(r"[\\`*\[\]<>|&~$@^]|(?<![^\W_])_|_(?![^\W_])")
_IN_LATEX = str.maketrans(
    {char: f"\\{char}" for char in "&%$#_{}"}
    # After the end of a row, a bracket or a star would be read as its argument.
    | {char: f"{{{char}}}" for char in "[]*"}
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "`": r"\textasciigrave{}",
        '"': r"{\ttfamily\char34}",
    }
)


@dataclass(frozen=True)
class Cell:
    """One cell of a table.

    Attributes
    ----------
    text : str
        What a reader sees.
    value : float or None
        The number behind it, in full. A page sorts by it, and CSV holds it in place of the text.
    aside : str
        A smaller second line on a page. Other formats leave it out.
    """

    text: str
    value: float | None = None
    aside: str = ""


Content = Cell | str | int | None
"""What a view may put in a row. A whole number is shown as it is, and None is an empty cell."""


def number(value: float | None, form: str = "g") -> Cell:
    return Cell("") if value is None else Cell(format(value, form), value)


def percent(fraction: float | None, aside: str = "") -> Cell:
    return Cell("") if fraction is None else Cell(f"{fraction:.1%}", fraction, aside)


def points(difference: float | None) -> Cell:
    """Show a difference of two fractions in percentage points."""
    return Cell("") if difference is None else Cell(f"{100 * difference:+z.1f}", difference)


def interval(low: float, high: float) -> Cell:
    """Show two fractions as a range of percentages."""
    return Cell(f"{100 * low:.1f} to {100 * high:.1f}", low)


def p_value(value: float | None) -> Cell:
    return Cell("<0.001", value) if value is not None and value < 0.001 else number(value, ".3f")


@dataclass(frozen=True)
class TextTable:
    """Columns and rows of cells. Make one with ``of``.

    Attributes
    ----------
    columns : mapping of str to bool
        Each column's title, and whether it holds numbers.
    rows : sequence of sequence of Cell
        One cell for each column.
    headings : mapping of int to str
        For LaTeX, the heading of the group of rows that begins at each of these rows.
    """

    columns: Mapping[str, bool]
    rows: Sequence[Sequence[Cell]]
    headings: Mapping[int, str] = field(default_factory=dict)

    @classmethod
    def of(cls, rows: Iterable[Mapping[str, Content]], keep_empty: bool = False) -> Self:
        """Take rows as title -> content. A column that is empty throughout is left out."""
        listed = list(rows)
        titles = dict.fromkeys(title for row in listed for title in row)
        cells = {title: [_as_cell(row.get(title)) for row in listed] for title in titles}
        shown = {t: own for t, own in cells.items() if keep_empty or any(c.text for c in own)}
        numeric = {t: any(cell.value is not None for cell in own) for t, own in shown.items()}
        return cls(numeric, list(zip(*shown.values(), strict=True)))

    def to_text(self) -> str:
        """Return aligned columns for a terminal. Nothing is cut short."""
        lines = [list(map(printable, line)) for line in (self.columns, *self._texts())]
        widths = [max(map(_width, column)) for column in zip(*lines, strict=True)]

        def padded(text: str, width: int, is_number: bool) -> str:
            gap = " " * (width - _width(text))
            return gap + text if is_number else text + gap

        joined = ("  ".join(map(padded, line, widths, self.columns.values())) for line in lines)
        return "".join(f"{line.rstrip()}\n" for line in joined)

    def to_markdown(self, caption: str = "") -> str:
        lines = [
            list(map(in_markdown, self.columns)),
            ["---:" if is_number else "---" for is_number in self.columns.values()],
            *(list(map(in_markdown, texts)) for texts in self._texts()),
        ]
        table = "".join(f"| {' | '.join(line)} |\n" for line in lines)
        return f"{table}\n{in_markdown(caption)}\n" if caption else table

    def to_latex(self, caption: str = "") -> str:
        """Return a ``table*`` environment. A last column of text wraps."""
        aligned = ["r" if is_number else "l" for is_number in self.columns.values()]
        if wraps := aligned[-1] == "l":
            aligned[-1] = "p{13em}"
        body = [] if 0 in self.headings else [r"\midrule"]
        for place, texts in enumerate(self._texts()):
            if place in self.headings:
                heading = rf"\emph{{{in_latex(self.headings[place])}}}"
                body += [r"\midrule", rf"\multicolumn{{{len(aligned)}}}{{l}}{{{heading}}} \\"]
            body.append(_latex_row(texts, wraps))
        lines = [
            r"% Needs \usepackage{booktabs,graphicx}, and LuaLaTeX or XeLaTeX for non-Latin names.",
            r"\begin{table*}",
            r"\centering",
            rf"\caption{{{in_latex(caption)}}}\smallskip",
            r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
            rf"\begin{{tabular}}{{{''.join(aligned)}}}",
            r"\toprule",
            _latex_row(self.columns, wraps),
            *body,
            r"\bottomrule",
            r"\end{tabular}}",
            r"\end{table*}",
        ]
        return "\n".join(lines) + "\n"

    def to_csv(self) -> str:
        """Return CSV with the numbers in full, which is safe to open in a spreadsheet."""
        header = map(escape_formula, self.columns)
        return csv_text([header, *(map(_in_csv, row) for row in self.rows)])

    def to_html(self, sortable: bool = False) -> str:
        """``sortable`` makes each title a button, for the report's script."""
        if not self.columns:
            return ""
        head = ""
        for title, is_number in self.columns.items():
            label = f"<button>{escape(title)}</button>" if sortable else escape(title)
            kind = ' class="number"' if is_number else ""
            head += f'<th scope="col"{kind}>{label}</th>\n'
        body = "".join(f"<tr>\n{''.join(map(_in_html, row))}</tr>\n" for row in self.rows)
        return f"<table>\n<thead><tr>\n{head}</tr></thead>\n<tbody>\n{body}</tbody>\n</table>\n"

    def _texts(self) -> list[list[str]]:
        return [[cell.text for cell in row] for row in self.rows]


def html_paragraphs(sentences: Iterable[str]) -> str:
    return "".join(f"<p>{escape(sentence)}</p>" for sentence in dict.fromkeys(sentences))


def printable(text: str) -> str:
    """Spell out control characters, which a terminal would obey."""
    return "".join(
        repr(char)[1:-1] if unicodedata.category(char) == "Cc" else char for char in text
    )


def one_line(text: str) -> str:
    """Replace line breaks and other control characters, which would end a row, by spaces."""
    kept = (" " if unicodedata.category(char) in ("Cc", "Cs") else char for char in text)
    return unicodedata.normalize("NFC", " ".join("".join(kept).split()))


def in_markdown(text: str) -> str:
    return _IN_MARKDOWN.sub(r"\\\g<0>", one_line(text))


def in_latex(text: str) -> str:
    # Two hyphens would become a dash, and two commas or apostrophes a quotation mark.
    return re.sub(r"([-,'])(?=\1)", r"\1{}", one_line(text).translate(_IN_LATEX))


def _as_cell(content: Content) -> Cell:
    if isinstance(content, Cell):
        return content
    if content is None or isinstance(content, str):
        return Cell(content or "")
    return Cell(str(content), content)


def _in_csv(cell: Cell) -> str:
    if cell.value is None:
        return escape_formula(cell.text)
    return f"{cell.value:z.6f}" if isinstance(cell.value, float) else str(cell.value)


def _in_html(cell: Cell) -> str:
    value = "" if cell.value is None else f' class="number" data-value="{cell.value}"'
    aside = f" <small>{escape(cell.aside)}</small>" if cell.aside else ""
    return f"<td{value}>{escape(cell.text)}{aside}</td>\n"


def _latex_row(texts: Iterable[str], wraps: bool) -> str:
    cells = [re.sub(r"^-(?=\d+\.\d+$)", "$-$", in_latex(text)) for text in texts]
    if wraps:
        cells[-1] = rf"\raggedright {cells[-1]}"
    return " & ".join(cells) + r" \tabularnewline"


def _width(text: str) -> int:
    return sum(
        0 if unicodedata.combining(char) else 1 + (unicodedata.east_asian_width(char) in "WF")
        for char in text
    )
