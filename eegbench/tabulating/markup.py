"""A table as Markdown or LaTeX, in which users' text stays text."""

import re
import unicodedata
from collections.abc import Iterable, Sequence

from eegbench.comparing.blocks import Block
from eegbench.comparing.cells import NUMBERS, cells, data_name, heading

# An underscore between two letters or digits starts no emphasis, and names are full of them.
_IN_MARKDOWN = re.compile(r"[\\`*\[\]<>|&~$@^]|(?<![^\W_])_|_(?![^\W_])")
_STARTS_A_BLOCK = re.compile(r"^(\d*)([#+=-]|(?<=\d)[.)])")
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


def one_line(text: str) -> str:
    """Replace line breaks and other control characters, which would end a row, by spaces."""
    kept = (" " if unicodedata.category(char) in ("Cc", "Cs") else char for char in text)
    return unicodedata.normalize("NFC", " ".join("".join(kept).split()))


def in_markdown(text: str) -> str:
    return _IN_MARKDOWN.sub(r"\\\g<0>", one_line(text))


def in_latex(text: str) -> str:
    # Two hyphens would become a dash, and two commas or apostrophes a quotation mark.
    return re.sub(r"([-,'])(?=\1)", r"\1{}", one_line(text).translate(_IN_LATEX))


def markdown_table(blocks: Sequence[Block], caption: str) -> str:
    rows = [
        {"Data": data_name(line.mean), "Protocol": line.mean.protocol} | row
        for block in blocks
        for line, row in zip(block, cells(block), strict=True)
    ]
    columns = _filled(rows)
    lines = [
        columns,
        ["---:" if name in NUMBERS else "---" for name in columns],
        *([in_markdown(row[name]) for name in columns] for row in rows),
    ]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines) + f"\n{in_markdown(caption)}\n"


def markdown_prose(methods: str, citations: Sequence[str]) -> str:
    items = (_STARTS_A_BLOCK.sub(r"\1\\\2", in_markdown(each)) for each in citations)
    cited = "\n**Citations**\n\n" + "".join(f"- {item}\n" for item in items)
    return f"**Methods.** {in_markdown(methods)}\n" + cited * bool(citations)


def latex_table(blocks: Sequence[Block], caption: str) -> str:
    columns = _filled([row for block in blocks for row in cells(block)])
    aligned = "".join("r" if name in NUMBERS else "l" for name in columns[:-1])
    body = []
    for block in blocks:
        title = rf"\multicolumn{{{len(columns)}}}{{l}}{{\emph{{{in_latex(heading(block))}}}}}"
        body += [r"\midrule", rf"{title} \\"]
        body += [_latex_row(row[name] for name in columns) for row in cells(block)]
    lines = [
        r"% Needs \usepackage{booktabs,graphicx}, and LuaLaTeX or XeLaTeX for non-Latin names.",
        r"\begin{table*}",
        r"\centering",
        rf"\caption{{{in_latex(caption)}}}\smallskip",
        r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
        rf"\begin{{tabular}}{{{aligned}p{{13em}}}}",
        r"\toprule",
        _latex_row(columns),
        *body,
        r"\bottomrule",
        r"\end{tabular}}",
        r"\end{table*}",
    ]
    return "\n".join(lines) + "\n"


def latex_prose(methods: str, citations: Sequence[str]) -> str:
    items = "".join(f"\\item {in_latex(each)}\n" for each in citations)
    cited = f"\n\\paragraph{{Citations.}}\n\\begin{{itemize}}\n{items}\\end{{itemize}}\n"
    return f"\\paragraph{{Methods.}} {in_latex(methods)}\n" + cited * bool(citations)


def _latex_row(texts: Iterable[str]) -> str:
    *first, note = (re.sub(r"^-(?=\d+\.\d$)", "$-$", in_latex(text)) for text in texts)
    return " & ".join([*first, rf"\raggedright {note}"]) + r" \tabularnewline"


def _filled(rows: Sequence[dict[str, str]]) -> list[str]:
    return [name for name in rows[0] if any(row[name] for row in rows)]
