"""A column map: how a file of one's own is read as one of the tables."""

from __future__ import annotations

import datetime
import os
import re
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, PrivateAttr, field_validator, model_validator

from des.core.options import ConfigError, Options, parse
from des.core.project_file import read_toml
from des.core.project_folder import PROJECT_FILE, ProjectFolder


def _as_list(value: object) -> object:
    return value if isinstance(value, list | tuple) else [value]


def _scalar(value: object) -> object:
    if not isinstance(value, str | int | float | datetime.date):
        raise ValueError(f"{value!r} will not do. Give text, a number or a date.")
    return value


Value = Annotated[Any, BeforeValidator(_scalar)]
Values = Annotated[list[Value], BeforeValidator(_as_list)]
Names = Annotated[list[str], BeforeValidator(_as_list)]


class Target(Options):
    """One field that a column fills."""

    field: str
    unit: str | None = None
    """The unit that the column is in. It is converted to the field's."""
    split: str | None = Field(None, min_length=1)
    """Cut the cell at this text, and take the piece that `part` names."""
    part: int | None = Field(None, ge=1)
    pattern: str | None = None
    """A regular expression. The field gets what its one group in brackets matches."""
    values: dict[str, Value] = Field(default_factory=dict)
    """What each of the file's values stands for."""
    otherwise: Value | None = None
    """What a filled cell that `values` does not list stands for."""
    keep_others: bool = False
    """In a number field, read the cells that `values` does not list as they are."""
    year_of_date: bool = False
    """The column holds dates, and the field gets the year of each."""
    next_year_from: str | None = None
    """The same, but a date on or after this month and day, such as "07-01", is of the next year."""

    @field_validator("next_year_from")
    @classmethod
    def _month_and_day(cls, text: str | None) -> str | None:
        try:
            return (
                None
                if text is None
                else datetime.date.fromisoformat(f"2000-{text}").isoformat()[5:]
            )
        except ValueError:
            raise ValueError(f'"{text}" is no month and day. Write it like "07-01".') from None

    @property
    def from_date(self) -> bool:
        return self.year_of_date or self.next_year_from is not None

    @model_validator(mode="after")
    def _coherent(self) -> Self:
        if (self.split is None) != (self.part is None) or (self.split and self.pattern):
            raise ValueError("give split and part together, or else pattern.")
        try:
            groups = 1 if self.pattern is None else re.compile(self.pattern).groups
        except re.error as error:
            raise ValueError(f"the pattern is no regular expression: {error}.") from None
        if groups != 1:
            raise ValueError("the pattern needs one group in brackets, around the part to take.")
        return self

    @property
    def only_renames(self) -> bool:
        return self.model_fields_set == {"field"}


def _as_targets(value: Any) -> object:
    items = value if isinstance(value, list | tuple) else [value]
    return [{"field": item} if isinstance(item, str) else item for item in items]


class ColumnMap(Options):
    """A column is named by its header, as "Date#2" if that repeats, or as "column H"."""

    files: Names = Field(default_factory=list)
    """In des.toml: the files that it is for, from the project's folder. * stands for anything."""
    table: str | None = None
    sheet: str | None = None
    header_row: int | None = Field(None, ge=1)
    encoding: str | None = None
    separator: str | None = Field(None, pattern=r"^[\t!#-/:-@|~^]$")
    decimal: Literal["point", "comma"] | None = None
    date_order: Literal["mdy", "dmy", "ymd"] | None = None
    empty: Values = Field(default_factory=list)
    """More ways in which the file says that a cell is empty, such as -99."""
    columns: dict[str, Annotated[list[Target], BeforeValidator(_as_targets)]] = Field(
        default_factory=dict
    )
    """The field or fields that each header fills."""
    constants: dict[str, Value] = Field(default_factory=dict)
    """Fields that have no column, and the value of each in every row."""
    keep: dict[str, Values] = Field(default_factory=dict)
    """Read only the rows that have one of these values under each of these headers."""
    drop: dict[str, Values] = Field(default_factory=dict)
    """Leave out the rows that have one of these values under any of these headers."""
    ignore: Names = Field(default_factory=list)
    """Headers whose columns are not read."""
    ignore_others: bool = False
    """Say nothing of the columns that fill no field."""

    _file: str = PrivateAttr("the column map")
    _key: str = PrivateAttr("")

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        try:
            "a".encode(name or "utf-8")
        except LookupError:
            raise ValueError(f"{name} is no encoding. Try utf-8, cp1252 or mac-roman.") from None
        return name

    def mistake(self, key: str, problem: str) -> ConfigError:
        """An error that names the place where this map was written."""
        return ConfigError(f"{self._key}.{key}".lstrip("."), problem, self._file)

    def _from(self, file: str, key: str) -> Self:
        self._file, self._key = file, key
        return self


NO_MAP = ColumnMap.model_construct()
# Options that say how a file is spelled. Given as flags, they add to a project's map.
_SETTINGS = {"sheet", "encoding", "separator", "decimal", "date_order"}


def load_map(path: str | os.PathLike[str]) -> ColumnMap:
    file = Path(path)
    return parse(ColumnMap, read_toml(file), "", file.name)._from(file.name, "")


def maps_for(
    path: Path | None, given: ColumnMap | None, project: ProjectFolder | None
) -> list[ColumnMap]:
    """The maps by which a file is read: the one given, else those of the project that name it."""
    if path is None or project is None or (given and given.model_fields_set - _SETTINGS):
        return [given or NO_MAP]
    maps = [item for item in _project_maps(project) if _names(item, path, project.folder)]
    if given is None:
        return maps or [NO_MAP]
    sheet = (given.sheet or "").casefold()
    maps = [item for item in maps if not sheet or (item.sheet or sheet).casefold() == sheet]
    flags = {name: getattr(given, name) for name in given.model_fields_set}
    return [item.model_copy(update=flags) for item in maps] or [given]


def _project_maps(project: ProjectFolder) -> list[ColumnMap]:
    if "map" not in project.settings():
        return []
    maps = project.section("map", list[ColumnMap], [])
    for number, item in enumerate(maps, 1):
        if not item._from(PROJECT_FILE, f"map[{number}]").files:
            raise item.mistake("files", 'this key is needed. Add, say, files = "data/redds*.csv".')
    return maps


def _names(column_map: ColumnMap, path: Path, folder: Path) -> bool:
    """A pattern with no folder in it goes by the file's name alone. Case does not count."""
    full = path.resolve()
    inside = full.relative_to(folder) if full.is_relative_to(folder) else full
    for written in column_map.files:
        pattern = written.replace("\\", "/").removeprefix("./").casefold()
        if pattern.startswith("../"):
            pattern = Path(os.path.normpath(folder / pattern)).as_posix().casefold()
        names = (inside.as_posix(), full.as_posix()) if "/" in pattern else (path.name,)
        if any(
            name.casefold() == pattern or fnmatchcase(name.casefold(), pattern) for name in names
        ):
            return True
    return False
