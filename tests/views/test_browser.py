"""The page in headless Chromium."""

import shutil
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import pytest
from matplotlib.image import imread

import eegbench
from tests.leaderboard.boards import fill, record, suite

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
FLAGS = [
    *("--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update"),
]
MARKUP = '"></script><b id="bold" onclick="x">$a&amp;</b>'

pytestmark = pytest.mark.skipif(not CHROMIUM, reason="needs chromium on the PATH")


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(tmp_path_factory.mktemp("page"))
        fill(
            suite(),
            record("nine", [9, 9], published=0.5),
            record("hundred", [100, 100], published=0.9, shared="trial", classes=[MARKUP, "b"]),
            record(MARKUP, [60, 60]),
        )
        eegbench.report("mine.toml", details=1, progress=False)
        return Path("report.html").absolute().as_uri()


@pytest.fixture(scope="module")
def browser():
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        launched = playwright.chromium.launch(executable_path=CHROMIUM, args=FLAGS)
        yield launched
        launched.close()


@pytest.fixture
def page(browser, written):
    opened, complaints, requests = browser.new_page(offline=True), [], []
    opened.on("pageerror", lambda error: complaints.append(error))
    opened.on("console", lambda message: complaints.append(message.text))
    opened.on("request", lambda request: requests.append(request.url))
    opened.goto(written)
    yield opened
    opened.close()
    assert complaints == []
    assert [url for url in requests if not url.startswith("data:")] == [written]


def methods(page):
    place = 1 + page.locator("#scores th").all_text_contents().index("Method")
    return page.locator(f"#scores tbody tr:visible td:nth-child({place})").all_inner_texts()


def sort(page, heading):
    page.locator("#scores").get_by_role("button", name=heading).click()
    return methods(page)


def test_columns_sort_by_value_with_empty_cells_last(page):
    assert sort(page, "Accuracy") == ["nine", MARKUP, "hundred"]
    assert sort(page, "Accuracy") == ["hundred", MARKUP, "nine"]
    assert sort(page, "Difference") == ["nine", "hundred", MARKUP]
    assert sort(page, "Difference") == ["hundred", "nine", MARKUP]
    assert sort(page, "Method") == [MARKUP, "hundred", "nine"]


def test_the_filter_narrows_rows_and_figures(page):
    search = page.get_by_label("Filter")
    search.fill("NINE leave-one")
    assert methods(page) == ["nine"]
    assert page.locator("#scores output").inner_text() == "1 of 3 rows"
    assert page.locator("#details figure:visible").count() == 0
    search.fill("-nine")
    assert set(methods(page)) == {"hundred", MARKUP}
    assert page.locator("#details figure:visible").count() == 2


@pytest.mark.parametrize("width", [390, 1280])
def test_the_answer_comes_first_and_no_page_is_wider_than_its_window(page, width):
    page.set_viewport_size({"width": width, "height": 800})
    page.get_by_label("Filter").fill("demo")
    page.evaluate("scrollTo(0, 0)")
    parts = ("#papers table", "#answer dd", "#answer img", ".section table")
    papers, words, figure, table = (page.locator(each).first.bounding_box() for each in parts)
    assert papers["y"] < 150
    assert words["y"] < 400
    assert figure["y"] + figure["height"] < table["y"]
    assert page.evaluate("document.documentElement.scrollWidth") <= width


def test_markup_in_a_name_or_label_stays_text(page):
    assert MARKUP in methods(page)
    assert page.locator("#bold").count() == 0
    assert (
        page.evaluate("[...document.images].map((image) => image.naturalWidth > 0)") == [True] * 3
    )


def test_a_figure_is_saved_as_png_and_svg(page, tmp_path):
    for kind in ("PNG", "SVG"):
        with page.expect_download() as waiting:
            page.get_by_role("button", name=f"Save {kind}").last.click()
        waiting.value.save_as(tmp_path / waiting.value.suggested_filename)
    (png,), (svg,) = tmp_path.glob("*confusion*.png"), tmp_path.glob("*confusion*.svg")
    pixels = imread(png)
    assert pixels.shape[1] > 1200
    assert pixels[..., :3].std() > 0.1
    texts = {text.text for text in ElementTree.parse(svg).findall(".//{*}text")}
    assert {MARKUP, "Not held out"} < texts


IS_ON_TOP = """(element) => {
  const { left, right, top, bottom } = element.getBoundingClientRect();
  return element.contains(document.elementFromPoint((left + right) / 2, (top + bottom) / 2));
}"""


@pytest.fixture(scope="module")
def long_page(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(tmp_path_factory.mktemp("long"))
        fill(suite(), *(record(f"method{n}", [50 + n, 60], published=0.5) for n in range(30)))
        eegbench.report("mine.toml", details=0, progress=False)
        return Path("report.html").absolute().as_uri()


@pytest.fixture
def phone(browser, long_page):
    opened = browser.new_page(offline=True, viewport={"width": 390, "height": 700})
    opened.goto(long_page)
    yield opened
    opened.close()


def test_the_focus_is_never_hidden_forwards_or_backwards(phone):
    phone.get_by_label("Filter").fill("method")
    for key in ["Tab"] * 45 + ["Shift+Tab"] * 45:
        phone.keyboard.press(key)
        if (focused := phone.locator("button:focus, summary:focus")).count():
            assert focused.evaluate(IS_ON_TOP), focused.inner_text()


def test_method_and_headings_stay_in_view_while_a_table_scrolls(phone):
    phone.locator("#scores summary").click()
    phone.locator("#scores .scroll").evaluate(
        "(box) => { box.scrollIntoView(); box.scrollTo(9999, 9999); }"
    )
    assert phone.locator("#scores .scroll").evaluate("(box) => box.scrollTop * box.scrollLeft") > 0
    assert phone.locator("#scores th").last.evaluate(IS_ON_TOP)
    assert phone.locator("#scores tr").last.locator("td").first.evaluate(IS_ON_TOP)


@pytest.mark.skipif(not shutil.which("pdftotext"), reason="needs pdftotext on the PATH")
def test_printing_keeps_every_closed_section_and_every_column(phone):
    assert phone.locator("#scores").get_attribute("open") is None
    titles = phone.locator("#scores th").all_text_contents()
    phone.pdf(path="page.pdf", prefer_css_page_size=True)
    text = subprocess.check_output(["pdftotext", "-raw", "page.pdf", "-"], text=True)
    printed = " ".join(text.split())
    assert len(titles) > 15
    assert all(f"{title}:" in printed for title in titles)
    assert printed.count("Key: key of m") == 30
