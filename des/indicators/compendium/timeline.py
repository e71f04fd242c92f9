"""A timeline of the method used in each year, with a row of bars for each quantity."""

from __future__ import annotations

from typing import Any

from markupsafe import Markup

from des.core.years import Years
from des.formats.html import render

LEFT, WIDTH, ROW = 250, 900, 26
_LETTER_WIDTH = 6.4


def timeline(subjects: list[dict[str, Any]]) -> Markup:
    """Render the timeline, which is empty if no method ever changes."""
    rows: dict[str, list[dict[str, Any]]] = {}
    for subject in subjects:
        for method in subject["methods"]:
            whose = "" if subject is subjects[0] else f", {subject['name']}"
            rows.setdefault(method["label"] + whose, []).append(method)
    rows = {label: methods for label, methods in rows.items() if len(methods) > 1}
    if not rows:
        return Markup()
    years = [
        y for methods in rows.values() for m in methods for y in Years.parse(m["years"]).stated
    ]
    first, step = min(years), (WIDTH - LEFT) / (max(years) + 1 - min(years))
    bars = []
    for row, methods in enumerate(rows.values()):
        for number, method in enumerate(methods):
            for start, end in Years.parse(method["years"]).ranges:
                assert start and end
                width = (end + 1 - start) * step
                name_fits = len(method["method"]) * _LETTER_WIDTH < width
                bars.append(
                    {
                        "x": round(LEFT + (start - first) * step, 1),
                        "y": row * ROW,
                        "width": round(width, 1),
                        "number": number,
                        "text": method["method"] if name_fits else "",
                        "tip": f"{Years(((start, end),))}: {method['summary']}",
                    }
                )
    every = next(n for n in (1, 2, 5, 10, 50) if n * step > 40 or n == 50)
    ticks = {
        year: round(LEFT + (year + 0.5 - first) * step, 1)
        for year in range(first, max(years) + 1)
        if year % every == 0
    }
    size = {"left": LEFT, "width": WIDTH, "row": ROW}
    return Markup(render("timeline.html", labels=list(rows), bars=bars, ticks=ticks, **size))
