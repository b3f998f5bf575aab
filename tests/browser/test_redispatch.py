"""A redispatch, from its form to its report."""

from pathlib import Path

import pytest
from playwright.sync_api import Page, expect

from cluster import Cluster, Document
from dashboard import (
    figure,
    legend,
    open_report,
    open_tab,
    panel,
    press,
    state,
    tile,
    traces,
    visit,
)


def finished(page: Page, cluster: Cluster) -> Document:
    expect(panel(page, "Moves")).to_be_visible()
    expect(state(page)).to_have_text("done", timeout=120_000)
    return cluster.get(page.url.split("#/")[1])


@pytest.mark.failing_requests("400")
def test_a_budget_gives_moves_to_read_and_to_save(
    page: Page, cluster: Cluster, census: Document, tmp_path: Path
) -> None:
    visit(page, cluster, f"studies/{census['id']}/redispatch")
    page.get_by_label("Extra cost").fill("400")
    page.get_by_label("Units to hold").fill("g1000")
    press(page, "Start redispatch")
    expect(page.get_by_role("alert")).to_contain_text("no unit 1000")
    page.get_by_label("Units to hold").fill("")
    page.get_by_label("Largest move").fill("20")
    press(page, "Start redispatch")

    study = finished(page, cluster)
    answer = study["redispatch"]
    after, first = answer["after"], answer["moves"][0]
    assert (answer["goal"]["budget"], answer["goal"]["max_move"]) == (400, ["20"])
    expect(tile(page, "Risk after")).to_contain_text(figure(after["risk_kw"]))
    rows = panel(page, "Moves").locator("tbody tr")
    expect(rows).to_have_count(len(answer["moves"]))
    expect(rows.first).to_contain_text(f"{first['name']} [g{first['unit']}]")
    expect(rows.first).to_contain_text(f"{first['to_mw']:.2f}")
    expect(panel(page, "What each part of the cost buys")).to_contain_text(
        answer["removals"][0]["name"]
    )
    frontier = traces(page, "Cost against risk")[0]
    assert frontier["y"] == [outlay["risk_kw"] for outlay in answer["frontier"]]
    for label, route in [
        ("outputs", "redispatch/outputs"),
        ("case", f"case?point={after['point']}"),
    ]:
        with page.expect_download() as download:
            press(page, f"Download {label}")
        assert download.value.path().read_text() == cluster.text(
            "GET", f"studies/{study['id']}/{route}"
        )
    open_tab(page, "Map")
    expect(legend(page)).to_contain_text(f"{after['malignancies']} dangerous pairs")

    open_report(page, cluster, study, tmp_path)
    expect(page.locator(".summary").first).to_contain_text(f"to {figure(after['risk_kw'])} kW")
    expect(rows).to_have_count(len(answer["moves"]))


def test_several_points_share_a_target_that_is_out_of_reach(page: Page, cluster: Cluster) -> None:
    levels = cluster.study(method="census", load=[0.9, 1.0])
    visit(page, cluster, f"studies/{levels['id']}/redispatch")
    page.get_by_label("Goal", exact=True).select_option("target_risk")
    page.get_by_label("Risk, kW").fill("0")
    page.get_by_label("Largest move").fill("2")
    page.get_by_label("All 2 points").check()
    press(page, "Start redispatch")

    answer = finished(page, cluster)["redispatch"]
    expect(page.locator(".notice.warning")).to_contain_text("out of reach")
    rows = panel(page, "By operating point").locator("tbody tr")
    expect(rows).to_contain_text([figure(point["after"]["risk_kw"]) for point in answer["points"]])
    expect(page.get_by_role("button", name="Download case")).to_have_count(0)
    visit(page, cluster, f"studies/{levels['id']}/redispatch")
    expect(panel(page, "Redispatches from this study").get_by_role("link")).to_have_count(1)
