"""Contingency lists and families of events, from the launch form to the report."""

from pathlib import Path

import pytest
from playwright.sync_api import Locator, Page, Route, expect

from cluster import Cluster, Document
from dashboard import (
    equipment_name,
    expect_no_markup,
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

MARKUP = "<img src=x onerror=alert(1)>"
LONG_NAME = "L_" + "000315CHASE230" * 10
# Branch 7 is harmless, so a page that took the name 007 for a row would lose nothing.
LIST = f"""name,elements,outages_per_year,repair_hours
{MARKUP},bus:123,,
007,104 105,0.01,10
=1+1,107,,
"North, south",bus:223,,
{LONG_NAME},bus:323,,
<b>gone</b>,999-998,,
"""
LARGE_FAULTS = ["bus:123", "bus:223", "bus:323"]


@pytest.fixture(scope="module")
def faults(cluster: Cluster) -> Document:
    return cluster.study(method="census", events="bus,tower", event_rate="tower=0.1")


@pytest.fixture(scope="module")
def listed(cluster: Cluster) -> Document:
    table = {"name": "ours.csv", "text": LIST}
    return cluster.study(name="listed", method="census", contingencies=table)


def event_names(page: Page) -> Locator:
    return panel(page, "Events").locator("td:first-child button")


def cells(table: Locator, column: int) -> Locator:
    return table.locator(f"td:nth-child({column})")


def enter(page: Page, label: str, text: str) -> None:
    page.get_by_label(label, exact=True).fill(text)
    page.keyboard.press("Enter")


@pytest.mark.failing_requests("400")
def test_lists_and_families_are_launched(page: Page, cluster: Cluster, tmp_path: Path) -> None:
    table, con = tmp_path / "ours.csv", tmp_path / "theirs.con"
    table.write_text(LIST)
    con.write_text("CONTINGENCY 'ABEL'\n DISCONNECT BUS 101\nEND\nEND\n")
    visit(page, cluster, "new")
    page.get_by_label("Case", exact=True).select_option("rts96")
    page.get_by_label("Method").select_option("hidden-failure")
    expect(page.get_by_label("Contingency lists")).to_be_hidden()
    page.get_by_label("Method").select_option("census")
    page.get_by_label("Highest order").fill("1")
    page.get_by_label("Contingency lists").set_input_files([table, con])
    page.get_by_label("Towers").check()
    page.get_by_label("Event rates").fill("bus=0.01,list=0.5")
    page.get_by_label("Give typical rates").check()
    page.get_by_label("Relay pickup").fill("1.25")

    press(page, "Launch")
    expect(page.get_by_role("alert")).to_contain_text("needs those events")
    page.get_by_label("Bus faults").check()
    press(page, "Launch")

    expect(state(page)).to_have_text("done")
    settings = cluster.get("studies/last")["settings"]
    assert settings["contingencies"] == ["ours.csv", "theirs.con"]
    assert settings["events"] == ["bus", "tower"]
    assert settings["event_hours_per_year"] == {"bus": 0.01, "list": 0.5}
    assert settings["typical_rates"]
    assert settings["cascade"]["relay_pickup"] == 1.25
    open_tab(page, "Events")
    expect(panel(page, "Events")).to_contain_text("Not every pair has been tried")
    page.get_by_label("Find event").fill("abel")
    expect(event_names(page)).to_have_text(["ABEL"])


def test_the_overview_splits_the_risk_and_says_what_it_leaves_out(
    page: Page, cluster: Cluster, faults: Document
) -> None:
    [point] = faults["points"]
    visit(page, cluster, f"studies/{faults['id']}")

    expect(tile(page, "Risk")).to_contain_text("73 events without a rate")
    per_year = point["large_blackouts_per_year"]
    expect(tile(page, "Risk")).to_contain_text(f"once in {1 / per_year:.2g} years")
    expect(tile(page, "How often")).to_contain_text(f"Once in {1 / per_year:.2g} years")
    kinds = panel(page, "Risk by kind of event")
    expect(cells(kinds, 1)).to_have_text(["tower", "branch", "tower + branch"])
    expect(cells(kinds, 2).first).to_have_text(figure(point["risk_by_kind"][0]["risk_kw"]))
    expect(inspector(page).locator("button.play")).to_have_text(
        list(map(equipment_name, point["worst"]))
    )
    # A tower opens two branches too, but only pairs of branches have a link.
    pairs = cluster.get(f"studies/{faults['id']}/malignancies?order=2")["malignancies"]
    linked = sum(all(member.isdigit() for member in pair["members"]) for pair in pairs)
    expect(legend(page)).to_contain_text(f"{linked} of {len(pairs)} dangerous pairs")
    page.get_by_role("link", name="See what each loses").click()
    expect(panel(page, "Events")).to_be_visible()


def test_events_are_ranked_filtered_and_paged(
    page: Page, cluster: Cluster, faults: Document
) -> None:
    events = cluster.get(f"studies/{faults['id']}/contingencies")["events"]
    names = [event["event"] for event in events]
    visit(page, cluster, f"studies/{faults['id']}/events")

    expect(event_names(page)).to_have_text(names[:50])
    expect(page.get_by_text("73 events have no rate, and are not in the total")).to_be_visible()
    expect(panel(page, "Entries left out")).to_be_hidden()
    press(page, "Next")
    expect(event_names(page)).to_have_text(names[50:])
    expect(page.get_by_role("button", name="Next")).to_be_disabled()

    page.get_by_label("Rate").select_option("unrated")
    expect(page.get_by_text("Events 1 to 50 of 73")).to_be_visible()
    assert event_names(page).all_inner_texts()[:3] == LARGE_FAULTS
    expect(cells(panel(page, "Events"), 4)).to_have_text(["no rate"] * 50)
    page.get_by_label("Kind").select_option("tower")
    expect(panel(page, "Events")).to_contain_text("No event matches")
    page.get_by_label("Rate").select_option("")
    expect(event_names(page)).to_have_text([name for name in names if name.startswith("tower")])

    paired = next(event for event in events if event["worst_pair"] and event["kind"] == "tower")
    name = f"{paired['event']} + {paired['worst_pair']['event']}"
    press(panel(page, "Events"), f"Play {name}")
    expect(inspector(page)).to_contain_text(f"{figure(paired['worst_pair']['lost_mw'])} MW lost")

    page.get_by_label("Find event").fill(paired["event"])
    page.get_by_role("link", name="its sets").click()
    sets = panel(page, "Dangerous outages").locator("button.play")
    expect(sets).to_contain_text([paired["event"]] * paired["malignant_pairs"])
    expect(sets).to_have_count(paired["malignant_pairs"])


def test_a_branch_inside_an_event_does_not_gain_its_partners(
    page: Page, cluster: Cluster, faults: Document
) -> None:
    pairs = cluster.get(f"studies/{faults['id']}/malignancies?branch=107&order=2")["malignancies"]
    partners = sum("107" in pair["members"] for pair in pairs)
    visit(page, cluster, f"studies/{faults['id']}/map?branch=107")

    expect(inspector(page).get_by_role("heading", level=4)).to_have_text(
        [
            f"{partners} dangerous partners",
            f"{len(pairs) - partners} pairs with an event that opens it",
        ]
    )


def test_any_study_plays_a_bus_fault_and_says_where_load_was_lost(
    page: Page, cluster: Cluster, census: Document
) -> None:
    replay = cluster.get(f"studies/{census['id']}/replay?outages=bus:323")
    buses = sorted(replay["lost_by_bus"], key=lambda loss: -loss["lost_mw"])
    areas = sorted(replay["lost_by_area"], key=lambda loss: -loss["lost_mw"])
    visit(page, cluster, f"studies/{census['id']}")
    expect(tile(page, "Risk")).to_contain_text("once in")
    expect(page.get_by_role("link", name="Events")).to_have_count(0)
    expect(panel(page, "Risk by kind of event")).to_be_hidden()
    expect(legend(page)).to_contain_text("dangerous pairs")

    enter(page, "Find branch", "312-323")
    press(inspector(page), "Play bus:323")

    expect(inspector(page)).to_contain_text("Cascade of bus:323")
    losses = panel(page, "Load lost in the end")
    expect(cells(losses, 2)).to_have_text([figure(loss["lost_mw"]) for loss in areas + buses[:10]])
    expect(losses).to_contain_text(f"{figure(areas[0]['shed_mw'])} shed")
    enter(page, "Find branch", "317-318")
    press(inspector(page), "Play bus:318")
    expect(losses.locator("small")).to_have_text(["333 opened", "333 opened"])


def test_what_if_events_had_rates_or_were_out(
    page: Page, cluster: Cluster, faults: Document
) -> None:
    def expect_risk(query: str) -> Document:
        [answer] = cluster.get(f"studies/{faults['id']}/risk?{query}")["points"]
        expect(tile(page, "Risk as assumed")).to_contain_text(f"{figure(answer['risk_kw'])} kW")
        return dict(answer)

    visit(page, cluster, f"studies/{faults['id']}/events")
    page.get_by_label("Find event").fill("bus:118")
    page.get_by_role("link", name="if it is out").click()
    threats = [outage["event"] for outage in expect_risk("given_out=bus:118")["n_1_1"]]
    expect(cells(panel(page, "Greatest threats"), 1)).to_have_text(threats)
    unrated = panel(page, "Greatest threats").get_by_role("row", name="bus:123")
    expect(cells(unrated, 4)).to_have_text("no rate")

    enter(page, "Out now", "")
    enter(page, "Scale probabilities", "kind=bus:2")
    expect(page.get_by_text("changes nothing, since there is no rate to scale")).to_be_visible()
    enter(page, "Event rates", "bus=1")
    answer = expect_risk("event_rate=bus=1&scale=kind=bus:2")
    expect(tile(page, "Risk as assumed")).not_to_contain_text("without a rate")
    days = 365 / answer["large_blackouts_per_year"]
    expect(tile(page, "Risk as assumed")).to_contain_text(f"once in {days:.2g} days")
    expect(cells(panel(page, "Risk by kind of event"), 1).first).to_have_text("bus fault")
    page.get_by_label("Typical branch rates").check()
    expect_risk("event_rate=bus=1&scale=kind=bus:2&typical_rates=true")
    expect(panel(page, "Assumptions")).to_contain_text("RTS-GMLC")


def test_names_stay_text_and_play_their_events(
    page: Page, cluster: Cluster, census: Document, listed: Document
) -> None:
    ranked = cluster.get(f"studies/{listed['id']}/contingencies")
    visit(page, cluster, f"studies/{listed['id']}/events")

    expect(event_names(page)).to_have_text(["007", MARKUP, "North, south", LONG_NAME, "=1+1"])
    expect(panel(page, "Entries left out").get_by_role("cell")).to_have_text(
        ["<b>gone</b>", "ours.csv", "7", ranked["skipped"][0]["reason"]]
    )
    for event in ranked["events"][:4]:
        press(panel(page, "Events"), f"Play {event['event']}")
        expect(inspector(page)).to_contain_text(f"Cascade of {event['event']}")
        expect(inspector(page)).to_contain_text(f"{figure(event['lost_mw'])} MW lost")
        expect_no_markup(page)
    enter(page, "Find branch", "107")
    expect(inspector(page)).to_contain_text("Listed as=1+1")

    for tab, title, name in [
        ("Overview", "Grid", "315–321 and =1+1"),
        ("Dangerous outages", "Dangerous outages", MARKUP),
        ("Sensitivity", "Ranking", "107 (=1+1)"),
        ("Sensitivity", "Most sensitive events", MARKUP),
        ("What if", "Greatest threats", "007"),
    ]:
        open_tab(page, tab)
        expect(panel(page, title)).to_contain_text(name)
        expect_no_markup(page)
    open_tab(page, "Compare")
    page.get_by_label("Other study").select_option(census["id"])
    expect(panel(page, "The largest sets that appear or go")).to_contain_text("007")
    expect_no_markup(page)


def test_long_names_fit_a_phone(page: Page, cluster: Cluster, listed: Document) -> None:
    page.set_viewport_size({"width": 360, "height": 740})
    visit(page, cluster, f"studies/{listed['id']}/events")

    press(panel(page, "Events"), f"Play {LONG_NAME}")
    expect(panel(page, "Load lost in the end")).to_be_visible()
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


def test_the_report_tells_of_events(
    page: Page, cluster: Cluster, listed: Document, tmp_path: Path
) -> None:
    open_report(page, cluster, listed, tmp_path)

    expect(tile(page, "How often")).to_contain_text("would happen once in")
    expect(page.locator(".notice.warning")).to_contain_text(
        f"are not in the total risk. By itself, {MARKUP} loses"
    )
    expect(cells(panel(page, "The outages that carry the most risk"), 1).first).to_have_text("007")
    expect(cells(panel(page, "Risk by kind of event"), 1).first).to_have_text("listed event")
    unrated = cells(panel(page, "Events with no rate"), 1)
    expect(unrated).to_contain_text([MARKUP, "North, south", LONG_NAME])
    expect(panel(page, "Limits and notes")).to_contain_text("line 7: '<b>gone</b>' is left out")
    expect_no_markup(page)
    # What a table hides to one side is lost on paper.
    hidden_px = "tables => tables.map(table => table.scrollWidth - table.clientWidth)"
    assert not any(page.locator(".table").evaluate_all(hidden_px))


def test_sets_of_an_earlier_release_go_by_their_rows(
    page: Page, cluster: Cluster, census: Document
) -> None:
    [point] = census["points"]
    worst = [{**outages, "events": [], "members": []} for outages in point["worst"]]
    stored = {**census, "points": [{**point, "worst": worst, "large_blackouts_per_year": None}]}
    name = " + ".join(map(str, worst[0]["branches"]))

    def answer(route: Route) -> None:
        route.fulfill(json=stored)

    page.route(f"**/studies/{census['id']}", answer)
    try:
        visit(page, cluster, f"studies/{census['id']}")
        press(inspector(page), f"Play {name}")
        expect(inspector(page)).to_contain_text(f"{figure(worst[0]['lost_mw'])} MW lost")
        expect(tile(page, "Risk")).not_to_contain_text("once in")
    finally:
        page.unroute(f"**/studies/{census['id']}", answer)
