"""The yardstick: lightsim2grid's contingency analysis with KLU, flows only."""

import random
import time
from pathlib import Path

import numpy as np
from lightsim2grid.contingencyAnalysis import AlgorithmType, ContingencyAnalysisCPP
from lightsim2grid.network import init_from_matpower

# So many pairs times buses make one measurement, which then takes about half a second.
WORK = 7_000_000
AC_OUTAGES = 400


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
        pairs = max(WORK // self.buses, 300)
        for _ in range(pairs):
            analysis.add_nk(self.random.sample(range(self.branches), 2))
        started = time.perf_counter()
        analysis.compute(np.ones(self.buses, dtype=complex), 10, 1e-8)
        analysis.compute_power_flows()
        return (time.perf_counter() - started) / pairs

    def ac_solve_s(self) -> float:
        """For one random single outage, from the base case's solution and to our tolerance.

        It passes over the outages that split the grid, so only those that it solves are counted.
        """
        self.grid.change_algorithm(AlgorithmType.NR_KLU)
        start = self.grid.dc_pf(np.ones(self.buses, dtype=complex), 1, 1e-8)
        base = self.grid.ac_pf(start, 20, 1e-8)
        analysis = ContingencyAnalysisCPP(self.grid)
        analysis.change_algorithm(AlgorithmType.NR_KLU)
        analysis.add_multiple_n1(self.random.sample(range(self.branches), AC_OUTAGES))
        started = time.perf_counter()
        analysis.compute(base, 10, 1e-6)
        analysis.compute_flows()
        return (time.perf_counter() - started) / int(analysis.nb_solved())
