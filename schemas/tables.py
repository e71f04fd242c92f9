"""Tables and fields. Schemas, SQL, workbooks and reference pages are derived from these."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:
    import pandas as pd

FieldType = Literal["text", "integer", "real", "guid", "datetime", "date"]
Requirement = Literal["yes", "conditional", "no"]
# "input" is a file that one command reads and the warehouse does not keep.
TableKind = Literal["des", "measurement", "input"]


class DeclarationError(Exception):
    """A rule or a table is declared incorrectly. The bug is in the code, not in a user's file."""


@lru_cache(maxsize=4096)
def fold(header: str) -> str:
    """Normalize a header for comparison by ignoring case, spaces and underscores."""
    return re.sub(r"[\s_]+", "", header).casefold()


@dataclass(frozen=True)
class Field:
    name: str
    type: FieldType = "text"
    description: str = ""
    required: Requirement = "no"
    key: bool = False
    min: float | None = None
    max: float | None = None
    max_length: int | None = None
    codes: tuple[str, ...] = ()
    code_list: str | None = None
    open_list: bool = False  # the list of codes is incomplete, so another value is not an error
    unit: str | None = None  # what a column map converts to, such as "km" or "mm"
    page: int | None = None  # in the standard's PDF
    other_headers: tuple[str, ...] = ()  # used if a file has no column with the field's own name


@dataclass(frozen=True)
class RowCheck:
    """A check across the cells of one measurement row. A failure is reported on `field`."""

    field: str
    fails: Callable[[pd.DataFrame], pd.Series]  # on the typed frame; a missing result passes
    message: str
    fix: str


@dataclass(frozen=True)
class Table:
    name: str
    fields: tuple[Field, ...]
    kind: TableKind = "input"
    description: str = ""
    checks: tuple[RowCheck, ...] = ()
    # For a log with no key: the fields that identify one batch of rows, such as a trap and a year.
    # Two files holding the same batch would count its fish twice.
    batch: tuple[str, ...] = ()
    # A row in which all of these are blank is a year with no data, although they may be required.
    measures: tuple[str, ...] = ()

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(field.name for field in self.fields)

    @cached_property
    def key(self) -> tuple[str, ...]:
        return tuple(field.name for field in self.fields if field.key)

    @cached_property
    def required(self) -> tuple[str, ...]:
        return tuple(field.name for field in self.fields if field.required == "yes")

    @cached_property
    def _by_header(self) -> dict[str, Field]:
        return {fold(field.name): field for field in self.fields}

    def find(self, header: str) -> Field | None:
        return self._by_header.get(fold(header))

    def require_field(self, name: str, named_by: str) -> None:
        """Raise unless the table has a field that is spelled exactly like `name`."""
        if name not in self.names:
            raise DeclarationError(f"{named_by} names {name!r}, which is not a {self.name} field.")

    def __getitem__(self, name: str) -> Field:
        return self._by_header[fold(name)]

    def __contains__(self, name: str) -> bool:
        return fold(name) in self._by_header
