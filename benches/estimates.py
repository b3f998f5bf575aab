"""The exact census of triples, and every estimate held against it. About 12 minutes on 2 cores."""

import os
import statistics
from concurrent.futures import ThreadPoolExecutor

from harness import Json, Site, polish, show, site

CASE, RATES = polish()
CORES = os.cpu_count() or 1
SEEDS = 300


def triples_of(here: Site, study: str) -> set[str]:
    rows = here.run("malignancies", study, "--order", 3, "--format", "csv").text.splitlines()[1:]
    return {row.split(",")[0] for row in rows}


def census(here: Site) -> Json:
    options = ["--method", "census", "--order", 3, "--name", "census"]
    report = here.study(CASE, *RATES, *options, threads=CORES).json
    triples: Json = report["points"][0]["orders"][1]
    print(f"{triples['found']:,} malignant triples carry {triples['risk_kw']:.6f} kW")
    show(f"the census on {CORES} threads, s", report["elapsed_s"])
    pairs_s = here.study(CASE, *RATES, "--method", "census").wall_s
    question = ["--correlation", 0.15, "--correlation-length", 500, "--json"]
    correlated = here.run(
        "risk", "census", *question, "--coordinates", CASE.parent / "coordinates.csv"
    )
    show("their correlated risk over one census of pairs", correlated.wall_s / pairs_s, at_most=1)
    return triples


def set_sizes(here: Site) -> None:
    here.study(CASE, *RATES, "--method", "rc", "--runs", 500, "--name", "rc", threads=CORES)
    done = 500
    print("runs, then found, fit and Chao1 for pairs and for triples")
    for runs in (500, 1000, 2000, 5000, 10_000, 20_000, 50_000, 100_000):
        if runs > done:
            here.run("study", "extend", "rc", "--runs", runs - done)
        done, orders = runs, here.run("study", "wait", "rc", "--json").json["points"][0]["orders"]
        cells = [
            (order["found"], order["fit"]["count"], order["chao1"], order["basis"])
            for order in orders[:2]
        ]
        print(f"{runs:>8}", *(f"{a:>8,} {b:>12,.0f} {c:>8,.0f} {d:>6}" for a, b, c, d in cells))
    show(
        "triples found that the census lacks",
        len(triples_of(here, "rc") - triples_of(here, "census")),
        at_most=0,
    )


def over_seeds(here: Site, seeds: int, *options: object) -> list[Json]:
    def point(seed: int) -> Json:
        report: Json = here.study(CASE, *RATES, *options, "--seed", seed).json["points"][0]
        return report

    with ThreadPoolExecutor(CORES) as pool:
        return list(pool.map(point, range(1, seeds + 1)))


def coverage(here: Site, exact_kw: float) -> None:
    orders = [point["orders"][1] for point in over_seeds(here, SEEDS)]
    covered = sum(
        order["risk_interval_kw"][0] <= exact_kw <= order["risk_interval_kw"][1] for order in orders
    )
    show(f"intervals of {SEEDS} that cover the triples' exact risk", covered, at_least=0.93 * SEEDS)
    estimates_kw = [order["risk_kw"] for order in orders]
    show("the mean estimate over the exact risk", statistics.mean(estimates_kw) / exact_kw)
    show("the median draws", statistics.median(order["samples"][0] for order in orders))
    show("the largest error, kW", max(abs(kw - exact_kw) for kw in estimates_kw))
    show("the mean's standard error", statistics.stdev(estimates_kw) / SEEDS**0.5 / exact_kw)


def equal_calls(here: Site) -> None:
    print("method, simulator calls, and the mean and standard deviation of the risk in kW")
    for method, runs in [("rc", 2150), ("mc", 100_000), ("mc", 1_000_000)]:
        points = over_seeds(here, 12, "--method", method, "--runs", runs)
        calls, risks_kw = ([point[key] for point in points] for key in ("simulations", "risk_kw"))
        mean_kw, deviation_kw = statistics.mean(risks_kw), statistics.stdev(risks_kw)
        print(f"{method} {statistics.mean(calls):>10,.0f} {mean_kw:8.2f} {deviation_kw:8.2f}")


if __name__ == "__main__":
    with site() as fresh:
        exact = census(fresh)
        set_sizes(fresh)
        coverage(fresh, exact["risk_kw"])
        equal_calls(fresh)
