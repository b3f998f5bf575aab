"""Pointing at the map, moving it, and playing cascades on it."""

import math

import pytest
from playwright.sync_api import Page, expect

from cluster import Cluster, Document, wait_until
from dashboard import equipment_name, figure, inspector, legend, press, set_name, visit

# Where a branch's middle is on the screen or, given two branches, the middle of their link.
PLACE = """async (map, branches) => {
  const { toScreen } = await import("/assets/map/paint.js");
  const { arcControl } = await import("/assets/data/grid.js");
  const middles = branches.map((branch) => map.grid.middle(branch));
  const [from, to = from] = middles.map((middle) => toScreen(map.viewport, middle));
  const [control, box] = [arcControl(from, to), map.stage.getBoundingClientRect()];
  return [box.x, box.y].map((edge, axis) => edge + (from[axis] + 2 * control[axis] + to[axis]) / 4);
}"""


def place(page: Page, *branches: int) -> tuple[float, float]:
    x_px, y_px = page.locator("grid-map").evaluate(PLACE, list(branches))
    return x_px, y_px


def picture(page: Page) -> str:
    """The canvas, once what is due has been painted."""
    page.evaluate("new Promise(requestAnimationFrame)")
    return str(page.locator("canvas").evaluate("canvas => canvas.toDataURL()"))


@pytest.fixture
def lone_pair(page: Page, cluster: Cluster, census: Document) -> Document:
    """Opens the census's map, and gives its widest pair of branches that have no parallels."""
    visit(page, cluster, f"studies/{census['id']}/map")
    expect(legend(page)).to_contain_text("dangerous pairs")
    ends = [set(buses) for buses in cluster.get(f"studies/{census['id']}/map")["branch_ends"]]
    sets: list[Document] = cluster.get(f"studies/{census['id']}/malignancies")["malignancies"]
    lone = [pair for pair in sets if all(ends.count(ends[n - 1]) == 1 for n in pair["branches"])]
    return max(lone, key=lambda pair: math.dist(*(place(page, n) for n in pair["branches"])))


def test_a_branch_shows_its_partners(
    page: Page, cluster: Cluster, census: Document, lone_pair: Document
) -> None:
    branch = lone_pair["branches"][0]
    query = f"branch={branch}&order=2&sort=size"
    partners = cluster.get(f"studies/{census['id']}/malignancies?{query}")["malignancies"]
    expect(page.get_by_text("Computed layout, not geography")).to_be_visible()

    page.mouse.move(*place(page, branch))
    expect(page.get_by_role("tooltip")).to_contain_text(lone_pair["names"][0])
    page.mouse.click(*place(page, branch))
    expect(inspector(page).get_by_role("heading").first).to_have_text(f"Branch {branch}")
    expect(inspector(page).locator("td button.play")).to_have_text(list(map(set_name, partners)))
    expect(inspector(page)).to_contain_text("Exact: every pair was tried")
    expect(legend(page)).to_contain_text("dangerous partners")

    page.get_by_label("Find branch").fill("7")
    page.keyboard.press("Enter")
    expect(inspector(page).get_by_role("heading").first).to_have_text("Branch 7")
    page.get_by_label("Find branch").fill("Atlantis")
    page.keyboard.press("Enter")
    expect(page.get_by_text("No branch or bus has the number or the name")).to_be_visible()


def test_a_link_plays_its_cascade(
    page: Page, cluster: Cluster, census: Document, lone_pair: Document
) -> None:
    outages = ",".join(map(str, lone_pair["branches"]))
    steps = cluster.get(f"studies/{census['id']}/replay?outages={outages}")["steps"]
    islands = sum(len(step["new_islands"]) for step in steps)
    reading = inspector(page).get_by_role("status")

    page.mouse.click(*place(page, *lone_pair["branches"]))
    expect(inspector(page)).to_contain_text(f"Cascade of {equipment_name(lone_pair)}")
    expect(reading).to_contain_text(f"Step {len(steps)} of {len(steps)} · {islands} island")
    expect(reading).to_contain_text(f"{figure(lone_pair['lost_mw'])} MW lost")
    expect(legend(page)).to_contain_text("islands cut off")

    at_the_end = picture(page)
    page.get_by_label("Step of the cascade").press("Home")
    expect(reading).to_contain_text("Step 1 of")
    assert picture(page) != at_the_end
    press(inspector(page), "Close")
    expect(inspector(page)).to_contain_text("Riskiest sets")


def test_the_map_pans_zooms_and_changes_colour(page: Page, lone_pair: Document) -> None:
    one, other = lone_pair["branches"]
    x_px, y_px = place(page, one)
    apart_px = math.dist(place(page, one), place(page, other))

    page.mouse.move(x_px, y_px)
    page.mouse.down()
    page.mouse.move(x_px + 40, y_px + 20, steps=3)
    page.mouse.up()
    assert place(page, one) == pytest.approx((x_px + 40, y_px + 20), abs=1)
    expect(inspector(page)).to_contain_text("Riskiest sets")

    page.mouse.wheel(0, -300)
    wait_until(lambda: math.dist(place(page, one), place(page, other)) > 2 * apart_px, "the zoom")
    assert place(page, one) == pytest.approx((x_px + 40, y_px + 20), abs=2)
    page.keyboard.press("0")
    page.keyboard.press("ArrowLeft")
    assert place(page, one) == pytest.approx((x_px + 60, y_px), abs=1)

    before = picture(page)
    page.get_by_label("Colour by").select_option("loading")
    expect(legend(page)).to_contain_text("Flow over limit")
    assert picture(page) != before
