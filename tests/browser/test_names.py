"""Names that look like markup stay text."""

from pathlib import Path

import pytest
from playwright.sync_api import Page, expect

from cluster import Cluster, Document
from dashboard import expect_no_markup, inspector, open_report, open_tab, panel, press, visit

STUDY_NAME = "</script><script>alert(1)</script><!-- inlined -->"
# The link is a tag that Plotly would honour in a label.
BUS_NAME = '<script>alert(2)</script><img src=x onerror=alert(3)><a href="/x">x</a>'


@pytest.fixture(scope="module")
def marked_up(cluster: Cluster, census: Document) -> Document:
    buses = cluster.get(f"studies/{census['id']}/map")["bus_numbers"]
    names = "".join(f"'{BUS_NAME}';\n" for _ in buses)
    text = (
        cluster.text("GET", f"studies/{census['id']}/case") + f"\nmpc.bus_name = {{\n{names}}};\n"
    )
    return cluster.study(name=STUDY_NAME, method="census", case={"name": "named.m", "text": text})


def hover_over_the_ranking(page: Page) -> None:
    ranking = panel(page, "Most sensitive branches")
    ranking.locator(".point").first.hover(force=True)
    expect(ranking.locator(".hovertext")).to_contain_text(BUS_NAME)


def test_in_the_dashboard(page: Page, cluster: Cluster, marked_up: Document) -> None:
    visit(page, cluster)
    page.get_by_role("link", name=STUDY_NAME).click()

    expect(page.get_by_role("heading", level=1)).to_have_text(STUDY_NAME)
    hover_over_the_ranking(page)
    expect_no_markup(page)
    page.get_by_label("Find branch").fill("<script>")
    page.keyboard.press("Enter")
    expect(inspector(page)).to_contain_text(BUS_NAME)
    expect_no_markup(page)
    for tab, title in [
        ("Why", "In words"),
        ("Dangerous outages", "Dangerous outages"),
        ("Sensitivity", "Ranking"),
        ("What if", "Greatest threats"),
        ("Influence", "Most critical branches"),
    ]:
        open_tab(page, tab)
        expect(panel(page, title)).to_contain_text(BUS_NAME)
        expect_no_markup(page)
    press(page, "Delete")
    expect(page.get_by_role("dialog")).to_contain_text(marked_up["name"])


def test_in_the_report(page: Page, cluster: Cluster, marked_up: Document, tmp_path: Path) -> None:
    open_report(page, cluster, marked_up, tmp_path)

    expect(page.get_by_role("heading", level=1)).to_have_text(STUDY_NAME)
    expect(page.get_by_role("group", name="Why")).to_contain_text(BUS_NAME)
    hover_over_the_ranking(page)
    expect_no_markup(page)
