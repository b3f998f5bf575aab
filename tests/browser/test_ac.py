"""The AC model: launching a study, its voltages and cascades, and DC's sets beside it."""

from pathlib import Path

from playwright.sync_api import Page, expect

from cluster import Cluster, Document
from dashboard import (
    figure,
    inspector,
    legend,
    open_report,
    open_tab,
    panel,
    press,
    state,
    tile,
    visit,
)


def test_an_ac_study_shows_voltages_and_why_branches_trip(
    page: Page, cluster: Cluster, tmp_path: Path
) -> None:
    visit(page, cluster, "new")
    page.get_by_label("Case", exact=True).select_option("rts96")
    expect(page.get_by_label("Shed under")).to_be_hidden()
    page.get_by_label("Model").select_option("ac")
    expect(page.get_by_text("Voltages run from 0.954 p.u.")).to_be_visible()
    page.get_by_label("Shed under").fill("0.8")
    page.get_by_label("Runs").fill("2000")
    press(page, "Launch")
    expect(state(page)).to_have_text("done", timeout=120_000)
    study = cluster.get(page.url.split("#/")[1])
    point = study["points"][0]

    expect(page.locator(".identity")).to_contain_text("AC model")
    expect(tile(page, "Risk")).to_contain_text("estimated")
    expect(tile(page, "Lowest voltage")).to_contain_text(f"bus {point['ac']['lowest_voltage_bus']}")
    expect(panel(page, "Dangerous outages by order")).to_contain_text("200 likely pairs")
    expect(page.get_by_role("link", name="Redispatch")).to_have_count(0)
    page.get_by_label("Colour by").select_option("voltage")
    expect(legend(page)).to_contain_text("< 0.97 p.u.")

    visit(page, cluster, f"studies/{study['id']}/map?play=102,108")
    for words in [
        "overload, ",
        "MVA, 103% of its limit",
        "distance relay",
        "shed for voltage",
        "581 MW lost",
    ]:
        expect(inspector(page)).to_contain_text(words)
    page.get_by_label("Step of the cascade").fill("1")
    expect(inspector(page).get_by_role("status")).to_contain_text("Voltage collapse")
    expect(legend(page)).to_contain_text("< 0.9 p.u.")

    open_report(page, cluster, study, tmp_path)
    expect(page.get_by_text("simulated with AC power flow")).to_be_visible()


def test_a_dc_studys_sets_are_replayed_in_ac(
    page: Page, cluster: Cluster, census: Document
) -> None:
    visit(page, cluster, f"studies/{census['id']}")
    expect(tile(page, "Risk")).to_be_visible()
    expect(page.get_by_label("Colour by").locator("option[value=voltage]")).to_have_count(0)
    open_tab(page, "DC beside AC")
    press(page, "Replay the riskiest sets in AC")
    verified = cluster.get(f"studies/{census['id']}/verify")
    rows = panel(page, "DC beside AC").locator("tbody tr")
    expect(rows).to_have_count(len(verified["sets"]))
    expect(rows.first).to_contain_text(figure(verified["sets"][0]["ac_lost_mw"]))
    expect(panel(page, "DC beside AC")).to_contain_text("cannot find what DC missed")
    expect(page.get_by_role("button", name="Replay more")).to_be_hidden()
