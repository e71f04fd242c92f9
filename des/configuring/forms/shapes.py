"""The kinds of value that a form can hold, such as a number, a choice or a list.

A shape turns a value of `des.toml` into a form's entries, which are text, and reads it back.
"""

from __future__ import annotations

import json
import re
import tomllib
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple

from des.core.errors import DesError
from des.core.toml_text import written
from des.core.years import Years

Entries = Mapping[str, str]  # by the name of each control
MOST_ROWS = 200
_NUMBER = re.compile(r"[-+]?([1-9]\d{0,2}(,\d{3})+|\d*)(\.\d*)?([eE][-+]?\d+)?", re.ASCII)
_LARGEST = 1e15


class EntryError(DesError):
    """An entry that cannot be saved. `name` is its control's, and `labels` lead to it."""

    def __init__(self, name: str, problem: str, labels: Sequence[str] = ()) -> None:
        place = " › ".join(filter(None, labels))
        super().__init__(f"{place}: {problem}" if place else problem)
        self.name, self.problem, self.labels = name, problem, labels


class Option(NamedTuple):
    value: Any
    label: str
    group: str = ""

    @property
    def text(self) -> str:
        return self.value if isinstance(self.value, str) else json.dumps(self.value, default=str)


@dataclass
class Control:
    """What a page draws for one value."""

    kind: Literal["text", "lines", "select", "method", "group", "list"]
    name: str
    text: str = ""
    label: str = ""
    help: str = ""
    required: bool = False
    blank: str = ""  # what leaving it blank means
    is_short: bool = False
    options: Sequence[Option] = ()  # a select's choices, or the suggestions for a text
    about: str = ""  # the description of the chosen method
    terms: Sequence[Option] = ()  # the names that a formula can use
    children: list[Control] = field(default_factory=list)
    folded: list[Control] = field(default_factory=list)  # options that few people need

    @property
    def is_wide(self) -> bool:
        return self.kind in ("method", "group", "list") or bool(self.terms)

    @property
    def is_filled(self) -> bool:
        return bool(self.text) or any(item.is_filled for item in (*self.children, *self.folded))


class Shape(ABC):
    def entries(self, name: str, value: Any) -> dict[str, str]:
        return {name: "" if value is None else str(value)}

    @abstractmethod
    def read(self, name: str, entries: Entries) -> Any:
        """Return the value for `des.toml`, or None if it was left blank."""

    @abstractmethod
    def control(self, name: str, entries: Entries) -> Control: ...


@dataclass(frozen=True)
class Text(Shape):
    suggestions: Sequence[Option] = ()
    longest: int | None = None
    is_long: bool = False
    is_short: bool = False

    def read(self, name: str, entries: Entries) -> Any:
        text = entries.get(name, "").replace("\r\n", "\n").strip()
        if self.longest and len(text) > self.longest:
            problem = f"this has {len(text)} characters, and the standard allows {self.longest}."
            raise EntryError(name, problem)
        try:
            return self.parsed(text) if text else None
        except ValueError as error:
            raise EntryError(name, str(error)) from None

    def parsed(self, text: str) -> Any:
        return text

    def control(self, name: str, entries: Entries) -> Control:
        text = entries.get(name, "")
        kind: Literal["text", "lines"] = "lines" if self.is_long or "\n" in text else "text"
        return Control(kind, name, text, options=self.suggestions, is_short=self.is_short)


@dataclass(frozen=True)
class Number(Text):
    is_whole: bool = False
    is_short: bool = True

    def parsed(self, text: str) -> int | float:
        if text.endswith("%"):
            raise ValueError("give a number without a percent sign. For a share, 25% is 0.25.")
        if not _NUMBER.fullmatch(text) or not re.match(r"[-+]?\.?\d", text):
            raise ValueError(f"{text!r} is not a number. Use digits, and a point for decimals.")
        number = float(text.replace(",", ""))
        if abs(number) >= _LARGEST:
            raise ValueError(f"{text} is too large.")
        if self.is_whole and not number.is_integer():
            raise ValueError(f"{text} is not a whole number.")
        return int(number) if number.is_integer() else number


@dataclass(frozen=True)
class YearSpans(Text):
    is_short: bool = True

    def entries(self, name: str, value: Any) -> dict[str, str]:
        spans = ", ".join(map(str, value)) if isinstance(value, list) else value
        return super().entries(name, spans)

    def parsed(self, text: str) -> str:
        return str(Years.parse(text))


@dataclass(frozen=True)
class Expression(Text):
    terms: Sequence[Option] = ()

    def control(self, name: str, entries: Entries) -> Control:
        return replace(super().control(name, entries), terms=self.terms)


class NameOrPopID(Text):
    def parsed(self, text: str) -> str | int:
        is_name = any(option.value == text for option in self.suggestions)
        return int(text) if re.fullmatch("[0-9]{1,9}", text) and not is_name else text


