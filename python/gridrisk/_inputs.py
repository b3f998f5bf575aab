"""From Python's values to the files and flags that the command takes."""

from __future__ import annotations

import datetime
import numbers
import os
import sys
import warnings
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, Protocol, TypeAlias

from ._native import Error

if TYPE_CHECKING:
    import pandas as pd


class PowsyblNetwork(Protocol):
    def save_to_string(self, format: str) -> str: ...


Path: TypeAlias = "str | os.PathLike[str]"
#: A file, an example's name, a pandapower net or a pypowsybl network.
Case: TypeAlias = "Path | Mapping[str, Any] | PowsyblNetwork"
Option: TypeAlias = (
    "Path | float | datetime.date | datetime.timedelta | pd.DataFrame | Iterable[Any] | None"
)
#: An index, or `hour=H` or `load=L`.
Point: TypeAlias = int | str | None
#: 18, or a timestamp.
Hour: TypeAlias = int | str | datetime.datetime | None

#: A text or a path, or else a file's name and content.
Value: TypeAlias = str | tuple[str, bytes]
Given: TypeAlias = list[tuple[str, list[Value]]]

MOST_THREADS = 4096
#: For these a series is a table of one column, and for any other option a list.
_TABLES = {"profile", "outage_rates", "unit_outputs", "unit_availability", "unit_status"}


class Note(UserWarning):
    """Something that the command would say beside its results."""


def warn(notes: Iterable[str]) -> None:
    """Blames the first caller outside this package."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    for note in notes:
        warnings.warn(note, Note, stacklevel=level)


def _is_from(value: object, package: str) -> bool:
    """Without importing it, which takes seconds."""
    return any(kind.__module__.partition(".")[0] == package for kind in type(value).__mro__)


def is_frame(value: object) -> bool:
    return _is_from(value, "pandas") and hasattr(value, "columns")


def case_value(case: Any) -> Value:
    if isinstance(case, str | os.PathLike):
        return os.fsdecode(case)
    if _is_from(case, "pandapower"):
        text = sys.modules["pandapower"].to_json(case)
        return f"{case.get('name') or 'network'}.json", text.encode()
    if _is_from(case, "pypowsybl") and hasattr(case, "save_to_string"):
        return f"{case.id}.xiidm", case.save_to_string("XIIDM").encode()
    raise TypeError(
        "a case is a path, an example's name, a pandapower net or a pypowsybl network,"
        f" and not {type(case).__name__}"
    )


def case_values(cases: object) -> list[Value]:
    return [case_value(case) for case in (cases if isinstance(cases, list | tuple) else [cases])]


def _table(name: str, frame: pd.DataFrame) -> Value:
    """Its index is a column if it has a name or holds times."""
    import pandas as pd

    if isinstance(frame.index, pd.PeriodIndex):
        frame = frame.to_timestamp()
    if isinstance(frame.index, pd.DatetimeIndex):
        frame = frame.rename_axis("timestamp")
    flags = {column: int for column, kind in frame.dtypes.items() if kind.kind == "b"}
    has_index = any(level is not None for level in frame.index.names)
    # pandas would drop the time of day from a column in which each is midnight.
    text = frame.astype(flags, errors="ignore").to_csv(
        index=has_index, date_format="%Y-%m-%d %H:%M:%S%z"
    )
    return f"the {name} frame", text.encode()


def _text(name: str, value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, str | os.PathLike):
        return os.fsdecode(value)
    if isinstance(value, datetime.timedelta):
        return str(value.total_seconds())
    if isinstance(value, datetime.date | numbers.Real):
        return str(value)
    advice = '; write "none" for no limit' if value is None else ""
    raise TypeError(f"{name} takes no {type(value).__name__}{advice}")


def _lists(items: Iterable[Any]) -> list[Value]:
    """Files and frames are lists of their own, and the tuples of outages make one more."""
    files: list[Value] = []
    lines = []
    for item in items:
        if isinstance(item, list | tuple):
            lines.append(",".join(_text("contingencies", outage) for outage in item))
        else:
            files += values("contingencies", item)
    return files + ([("the listed contingencies", "\n".join(lines).encode())] if lines else [])


def values(name: str, value: Any) -> list[Value]:
    if is_frame(value):
        return [_table(name, value)]
    if _is_from(value, "pandas") and hasattr(value, "to_frame") and name in _TABLES:
        if value.name is None:
            raise Error(f"the series for {name} needs a name, which heads its column")
        return [_table(name, value.to_frame())]
    if _is_from(value, "numpy"):
        value = value.tolist()
    if isinstance(value, Mapping):
        sign = "=" if name == "event_rate" else ":"
        return [f"{key}{sign}{_text(name, item)}" for key, item in value.items()]
    if name == "contingencies" and isinstance(value, list | tuple):
        return _lists(value)
    if isinstance(value, Iterable) and not isinstance(value, str | bytes):
        return [one for item in value for one in values(name, item)]
    return [_text(name, value)]


def given(options: Mapping[str, object]) -> Given:
    """`from` is a keyword of Python's, so it may be written `from_`."""
    named = ((name.rstrip("_"), value) for name, value in options.items() if value is not None)
    return [(name, values(name, value)) for name, value in named]


def selector(point: Point, hour: Hour) -> str:
    if hour is None:
        return "" if point is None else str(point)
    if point is not None:
        raise Error("give a point or an hour, and not both")
    if isinstance(hour, datetime.datetime):
        return f"hour={hour:%Y-%m-%d %H:%M}"
    return f"hour={hour}"


def thread_count(threads: int | None) -> int | None:
    if threads is not None and not 1 <= threads <= MOST_THREADS:
        raise Error(f"threads is {threads}: give a number from 1 to {MOST_THREADS}")
    return threads
