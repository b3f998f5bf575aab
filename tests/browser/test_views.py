"""Each view of a study shows the figures that the API gives."""

import csv
import re

import pytest
from playwright.sync_api import Page, expect

from cluster import Cluster, Document
from dashboard import (
    equipment_name,
    figure,
    inspector,
    legend,
    open_tab,
    panel,
    press,
    set_name,
    state,
    tile,
    traces,
    visit,
)


@pytest.fixture(scope="module")
def chemistry(cluster: Cluster) -> Document:
    return cluster.study(name="search", method="rc", runs=300)


def test_overview_and_sensitivity(page: Page, cluster: Cluster, census: Document) -> None:
    [point] = census["points"]
    visit(page, cluster, f"studies/{census['id']}")

    expect(tile(page, "Risk")).to_contain_text(f"{figure(point['risk_kw'])} kWexact")
    [bands] = traces(page, "Risk by blackout size")
    assert bands["y"] == [band["risk_kw"] for band in point["bands"]]
    buses = "–".join(point["sensitivities"][0]["name"].split(",")[0].split(" – "))
    expect(panel(page, "Most sensitive branches").locator(".ytick").first).to_contain_text(buses)
    [tail] = traces(page, "Tail of blackout sizes")
    assert tail["x"] == [step["lost_mw"] for step in point["size_tail"]]

    open_tab(page, "Sensitivity")
    [spread] = traces(page, "Distribution of sensitivities")
    assert spread["x"] == [sensitivity["kw"] for sensitivity in point["sensitivities"]]
    panel(page, "Ranking").get_by_role("link").first.click()
    expect(inspector(page)).to_contain_text(f"Branch {point['sensitivities'][0]['branch']}")
    expect(inspector(page)).to_contain_text("rank 1")


def test_monte_carlo_converges_beside_random_chemistry(
    page: Page, cluster: Cluster, chemistry: Document
) -> None:
    sampled = cluster.study(name="check", method="mc", runs=5000)
    visit(page, cluster, f"studies/{chemistry['id']}")

    expect(panel(page, "Convergence").locator(".legend")).to_contain_text("Monte Carlo: check")
    lines = [trace for trace in traces(page, "Convergence") if "fill" not in trace]
    last_steps = [
        study["points"][0]["convergence"][0]["steps"][-1] for study in (chemistry, sampled)
    ]
    assert [line["y"][-1] for line in lines] == [step["risk_kw"] for step in last_steps]
    pairs = chemistry["points"][0]["orders"][0]
    found, in_all, *_ = traces(page, "Distinct sets found")
    assert (found["y"][-1], in_all["y"][-1]) == (pairs["found"], pairs["estimated"])
    expect(panel(page, "Dangerous outages by order")).to_contain_text("lower bound")


def test_malignancies_are_paged_filtered_sorted_and_downloaded(
    page: Page, cluster: Cluster, chemistry: Document
) -> None:
    def names(query: str) -> list[str]:
        sets = cluster.get(f"studies/{chemistry['id']}/malignancies?{query}")["malignancies"]
        assert sets
        return [set_name(found) for found in sets]

    visit(page, cluster, f"studies/{chemistry['id']}/malignancies")
    table = panel(page, "Dangerous outages")
    shown = table.locator("button.play")

    expect(shown).to_have_text(names("limit=50"))
    press(table, "Next")
    expect(shown).to_have_text(names("limit=100")[50:])
    press(table, "Lost, MW")
    expect(shown).to_have_text(names("sort=size&limit=50"))

    branch = names("order=3")[0].split()[0]
    table.get_by_label("Order").select_option("3")
    table.get_by_label("Branch").fill(branch)
    page.keyboard.press("Enter")
    matches = names(f"sort=size&order=3&branch={branch}")
    expect(shown).to_have_text(matches)
    with page.expect_download() as download:
        press(table, "Download CSV")
    rows = csv.DictReader(download.value.path().read_text().splitlines())
    assert [row["branches"].replace(" ", " + ") for row in rows] == matches

    shown.first.click()
    outages = matches[0].replace(" + ", ",")
    replay = cluster.get(f"studies/{chemistry['id']}/replay?outages={outages}")
    expect(inspector(page)).to_contain_text(f"Cascade of {equipment_name(replay)}")
    table.get_by_label("From MW").fill("99999")
    page.keyboard.press("Enter")
    expect(table).to_contain_text("No set matches these filters")


def test_the_map_follows_the_chosen_hour(page: Page, cluster: Cluster) -> None:
    profile = {"name": "day.csv", "text": "hour,factor\n6,0.7\n7,0.85\n8,1.1\n"}
    study = cluster.study(method="census", profile=profile)
    pairs = [f"{point['orders'][0]['found']} dangerous pairs" for point in study["points"]]
    assert pairs[0] != pairs[2]
    visit(page, cluster, f"studies/{study['id']}/points")

    title = "Risk by blackout size, as a share of the load"
    bars = [trace["y"] for trace in traces(page, title) if trace.get("type") == "bar"]
    risks_kw = [point["risk_kw"] for point in study["points"]]
    assert [sum(stack) for stack in zip(*bars, strict=True)] == pytest.approx(risks_kw)

    plot = panel(page, title).locator(".nsewdrag")
    plot.click(position={"x": 60, "y": 200})
    expect(page.get_by_label("Operating point")).to_have_value("0")
    expect(legend(page)).to_contain_text(pairs[0])
    page.get_by_label("Point on the map").press("End")
    expect(legend(page)).to_contain_text(pairs[2])
    open_tab(page, "Overview")
    expect(tile(page, "Risk")).to_contain_text(figure(risks_kw[2]))


