"""A diagram of a population's trail: measurement tables, then quantities, then records."""

from __future__ import annotations

from collections import defaultdict
from itertools import pairwise
from statistics import fmean
from textwrap import wrap
from typing import Any, NamedTuple

from markupsafe import Markup

from des.formats.html import render
from des.indicators.registry import QUANTITIES, discover

BOX_WIDTH, BOX_HEIGHT, GAP, LANE, STEP = 128, 50, 14, 12, 88


class Box(NamedTuple):
    kind: str  # "source", "quantity" or "records"; "lane" is where an arrow passes a row
    label: str
    whose: str = ""


Arrows = dict[Box, list[Box]]  # each box's inputs


def flow_diagram(trail: dict[str, Any], population: str) -> Markup:
    arrows = _arrows(trail, population)
    if not arrows:
        return Markup()
    discover()
    levels = _levels(arrows)
    routes = [
        [
            start,
            *(
                Box("lane", str(start), str(level))
                for level in range(levels[start] + 1, levels[end])
            ),
            end,
        ]
        for end, inputs in arrows.items()
        for start in inputs
        if levels[start] < levels[end]
    ]
    levels |= {box: int(box.whose) for route in routes for box in route[1:-1]}
    across, width = _place(levels, routes)
    boxes = [
        {"kind": box.kind, "x": across[box], "y": level * STEP, "lines": _lines(box)}
        for box, level in levels.items()
        if box.kind != "lane"
    ]
    paths = [_path([(across[box], levels[box] * STEP) for box in route]) for route in routes]
    size = {"width": width, "height": max(levels.values()) * STEP + BOX_HEIGHT}
    return Markup(
        render("flow.html", boxes=boxes, paths=paths, box=(BOX_WIDTH, BOX_HEIGHT), **size)
    )


def _arrows(trail: dict[str, Any], population: str) -> Arrows:
    inputs: dict[Box, set[Box]] = defaultdict(set)
    nearest: list[set[Box]] = []  # for each node, the boxes that represent it; inputs come first
    for node in trail["nodes"]:
        feeding = {Box("source", source["table"]) for source in node.get("sources", ())}
        feeding.update(*(nearest[number] for number in node.get("inputs", ())))
        if "quantity" in node:
            whose = "" if node["subject"] == population else node["subject"]
            box = Box("quantity", node["quantity"], whose)
            inputs[box] |= feeding - {box}
            feeding = {box}
        nearest.append(feeding)
    for record in trail["records"].values():
        for number, *_ in record["fields"].values():
            inputs[Box("records", record["table"])] |= nearest[number]
    return {box: sorted(feeding) for box, feeding in sorted(inputs.items())}


def _levels(arrows: Arrows) -> dict[Box, int]:
    """Put each box below its inputs, with tables just above their first use and records last."""
    levels: dict[Box, int] = {}

    def level(box: Box) -> int:
        if box not in levels:
            levels[box] = 0  # two populations can borrow from each other in different years
            levels[box] = 1 + max(map(level, arrows.get(box, ())), default=-1)
        return levels[box]

    bottom = max(map(level, arrows))
    levels |= {box: bottom for box in arrows if box.kind == "records"}
    for box in sorted(levels, key=levels.__getitem__, reverse=True):
        users = [levels[user] for user, inputs in arrows.items() if box in inputs]
        levels[box] = max(levels[box], min(users, default=0) - 1)
    return levels


def _place(levels: dict[Box, int], routes: list[list[Box]]) -> tuple[dict[Box, float], float]:
    """Return each box's horizontal center, placed near its neighbors, and the total width."""
    rows = [
        [box for box in levels if levels[box] == level] for level in sorted(set(levels.values()))
    ]
    neighbors = defaultdict(set)
    for upper, lower in (pair for route in routes for pair in pairwise(route)):
        neighbors[upper, "down"].add(lower)
        neighbors[lower, "up"].add(upper)
    width = max(sum(map(_width_needed, row)) for row in rows)
    across: dict[Box, float] = {}
    for sweep in ("up", "down") * 4 + ("up",):
        for row in rows if sweep == "up" else reversed(rows):
            wanted = {
                box: fmean(
                    [across[near] for near in sorted(neighbors[box, sweep])]
                    or [across.get(box, width / 2)]
                )
                for box in row
            }
            row.sort(key=wanted.__getitem__)
            left, needed = 0.0, sum(map(_width_needed, row))
            for box in row:
                left = min(max(left, wanted[box] - _width_needed(box) / 2), width - needed)
                across[box] = round(left + _width_needed(box) / 2, 1)
                left, needed = left + _width_needed(box), needed - _width_needed(box)
    return across, width


def _width_needed(box: Box) -> float:
    return LANE if box.kind == "lane" else BOX_WIDTH + GAP


def _lines(box: Box) -> list[str]:
    known = QUANTITIES.get(box.label) if box.kind == "quantity" else None
    label = wrap(known.label if known else box.label, 19)[:2]
    return label + wrap(box.whose, 19, max_lines=3 - len(label), placeholder="…")


def _path(points: list[tuple[float, int]]) -> str:
    steps = [f"M{points[0][0]} {points[0][1] + BOX_HEIGHT}"]
    for (from_x, from_y), (x, y) in pairwise(points):
        middle = (from_y + BOX_HEIGHT + y) / 2
        steps.append(f"V{from_y + BOX_HEIGHT}C{from_x} {middle} {x} {middle - 6} {x} {y - 6}")
    return "".join([*steps, f"V{points[-1][1] - 1}"])
