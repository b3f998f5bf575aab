"""The self-contained report, opened from disk."""

from pathlib import Path

import pytest
from playwright.sync_api import Page, Request, expect

from cluster import Cluster, Document, wait_until
from dashboard import any_case, figure, legend, open_report, panel, press, set_name, traces, visit

IS_PAINTED = """canvas => {
  const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
  return data.some(Boolean);
}"""


def test_a_downloaded_report_needs_no_network(
    page: Page, cluster: Cluster, census: Document, tmp_path: Path
) -> None:
    [point], path = census["points"], tmp_path / "report.html"
    visit(page, cluster, f"studies/{census['id']}/mitigate")
    with page.expect_download() as download:
        press(page, "Download report")
    download.value.save_as(path)
    page.goto("about:blank")
    requested: list[str] = []

    def record(request: Request) -> None:
        requested.append(request.url)

    page.on("request", record)
    page.goto(path.as_uri())

    expect(page.get_by_role("group", name="How often")).to_contain_text(
        f"is {figure(point['risk_kw'])} kW"
    )
    riskiest = panel(page, "The outages that carry the most risk")
    expect(riskiest).to_contain_text(set_name(point["worst"][0]))
    [bands] = traces(page, "Risk by blackout size")
    assert bands["y"] == [band["risk_kw"] for band in point["bands"]]
    expect(legend(page)).to_contain_text(f"{point['orders'][0]['found']} dangerous pairs")
    wait_until(lambda: page.locator("canvas").evaluate(IS_PAINTED), "the map")
    page.remove_listener("request", record)
    assert [url for url in requested if not url.startswith("data:")] == [path.as_uri()]


@pytest.mark.parametrize(
    ("options", "chart", "words"),
    [
        ({"method": "mc", "runs": 5000}, "Convergence", "95% interval"),
        ({"method": "census", "load": "0.9,1"}, "Risk at each operating point", "riskiest of 2"),
        ({"method": "hidden-failure", "runs": 1000}, "Riskiest relays", "trip wrongly"),
    ],
    ids=["monte-carlo", "load-levels", "hidden-failures"],
)
def test_each_kind_of_study_is_told_in_its_own_terms(
    page: Page, cluster: Cluster, tmp_path: Path, options: Document, chart: str, words: str
) -> None:
    open_report(page, cluster, cluster.study(**options), tmp_path)

    expect(page.locator(":is(.summary, .tiles, .findings)", has_text=words)).to_be_visible()
    assert traces(page, chart)


def test_a_failed_study_gives_its_reason(page: Page, cluster: Cluster, tmp_path: Path) -> None:
    study = cluster.study(method="census", dispatch="proportional", load="2,3")
    open_report(page, cluster, study, tmp_path)

    expect(page.get_by_role("alert")).to_contain_text(any_case(study["error"]))
    expect(page.locator(".summary, .findings")).to_have_count(0)
