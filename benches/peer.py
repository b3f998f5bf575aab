"""The yardstick: lightsim2grid's DC contingency analysis with KLU, flows only."""

import random
import time
from pathlib import Path

import numpy as np
from lightsim2grid.contingencyAnalysis import AlgorithmType, ContingencyAnalysisCPP
from lightsim2grid.network import init_from_matpower

PAIRS = 3000


class Peer:
    """Times one *yardstick*: the peer's flows for one random pair of outages."""

    def __init__(self, case: Path) -> None:
        self.grid = init_from_matpower(str(case))
        self.buses: int = len(self.grid.get_bus_vn_kv())
        self.branches: int = len(self.grid.get_lines()) + len(self.grid.get_trafos())
        self.random = random.Random(1)

    def yardstick_s(self) -> float:
        analysis = ContingencyAnalysisCPP(self.grid)
        analysis.change_algorithm(AlgorithmType.DC_KLU)
        for _ in range(PAIRS):
            analysis.add_nk(self.random.sample(range(self.branches), 2))
        started = time.perf_counter()
        analysis.compute(np.ones(self.buses, dtype=complex), 10, 1e-8)
        analysis.compute_power_flows()
        self.solved_share: float = analysis.nb_solved() / PAIRS
        return (time.perf_counter() - started) / PAIRS
