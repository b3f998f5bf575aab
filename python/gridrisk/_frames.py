"""Results as data frames. pandas is imported late, so that the command starts without it."""

from __future__ import annotations

import importlib
import json
import os
import threading
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any, TypeAlias

from . import _inputs, _native
from ._progress import Progress, shown

if TYPE_CHECKING:
    import pandas as pd

#: A row such as 96, or a name such as "g3", "101-102" or "bus:101".
Outage: TypeAlias = int | str
#: What goes out together.
Contingency: TypeAlias = Outage | Iterable[Outage]
#: Or else a list's file, or a table of events.
Contingencies: TypeAlias = "Iterable[Contingency] | _inputs.Path | pd.DataFrame"

_FIGURES = ("_kw", "_mw", "_per_hour", "_per_year", "loading")


@contextmanager
def importing_pandas() -> Iterator[None]:
    """Its first import takes as long as a census, so it runs beside one.

    That is on a thread of its own, since a Ctrl-C within it would leave pandas broken.
    """
    thread = threading.Thread(target=importlib.import_module, args=["pandas"])
    thread.start()
    try:
        yield
    finally:
        thread.join()


def _column(name: str, cells: Sequence[Any]) -> Any:
    import pandas as pd

    kinds = set(map(type, cells))
    if list in kinds:
        return pd.Series([tuple(cell or ()) for cell in cells], dtype=object)
    if name.endswith(_FIGURES):
        return pd.Series(cells, dtype=float)
    return pd.Series(cells, dtype="Int64" if kinds == {int, type(None)} else None)


def frame(table: Mapping[str, Any]) -> pd.DataFrame:
    """A list becomes a tuple, so that it can be a key."""
    import pandas as pd

    names = table["columns"]
    columns = zip(*table["rows"], strict=True) if table["rows"] else [()] * len(names)
    cells = zip(names, columns, strict=True)
    return pd.DataFrame({name: _column(name, column) for name, column in cells})


def of_records(records: Sequence[Mapping[str, Any]], columns: Sequence[str]) -> pd.DataFrame:
    return frame({"columns": columns, "rows": [[row[key] for key in columns] for row in records]})


def points(report_json: str) -> pd.DataFrame:
    table = frame(json.loads(_native.points_table(report_json)))
    table["risk_interval_kw"] = list(zip(table.risk_low_kw, table.risk_high_kw, strict=True))
    return table


def _plain(contingency: Any) -> Any:
    if isinstance(contingency, int | str | tuple | list) or not isinstance(contingency, Iterable):
        return contingency
    return tuple(contingency)


def simulations(
    start: _native.Start, contingencies: Any, threads: int | None, progress: Progress
) -> pd.DataFrame:
    import pandas as pd

    threads, first = _inputs.thread_count(threads), {}
    if isinstance(contingencies, tuple) and all(isinstance(o, int | str) for o in contingencies):
        raise TypeError(
            "contingencies come in a list: write [(23, 168)] for one pair,"
            " or [23, 168] for each alone"
        )
    with shown(progress) as show:
        if isinstance(contingencies, str | os.PathLike) or _inputs.is_frame(contingencies):
            lists = _inputs.values("contingencies", contingencies)
            columns = start.simulate_lists(lists, threads, show)
        else:
            has_list = hasattr(contingencies, "tolist")
            sets = list(map(_plain, contingencies.tolist() if has_list else contingencies))
            columns = start.simulate(sets, threads, show)
            keys = [tuple(one) if isinstance(one, list) else one for one in sets]
            first = {"outages": pd.Series(keys, dtype=object)}
    _inputs.warn(columns.pop("warnings"))
    table = pd.DataFrame(first | {name: got for name, got in columns.items() if got is not None})
    table["first_trip"] = table.first_trip.astype("Int64").mask(table.first_trip == 0)
    return table


def timeline(start: _native.Start, contingency: Contingency) -> pd.DataFrame:
    text, notes = start.timeline([_plain(contingency)])
    _inputs.warn(notes)
    return frame(json.loads(text))
