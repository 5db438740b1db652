import csv
import io
import shutil
import subprocess
from pathlib import Path

import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from markdown_it import MarkdownIt

import eegbench
from eegbench.plugin_api.registry import Registry
from eegbench.views.paper import PaperTable
from tests.evaluation.made import made

AWKWARD = [
    "[a] 50% & $5 #1 a_b {c} ~d ^e \\f",
    "*a* _b_ __c__ `d` | e <b>f</b> &amp; ~~g~~ [h](i) ![j](k) \\| l\\",
    "one\n\n# two\r\n\tthree \x1b[31m",
    "1. a -- b ,, c '' \"d\" !` é ß µ",
    "- \\end{tabular} \\undefined",
]


def everywhere(name, form):
    fields = dict.fromkeys(("dataset", "task", "protocol"), name) | {"citations": {"method": name}}
    return PaperTable.of([made("first", **fields), made(name, **fields)], form, Registry([]))


@given(st.text("ab1 _*`|\\[]()<>&#!~-.\n", min_size=1, max_size=12).filter(str.strip))
@example(AWKWARD[0])
@example(AWKWARD[1])
@example(AWKWARD[3])
@example(AWKWARD[4])
def test_a_markdown_parser_reads_users_text_as_text(name):
    table, plain = everywhere(name, "markdown"), " ".join(name.split())
    tokens = MarkdownIt("js-default", {"html": True}).parse(str(table))
    usual = MarkdownIt("js-default").parse(str(everywhere("x", "markdown")))
    assert [token.type for token in tokens] == [token.type for token in usual]
    inline = [token.children for token in tokens if token.type == "inline"]
    texts = ["".join(child.content for child in children) for children in inline]
    marked = [child.type for children in inline for child in children if child.type != "text"]
    assert marked == ["strong_open", "strong_close"] * 2
    assert texts.count(plain) == 3  # The protocol in both rows, and the method.
    assert texts[-1] == f"{plain} (method)"


def test_latex_escapes_every_special():
    text = str(everywhere(AWKWARD[0], "latex"))
    assert (
        "\n{[}a{]} 50\\% \\& \\$5 \\#1 a\\_b \\{c\\} \\textasciitilde{}d \\textasciicircum{}e "
        "\\textbackslash{}f & 70.0\\% &"
    ) in text


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_latex_compiles_and_fits_the_page():
    body = "\\clearpage\n".join(str(everywhere(name, "latex")) for name in AWKWARD)
    start = "\\documentclass{article}\\usepackage{booktabs,graphicx}\\sloppy\\begin{document}\n"
    Path("paper.tex").write_text(f"{start}{body}\\end{{document}}\n", encoding="utf-8")
    command = ["pdflatex", "-interaction=nonstopmode", "-no-shell-escape", "paper.tex"]
    done = subprocess.run(command, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout
    assert "Overfull" not in done.stdout


@pytest.mark.parametrize("name", ["=1+1", "+a", "-a", "@a", 'a,"b"\nc'])
def test_csv_is_a_pure_table_without_formulas(name):
    table = everywhere(name, "csv")
    first, second = csv.DictReader(io.StringIO(str(table)))
    assert second["plugin"] == first["task"] == ("'" if name[0] in "=+-@" else "") + name
    assert float(second["accuracy"]) == pytest.approx(0.7)
    assert "We scored" in table.beside


def test_a_negative_difference_stays_a_number_in_csv():
    text = str(eegbench.table([made("a", [0.9]), made("b", [0.6])], format="csv"))
    assert list(csv.DictReader(io.StringIO(text)))[1]["difference"] == "-0.300000"


@pytest.mark.parametrize("form", ["markdown", "latex", "csv"])
def test_no_format_drops_what_must_be_said(form):
    doubts = {"held_out": False, "above_chance": False, "caveats": ["blocks", "fixed-order"]}
    table = eegbench.table(made("a", synthetic=True, published=0.923, **doubts), format=form)
    assert "not held out, blocks, fixed-order, not above chance" in str(table)
    assert ("true,2,0.923000" if form == "csv" else "synthetic data)") in str(table)
    for words in ("Published figures are quoted", "Classes were recorded in blocks"):
        assert words in str(table) + table.beside
    assert "the synthetic data words" in table.methods


def test_the_methods_sentence_follows_the_results():
    leaky = {"protocol": "windows", "shared": "samples", "held_out": False}
    results = [made(name, seed=seed) for name in "ab" for seed in (3, 4)]
    results += [made("a", seed=seed, **leaky) for seed in (3, 4)]
    sentence = eegbench.table(results).methods
    assert sentence.startswith(
        "We scored a and b on words (task all: 2 subjects, 60 trials, 2 classes) under the "
        "protocol by-subject (training and test data shared no subject; held out); and under the "
        "protocol windows (a only; training and test data shared samples; not held out)."
    )
    assert "means over seeds 3 and 4" in sentence
    assert sentence.endswith("We used eegbench 9.9.")


def test_the_methods_sentence_names_the_exception_and_no_seed_of_other_peoples_models():
    results = [made("a", package="unknown"), made("b", package="unknown", held_out=False)]
    sentence = eegbench.table(results).methods
    assert "held out, except for b)" in sentence
    assert "seed" not in sentence
