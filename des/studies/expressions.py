"""Parses a formula: numbers and names joined by + − × /, with parentheses. Nothing is executed."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple, NoReturn

from des.studies.field.visits import normalized_name

NAME = r"[^\W\d]\w*"
_TOKEN = re.compile(
    rf"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)"
    rf"|(?P<name>{NAME})(?:\s*\[(?P<place>[^][]*)])?|\*\*|\S"
)
# Word and Outlook replace a hyphen with a dash, and reports use the printed signs.
_SIGNS = {"+": "+", "-": "-", "−": "-", "–": "-", "*": "*", "×": "*", "/": "/", "÷": "/"}
_PRINTED = {"+": "+", "-": "−", "*": "×", "/": "/"}
_DEEPEST = 30

_PLACE = "For another site or population, write its name or PopID as in spawners[Deer Creek]."
_ONLY_ARITHMETIC = "A formula has only names, numbers, parentheses and the signs + - * /."
_HINTS = {
    ",": "Write a number with a decimal point and no thousands separator, as in 1250.5.",
    "%": "Write 0.25 for 25%.",
    "=": "Write only the part after the equals sign.",
    "[": f"Group with parentheses. {_PLACE}",
    **dict.fromkeys("].@:'\"", _PLACE),
}


class FormulaError(ValueError):
    """A formula is not written correctly. The message says where, and what to write instead."""


@dataclass(frozen=True)
class Number:
    value: float

    def __str__(self) -> str:
        return f"{self.value:.12g}"


@dataclass(frozen=True)
class Reference:
    name: str  # in lowercase
    place: str | int | None = None  # a site's or population's name, or a PopID

    def __str__(self) -> str:
        return self.name if self.place is None else f"{self.name}[{self.place}]"


@dataclass(frozen=True)
class Chain:
    """Terms that are added and subtracted, or factors that are multiplied and divided."""

    first: Node
    rest: tuple[tuple[str, Node], ...]  # each with the sign before it

    @property
    def is_sum(self) -> bool:
        return self.rest[0][0] in "+-"

    def __str__(self) -> str:
        return written(self, str)


Node = Number | Reference | Chain


def written(node: Node, name_of: Callable[[Reference], str]) -> str:
    """Return the formula with printed signs, and with each name as `name_of` gives it."""
    if not isinstance(node, Chain):
        return name_of(node) if isinstance(node, Reference) else str(node)

    def shown(part: Node) -> str:
        is_grouped = isinstance(part, Chain) and (part.is_sum or not node.is_sum)
        return f"({written(part, name_of)})" if is_grouped else written(part, name_of)

    later = (f"{_PRINTED[sign]} {shown(part)}" for sign, part in node.rest)
    return " ".join([shown(node.first), *later])


def leaves(node: Node) -> Iterator[Number | Reference]:
    if isinstance(node, Chain):
        for part in (node.first, *(part for _, part in node.rest)):
            yield from leaves(part)
    else:
        yield node


def references(node: Node) -> list[Reference]:
    return list(dict.fromkeys(leaf for leaf in leaves(node) if isinstance(leaf, Reference)))


def terms(node: Node) -> list[tuple[str, Node]]:
    """Return what is added or subtracted, each with its sign."""
    if isinstance(node, Chain) and node.is_sum:
        return [("+", node.first), *node.rest]
    return [("+", node)]


def names_in(text: str) -> list[str]:
    """Return the names in a formula, even if it has a mistake."""
    return [token["name"].casefold() for token in _TOKEN.finditer(text) if token["name"]]


@lru_cache(maxsize=1024)
def parse_expression(text: str) -> Node:
    node = _Parser(text).whole()
    if not references(node):
        raise FormulaError(
            "the formula names no quantity. For a fixed number, choose the method constant."
        )
    return node


class _Token(NamedTuple):
    text: str
    start: int
    node: Number | Reference | None


class _Parser:
    def __init__(self, text: str) -> None:
        self._text = text
        self._tokens = [self._token(found) for found in _TOKEN.finditer(text)]
        self._at = 0

    def _token(self, found: re.Match[str]) -> _Token:
        token = _Token(found[0], found.start(), None)
        if found["number"]:
            if not math.isfinite(float(found[0])):
                self._fail(token, "is too large", "Correct it.")
            return token._replace(node=Number(float(found[0])))
        if found["name"]:
            return token._replace(node=Reference(found["name"].casefold(), self._place(found)))
        if token.text not in (*_SIGNS, "(", ")"):
            self._fail(token, "is not allowed", _HINTS.get(token.text, _ONLY_ARITHMETIC))
        return token

    def _place(self, found: re.Match[str]) -> str | int | None:
        if found["place"] is None:
            return None
        written = " ".join(found["place"].split())
        quoted = re.fullmatch(r"[\"'“‘](.*)[\"'”’]", written)
        if not (place := quoted[1].strip() if quoted else written):
            self._fail(_Token(found[0], found.start(), None), "names no place", _PLACE)
        return int(place) if not quoted and re.fullmatch(r"[0-9]{1,9}", place) else place

    def _fail(self, token: _Token, problem: str, remedy: str) -> NoReturn:
        where = f"at character {token.start + 1} of {self._text!r}"
        raise FormulaError(f"{token.text!r}, {where}, {problem}. {remedy}")

    def _next(self) -> _Token | None:
        return self._tokens[self._at] if self._at < len(self._tokens) else None

    def whole(self) -> Node:
        if not self._tokens:
            raise FormulaError("the formula is empty. Write one such as escapement * 0.9.")
        node = self._chain("+-", 0)
        if extra := self._next():
            self._fail(extra, "closes no parenthesis", "Delete it, or add the ( before it.")
        return node

    def _chain(self, signs: str, depth: int) -> Node:
        def part() -> Node:
            return self._chain("*/", depth) if "+" in signs else self._value(depth)

        first, rest = part(), []
        seen = {("+", normalized_name(str(first)))}
        while (token := self._next()) and (sign := _SIGNS.get(token.text, " ")) in signs:
            self._at += 1
            node = part()
            if sign == "/" and node == Number(0):
                self._fail(token, "divides by 0", "Correct the number.")
            term = sign, normalized_name(str(node))
            if "+" in signs and term in seen and references(node):
                self._fail(token, f"counts {node} a second time", "List each part once.")
            seen.add(term)
            rest.append((sign, node))
        return Chain(first, tuple(rest)) if rest else first

    def _value(self, depth: int) -> Node:
        if (token := self._next()) is None:
            self._fail(self._tokens[-1], "has nothing after it", "Add a name or a number.")
        self._at += 1
        if token.text == "(":
            if depth == _DEEPEST:
                self._fail(token, "is nested too deeply", "Give a part a name of its own.")
            node = self._chain("+-", depth + 1)
            if self._next() is None:
                self._fail(token, "is never closed", "Add the ) that ends it.")
            self._at += 1
        elif token.node is None:
            self._fail(token, "is where a name or a number belongs", "Add one, or delete the sign.")
        else:
            node = token.node
        if (after := self._next()) and (after.node or after.text == "("):
            remedy = "Put one of + - * / before it. A name has underscores in place of spaces."
            if after.text == "(" and isinstance(token.node, Reference):
                remedy = f"Put * before it to multiply. There are no functions. {_PLACE}"
            self._fail(after, "has no sign before it", remedy)
        return node
