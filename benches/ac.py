"""The AC model: its speed beside lightsim2grid's Newton, its memory, and its intervals."""

import json
import os
import statistics
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from harness import Json, Site, matpower_case, memory_mb, run_parts, show
from peer import Peer

ROUNDS = 5
SEEDS = 200
CORES = os.cpu_count() or 1
AC = ("--model", "ac")
TEXAS = matpower_case("case_ACTIVSg2000")
# Pairs of the Texas case that trip hundreds of branches each.
LONG_CASCADES = "114 381\n854 1225\n1380 2513\n1382 3135\n1911 1920\n1960 2090\n"


def single_s(here: Site) -> float:
    """The whole command, with reading the case, its base case and the database."""
    outcome = here.study(TEXAS, *AC, "--method", "census", "--order", 1)
    return outcome.wall_s / int(outcome.json["simulations"])


def step_s(here: Site) -> float:
    path = here.folder / "long.txt"
    path.write_text(LONG_CASCADES)
    outcome = here.run("simulate", TEXAS, *AC, "--outages-file", path, "--json", "--no-losses")
    trips = sum(len(json.loads(line)["trips"]) for line in outcome.text.splitlines())
    return outcome.wall_s / trips


def speed(here: Site) -> None:
    """Each round times the peer just before and after us, and the median round counts."""
    peer, solves_s, rates, steps = Peer(TEXAS), [], [], []
    for _ in range(ROUNDS):
        before_s, ours_s, our_step_s = peer.ac_solve_s(), single_s(here), step_s(here)
        solves_s.append((before_s + peer.ac_solve_s()) / 2)
        rates.append(solves_s[-1] / ours_s)
        steps.append(our_step_s / solves_s[-1])
    show("the peer's solve, with no reactive limits, ms", 1e3 * statistics.median(solves_s))
    show("single outages in that time", statistics.median(rates), at_least=5)
    show("a long cascade's step, in those solves", statistics.median(steps), at_most=2)


def memory(here: Site) -> None:
    worker = here.start("worker", "--coordinator", here.url, "--threads", CORES)
    case, remote = matpower_case("case_ACTIVSg10k"), ("--coordinator", here.url)
    started = time.perf_counter()
    here.run("study", "submit", case, *AC, "--runs", 20_000, *remote)
    here.run("study", "wait", "last", *remote)
    show(
        f"case_ACTIVSg10k by auto, 20,000 pairs on {CORES} threads, s",
        time.perf_counter() - started,
    )
    show("  the worker, MB", memory_mb(worker.pid), at_most=500)


def point_of(here: Site, case: str | Path, *options: object, threads: int = CORES) -> Json:
    point: Json = here.study(case, *options, threads=threads).json["points"][0]
    return point


def intervals(here: Site) -> None:
    exact_kw = point_of(here, "carolina", *AC, "--method", "census")["risk_kw"]
    show("carolina: the census, kW", exact_kw)
    for runs in [1000, 10_000]:

        def estimate(seed: int, runs: int = runs) -> Json:
            return point_of(here, "carolina", *AC, "--runs", runs, "--seed", seed, threads=1)

        with ThreadPoolExecutor(CORES) as pool:
            points = list(pool.map(estimate, range(1, SEEDS + 1)))
        lows_kw, highs_kw = zip(*(point["risk_interval_kw"] for point in points), strict=True)
        covers = [low <= exact_kw <= high for low, high in zip(lows_kw, highs_kw, strict=True)]
        show(
            f"{runs:,} pairs: share of {SEEDS} intervals that hold it",
            statistics.mean(covers),
            at_least=0.93,
        )
        show(
            "  the mean estimate over it", statistics.mean(p["risk_kw"] for p in points) / exact_kw
        )
        show("  the median low end over it", statistics.median(lows_kw) / exact_kw)
        show("  the median high end over it", statistics.median(highs_kw) / exact_kw)


def beside_dc(here: Site) -> None:
    for case in ["rts96", "carolina"]:
        sizes_mw = []
        for model in ["dc", "ac"]:
            report = here.study(case, "--model", model, "--method", "census", threads=CORES).json
            show(f"{case} in {model}: risk, kW", report["points"][0]["risk_kw"])
            show("  seconds", report["elapsed_s"])
            rows = here.run("malignancies", "last", "--format", "csv").text.splitlines()[1:]
            sizes_mw.append({row.split(",")[0]: float(row.split(",")[2]) for row in rows})
            show("  large blackouts", len(rows))
            show("  the largest, MW", max(sizes_mw[-1].values()))
        show(f"{case}: large in both", len(sizes_mw[0].keys() & sizes_mw[1].keys()))


if __name__ == "__main__":
    run_parts({"speed": speed, "memory": memory, "intervals": intervals, "dc": beside_dc})
