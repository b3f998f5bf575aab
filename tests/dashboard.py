"""What the browser tests do to the dashboard, and read from it."""

import re
from pathlib import Path
from typing import Any

from playwright.sync_api import Locator, Page, expect

from cluster import Cluster, Document


def visit(page: Page, cluster: Cluster, route: str = "", signed_in: bool = True) -> None:
    """Opens a route with nothing remembered from earlier tests."""
    script = "localStorage.clear(); sessionStorage.clear();"
    if signed_in:
        script += f"sessionStorage.setItem('gridrisk.token', '{cluster.token}');"
    with page.add_init_script(script):
        page.goto(f"{cluster.url}/#/{route}")


def open_report(page: Page, cluster: Cluster, study: Document, folder: Path) -> None:
    path = folder / "report.html"
    cluster.output("report", study["id"], "--output", str(path))
    page.goto(path.as_uri())


def expect_no_markup(page: Page) -> None:
    expect(page.locator("main :is(script, img, svg a)")).to_have_count(0)


def open_tab(page: Page, title: str) -> None:
    tab = page.get_by_role("navigation", name="Views of the study").get_by_text(title, exact=True)
    tab.click()
    expect(tab).to_have_attribute("aria-current", "page")


def press(within: Page | Locator, name: str) -> None:
    within.get_by_role("button", name=name, exact=True).click()


def panel(page: Page, title: str) -> Locator:
    return page.get_by_role("region", name=title, exact=True)


def tile(page: Page, label: str) -> Locator:
    return page.get_by_role("group", name=label, exact=True)


def inspector(page: Page) -> Locator:
    return page.get_by_role("complementary", name="Inspector")


def legend(page: Page) -> Locator:
    return page.get_by_role("list", name="Legend")


def state(page: Page) -> Locator:
    return page.locator(".identity .badge")


def figure(value: float) -> str:
    """A number of 0.001 or more, as the dashboard writes it."""
    return f"{value:,.0f}" if value >= 999.5 else f"{value:.3g}"


def set_name(outage_set: Document) -> str:
    return " + ".join(outage_set["events"])


def equipment_name(outage_set: Document) -> str:
    """Of members that have names of their own, or else are branches between buses with none."""

    def name(member: str, event: str, description: str) -> str:
        if member != event:
            return event
        one, other, circuit = re.findall(r"\d+", description)[:3]
        return f"{one}–{other}" + ("" if circuit == "1" else f" ({circuit})")

    named = zip(outage_set["members"], outage_set["events"], outage_set["names"], strict=True)
    return " and ".join(name(*one) for one in named)


def traces(page: Page, title: str) -> list[dict[str, Any]]:
    """What a panel's chart shows, once it is drawn."""
    plot = panel(page, title).locator(".js-plotly-plot")
    expect(plot.locator(".trace").first).to_be_attached()
    return list(plot.evaluate("plot => plot.data"))


def any_case(text: str) -> re.Pattern[str]:
    return re.compile(re.escape(text), re.IGNORECASE)
