"""A study's results, and the questions that they answer."""

from __future__ import annotations

import json
import pathlib
from typing import TYPE_CHECKING, Any, TypeVar

from . import _frames, _inputs, _native, _notebook
from ._frames import Contingencies, Contingency
from ._inputs import Hour, Option, Path, Point, selector
from ._native import Error
from ._progress import Progress, shown

if TYPE_CHECKING:
    import pandas as pd

_Same = TypeVar("_Same", bound="Study")
_COMPARED = ("label", "risk_kw", "cost_per_hour")


class Study:
    """A study from `gridrisk.run` or from a coordinator.

    A method that takes `point` or `hour` is about that operating point. With neither, a table has
    rows for all of them, and anything else is about the riskiest.
    """

    def __init__(self, native: _native.Study) -> None:
        self._native = native
        self._keep(native.report())

    def _keep(self, report_json: str) -> None:
        self._report_json = report_json
        self._report: dict[str, Any] = json.loads(report_json)

    def _checked(self: _Same) -> _Same:
        """Raises where the command would fail, and warns of all that it would note."""
        report = self._report
        if report["state"] == "failed":
            raise Error(report["error"] or "the study failed")
        ended_short = [point for point in report["points"] if point["error"]]
        notes = [f"{point['label']} ({point['state']}): {point['error']}" for point in ended_short]
        if report["purpose"] == "risk":
            peak = max(report["points"], key=lambda point: point["risk_kw"] or 0)
            notes += report["warnings"] + peak["warnings"]
        if report["state"] != "done":
            notes.append(f"the study is {report['state']}, so its risk may be higher than shown")
        _inputs.warn(notes)
        return self

    @property
    def report(self) -> dict[str, Any]:
        """The whole report, as `gridrisk run --json` prints it."""
        return self._report

    @property
    def state(self) -> str:
        return str(self._report["state"])

    @property
    def points(self) -> pd.DataFrame:
        """A row for each hour, load level or candidate, with its `risk_kw`."""
        return _frames.points(self._report_json)

    @property
    def moves(self) -> pd.DataFrame:
        """Of a redispatch, or else of the newest that was started from the riskiest point."""
        return self.table("moves")

    @property
    def frontier(self) -> pd.DataFrame:
        """Likewise, the dispatches that no other beats in both cost and risk."""
        return self.table("frontier")

    def table(
        self, name: str, point: Point = None, *, hour: Hour = None, **filters: Option
    ) -> pd.DataFrame:
        """Any sheet of the workbook, whole.

        They are summary, caveats, points, causes, areas, moves, frontier, stress, malignancies,
        orders, bands, sensitivities, events, violations, raised_limits and notes.
        """
        rows: list[Any] = []
        while True:
            page = {"table": name, "offset": len(rows), **filters}
            table = self.ask("tables", point, hour=hour, **page)["tables"][0]
            rows += table["rows"]
            if len(rows) >= table["row_count"] or not table["rows"] or "limit" in filters:
                return _frames.frame(table | {"rows": rows})

    def malignancies(
        self,
        point: Point = None,
        *,
        hour: Hour = None,
        order: int | None = None,
        branch: int | str | None = None,
    ) -> pd.DataFrame:
        """The sets of outages that cause a large blackout. `branches` holds tuples of rows."""
        return self.table("malignancies", point, hour=hour, order=order, branch=branch)

    def sensitivities(self, point: Point = None, *, hour: Hour = None) -> pd.DataFrame:
        """The risk that each branch, unit or event would add if it were out."""
        return self.table("sensitivities", point, hour=hour)

    def explain(self, point: Point = None, *, hour: Hour = None, **options: Option) -> pd.DataFrame:
        """The risk by the branch that trips first, with each cause in `words`."""
        why = self.ask("explain", point, hour=hour, **options)
        if why["hedge"].startswith("at least"):
            _inputs.warn(["the study has not found every set, so other causes may be missing"])
        if why["unrated_sets"]:
            _inputs.warn([f"{why['unrated_sets']} sets are left out, for an event with no rate"])
        if why["unexplained_sets"]:
            sets, risk_kw = why["unexplained_sets"], why["unexplained_risk_kw"]
            _inputs.warn([f"{sets} sets with {risk_kw:.3g} kW were not replayed; raise `effort`"])
        causes = [cause | {"worst_set": cause["worst"]["events"]} for cause in why["causes"]]
        columns = "first_trip sets risk_kw share name base_loading loading worst_set words"
        return _frames.of_records(causes, columns.split())

    def risk(self, point: Point = None, *, hour: Hour = None, **options: Option) -> pd.DataFrame:
        """`points` under other probabilities, such as `given_out=96`, with no new simulation."""
        text = self._native.ask("risk", selector(point, hour), _inputs.given(options))
        _inputs.warn(json.loads(text)["what_if"]["warnings"])
        return _frames.points(text)

    def compare(
        self, other: Study, point: Point = None, *, hour: Hour = None, **options: Option
    ) -> pd.DataFrame:
        """This study beside another, hour by hour: risk, cost, and the sets that come and go."""
        text = self._native.compare(other._native, selector(point, hour), _inputs.given(options))
        answer = json.loads(text)
        _inputs.warn(f"not compared: {label}" for label in answer["left_out"])
        sides = [(side, key) for key in _COMPARED for side in ("first", "second")]
        rows = [
            pair | {f"{side}_{key}": pair[side][key] for side, key in sides}
            for pair in answer["comparisons"]
        ]
        columns = [f"{side}_{key}" for side, key in sides]
        return _frames.of_records(rows, [*columns, "stayed", "appeared", "went"])

    def ask(
        self, question: str, point: Point = None, *, hour: Hour = None, **parameters: Any
    ) -> Any:
        """Any question of the JSON API, such as "influence", "verify", "flows" or "case"."""
        text = self._native.ask(question, selector(point, hour), _inputs.given(parameters))
        return json.loads(text) if text.startswith("{") else text

    def _follow_up(
        self: _Same,
        name: str,
        point: str,
        options: dict[str, Option],
        threads: int | None,
        progress: Progress,
    ) -> _Same:
        given, threads = _inputs.given(options), _inputs.thread_count(threads)
        with shown(progress) as show:
            native = self._native.follow_up(name, point, given, threads, show)
        return type(self)(native)._ended(progress)

    def _ended(self: _Same, progress: Progress) -> _Same:
        return self._checked()

    def redispatch(
        self: _Same,
        point: Point = None,
        *,
        hour: Hour = None,
        threads: int | None = None,
        progress: Progress = True,
        **options: Option,
    ) -> _Same:
        """Finds which units to move, for a `budget`, a `target_risk` or a `lost_load_price`.

        The answer is a study of its own, with `moves` and a `frontier`.
        """
        found = self._follow_up("redispatch", selector(point, hour), options, threads, progress)
        _inputs.warn(found.report["redispatch"]["notes"])
        return found

    def mitigate(
        self: _Same,
        point: Point = None,
        *,
        hour: Hour = None,
        threads: int | None = None,
        progress: Progress = True,
        **options: Option,
    ) -> _Same:
        """Lowers the risk by derating branches, as the papers do. The answer has a `frontier`."""
        return self._follow_up("mitigate", selector(point, hour), options, threads, progress)

    def stress(
        self,
        point: Point = None,
        *,
        hour: Hour = None,
        threads: int | None = None,
        progress: Progress = True,
        **options: Option,
    ) -> pd.DataFrame:
        """The risk under another `load`, `horizon`, `relay_pickup` or `relay_constant`."""
        tested = self._follow_up("stress", selector(point, hour), options, threads, progress)
        return tested.table("stress")

    def simulate(
        self,
        contingencies: Contingencies,
        point: Point = None,
        *,
        hour: Hour = None,
        threads: int | None = None,
        progress: Progress = True,
    ) -> pd.DataFrame:
        """As `gridrisk.simulate`, at one of the study's points. It computes in this process."""
        start = self._native.start(selector(point, hour))
        return _frames.simulations(start, contingencies, threads, progress)

    def timeline(
        self, contingency: Contingency, point: Point = None, *, hour: Hour = None
    ) -> pd.DataFrame:
        """As `gridrisk.timeline`, at one of the study's points."""
        return _frames.timeline(self._native.start(selector(point, hour)), contingency)

    def save(self, path: Path) -> None:
        """Writes the page (.html) or the workbook (.xlsx), with what `redispatch` has found."""
        path = pathlib.Path(path)
        if path.suffix.lower() == ".xlsx":
            content, shortfalls = self._native.workbook()
            _inputs.warn(shortfalls)
        elif path.suffix.lower() in (".html", ".htm"):
            content = self._native.page().encode()
        else:
            raise Error(f"{path} is neither a page (.html) nor a workbook (.xlsx); rename it")
        path.write_bytes(content)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {_notebook.title(self._report)}>"

    def _repr_html_(self) -> str:
        summary = self.ask("tables", table="summary")["tables"][0]["rows"]
        return _notebook.html(self._report, summary)
