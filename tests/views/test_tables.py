import csv
import io

from eegbench.views.tables import TextTable, interval, percent

TABLE = TextTable.of(
    [
        {"Name": "=<a>_|", "Empty": None, "Score": percent(0.12345), "Range": interval(0.1, 0.2)},
        {"Name": "語", "Score": percent(1.0)},
    ]
)


def test_the_terminal_aligns_numbers_to_the_right_and_counts_wide_letters():
    assert TABLE.to_text().splitlines() == [
        "Name     Score         Range",
        "=<a>_|   12.3%  10.0 to 20.0",
        "語      100.0%",
    ]


def test_text_stays_text_in_every_format():
    assert TABLE.to_markdown().splitlines()[2] == r"| =\<a\>\_\| | 12.3% | 10.0 to 20.0 |"
    assert r"=\textless{}a\textgreater{}\_\textbar{} & 12.3\% &" in TABLE.to_latex()
    assert "<td>=&lt;a&gt;_|</td>" in TABLE.to_html()
    assert list(csv.reader(io.StringIO(TABLE.to_csv())))[1][:2] == ["'=<a>_|", "0.123450"]
