"""Whole studies and their questions, each against the census that it rests on."""

import statistics
import time
import urllib.request
from collections.abc import Callable

from harness import Site, matpower_case, memory_mb, polish, run_parts, show

CASE, RATES = polish()
CENSUS = [CASE, *RATES, "--method", "census"]
# A winter day, as shares of the peak.
DAY = [
    67,
    63,
    60,
    59,
    59,
    60,
    74,
    86,
    95,
    96,
    96,
    95,
    95,
    95,
    93,
    94,
    99,
    100,
    100,
    96,
    91,
    83,
    73,
    63,
]


def get_s(here: Site, route: str, times: int = 5) -> float:
    def once() -> float:
        started = time.perf_counter()
        with urllib.request.urlopen(f"{here.url}/api/v1/studies/{route}") as answer:
            while answer.read(1 << 20):
                pass
        return time.perf_counter() - started

    return statistics.median(once() for _ in range(times))


def day_ahead(here: Site) -> None:
    def study(days: int) -> tuple[float, float]:
        rows = "".join(f"{hour},{share / 100}\n" for hour, share in enumerate(DAY * days, 1))
        (here.folder / "day.csv").write_text("hour,factor\n" + rows)
        outcome = here.study(*CENSUS, "--profile", here.folder / "day.csv")
        return outcome.wall_s, outcome.memory_mb

    alone_s = 0.0
    for share in DAY:
        here.run("dispatch", CASE, "--load", share / 100, "--output", here.folder / "hour.m")
        alone_s += here.study(here.folder / "hour.m", *RATES, "--method", "census").json[
            "elapsed_s"
        ]
    (day_s, day_mb), (_, week_mb) = study(1), study(4)
    show("24 hours with their dispatch, s", day_s)
    show("24 hours over 24 censuses alone", day_s / alone_s, at_most=1.5)
    show("memory for 24 hours, MB", day_mb)
    show("memory for 96 hours over that for 24", week_mb / day_mb, at_most=1.25)


def questions(here: Site) -> None:
    census_s = statistics.median(here.study(*CENSUS).wall_s for _ in range(3))
    show(
        "a what-if over the census", get_s(here, "last/risk?given_out=96") / census_s, at_most=0.05
    )
    show("the influence graph over the census", get_s(here, "last/influence") / census_s, at_most=1)


def paging(here: Site) -> None:
    """The rows are made up, since no study at hand has a million. The query cannot tell."""
    filters = ["order=3", "order=3&min_lost_mw=9000", "branch=96", "sort=size&branch=96&order=3"]
    pages_s = []
    for count in (100_000, 1_000_000):
        here.study(*CENSUS, "--order", 1, "--name", count)
        fill = f"""
            INSERT INTO store.sets
            SELECT (SELECT max(key) FROM store.points),
                   ARRAY[1 + n % 100, 101 + n / 100 % 100, 201 + n / 10000],
                   3, 1300 + 10000 * random(), 1e-12, 1e-5 * random(), 1
            FROM generate_series(0, {count - 1}) n; ANALYZE store.sets"""
        here.run("psql", "--command", fill)
        pages_s.append(
            [get_s(here, f"{count}/malignancies?limit=100&{query}", 21) for query in filters]
        )
    for query, fewer_s, more_s in zip(filters, *pages_s, strict=True):
        show(
            f"{query}: {1e3 * more_s:.1f} ms, over that of 100,000 sets",
            more_s / fewer_s,
            at_most=2,
        )
    get_s(here, "100000/malignancies?format=csv", 1)
    before_mb = memory_mb(here.coordinator.pid)
    show("exporting a million sets, s", get_s(here, "1000000/malignancies?format=csv", 1))
    show(
        "the coordinator's memory after it over before",
        memory_mb(here.coordinator.pid) / before_mb,
        at_most=1.1,
    )


def large_grids(here: Site) -> None:
    secure = here.folder / "secure.m"
    dispatch = here.run(
        "dispatch", matpower_case("case_ACTIVSg10k"), "--raise-limits", "--output", secure
    )
    census = here.study(secure, "--method", "census")
    show(f"10,000 buses: {census.json['simulations']:,} pairs on one thread, s", census.wall_s)
    show("its memory, MB", census.memory_mb, at_most=2048)
    show(
        "the same on two threads, MB",
        here.study(secure, "--method", "census", threads=2).memory_mb,
        at_most=2048,
    )
    show("the secure dispatch over that census", dispatch.wall_s / census.wall_s, at_most=1)
    get_s(here, "last/influence", 1)
    get_s(here, "last/risk?correlation=0.1&correlation_length=3&layout=true", 1)
    show(
        "the coordinator after its influence graph and correlation, MB",
        memory_mb(here.coordinator.pid),
    )
    options = ["--raise-limits", "--method", "rc", "--runs", 10]
    runs = here.study(matpower_case("case_ACTIVSg70k"), *options, threads=2)
    show("70,000 buses: 10 Random Chemistry runs on two threads, s", runs.wall_s)
    show("its memory, MB", runs.memory_mb, at_most=4096)
    show("malignancies found", sum(order["found"] for order in runs.json["points"][0]["orders"]))


PARTS: dict[str, Callable[[Site], None]] = {
    "day-ahead": day_ahead,
    "questions": questions,
    "paging": paging,
    "large-grids": large_grids,
}

if __name__ == "__main__":
    run_parts(PARTS)
