"""The engine against the fastest open peer, through the real `run` on one thread.

Each round times the peer just before and after us, and the median round counts. The command line
names the parts to run. `largest` takes a quarter of an hour, and the others a few minutes each.
"""

import statistics
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

from harness import Site, matpower_case, polish, run_parts, show
from peer import Peer

ROUNDS = 5
CASE, RATES = polish()
CASES = [("Polish", CASE, RATES), ("Texas", matpower_case("case_ACTIVSg2000"), [])]


def in_yardsticks(peer: Peer, seconds: Callable[[], float]) -> float:
    def one_round() -> float:
        before_s = peer.yardstick_s()
        gridrisk_s = seconds()
        return gridrisk_s / ((before_s + peer.yardstick_s()) / 2)

    return statistics.median(one_round() for _ in range(ROUNDS))


def each_s(here: Site, count: int | None, *options: object) -> float:
    """The whole command's time for each of `count` things, or for each contingency."""
    outcome = here.study(CASE, *RATES, *options)
    return outcome.wall_s / (count or int(outcome.json["simulations"]))


def step_s(here: Site) -> float:
    """Over the malignant pairs. The time includes reading the case and printing every trip."""
    lines = (here.folder / "pairs.txt").read_text()
    (here.folder / "many.txt").write_text(lines * 5)
    listed = ["--outages-file", here.folder / "many.txt"]
    outcome = here.run("simulate", CASE, *listed, "--json", "--no-losses")
    return outcome.wall_s / (outcome.text.count("time_s") + outcome.text.count("\n"))


def triple_s(here: Site) -> float:
    """A census takes its triples in a scattered order, so its first seconds stand for the rest."""
    outcome = here.study(CASE, *RATES, "--method", "census", "--order", 3, "--time-limit", 12)
    return outcome.wall_s / int(outcome.json["simulations"])


def scaling(here: Site) -> tuple[float, float]:
    """What two threads, and what two separate processes, give over one thread."""

    def wall_s(threads: int) -> float:
        return here.study(CASE, *RATES, "--method", "rc", "--runs", 3000, threads=threads).wall_s

    alone_s, threads_s = wall_s(1), wall_s(2)
    with ThreadPoolExecutor() as pool:
        return alone_s / threads_s, 2 * alone_s / max(pool.map(wall_s, [1, 1]))


def engine(here: Site) -> None:
    peer = Peer(CASE)
    show("one yardstick, µs", 1e6 * statistics.median(peer.yardstick_s() for _ in range(ROUNDS)))
    pair = in_yardsticks(peer, lambda: each_s(here, None, "--method", "census"))
    show("pairs in a yardstick, cascades included", 1 / pair, at_least=1100)
    pairs = here.run("malignancies", "last", "--format", "csv").text.splitlines()[1:]
    (here.folder / "pairs.txt").write_text("".join(line.split(",")[0] + "\n" for line in pairs))
    show(
        "cascade steps in a yardstick",
        1 / in_yardsticks(peer, lambda: step_s(here)),
        at_least=15,
    )
    run = in_yardsticks(peer, lambda: each_s(here, 2000, "--method", "rc", "--runs", 2000))
    show("yardsticks for a Random Chemistry run", run, at_most=14)
    sample = in_yardsticks(peer, lambda: each_s(here, None, "--method", "mc", "--runs", 4_000_000))
    show("Monte Carlo samples in a yardstick", 1 / sample, at_least=50)
    show("triples in a yardstick", 1 / in_yardsticks(peer, lambda: triple_s(here)), at_least=1500)
    threads, processes = (
        statistics.median(ratios) for ratios in zip(*(scaling(here) for _ in range(3)), strict=True)
    )
    show("two processes over one", processes)
    show("two threads over one", threads, at_least=min(1.8, processes))
    worker = here.study(CASE, *RATES, threads=2)
    show("coordinator and worker together, on `auto`, MB", worker.memory_mb, at_most=300)


def plain_run(here: Site) -> None:
    for name, file, rates in CASES:
        case = [file, *rates]
        ratios, widths = [], []
        for seed in range(1, ROUNDS + 1):
            census, plain = (
                here.study(*case, "--method", "census"),
                here.study(*case, "--seed", seed),
            )
            point = plain.json["points"][0]
            ratios.append(plain.wall_s / census.wall_s)
            widths.append(max(abs(kw / point["risk_kw"] - 1) for kw in point["risk_interval_kw"]))
        show(f"{name}: a plain run, s", plain.wall_s)
        show("in censuses of its pairs", statistics.median(ratios), at_most=5)
        show("its interval's widest reach, % of the total", 100 * max(widths))


def large_census(here: Site, name: str, *options: object, threads: int = 1) -> float:
    """Returns the pairs in a yardstick of one thread's time."""
    case = matpower_case(name)
    peer = Peer(case)
    before_s = peer.yardstick_s()
    census = here.study(case, "--raise-limits", "--method", "census", *options, threads=threads)
    yardstick_s, pairs = (before_s + peer.yardstick_s()) / 2, int(census.json["simulations"])
    show(f"{name}: {pairs:,} pairs, {census.json['state']}, s", census.wall_s)
    show("its memory, MB", census.memory_mb, at_most=4096)
    show("one yardstick, µs", 1e6 * yardstick_s)
    return pairs * yardstick_s / (threads * census.wall_s)


def large(here: Site) -> None:
    for name, least in [("case_ACTIVSg10k", 4000), ("case_ACTIVSg25k", 12_000)]:
        show("pairs in a yardstick", large_census(here, name), at_least=least)


def largest(here: Site) -> None:
    """At a pick-up of 1, some single outages trip others, and the census takes hours."""
    whole = large_census(here, "case_ACTIVSg70k", "--relay-pickup", 2, threads=2)
    show("pairs in a yardstick, at a pick-up of 2", whole)
    part = large_census(here, "case_ACTIVSg70k", "--time-limit", 360, threads=2)
    show("the same at a pick-up of 1, in its first six minutes", part)


def snapshots(here: Site) -> None:
    """On a standing cluster, each a case of its own with a load that no earlier one had."""
    remote = ["--coordinator", here.url]
    here.start("worker", *remote, "--threads", 1)
    for name, case, rates in CASES:
        for method in ("auto", "census"):
            ratios, snapshot = [], here.folder / "snapshot.m"
            for step in range(ROUNDS + 1):
                load = 1 - step / 100 - (method == "auto") / 200
                here.run("dispatch", case, "--load", load, "--output", snapshot)
                time.sleep(1)
                outcome = here.run("run", snapshot, *rates, *remote, "--method", method, "--json")
                ratios.append(outcome.wall_s / outcome.json["compute_s"])
            what = f"{name} by {method}, {outcome.wall_s:.1f} s in all, over its computing"
            show(what, statistics.median(ratios[1:]), at_most=1.2)


PARTS: dict[str, Callable[[Site], None]] = {
    "engine": engine,
    "plain-run": plain_run,
    "snapshots": snapshots,
    "large": large,
    "largest": largest,
}

if __name__ == "__main__":
    run_parts(PARTS)
