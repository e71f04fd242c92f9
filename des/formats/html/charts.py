"""Charts as inline SVG, with no script. Each returns a <figure> that a template prints as it is.

A missing value (None, NaN) is left as a gap. All text is escaped.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from html import escape
from itertools import groupby, pairwise
from statistics import median_low
from typing import Any, Literal, NamedTuple

from markupsafe import Markup

from des.formats.html.axes import GRID, INK, LETTER_WIDTH, WIDTH, Axis, Scale, frame, rule, text
from des.formats.html.symbols import Flag, symbol
from des.formats.numbers import finite, significant

__all__ = ["Axis", "Flag", "Series", "histogram", "plot", "ranking", "year_chart"]

# These can be distinguished with any common type of color blindness.
COLORS = ("#135e96", "#d55e00", "#00876c", "#b0568f", "#8a6d00", "#55636e")
_DASH = ' stroke-dasharray="6 4"'
_LONGEST_LABEL = 44
_DOTS = ' stroke-dasharray="2 3"'
_LEVEL = ' stroke-dasharray="8 3"'


@dataclass(frozen=True)
class Series:
    label: str
    x: Iterable[Any]
    y: Iterable[Any]
    lower: Iterable[Any] | None = None
    upper: Iterable[Any] | None = None
    # "line" marks each point, and "curve" and "dashed" do not.
    style: Literal["line", "curve", "dashed", "points", "bars"] = "line"
    color: int | None = None  # an index into COLORS, for series that belong together
    names: Iterable[Any] | None = None  # the points' names, shown on hover
    flags: Sequence[Flag] = ()


class _Point(NamedTuple):
    x: float
    y: float
    limits: tuple[float, ...]
    name: str


def year_chart(
    series: Sequence[Series],
    *,
    title: str,
    y_label: str = "",
    percent: bool = False,
    height: int = 260,
    levels: Mapping[str, float] | None = None,
    changes: Mapping[int, str] | None = None,
) -> Markup:
    """Plot values by year. A missing year breaks the line, and a very wide interval is cut off.

    `levels` are named heights. `changes` says what changed in each year that begins a new method.
    """
    y = Axis(y_label, percent=percent, cuts_intervals=True)
    return plot(
        series, title=title, x=Axis(years=True), y=y, height=height, levels=levels, changes=changes
    )


def plot(
    series: Sequence[Series],
    *,
    title: str,
    x: Axis,
    y: Axis,
    marks: Mapping[str, float] | None = None,
    height: int = 300,
    levels: Mapping[str, float] | None = None,
    changes: Mapping[int, str] | None = None,
) -> Markup:
    """Plot points, curves and bars on shared axes. `marks` are labeled positions on the x axis."""
    drawn = [(one, runs) for one in series if (runs := _runs(one, x.years))]
    points = [point for _, runs in drawn for run in runs for point in run]
    if not points:
        return _figure(title, [text(WIDTH / 2, 34, "No values to show")], 60)
    xs = [point.x for point in points]
    across = next((s for n in (8, 6, 4) if (s := Scale(x, xs, n)).fits_across), Scale(x, xs, 3))
    heights = [*(point.y for point in points), *(levels or {}).values()]
    limits = [limit for point in points for limit in point.limits]
    up = Scale(y, heights + (_within_reach(heights, points) if y.cuts_intervals else limits), 6)
    parts = frame(across, up, x.label, y.label, height)
    legend, keys = [], {}
    for label, level in (levels or {}).items():
        parts.append(rule(across.start, up(level), across.end, up(level), INK, _LEVEL))
        keys[label] = rule(0, 5, 24, 5, INK, _LEVEL)
    if dividers := _dividers(changes or {}, across, up):
        parts += dividers
        keys["Method changes"] = rule(12, -2, 12, 12, INK, _DOTS)
    for place, (one, runs) in enumerate(drawn):
        color = COLORS[(place if one.color is None else one.color) % len(COLORS)]
        symbols, explained = _symbols(one, [point for run in runs for point in run], across, up)
        shapes = _draw(one, runs, across, up) + symbols
        parts.append(f'<g fill="{color}" stroke="{color}">{shapes}</g>')
        keys |= explained
        if one.label and len(series) > 1:
            legend.append(_legend_entry(one, color))
    legend += [_key(label, shape) for label, shape in keys.items()]
    return _figure(title, parts + _marks(marks or {}, across, up), height, legend)


def _within_reach(heights: list[float], points: list[_Point]) -> list[float]:
    """Return the limits for which the axis has room without flattening the values.

    That is up to twice the highest value, or up to the typical upper limit if that is higher.
    """
    spans = [point.limits for point in points if point.limits]
    if not spans:
        return []
    reach = max(2 * max(heights), median_low(upper for _, upper in spans))
    kept = [limit for span in spans for limit in span if limit <= reach]
    # Leave room above the highest value for the start of an interval that is cut off.
    return kept if len(kept) == 2 * len(spans) else [*kept, 1.15 * max(heights)]


def _symbols(
    series: Series, points: list[_Point], x: Scale, y: Scale
) -> tuple[str, dict[str, str]]:
    """Return the symbols of a series' flagged points and cut intervals, and their legend's keys."""
    parts, keys = [], {}
    for flag in series.flags:
        if flagged := [point for point in points if int(point.x) in flag.at]:
            parts += [symbol(flag.shape, x(point.x), y(point.y)) for point in flagged]
            keys[flag.label] = symbol(flag.shape, 12, 5)
    if cut := [point for point in points if point.limits and point.limits[1] > y.high * (1 + 1e-9)]:
        parts += [symbol("arrow", x(point.x), y.end - 3) for point in cut]
        keys["Interval goes higher"] = symbol("arrow", 12, 5)
    # The pointer passes through a symbol, to the point and its tooltip.
    return f'<g pointer-events="none">{"".join(parts)}</g>' if parts else "", keys


def _dividers(changes: Mapping[int, str], x: Scale, y: Scale) -> list[str]:
    return [
        rule(x(year - 0.5), y.start, x(year - 0.5), y.end, INK, _DOTS)
        + f'<rect x="{x(year - 0.5) - 3:g}" y="{y.end}" width="6" height="{y.start - y.end}" '
        f'fill-opacity="0"><title>From {year}: {escape(what)}</title></rect>'
        for year, what in sorted(changes.items())
        if x.low < year - 0.5 < x.high
    ]


def histogram(
    edges: Sequence[float],
    shares: Sequence[float],
    *,
    title: str,
    x_label: str,
    y_label: str = "Share",
    marks: Mapping[str, float] | None = None,
) -> Markup:
    """Plot the proportion that falls between each pair of evenly spaced edges."""
    middles = [(left + right) / 2 for left, right in pairwise(edges)]
    return plot(
        [Series(y_label, middles, shares, style="bars")],
        title=title,
        x=Axis(x_label, limits=(edges[0], edges[-1])),
        y=Axis(y_label, percent=True),
        marks=marks,
        height=260,
    )


def ranking(
    values: Mapping[str, Any],
    *,
    title: str,
    x_label: str = "",
    percent: bool = False,
    limits: Mapping[str, tuple[Any, Any]] | None = None,
) -> Markup:
    """Plot a horizontal bar for each name, in the order given, with its interval if it has one."""
    known = {name: finite(value) for name, value in values.items()}
    spans = {name: _limits(*pair) for name, pair in (limits or {}).items()}
    reach = [value for value in known.values() if value is not None]
    x = Scale(Axis(percent=percent), reach + [end for span in spans.values() for end in span], 5)
    x.start = min(max(map(len, known), default=0), _LONGEST_LABEL) * (LETTER_WIDTH + 0.2) + 16
    x.end, bottom = WIDTH - 26, 20 * len(known) + 8
    parts = []
    for tick, words in x.ticks.items():
        parts += [rule(x(tick), 2, x(tick), bottom, GRID if tick else INK)]
        parts += [text(x(tick), bottom + 15, words)]
    for place, (name, value) in enumerate(known.items()):
        middle = 20 * place + 14
        short = name if len(name) <= _LONGEST_LABEL else name[: _LONGEST_LABEL - 1] + "…"
        parts.append(text(x.start - 8, middle + 4, short, "end"))
        if value is not None:
            left, right = sorted((x(0), x(value)))
            parts.append(
                f'<rect x="{left}" y="{middle - 6}" width="{right - left:.1f}" height="12" '
                f'fill="{COLORS[value < 0]}" fill-opacity=".7">'
                f"<title>{escape(name)}: {significant(value)}</title></rect>"
            )
        if span := spans.get(name):
            parts.append(rule(x(span[0]), middle, x(span[1]), middle, "#1c2730"))
    parts.append(text((x.start + x.end) / 2, bottom + 33, x_label))
    return _figure(title, parts, bottom + (40 if x_label else 22))


def _limits(lower: Any, upper: Any) -> tuple[float, ...]:
    low, high = finite(lower), finite(upper)
    return () if low is None or high is None else (low, high)


def _runs(series: Series, yearly: bool) -> list[list[_Point]]:
    """Split a series at its gaps into unbroken runs of points."""
    xs = [finite(value) for value in series.x]
    extras = (series.lower, series.upper, series.names)
    columns = [[None] * len(xs) if column is None else column for column in extras]
    rows = [row for row in zip(xs, series.y, *columns, strict=True) if row[0] is not None]
    runs: list[list[_Point]] = [[]]
    for x, given, lower, upper, name in sorted(rows, key=lambda row: row[0]) if yearly else rows:
        y = finite(given)
        if y is None or (yearly and runs[-1] and x - runs[-1][-1].x > 1):
            runs.append([])
        if y is not None:
            label = name if name is not None else f"{x:.0f}" if yearly else significant(x)
            runs[-1].append(_Point(x, y, _limits(lower, upper), str(label)))
    return [run for run in runs if run]


def _draw(series: Series, runs: list[list[_Point]], x: Scale, y: Scale) -> str:
    points = [point for run in runs for point in run]
    if series.style == "bars":
        return _bars(points, x, y) + _whiskers(points, x, y, "#1c2730")
    if series.style == "points":
        return _whiskers(points, x, y, "inherit") + _dots(points, x, y, 3.5)
    path = "".join("M" + "L".join(f"{x(p.x):g} {y(p.y):g}" for p in run) for run in runs)
    dash = _DASH if series.style == "dashed" else ""
    return (
        "".join(_band(run, x, y) for run in runs)
        + f'<path d="{path}" fill="none" stroke-width="1.8" stroke-linejoin="round"{dash}/>'
        + (_dots(points, x, y, 2.2) if series.style == "line" else "")
    )


def _band(run: list[_Point], x: Scale, y: Scale) -> str:
    parts = []
    for bounded, group in groupby(run, lambda point: bool(point.limits)):
        points = list(group)
        if bounded and len(points) > 1:
            outline = [(p.x, p.limits[0]) for p in points]
            outline += [(p.x, p.limits[1]) for p in reversed(points)]
            corners = " ".join(f"{x(across):g},{y(up):g}" for across, up in outline)
            parts.append(f'<polygon points="{corners}" fill-opacity=".15" stroke="none"/>')
        else:
            parts.append(_whiskers(points, x, y, "inherit"))
    return "".join(parts)


def _whiskers(points: list[_Point], x: Scale, y: Scale, color: str) -> str:
    return "".join(
        rule(x(p.x), y(p.limits[0]), x(p.x), y(p.limits[1]), color) for p in points if p.limits
    )


def _tooltip(point: _Point) -> str:
    span = f" ({' to '.join(map(significant, point.limits))})" if point.limits else ""
    return f"<title>{escape(point.name)}: {significant(point.y)}{span}</title>"


def _dots(points: list[_Point], x: Scale, y: Scale, radius: float) -> str:
    return "".join(
        f'<circle cx="{x(p.x):g}" cy="{y(p.y):g}" r="{radius}" fill-opacity=".8">'
        f"{_tooltip(p)}</circle>"
        for p in points
    )


def _bars(points: list[_Point], x: Scale, y: Scale) -> str:
    gaps = [right - left for left, right in pairwise(sorted({x(p.x) for p in points}))]
    width = 0.85 * min(gaps, default=40.0)
    return "".join(
        f'<rect x="{x(p.x) - width / 2:.1f}" y="{min(y(p.y), y(0)):g}" width="{width:.1f}" '
        f'height="{abs(y(0) - y(p.y)):.1f}" fill-opacity=".7" stroke="none">{_tooltip(p)}</rect>'
        for p in points
    )


def _marks(marks: Mapping[str, float], x: Scale, y: Scale) -> list[str]:
    parts = []
    inside = {name: at for name, at in marks.items() if x.low <= at <= x.high}
    for place, (name, at) in enumerate(inside.items()):
        shift, anchor = (5, "start") if x(at) < WIDTH * 0.7 else (-5, "end")
        halo = ' stroke="#fff" stroke-width="3" paint-order="stroke"'
        parts.append(rule(x(at), y.start, x(at), y.end, INK, _DOTS))
        parts.append(text(x(at) + shift, y.end + 12 + 15 * place, name, anchor, halo))
    return parts


def _legend_entry(series: Series, color: str) -> str:
    stroke = ' stroke-width="2"' + (_DASH if series.style == "dashed" else "")
    shape = {
        "points": '<circle cx="12" cy="5" r="4"/>',
        "bars": '<rect x="6" width="12" height="10" fill-opacity=".7"/>',
    }.get(series.style, rule(0, 5, 24, 5, color, stroke))
    return _key(series.label, shape, color)


def _key(label: str, shape: str, color: str = INK) -> str:
    paint = f'fill="{color}" stroke="{color}"'
    icon = f'<svg viewBox="0 0 24 10" {paint} aria-hidden="true">{shape}</svg>'
    return f"<span>{icon}{escape(label)}</span>"


def _figure(title: str, parts: list[str], height: int, legend: Sequence[str] = ()) -> Markup:
    keys = f'<div class="legend">{"".join(legend)}</div>' if legend else ""
    return Markup(
        f'<figure class="chart"><figcaption class="title">{escape(title)}</figcaption>{keys}'
        f'<svg viewBox="0 0 {WIDTH} {height}" role="img" aria-label="{escape(title)}" '
        f'font-size="12" fill="{INK}">{"".join(parts)}</svg></figure>'
    )
