"""What leads a study: how often, how large, when, why, what to do, and what weakens it."""

import re
from pathlib import Path

import openpyxl
import pytest
from playwright.sync_api import Page, expect

from cluster import ROOT, Cluster, Document, wait_until
from dashboard import (
    equipment_name,
    figure,
    inspector,
    open_report,
    open_tab,
    panel,
    press,
    state,
    tile,
    traces,
    visit,
)

QUESTIONS = ["How often", "How large", "When", "Why", "What to do", "How firm"]
# No unit can follow the load of 03:00.
DAY = "time,factor\n" + "".join(
    f"2025-01-31 {hour:02}:00,{3 if hour == 3 else 0.8 + hour / 100}\n" for hour in range(20)
)
LAYOUT = "plot => plot.layout"


@pytest.fixture(scope="module")
def day(cluster: Cluster) -> Document:
    profile = {"name": "day.csv", "text": DAY}
    return cluster.study(name="answers", method="census", dispatch="proportional", profile=profile)


def layout(page: Page, title: str) -> Document:
    traces(page, title)
    return dict(panel(page, title).locator(".js-plotly-plot").evaluate(LAYOUT))


def test_the_overview_leads_to_the_moves_and_the_stress_test(page: Page, cluster: Cluster) -> None:
    study = cluster.study(method="census", load=[0.9, 1.0])
    path = f"studies/{study['id']}"
    visit(page, cluster, path)
    expect(page.locator(".finding h2")).to_have_text(QUESTIONS)
    expect(tile(page, "How firm")).to_contain_text("Not tested")

    press(tile(page, "What to do"), "Find the moves")
    expect(tile(page, "What to do")).to_contain_text("That takes the risk from")
    page.get_by_role("link", name="Test it").click()
    page.get_by_label("Horizon").fill("10m,none")
    press(page, "Start stress test")
    expect(page.get_by_role("link", name="parent study")).to_be_visible()
    expect(state(page)).to_have_text("done")
    briefing = cluster.get(f"{path}/briefing")
    risks = panel(page, "Risk under other assumptions").locator("tbody td:nth-child(2)")
    expect(risks).to_have_text([figure(case["risk_kw"]) for case in briefing["stress"]["cases"]])
    expect(risks).to_have_count(3)

    page.get_by_role("link", name="parent study").click()
    headlines = [finding["headline"] for finding in briefing["findings"]]
    expect(page.locator(".finding strong")).to_have_text(headlines)
    page.get_by_role("link", name="See the moves").click()
    moves = briefing["advice"]["offers"][briefing["advice"]["chosen"]]["moves"]
    shown = page.locator("details[open] tbody td:nth-child(3)")
    expect(shown).to_have_text([f"{move['to_mw']:.2f}" for move in moves])


def test_why_plays_each_causes_cascade_by_name(
    page: Page, cluster: Cluster, census: Document
) -> None:
    why = cluster.get(f"studies/{census['id']}/explain")
    first = why["causes"][0]
    visit(page, cluster, f"studies/{census['id']}/why")

    expect(panel(page, "In words")).to_contain_text(first["words"])
    areas = panel(page, "Load lost by area").locator("tbody td:nth-child(2)")
    expect(areas).to_have_text([figure(area["mean_lost_mw"]) for area in why["areas"]])
    causes = panel(page, "By the branch that trips first").locator("button.play")
    expect(causes).to_have_text([cause["name"] for cause in why["causes"]])
    causes.first.click()
    expect(inspector(page)).to_contain_text(f"Cascade of {equipment_name(first['worst'])}")
    trip = inspector(page).locator(".player tbody tr").nth(1)
    expect(trip).to_contain_text("–".join(re.findall(r"\d+", first["name"])[:2]))
    expect(trip).to_contain_text(f"MW, {figure(100 * first['loading'])}% of its limit")


def test_raised_ratings_stand_beside_an_exact_figure(page: Page, cluster: Cluster) -> None:
    town = {
        "name": "town.m",
        "text": (ROOT / "tests/support/town.m").read_text().replace(" 60", " 40"),
    }
    study = cluster.study(method="census", case=town, raise_limits=True)
    visit(page, cluster, f"studies/{study['id']}")

    labels = ["3 ratings raised", "default rates", "DC only"]
    expect(tile(page, "Risk").locator(".badge")).to_have_text(["exact", *labels])
    expect(panel(page, "What weakens these figures")).to_contain_text("stronger than its source")
    colours = "badges => badges.map(badge => getComputedStyle(badge).color)"
    done, exact, *_ = page.locator("main .badge").evaluate_all(colours)
    assert exact != done
    with page.expect_download() as download:
        press(page, "Download workbook")
    with open(download.value.path(), "rb") as saved:
        assert openpyxl.load_workbook(saved)["Raised limits"].max_row == 4


