"""An operator's day: launched from its tables, read, and compared with another."""

from pathlib import Path

from playwright.sync_api import Page, expect

from cluster import Cluster, Document
from dashboard import figure, inspector, open_tab, panel, press, state, tile, traces, visit

LOAD = "time,factor\n2025-01-30 23:00,1\n2025-01-31 00:00,0.3\n2025-01-31 01:00,1\n"


def test_a_day_is_launched_read_and_compared(page: Page, cluster: Cluster, tmp_path: Path) -> None:
    tables = {
        "load": LOAD,
        "north": "time,g1\n2025-01-31 00:00,0\n2025-01-31 01:00,20\n",
        "south": "time,g70\n2025-01-31 00:00,0\n2025-01-31 01:00,0\n",
    }
    for name, text in tables.items():
        (tmp_path / f"{name}.csv").write_text(text)
    profile = {"name": "load.csv", "text": LOAD}
    cluster.study(name="no work", method="census", profile=profile)
    visit(page, cluster, "new")
    page.get_by_label("Case", exact=True).select_option("rts96")
    page.get_by_label("Method").select_option("census")
    page.get_by_label("Name").fill("with work")
    page.get_by_label("Load profile").set_input_files(tmp_path / "load.csv")
    files = [tmp_path / "north.csv", tmp_path / "south.csv"]
    page.get_by_label("Unit availability").set_input_files(files)
    page.get_by_label("Day", exact=True).fill("2025-01-31")
    page.get_by_label("Planned outage", exact=True).fill("303-324@1")
    page.get_by_label("Forecast error").fill("5%")
    page.get_by_label("Variants").fill("6")
    press(page, "Launch")

    expect(state(page)).to_have_text("done")
    report = cluster.get("studies/with%20work")
    assert "no table names: 97" in str(report["warnings"])
    forecast = report["points"][1]["forecast"]
    expect(tile(page, "Mean over variants")).to_contain_text(f"{figure(forecast['mean_kw'])} kW")
    expect(panel(page, "Out by plan")).to_contain_text("303 – 324, circuit 1, 138/230 kV")
    open_tab(page, "Hours")
    drawn = traces(page, "Risk by blackout size, as a share of the load")
    assert [one["y"][1] for one in drawn if one.get("fill")] == [forecast["p90_kw"]]
    page.get_by_label("Operating point").select_option("0")
    first_off = report["points"][0]["units_switched_off"][0]
    expect(panel(page, "Units switched off")).to_contain_text(f"g{first_off}")
    with page.expect_download() as saved:
        press(page, "Download CSV")
    assert Path(saved.value.path()).read_text().count("2025-01-31") == 4
    with page.expect_download() as saved:
        press(page, "Download this point's case")
    assert "'2025-01-31 00:00'" in Path(saved.value.path()).read_text()

    open_tab(page, "Compare")
    page.get_by_label("Other study").select_option(label="no work")
    expect(panel(page, "From this study to the other").locator("tbody tr")).to_have_count(2)
    expect(tile(page, "Cost, $")).to_contain_text(figure(report["day"]["cost"]))
    expect(panel(page, "Without a match")).to_contain_text("2025-01-30 23:00")


def test_a_branch_is_found_by_its_buses_or_its_name(
    page: Page, cluster: Cluster, census: Document
) -> None:
    names = "".join(f"'Line {chr(65 + row % 26)}{row // 26}';" for row in range(120))
    text = cluster.text("GET", f"studies/{census['id']}/case") + f"mpc.branch_name = {{{names}}};"
    study = cluster.study(method="census", case={"name": "named.m", "text": text})
    visit(page, cluster, f"studies/{study['id']}/map")
    expect(inspector(page)).to_contain_text("Riskiest sets")
    for wanted, shown in [("121-115-2", "115 – 121, circuit 2, 230 kV"), ("line c0", "Branch 3")]:
        page.get_by_label("Find branch").fill(wanted)
        page.keyboard.press("Enter")
        expect(inspector(page)).to_contain_text(shown)