class AsWritten(Text):
    """For a kind of value that has no shape of its own: it is typed as it is in `des.toml`."""

    def entries(self, name: str, value: Any) -> dict[str, str]:
        return super().entries(name, None if value is None else written(value))

    def parsed(self, text: str) -> Any:
        try:
            return tomllib.loads(f"value = {text}")["value"]
        except tomllib.TOMLDecodeError:
            return text


@dataclass(frozen=True)
class Select(Shape):
    options: Sequence[Option]

    def entries(self, name: str, value: Any) -> dict[str, str]:
        return {name: "" if value is None else Option(value, "").text}

    def _chosen(self, text: str) -> Option:
        """A value that is not offered is kept, so that saving never changes it unnoticed."""
        folded = text.strip().casefold()
        for option in self.options:
            if option.text.casefold() == folded:
                return option
        are_texts = all(isinstance(option.value, str) for option in self.options)
        return Option(text if are_texts else AsWritten().parsed(text), text)

    def read(self, name: str, entries: Entries) -> Any:
        return self._chosen(entries[name]).value if entries.get(name) else None

    def control(self, name: str, entries: Entries) -> Control:
        if not entries.get(name):
            return Control("select", name, options=self.options)
        chosen = self._chosen(entries[name])
        others = [] if chosen in self.options else [chosen]
        return Control("select", name, chosen.text, options=[*self.options, *others])


@dataclass(frozen=True)
class Item:
    """One key of a table, with the words that a form shows for it."""

    key: str
    label: str
    shape: Shape
    help: str = ""
    required: bool = False
    blank: str = ""
    is_common: bool = True
    cleared: str | None = None  # what to write when it is emptied, so that its comment stays

    def read(self, name: str, entries: Entries) -> Any:
        try:
            value = self.shape.read(name, entries)
        except EntryError as error:
            raise EntryError(error.name, error.problem, (self.label, *error.labels)) from None
        if value is None and self.required:
            raise EntryError(name, "this is needed. Fill it in.", (self.label,))
        return value

    def control(self, name: str, entries: Entries) -> Control:
        words = {"label": self.label, "help": self.help, "blank": self.blank}
        drawn = self.shape.control(name, entries)
        return replace(drawn, required=self.required, **words)  # type: ignore[arg-type]


@dataclass(frozen=True)
class Group(Shape):
    items: Sequence[Item]

    def entries(self, name: str, value: Any) -> dict[str, str]:
        table = value if isinstance(value, dict) else {}
        parts = (
            item.shape.entries(f"{name}.{item.key}", table.get(item.key)) for item in self.items
        )
        return {key: text for part in parts for key, text in part.items()}

    def read(self, name: str, entries: Entries) -> Any:
        return self.read_items(name, entries) if self.control(name, entries).is_filled else None

    def read_items(self, name: str, entries: Entries) -> dict[str, Any]:
        values = {item.key: item.read(f"{name}.{item.key}", entries) for item in self.items}
        return {key: value for key, value in values.items() if value is not None}

    def control(self, name: str, entries: Entries) -> Control:
        group = Control("group", name)
        for item in sorted(self.items, key=lambda item: not item.required):
            place = group.children if item.is_common else group.folded
            place.append(item.control(f"{name}.{item.key}", entries))
        return group


@dataclass(frozen=True)
class Rows(Shape):
    """A list. Its own entry is the number of rows that are shown, and blank rows are dropped."""

    row: Shape
    row_label: str

    def entries(self, name: str, value: Any) -> dict[str, str]:
        values = value if isinstance(value, list) else [value]
        rows = (self.row.entries(f"{name}.{n}", item) for n, item in enumerate(values, 1))
        return {name: str(len(values)), **{key: text for row in rows for key, text in row.items()}}

    def _rows(self, name: str, entries: Entries) -> list[tuple[Item, str]]:
        return [
            (Item(str(n), f"{self.row_label} {n}", self.row), f"{name}.{n}")
            for n in range(1, row_count(entries.get(name, "")) + 1)
        ]

    def read(self, name: str, entries: Entries) -> Any:
        values = (item.read(row_name, entries) for item, row_name in self._rows(name, entries))
        return [value for value in values if value is not None] or None

    def control(self, name: str, entries: Entries) -> Control:
        rows = [item.control(row_name, entries) for item, row_name in self._rows(name, entries)]
        return Control("list", name, children=rows, about=self.row_label.lower())


class Pairs(Rows):
    """A table whose keys the user chooses. Each row is a group of `key` and `value`."""

    def entries(self, name: str, value: Any) -> dict[str, str]:
        pairs = value.items() if isinstance(value, dict) else ()
        return super().entries(name, [{"key": key, "value": item} for key, item in pairs])

    def read(self, name: str, entries: Entries) -> Any:
        table = {}
        for row in super().read(name, entries) or ():
            if str(row["key"]) in table:
                raise EntryError(name, f"{row['key']} is listed twice. Keep one of them.")
            table[str(row["key"])] = row["value"]
        return table or None


def row_count(text: str) -> int:
    return max(min(int(text), MOST_ROWS), 1) if re.fullmatch("[0-9]{1,9}", text) else 1
