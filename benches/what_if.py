"""What-if intervals against the exact triples. The census takes most of its half hour."""

import json
import os
import statistics
from urllib.request import urlopen

from harness import Json, Site, show, site

CORES = os.cpu_count() or 1
SEEDS = 5


def triples(here: Site, study: str, question: str) -> Json:
    with urlopen(f"{here.url}/api/v1/studies/{study}/risk?{question}") as answer:
        order: Json = json.load(answer)["points"][0]["orders"][1]
    return order


def coverage(here: Site) -> None:
    """Needs the study `census`."""
    rows = here.run("malignancies", "census", "--order", 3, "--json").text
    members = sorted({branch for row in json.loads(rows) for branch in row["branches"]})
    for seed in range(1, SEEDS + 1):
        here.study("polish", "--seed", seed, "--name", f"seed{seed}", threads=CORES)
    some = members[::5]
    kinds = {
        "a branch out": [f"given_out={branch}" for branch in members],
        "a rate times 30": [f"scale={branch}:30" for branch in some],
        "a rate times 1,000": [f"scale={branch}:1000" for branch in some],
        "ten rates times 100": [
            f"scale={','.join(map(str, members[at : at + 10]))}:100"
            for at in range(0, len(members), 10)
        ],
    }
    for kind, questions in kinds.items():
        covered, tops = [], []
        for question in questions:
            exact_kw = triples(here, "census", question)["risk_kw"]
            for seed in range(1, SEEDS + 1):
                low_kw, high_kw = triples(here, f"seed{seed}", question)["risk_interval_kw"]
                covered.append(low_kw * (1 - 1e-12) <= exact_kw <= high_kw)
                tops.append(high_kw / exact_kw)
        share = statistics.mean(covered)
        show(f"{kind}: the share of {len(covered):,} intervals that cover", share, at_least=0.95)
        show("the median of their tops over the exact risk", statistics.median(tops))


if __name__ == "__main__":
    with site() as fresh:
        fresh.study("polish", "--method", "census", "--order", 3, "--name", "census", threads=CORES)
        coverage(fresh)
