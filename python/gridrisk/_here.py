"""What runs in this process, with no database."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from . import _frames, _inputs, _native
from ._frames import Contingencies, Contingency
from ._inputs import Case, Option
from ._progress import Progress, shown
from ._study import Study

if TYPE_CHECKING:
    import pandas as pd


def run(
    case: Case | Sequence[Case],
    *,
    threads: int | None = None,
    progress: Progress = True,
    **options: Option,
) -> Study:
    """Runs a study to its end, as `gridrisk run` does, but stores nothing.

    `case` is a file, the example "polish", "rts96" or "carolina", a pandapower net or a pypowsybl
    network. Several are a point each. `options` are the command's flags, such as
    `method="census"` and `load=[0.9, 1.0]`. A table, such as `profile`, is a file or a data frame.

    Raises `gridrisk.Error` where the command would fail, and stops on Ctrl-C.
    """
    cases, given = _inputs.case_values(case), _inputs.given(options)
    with _frames.importing_pandas(), shown(progress) as show:
        native = _native.run(cases, given, _inputs.thread_count(threads), show)
    return Study(native)._checked()


def simulate(
    case: Case,
    contingencies: Contingencies,
    *,
    threads: int | None = None,
    progress: Progress = True,
    **options: Option,
) -> pd.DataFrame:
    """Follows the cascade of each contingency, and gives a row for each, in their order.

    `contingencies` is such as `[(23, 168), "g3", ("101-102", "bus:7")]`, an array of rows, a
    list's file, or a table of events. The columns are `outages` (or a list's `name`), `lost_mw`,
    `trips` and `first_trip`, and in AC `met_nose` and `lowest_voltage_pu`. `options` are those of
    `gridrisk simulate`.
    """
    start = _native.Start(_inputs.case_value(case), _inputs.given(options))
    return _frames.simulations(start, contingencies, threads, progress)


def timeline(case: Case, contingency: Contingency, **options: Option) -> pd.DataFrame:
    """One cascade: a row for its outages, then each trip's time, flow, loading and loss so far."""
    start = _native.Start(_inputs.case_value(case), _inputs.given(options))
    return _frames.timeline(start, contingency)
