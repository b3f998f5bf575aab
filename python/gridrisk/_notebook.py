"""How a study shows itself."""

from collections.abc import Mapping, Sequence
from html import escape
from typing import Any

_MOST_POINTS = 48
_BAR_PX = 160
_LEFT = 'style="text-align: left; vertical-align: top"'


def title(report: Mapping[str, Any]) -> str:
    name = f"'{report['name']}' " if report["name"] else ""
    count, peak_kw = len(report["points"]), report["peak_risk_kw"]
    parts = [f"{name}of {report['case']}", report["state"], f"{count} point{'s' * (count != 1)}"]
    if peak_kw is not None:
        parts.append(f"peak risk {'at least ' * report['has_lower_bound']}{peak_kw:.4g} kW")
    return ", ".join(parts)


def _point_row(point: Mapping[str, Any], peak_kw: float) -> str:
    risk_kw = point["risk_kw"]
    width_px = _BAR_PX * (risk_kw or 0) / peak_kw if peak_kw else 0
    bar = f'<div style="width: {width_px:.0f}px; height: 1em; background: #e0602b"></div>'
    figure = "failed" if risk_kw is None else f"{risk_kw:.4g}"
    return f"<tr><td {_LEFT}>{escape(point['label'])}</td><td>{figure}</td><td>{bar}</td></tr>"


def html(report: Mapping[str, Any], summary: Sequence[Sequence[str]]) -> str:
    """`summary` is that table's rows, of which the first only names the study."""
    answers = "".join(
        f"<tr><th {_LEFT}>{escape(question)}</th>"
        f"<td {_LEFT}><b>{escape(answer)}</b><br>{escape(details)}</td></tr>"
        for question, answer, details in summary[1:]
    )
    parts = [f"<p><b>Study {escape(title(report))}</b></p><table>{answers}</table>"]
    points = report["points"]
    if len(points) > 1:
        rows = "".join(_point_row(point, report["peak_risk_kw"]) for point in points[:_MOST_POINTS])
        parts.append(f"<table><tr><th {_LEFT}>Point</th><th>Risk, kW</th></tr>{rows}</table>")
    if len(points) > _MOST_POINTS:
        parts.append(f"<p>These are the first {_MOST_POINTS} of <code>points</code>.</p>")
    parts += [f"<p><small>{escape(note)}</small></p>" for note in report["warnings"]]
    return f"<div>{''.join(parts)}</div>"
