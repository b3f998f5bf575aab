"""Signing in, and launching and steering studies."""

import gzip
import re
from pathlib import Path

import pytest
from playwright.sync_api import Page, expect

from cluster import Cluster, Document
from dashboard import figure, legend, panel, press, state, tile, visit


def sign_in(page: Page, token: str) -> None:
    page.get_by_label("Token").fill(token)
    page.keyboard.press("Enter")


@pytest.mark.failing_requests("401")
def test_a_token_gives_its_role_until_it_is_revoked(
    page: Page, cluster: Cluster, census: Document
) -> None:
    viewer = cluster.post("tokens", name="wall screen", role="viewer")["token"]
    worker = cluster.post("tokens", name="pool", role="worker")["token"]
    visit(page, cluster, f"studies/{census['id']}", signed_in=False)

    sign_in(page, "not-a-token")
    expect(page.get_by_role("alert")).to_contain_text("unknown or has been revoked")
    sign_in(page, worker)
    expect(page.get_by_role("alert")).to_contain_text("a worker's token")
    sign_in(page, viewer)
    expect(page.get_by_role("heading", level=1)).to_have_text(census["name"])
    expect(page.get_by_role("button", name="Download report")).to_be_visible()
    expect(page.get_by_role("button", name="Delete")).to_have_count(0)
    expect(page.get_by_role("link", name="New study")).to_have_count(0)

    cluster.text("DELETE", "tokens/wall%20screen")
    expect(page.get_by_text("You have been signed out")).to_be_visible()
    sign_in(page, cluster.token)
    expect(page.get_by_role("button", name="Delete")).to_be_visible()
    press(page, "Sign out")
    expect(page.get_by_label("Token")).to_be_visible()
    assert page.evaluate("sessionStorage.length + localStorage.length") == 0


def test_a_packed_case_shows_its_format_its_balance_and_its_notes(
    page: Page, cluster: Cluster, tmp_path: Path
) -> None:
    files = Path(__file__).parents[2] / "common/grid/tests/reading/files"
    # One angle makes it a solution, and a wrong one.
    text = (files / "five.raw").read_text().replace("2,1,1,1.0,0.0", "2,1,1,1.0,-9.0", 1)
    packed = tmp_path / "five.raw.gz"
    packed.write_bytes(gzip.compress(text.encode()))
    visit(page, cluster, "new")
    page.get_by_label("Case file").set_input_files(packed)
    expect(page.get_by_role("status")).to_contain_text("five (PSS/E RAW 33): 5 buses")
    for summary, detail in [
        ("does not balance", "Bus 40 Dogwood"),
        ("1 harmless note", "vary with"),
    ]:
        expect(page.get_by_text(detail)).to_be_hidden()
        page.get_by_text(summary).click()
        expect(page.get_by_text(detail)).to_be_visible()


@pytest.mark.failing_requests("400")
def test_an_uploaded_case_is_checked_and_studied(
    page: Page, cluster: Cluster, census: Document, tmp_path: Path
) -> None:
    case, junk, places = (tmp_path / "ours.m", tmp_path / "junk.m", tmp_path / "places.csv")
    case.write_text(cluster.text("GET", f"studies/{census['id']}/case"))
    junk.write_text("no grid here")
    buses = cluster.get(f"studies/{census['id']}/map")["bus_numbers"]
    rows = [f"{bus},{50 + bus % 100 / 10},{bus // 100}" for bus in buses]
    places.write_text("\n".join(["bus,latitude,longitude", *rows]))
    visit(page, cluster, "new")

    page.get_by_label("Case file").set_input_files(junk)
    expect(page.get_by_role("alert")).to_contain_text(re.compile("junk.m", re.IGNORECASE))
    page.get_by_label("Case file").set_input_files(case)
    expect(page.get_by_role("status")).to_contain_text("73 buses, 120 branches")
    page.get_by_label("Coordinates").set_input_files(places)
    page.get_by_label("Name").fill("uploaded")
    page.get_by_label("Runs").fill("a census takes none, so this is not sent")
    page.get_by_label("Method").select_option("census")
    page.get_by_label("Large blackout").fill("7")
    press(page, "Launch")
    expect(page.get_by_role("alert")).to_contain_text("threshold")
    page.get_by_label("Large blackout").fill("5%")
    press(page, "Launch")

    expect(state(page)).to_have_text("done")
    expect(page.get_by_role("heading", level=1)).to_have_text("uploaded")
    expect(tile(page, "Risk")).to_contain_text(f"{figure(census['peak_risk_kw'])} kW")
    expect(legend(page)).to_contain_text("dangerous pairs")
    expect(page.get_by_text("Geographic coordinates")).to_be_visible()


def test_a_running_study_is_paused_resumed_and_cancelled(page: Page, cluster: Cluster) -> None:
    study = cluster.submit(name="long", method="mc", time_limit="2m", priority=-1)
    visit(page, cluster)
    row = page.get_by_role("row", name="long")

    expect(row).to_contain_text(re.compile(r"\d+% · about .* left"))
    bar = row.get_by_role("progressbar")
    expect(bar).not_to_have_attribute("value", bar.get_attribute("value") or "")
    expect(panel(page, "Workers").locator("tbody tr")).to_have_count(1)
    press(row, "Pause")
    expect(row).to_contain_text("paused")
    row.get_by_role("link").click()
    expect(page.get_by_text("The study is paused")).to_be_visible()

    press(page, "Resume")
    expect(state(page)).to_have_text("running")
    press(page, "Cancel")
    press(page.get_by_role("dialog"), "Cancel study")
    expect(page.get_by_text("The study was cancelled")).to_be_visible()
    assert cluster.get(f"studies/{study['id']}")["state"] == "cancelled"


@pytest.mark.failing_requests("404")
def test_a_study_is_extended_and_deleted(page: Page, cluster: Cluster) -> None:
    study = cluster.study(name="short", method="mc", runs=1000)
    visit(page, cluster, f"studies/{study['id']}")

    press(page, "Extend")
    page.get_by_label("More runs").fill("500")
    press(page, "Extend study")
    expect(tile(page, "Large blackouts")).to_contain_text("in 1,500 samples")

    press(page, "Delete")
    press(page, "Delete study")
    expect(panel(page, "Workers")).to_be_visible()
    assert study["id"] not in [listed["id"] for listed in cluster.get("studies")["studies"]]
