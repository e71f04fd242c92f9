"""The symbols that mark a chart's points. They differ in shape, so none depends on its color."""

from __future__ import annotations

from collections.abc import Container
from dataclasses import dataclass
from typing import Literal

Shape = Literal["hollow", "triangle", "cross", "ring", "square", "arrow"]
_HIGHLIGHT = 'fill="none" stroke="#b34700" stroke-width="1.8"'
_OPEN = 'fill="#fff" stroke-width="1.3"'
# Each is drawn around the point (0, 0).
_SHAPES: dict[Shape, str] = {
    "hollow": f'<path d="M{{x}} {{y}}m-4 0a4 4 0 1 0 8 0a4 4 0 1 0-8 0" {_OPEN}/>',
    "triangle": f'<path d="M{{x}} {{y}}m0-4l3.8 6.6h-7.6z" {_OPEN}/>',
    "cross": '<path d="M{x} {y}m-4.5-4.5l9 9m0-9l-9 9" stroke="#1c2730" stroke-width="1.4"/>',
    "ring": f'<path d="M{{x}} {{y}}m-6 0a6 6 0 1 0 12 0a6 6 0 1 0-12 0" {_HIGHLIGHT}/>',
    "square": f'<path d="M{{x}} {{y}}m-5.5-5.5h11v11h-11z" {_HIGHLIGHT}/>',
    "arrow": '<path d="M{x} {y}m-4 3l4-6l4 6" fill="none" stroke-width="1.5"/>',
}


@dataclass(frozen=True)
class Flag:
    """A symbol on a series' points at some positions, such as years. The legend explains it."""

    label: str
    shape: Shape
    at: Container[int]


def symbol(shape: Shape, x: float, y: float) -> str:
    return _SHAPES[shape].format(x=f"{x:g}", y=f"{y:g}")
