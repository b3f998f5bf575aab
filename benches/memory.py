"""The coordinator's memory under uploads at once, and with ever more sets at one point."""

import resource
from collections.abc import Callable
from pathlib import Path

from harness import ROOT, Site, memory_mb, run_parts, show

# The papers' case has this many malignant triples.
USUAL_SETS = 58_653


def upload_at_once(here: Site, count: int, megabytes: int, *options: object) -> None:
    """A real case after so many megabytes of comments, to a coordinator that 1 GB would end."""
    case = here.folder / "padded.m"
    padding = f"% {'-' * 997}\n" * 1000 * megabytes
    case.write_text(padding + (ROOT / "common/study/cases/rts96.m").read_text())
    coordinator, url = here.start_coordinator(*options)
    resource.prlimit(coordinator.pid, resource.RLIMIT_DATA, (10**9, 10**9))
    commands = [here.start("study", "submit", case, "--coordinator", url) for _ in range(count)]
    accepted = sum(command.wait() == 0 for command in commands)
    what = f"{count} uploads of {megabytes} MB, {accepted} accepted: the coordinator, MB"
    show(what, memory_mb(coordinator.pid), at_most=1000)
    here.stop(coordinator)


def uploads(here: Site) -> None:
    upload_at_once(here, 24, 40)
    upload_at_once(here, 10, 250)
    upload_at_once(here, 10, 250, "--max-request-memory-mb", 715)


def ring(folder: Path, pairs: int) -> Path:
    """One unit feeds a ring of loads, so any two outages cut some off."""
    count = round((2 * pairs) ** 0.5) + 1
    buses = [
        f"{bus} {3 if bus == 1 else 1} {int(bus > 1)} 0 0 0 1 1 0 220 1 1.1 0.9;"
        for bus in range(1, count + 1)
    ]
    branches = [
        f"{bus} {bus % count + 1} 0 0.001 0 0 0 0 0 0 1 -360 360;" for bus in range(1, count + 1)
    ]
    unit = f"1 {count - 1} 0 0 0 1 100 1 {count} 0;"
    tables = {"bus": buses, "gen": [unit], "branch": branches}
    text = "".join(
        f"mpc.{name} = [\n" + "\n".join(rows) + "\n];\n" for name, rows in tables.items()
    )
    path = folder / "ring.m"
    path.write_text(f"function mpc = ring\nmpc.version = '2';\nmpc.baseMVA = 100;\n{text}")
    return path


def ledger(here: Site) -> None:
    for times, limit in [(1, 100), (10, 100), (10, 1)]:
        # Alone, so that no other coordinator takes up the study.
        coordinator, url = here.start_coordinator("--max-point-sets", limit * USUAL_SETS)
        here.stop(here.coordinator)
        here.coordinator = coordinator
        options = ["--method", "census", "--threshold", 1e-5, "--coordinator", url]
        report = here.study(ring(here.folder, times * USUAL_SETS), *options, threads=2).json
        found = report["points"][0]["orders"][-1]["found"]
        what = f"{times} times the sets, limit {limit} times: {found:,} held, {report['state']}, MB"
        show(what, memory_mb(coordinator.pid))


PARTS: dict[str, Callable[[Site], None]] = {"uploads": uploads, "ledger": ledger}

if __name__ == "__main__":
    run_parts(PARTS)