def test_the_report_says_what_to_move_and_which_hours_failed(
    page: Page, cluster: Cluster, day: Document, tmp_path: Path
) -> None:
    open_report(page, cluster, day, tmp_path)
    advice = cluster.get(f"studies/{day['id']}/briefing")["advice"]
    moves = advice["offers"][advice["chosen"]]["moves"]

    expect(page.locator(".finding h2")).to_have_text(QUESTIONS)
    expect(tile(page, "When")).to_contain_text("riskiest of the 19 hours with a figure; 1 more")
    expect(tile(page, "What to do")).to_contain_text(f"Move {len(moves)} units")
    expect(tile(page, "How firm")).to_contain_text("load 2% higher")
    shown = panel(page, "Which units to move").locator("details[open] tbody td:first-child")
    expect(shown).to_have_text([f"{move['name']} [g{move['unit']}]" for move in moves])
    expect(panel(page, "What weakens these figures")).to_contain_text("1 of 20 hours failed")
    expect(panel(page, "Points that failed")).to_contain_text("2025-01-31 03:00")
    assert "choose one" not in page.locator("main").inner_text().lower()

    axis = layout(page, "Risk at each operating point")["xaxis"]
    assert axis["tickangle"] == 0
    assert [text[:5] for text in axis["ticktext"]] == [f"{at:02}:00" for at in axis["tickvals"]]

    def background() -> str:
        return str(page.evaluate("getComputedStyle(document.body).backgroundColor"))

    light = background()
    page.emulate_media(color_scheme="dark")
    try:
        assert background() != light
        page.evaluate("dispatchEvent(new Event('beforeprint'))")
        assert background() == light
        # A box that scrolls loses rows where it breaks across pages.
        page.emulate_media(media="print")
        printed = panel(page, "Which units to move")
        expect(printed).to_have_css("display", "block")
        expect(printed.locator("details[open] .table")).to_have_css("overflow-x", "visible")
    finally:
        page.emulate_media(media="screen", color_scheme="light")


def test_two_days_stand_side_by_side(page: Page, cluster: Cluster, day: Document) -> None:
    profile = {"name": "day.csv", "text": DAY}
    other = cluster.study(method="census", profile=profile, to="02:00", horizon="none")
    visit(page, cluster, f"studies/{day['id']}/compare")
    page.get_by_label("Other study").select_option(other["id"])

    drawn = [trace["y"] for trace in traces(page, "Risk side by side")]
    assert drawn == [[point["risk_kw"] for point in one["points"][:3]] for one in (day, other)]


def test_what_if_opens_on_the_studys_own_figure(
    page: Page, cluster: Cluster, census: Document
) -> None:
    visit(page, cluster, f"studies/{census['id']}/what-if")

    expect(tile(page, "Risk as assumed")).to_contain_text(f"{figure(census['peak_risk_kw'])} kW")
    expect(tile(page, "Change").locator("strong")).to_have_text("× 1")


def test_a_mitigation_opens_on_its_choice_with_a_frontier_to_read(
    page: Page, cluster: Cluster, census: Document
) -> None:
    started = cluster.post(f"studies/{census['id']}/mitigate", budget=20000, rounds=1)
    path = f"studies/{started['id']}"
    wait_until(lambda: cluster.get(path)["state"] == "done", "the mitigation")
    report = cluster.get(path)
    after = report["mitigation"]["after"]
    assert after["point"] > 0
    # As on a large grid, where the safest deratings shed load at its penalty.
    shedding = {**after, "extra_cost_per_hour": 5e7, "shed_mw": 5000, "risk_kw": 0}
    for candidates in ["frontier", "candidates"]:
        report["mitigation"][candidates].append(shedding)
    page.route(f"**/{path}", lambda route: route.fulfill(json=report))
    visit(page, cluster, path)

    axis = layout(page, "Cost against risk")["xaxis"]
    page.unroute(f"**/{path}")
    assert axis["range"][0] < after["extra_cost_per_hour"] < axis["range"][1] < 25000
    assert "1 dearer candidate" in axis["title"]["text"]
    open_tab(page, "Overview")
    expect(page.get_by_label("Operating point")).to_have_value(str(after["point"]))
    expect(tile(page, "Risk")).to_contain_text(f"{figure(after['risk_kw'])} kW")


def test_a_bus_finds_all_its_branches_and_is_labelled(
    page: Page, cluster: Cluster, census: Document
) -> None:
    shape = cluster.get(f"studies/{census['id']}/map")
    bus = shape["bus_numbers"].index(215)
    rows = [row for row, ends in enumerate(shape["branch_ends"], 1) if bus in ends]
    visit(page, cluster, f"studies/{census['id']}/map")
    expect(inspector(page)).to_contain_text("Riskiest sets")
    picture = page.get_by_role("application", name="Map of the grid")
    expect(picture).not_to_have_attribute("aria-description", re.compile("224"))

    page.get_by_label("Find branch").fill("215")
    page.keyboard.press("Enter")
    matches = page.get_by_role("list", name="Matches").get_by_role("button")
    expect(matches).to_have_text([re.compile(rf"215.*\[{row}\]$") for row in rows])
    matches.last.click()
    expect(inspector(page).get_by_role("heading").first).to_have_text(f"Branch {rows[-1]}")
    for _ in range(2):
        press(page, "Zoom in")
    expect(picture).to_have_attribute("aria-description", re.compile(r"224(; \d+){4}"))