@pytest.mark.failing_requests("400")
def test_correlation_and_given_outages(page: Page, cluster: Cluster, census: Document) -> None:
    visit(page, cluster, f"studies/{census['id']}/what-if")
    expect(panel(page, "What this rests on")).to_contain_text("layout computed from the topology")

    page.get_by_label("Length L").fill("3")
    page.get_by_label("Correlation ρ₀").fill("0.3")
    query = "correlation=0.3&correlation_length=3&layout=true"
    risk_kw = cluster.get(f"studies/{census['id']}/risk?{query}")["peak_risk_kw"]
    expect(tile(page, "Risk as assumed")).to_contain_text(f"{figure(risk_kw)} kW")
    assert traces(page, "Risk against correlation")[-1]["y"] == [risk_kw]

    page.get_by_label("Out now").fill("999")
    page.keyboard.press("Enter")
    expect(page.get_by_role("alert")).to_contain_text("999")
    out, partner = census["points"][0]["worst"][0]["branches"]
    page.get_by_label("Out now").fill(str(out))
    page.keyboard.press("Enter")
    threats = panel(page, "Greatest threats")
    expect(threats.get_by_role("cell", name=str(partner), exact=True)).to_be_visible()


def test_influence(page: Page, cluster: Cluster, census: Document) -> None:
    influence = cluster.get(f"studies/{census['id']}/influence")
    visit(page, cluster, f"studies/{census['id']}/influence")

    expect(tile(page, "Propagation later")).to_contain_text(figure(influence["lambda_1plus"]))
    expect(legend(page)).to_contain_text("Criticality")
    expect(legend(page)).to_contain_text("follows with chance")
    real, _ = traces(page, "Length of cascades")
    assert real["y"][0] == sum(size["real"] for size in influence["size_distribution"])
    panel(page, "Most critical branches").locator("tbody button").first.click()
    expect(inspector(page)).to_contain_text(influence["critical"][0]["name"])
    with page.expect_download() as download:
        press(page, "GraphML")
    assert "<graphml" in download.value.path().read_text()


def test_a_mitigation_draws_its_frontier(page: Page, cluster: Cluster, census: Document) -> None:
    visit(page, cluster, f"studies/{census['id']}/mitigate")
    press(page, "Start mitigation")

    expect(page.get_by_role("heading", level=1)).to_have_text("pairs (mitigation)")
    expect(state(page)).to_have_text("done")
    mitigation = cluster.get(page.url.split("#/")[1])["mitigation"]
    after = mitigation["after"]
    expect(tile(page, "Risk after")).to_contain_text(figure(after["risk_kw"]))
    frontier = next(
        trace for trace in traces(page, "Cost against risk") if trace["name"] == "Frontier"
    )
    assert frontier["y"] == [candidate["risk_kw"] for candidate in mitigation["frontier"]]
    panel(page, "Cost against risk").get_by_role("button").last.click()
    expect(legend(page)).to_contain_text(f"{after['malignancies']} dangerous pairs")


def test_hidden_failures(page: Page, cluster: Cluster) -> None:
    study = cluster.study(method="hidden-failure", runs=1500, hidden_probability="0.1,0.4")
    reports = [point["hidden_failure"] for point in study["points"]]
    visit(page, cluster, f"studies/{study['id']}")

    expect(tile(page, "Loss per initiating trip")).to_contain_text("estimated 95% interval")
    densities = [[size["density_per_mw"] for size in one["size_distribution"]] for one in reports]
    assert [trace["y"] for trace in traces(page, "Distribution of blackout sizes")] == densities
    [relays] = traces(page, "Riskiest relays")
    assert relays["customdata"][0] == reports[1]["riskiest_relays"][0]["branch"]
    rows = reports[1]["likeliest_paths"][0]["branches"]
    likeliest = re.compile(" → ".join(rf"\d{{3}}–\d{{3}}( \(2\))? \[{row}\]" for row in rows))
    expect(panel(page, "Likeliest paths to a large blackout")).to_contain_text(likeliest)
    open_tab(page, "Sweep")
    assert traces(page, "Loss at each point")[0]["y"] == [report["risk_kw"] for report in reports]


def test_every_tab_fits_a_phone_in_the_dark(page: Page, cluster: Cluster, census: Document) -> None:
    page.set_viewport_size({"width": 360, "height": 740})
    visit(page, cluster, f"studies/{census['id']}")
    light = traces(page, "Most sensitive branches")[0]["marker"]["color"]

    page.get_by_label("Theme").select_option("dark")
    assert traces(page, "Most sensitive branches")[0]["marker"]["color"] != light
    last_to_load = {
        "Overview": legend(page).get_by_text("dangerous pairs"),
        "Why": panel(page, "By the branch that trips first").get_by_role("table"),
        "Stress test": page.get_by_label("Horizon"),
        "Map": legend(page).get_by_text("dangerous pairs"),
        "Dangerous outages": page.get_by_text("Sets 1 to"),
        "Sensitivity": panel(page, "Ranking").get_by_role("table"),
        "What if": panel(page, "Greatest threats").get_by_role("table"),
        "Influence": tile(page, "Cascades"),
        "Mitigate": page.get_by_label("Goal"),
    }
    for title, content in last_to_load.items():
        open_tab(page, title)
        expect(content).to_be_visible()
        assert page.evaluate("document.documentElement.scrollWidth") <= 360, title
