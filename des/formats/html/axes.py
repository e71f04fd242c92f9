"""Scales with round ticks, and the frame that every chart is drawn in."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from html import escape

from des.formats.numbers import number, percent

WIDTH = 560
LETTER_WIDTH = 6.8  # the average for the 12-pixel font
INK, GRID = "#55636e", "#e4e8ec"


@dataclass(frozen=True)
class Axis:
    label: str = ""
    zero: bool = True  # include 0, so that heights can be compared fairly
    percent: bool = False  # the values are proportions
    years: bool = False
    limits: tuple[float, float] | None = None
    cuts_intervals: bool = False  # do not stretch to hold an interval far above every value


class Scale:
    def __init__(self, axis: Axis, values: Iterable[float], most_ticks: int) -> None:
        known = list(values) or [0.0]
        if axis.zero and not axis.years:
            known.append(0.0)
        low, high = axis.limits or (min(known), max(known))
        if axis.years:
            low, high = low - 0.6, high + 0.6
        elif high - low <= 1e-12 * abs(high):
            low, high = (low - abs(low) / 10, high + abs(high) / 10) if high else (0.0, 1.0)
        step = max(_round_step((high - low) / most_ticks), 1 if axis.years else 0)
        if not axis.years and not axis.limits:
            low, high = math.floor(low / step + 1e-9) * step, math.ceil(high / step - 1e-9) * step
        self.low, self.high = low, high
        self.start, self.end = 0.0, 1.0
        multiples = range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)
        self.ticks = {n * step: _tick_text(axis, n * step, step) for n in multiples}

    @property
    def fits_across(self) -> bool:
        """Whether its labels fit side by side under a chart."""
        widest = max(map(len, self.ticks.values()), default=0)
        return len(self.ticks) * (widest * LETTER_WIDTH + 6) <= WIDTH - 50

    def __call__(self, value: float) -> float:
        share = (value - self.low) / (self.high - self.low)
        share = 0.0 if share < 0 else 1.0 if share > 1 else share
        return round(self.start + share * (self.end - self.start), 1)


def _round_step(least: float) -> float:
    power = 10.0 ** math.floor(math.log10(least))
    return next(power * factor for factor in (1, 2, 5, 10) if power * factor >= least * (1 - 1e-9))


def _tick_text(axis: Axis, value: float, step: float) -> str:
    if axis.years:
        return f"{value:.0f}"
    decimals = -math.floor(math.log10(step) + 1e-9)
    if axis.percent:
        return percent(value, max(0, decimals - 2))
    return number(value, max(0, decimals))


def text(x: float, y: float, words: str, anchor: str = "middle", more: str = "") -> str:
    return f'<text x="{x:g}" y="{y:g}" text-anchor="{anchor}"{more}>{escape(words)}</text>'


def rule(x1: float, y1: float, x2: float, y2: float, color: str, more: str = "") -> str:
    return f'<path d="M{x1:g} {y1:g}L{x2:g} {y2:g}" stroke="{color}"{more}/>'


def frame(x: Scale, y: Scale, x_label: str, y_label: str, height: int) -> list[str]:
    """Fit both scales inside their labels, and draw the grid."""
    widest = max(map(len, y.ticks.values()), default=0)
    x.start, x.end = round(widest * LETTER_WIDTH) + (32 if y_label else 12), WIDTH - 26
    y.start, y.end = height - (42 if x_label else 24), 10
    parts = [rule(x.start, y.start, x.end, y.start, INK)]
    for value, words in y.ticks.items():
        if y(value) != y.start:
            parts.append(rule(x.start, y(value), x.end, y(value), GRID if value else INK))
        parts.append(text(x.start - 6, y(value) + 4, words, "end"))
    for value, words in x.ticks.items():
        parts.append(rule(x(value), y.start, x(value), y.start + 4, INK))
        parts.append(text(x(value), y.start + 17, words))
    if x_label:
        parts.append(text((x.start + x.end) / 2, height - 6, x_label))
    if y_label:
        parts.append(text(-(y.start + y.end) / 2, 13, y_label, more=' transform="rotate(-90)"'))
    return parts
