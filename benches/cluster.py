"""Real worker processes on one coordinator, and what serving them costs.

With more workers than cores, a batch of 3 s holds little computing, so its cost weighs far more
than on a cluster.
"""

import os
from pathlib import Path

from harness import memory_mb, polish, show, site

CORES = os.cpu_count() or 1


def cpu_s(pid: int) -> float:
    """With that of its children, living or ended."""
    fields = Path(f"/proc/{pid}/stat").read_text().rsplit(")", 1)[1].split()
    process_s = sum(map(int, fields[11:15])) / os.sysconf("SC_CLK_TCK")
    children = [path for path in Path("/proc").glob("[0-9]*/stat") if parent_of(path) == pid]
    return process_s + sum(cpu_s(int(path.parent.name)) for path in children)


def parent_of(stat: Path) -> int | None:
    try:
        return int(stat.read_text().rsplit(")", 1)[1].split()[1])
    except OSError:
        return None


def measure(count: int, runs: int) -> None:
    case, rates = polish()
    with site() as here:
        remote = ["--coordinator", here.url]
        workers = [here.start("worker", *remote, "--threads", 1) for _ in range(count)]
        for worker in workers:
            # On a cluster the coordinator has a core of its own.
            os.setpriority(os.PRIO_PROCESS, worker.pid, 10)
        # PostgreSQL is the coordinator's child, and so is counted with it.
        before_s = cpu_s(here.coordinator.pid)
        study = here.run("run", case, *rates, *remote, "--method", "rc", "--runs", runs, "--json")
        serving_s = cpu_s(here.coordinator.pid) - before_s
        report, connected = study.json, here.run("workers", *remote).text.count("\n") - 1
        assert report["points"][0]["random_chemistry"]["runs"] == runs and report["state"] == "done"
        batches = int(here.run("psql", "-Atc", "SELECT count(*) FROM store.results").text)
        working_s = sum(cpu_s(worker.pid) for worker in workers)
        show(f"{connected} workers, {batches} batches: the study, s", study.wall_s)
        show(
            "the largest worker, MB", max(memory_mb(worker.pid) for worker in workers), at_most=300
        )
        show("the coordinator, MB", memory_mb(here.coordinator.pid))
        show("coordinator and PostgreSQL, CPU ms a batch", 1e3 * serving_s / batches)
        show("the same, as % of the workers' CPU time", 100 * serving_s / working_s, at_most=0.5)


if __name__ == "__main__":
    measure(CORES, 5000 * CORES)
    measure(CORES, 20_000 * CORES)
    measure(100, 60_000)
