"""When there is nothing to show, the dashboard says why."""

import pytest
from playwright.sync_api import Page, expect

from cluster import Cluster
from dashboard import any_case, inspector, open_tab, panel, press, state, tile, visit

OVERLOADED = {"method": "census", "dispatch": "proportional"}


@pytest.mark.failing_requests("net::ERR_", "503")
def test_from_an_empty_coordinator_through_an_outage_to_a_result(
    page: Page, idle_cluster: Cluster
) -> None:
    page.goto(idle_cluster.url)
    expect(panel(page, "Studies")).to_contain_text("There are no studies yet")
    expect(panel(page, "Workers")).to_contain_text("No worker is connected")

    page.get_by_role("link", name="Launch the first").click()
    page.get_by_label("Case", exact=True).select_option("rts96")
    page.get_by_label("Method").select_option("census")
    press(page, "Launch")
    expect(page.get_by_text("No worker is connected, so the study waits")).to_be_visible()
    expect(tile(page, "Risk")).to_contain_text("not dispatched yet")
    expect(page.get_by_text("73 buses")).to_be_visible()

    idle_cluster.stop()
    expect(page.get_by_role("alert")).to_contain_text("Disconnected")
    expect(state(page)).to_have_text("running")

    idle_cluster.start_coordinator()
    idle_cluster.start_worker()
    expect(state(page)).to_have_text("done")
    expect(tile(page, "Risk")).to_contain_text("exact")
    expect(page.get_by_role("alert")).to_have_count(0)


def test_a_failed_study_gives_its_reason(page: Page, cluster: Cluster) -> None:
    study = cluster.study(load="2,3", **OVERLOADED)
    visit(page, cluster, f"studies/{study['id']}")

    expect(state(page)).to_have_text("failed")
    expect(page.get_by_role("alert")).to_contain_text(any_case(study["error"]))
    expect(tile(page, "Risk")).to_have_count(0)


def test_a_failed_point_gives_its_reason(page: Page, cluster: Cluster) -> None:
    study = cluster.study(name="too heavy", load="1,3", **OVERLOADED)
    visit(page, cluster)
    expect(page.get_by_role("row", name="too heavy")).to_contain_text("1 point failed")

    page.get_by_role("link", name="too heavy").click()
    expect(page.get_by_text("1 of 2 operating points failed")).to_be_visible()
    page.get_by_label("Operating point").select_option("1")
    expect(page.get_by_role("alert")).to_contain_text(any_case(study["points"][1]["error"]))
    expect(tile(page, "Risk")).to_contain_text("this point failed")
    open_tab(page, "What if")
    expect(tile(page, "Risk as assumed")).to_contain_text("this point failed")


def test_a_study_that_ran_out_of_time_is_a_lower_bound(page: Page, cluster: Cluster) -> None:
    cluster.study(name="hurried", method="census", order=5, time_limit="1s")
    visit(page, cluster)
    expect(page.get_by_role("row", name="hurried")).to_contain_text("≥")

    page.get_by_role("link", name="hurried").click()
    expect(state(page)).to_have_text("incomplete")
    expect(tile(page, "Risk")).to_contain_text("lower bound")
    expect(page.get_by_text("The study is incomplete")).to_be_visible()


def test_a_study_that_found_nothing_says_so(page: Page, cluster: Cluster) -> None:
    study = cluster.study(method="census", order=1)
    visit(page, cluster, f"studies/{study['id']}")

    expect(panel(page, "Risk by blackout size")).to_contain_text("No large blackout was found")
    expect(inspector(page)).to_contain_text("No dangerous outages were found")
    open_tab(page, "Influence")
    expect(panel(page, "Most critical branches")).to_contain_text("needs a finished census")


@pytest.mark.failing_requests("404")
def test_an_unknown_study_is_named(page: Page, cluster: Cluster) -> None:
    visit(page, cluster, "studies/no-such-study")

    expect(page.get_by_role("alert")).to_contain_text("no-such-study")
    page.get_by_role("link", name="Back to the studies").click()
    expect(panel(page, "Workers")).to_be_visible()


def test_a_failing_worker_is_shown_with_its_error(page: Page, idle_cluster: Cluster) -> None:
    # An input that no longer matches its hash fails every batch.
    idle_cluster.submit()
    damage = "UPDATE store.blobs SET content = content || 'x'"
    idle_cluster.output("--data-dir", str(idle_cluster.folder / "data"), "psql", "-c", damage)
    idle_cluster.start_worker()
    page.goto(idle_cluster.url)
    expect(panel(page, "Workers")).to_contain_text("Failing after 3 failures: an input was damaged")
    page.goto("about:blank")
