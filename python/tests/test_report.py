"""The report, as Chromium shows it."""

import shutil

import pandas as pd
import pytest
from playwright.sync_api import sync_playwright

import passjoin_rs

HOSTILE = [
    "<script>document.title = 'ran'</script>",
    "<img src=x onerror=\"document.title = 'ran'\">",
    "</td></tr></table><h1>out",
    "&lt;b&gt; &amp; \"quoted\" 'twice'",
    "\u202eשלום עולם",
    "مرحبا بالعالم",
    "北京市海淀区",
    "unbroken" * 30,
]


@pytest.fixture(scope="module")
def browser():
    offline = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
    names = ("chromium", "chromium-browser", "google-chrome")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=next(filter(None, map(shutil.which, names))), args=offline)


@pytest.fixture
def opened(browser, tmp_path):
    def open_page(width=1200):
        page = browser.new_page(viewport={"width": width, "height": 800})
        requests = []
        page.on("request", lambda request: requests.append(request.url))
        page.goto((tmp_path / "report.html").as_uri())
        assert requests == [page.url]
        return page

    return open_page


@pytest.mark.parametrize("width", [1200, 360])
@pytest.mark.parametrize("function", [passjoin_rs.merge, passjoin_rs.dedupe])
def test_any_text_stays_text_and_within_the_page(function, width, opened, tmp_path):
    values = [text + end for text in HOSTILE for end in "12"]
    function(pd.DataFrame({"<i>name": values, HOSTILE[0]: values}), on="<i>name", report=tmp_path / "report.html")
    page = opened(width)
    assert page.title() != "ran"
    assert page.locator("script, img").count() == 0
    assert page.locator("h1").count() == 1
    assert page.locator("#pairs th.compared").first.text_content() == "<i>name"
    shown = set(page.locator("#pairs td.value").all_text_contents())
    assert {value for value in values if "\u202e" not in value} <= shown
    assert set(page.locator("#pairs mark").all_text_contents()) == {"1", "2", "marked"}
    assert page.evaluate("document.documentElement.scrollWidth") == width


def test_each_threshold_keeps_as_many_pairs_as_the_page_says(opened, words, tmp_path):
    values = words(300)
    passjoin_rs.self_join(values, min_similarity=0.5, report=tmp_path / "report.html")
    rows = opened().locator("#histogram tbody tr").all()
    assert len(rows) > 5
    for row in rows:
        threshold = float(row.locator("code").text_content().removeprefix("min_similarity="))
        kept = row.locator("td").last.text_content().split()[0].replace(",", "")
        assert int(kept) == passjoin_rs.count(values, min_similarity=threshold)


def test_a_probability_shows_what_each_column_is_worth(opened, words, tmp_path):
    people = pd.DataFrame({name: words(200, seed) for seed, name in enumerate(["name", "town", "job"])})
    compare = dict.fromkeys(people, 1)
    passjoin_rs.merge(
        pd.concat([people, people]), compare=compare, min_probability=0.5, report=tmp_path / "report.html"
    )
    assert opened().locator("#worth tbody th").all_text_contents() == ["name", "town", "job"]
