"""Column maps, which describe how to read a user's own file as one of the tables."""

from __future__ import annotations

import datetime
import os
import re
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import BeforeValidator, Field, PrivateAttr, field_validator, model_validator

from des.core.options import ConfigError, Options, parse
from des.core.project_file import read_toml
from des.core.project_folder import PROJECT_FILE, ProjectFolder
from schemas.tables import fold


def _as_list(value: object) -> object:
    return value if isinstance(value, list | tuple) else [value]


def _scalar(value: object) -> object:
    if not isinstance(value, str | int | float | datetime.date):
        raise ValueError(f"{value!r} is not valid. Give text, a number or a date.")
    return value


Value = Annotated[Any, BeforeValidator(_scalar)]
Values = Annotated[list[Value], BeforeValidator(_as_list)]
Names = Annotated[list[str], BeforeValidator(_as_list)]


class Target(Options):
    """One field that a column fills."""

    field: str
    unit: str | None = None
    """The column's unit. Values are converted to the field's unit."""
    split: str | None = Field(None, min_length=1)
    """Split the cell at this text, and take the piece numbered `part`."""
    part: int | None = Field(None, ge=1)
    pattern: str | None = None
    """A regular expression. The field gets what its one group in parentheses matches."""
    values: dict[str, Value] = Field(default_factory=dict)
    """What each value in the file means."""
    otherwise: Value | None = None
    """The value to use for any nonblank cell that `values` does not list."""
    keep_others: bool = False
    """In a number field, read the cells that `values` does not list as they are."""
    year_of_date: bool = False
    """The column holds dates, and the field gets the year of each."""
    next_year_from: str | None = None
    """Like `year_of_date`, but dates from this month and day on ("07-01") get the next year."""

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
            raise ValueError(f'"{text}" is not a month and day. Write it like "07-01".') from None

    @property
    def from_date(self) -> bool:
        return self.year_of_date or self.next_year_from is not None

    @model_validator(mode="after")
    def _check_options(self) -> Self:
        if (self.split is None) != (self.part is None) or (self.split and self.pattern):
            raise ValueError("give either split and part together, or pattern, but not both.")
        try:
            groups = 1 if self.pattern is None else re.compile(self.pattern).groups
        except re.error as error:
            raise ValueError(f"the pattern is not a valid regular expression: {error}.") from None
        if groups != 1:
            raise ValueError("the pattern needs one group in parentheses around the part to use.")
        return self

    @property
    def only_renames(self) -> bool:
        return self.model_fields_set == {"field"}


def _as_targets(value: Any) -> object:
    items = value if isinstance(value, list | tuple) else [value]
    return [{"field": item} if isinstance(item, str) else item for item in items]


Columns = dict[str, Annotated[list[Target], BeforeValidator(_as_targets)]]


class Group(NamedTuple):
    """One value under a map's `each`."""

    field: str
    value: str
    columns: Columns
    all_columns: Columns  # of the whole map


class ColumnMap(Options):
    """A column map. Name a column by its header, as "Date#2" if it repeats, or as "column H".

    Parameters
    ----------
    files
        In des.toml, the files that it applies to.
    table, sheet, header_row
        The table that the rows belong to, and where they are in the file.
    encoding, separator, decimal, date_order, empty
        How the file is written, and other values that mean a cell is empty.
    columns, constants
        The field that each header fills, and the values of fields that have no column.
    each
        For figures side by side, a field and the columns that make a row for each of its values.
    partial
        The file has only some of its rows' columns, and another file has the rest.
    keep, drop
        Read only, or leave out, the rows that have these values under these headers.
    ignore, ignore_others
        Headers that are not read, and whether to pass over all that match no field.
    parameters, first
        For a Bayesian model's draws, the quantity of each parameter and what the index 1 stands
        for.

    Examples
    --------
    >>> log = pd.DataFrame({"Run year": [2024], "Passed": [1250]})
    >>> columns = {"Run year": "year", "Passed": "count"}
    >>> weir = des.ColumnMap(table="counts", columns=columns, constants={"PopID": 85})
    >>> des.validate(log, column_map=weir).valid
    True
    """

    files: Names = Field(default_factory=list)
    """In des.toml: the files it applies to, relative to the project folder. * is a wildcard."""
    table: str | None = None
    sheet: str | None = None
    header_row: int | None = Field(None, ge=1)
    encoding: str | None = None
    separator: str | None = Field(None, pattern=r"^[\t!#-/:-@|~^]$")
    decimal: Literal["point", "comma"] | None = None
    date_order: Literal["mdy", "dmy", "ymd"] | None = None
    empty: Values = Field(default_factory=list)
    """Other values that mean a cell is empty, such as -99."""
    columns: Columns = Field(default_factory=dict)
    """The field or fields that each header fills."""
    each: dict[str, dict[str, Columns]] = Field(default_factory=dict)
    """For figures side by side: a field, and the columns that make a row for each of its values."""
    partial: bool = False
    """The file has only some of its rows' columns, and another file has the rest."""
    constants: dict[str, Value] = Field(default_factory=dict)
    """Fields that have no column, and the value of each in every row."""
    keep: dict[str, Values] = Field(default_factory=dict)
    """Read only the rows that have one of these values under each of these headers."""
    drop: dict[str, Values] = Field(default_factory=dict)
    """Leave out the rows that have one of these values under any of these headers."""
    ignore: Names = Field(default_factory=list)
    """Headers whose columns are not read."""
    ignore_others: bool = False
    """Do not report columns that match no field."""
    parameters: dict[str, str] = Field(default_factory=dict)
    """For a Bayesian model's draws: the quantity that each of its parameters is."""
    first: dict[Literal["year", "age"], int] = Field(default_factory=dict)
    """For such draws: the year, and the age, that the first index stands for."""

    _file: str = PrivateAttr("the column map")
    _key: str = PrivateAttr("")
    _path: Path | None = PrivateAttr(None)
    _group: Group | None = PrivateAttr(None)

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        try:
            "a".encode(name or "utf-8")
        except LookupError:
            raise ValueError(
                f"{name} is not an encoding. Try utf-8, cp1252 or mac-roman."
            ) from None
        return name

    @model_validator(mode="after")
    def _check_each(self) -> Self:
        if len(self.each) > 1:
            raise ValueError("`each` takes one field. Write a second map for the other.")
        for name, groups in self.each.items():
            if not groups or not all(groups.values()):
                raise ValueError(
                    f"each.{name} needs the columns of each value, such as "
                    'natural_spawners = { Wild = "estimate" }.'
                )
            shared = [target.field for targets in self.columns.values() for target in targets]
            if fold(name) in map(fold, [*self.constants, *shared]):
                raise ValueError(f"`each` fills {name}, so leave it out of columns and constants.")
        return self

    def readings(self) -> list[ColumnMap]:
        """Return a plain map for each value under `each`, or just this map if it has none."""
        found = []
        for name, groups in self.each.items():
            for value, own in groups.items():
                columns = {
                    key: [*self.columns.get(key, ()), *own.get(key, ())]
                    for key in self.columns | own
                }
                reading = self.model_copy(
                    update={
                        "each": {},
                        "columns": columns,
                        "constants": {**self.constants, name: value},
                    }
                )
                reading._group = Group(name, value, own, self.all_columns)
                found.append(reading)
        return found or [self]

    @property
    def group(self) -> Group | None:
        """The part of `each` that this map reads, if it is one of another's `readings`."""
        return self._group

    @property
    def all_columns(self) -> Columns:
        """The entries of `columns` and of every value under `each`."""
        if self._group:
            return self._group.all_columns
        groups = (own for groups in self.each.values() for own in groups.values())
        return {key: targets for own in (*groups, self.columns) for key, targets in own.items()}

    @property
    def defined_in(self) -> tuple[str, int | None]:
        """The map's file and, in des.toml, which [[map]] it is, counting from 1."""
        number = re.fullmatch(r"map\[(\d+)\]", self._key)
        return self._file, int(number[1]) if number else None

    @property
    def path(self) -> Path | None:
        """The map's own file, if `load_map` read it from one."""
        return self._path

    def path_of(self, header: str) -> tuple[str, ...]:
        """The keys that lead to a header's entry."""
        if self._group and header in self._group.columns:
            return "each", self._group.field, self._group.value, header
        return "columns", header

    def config_error(self, key: str, problem: str) -> ConfigError:
        """Return an error that names the file and key where this map was defined."""
        if group := self._group:
            if key == f"constants.{group.field}":
                key = f"each.{group.field}"
            elif any(f"{key}.".startswith(f"columns.{header}.") for header in group.columns):
                key = f"each.{group.field}.{group.value}{key.removeprefix('columns')}"
        return ConfigError(f"{self._key}.{key}".lstrip("."), problem, self._file)

    mistake = config_error  # the released name

    def _defined_at(self, file: str, key: str) -> Self:
        self._file, self._key = file, key
        return self


NO_MAP = ColumnMap.model_construct()
# Options that describe a file's format. When given as flags, they add to a project's map.
FORMAT_SETTINGS = {"sheet", "encoding", "separator", "decimal", "date_order"}


def load_map(path: str | os.PathLike[str]) -> ColumnMap:
    """Read a column map from a file.

    Parameters
    ----------
    path
        A TOML file whose keys are the parameters of `ColumnMap`.

    Returns
    -------
    The `ColumnMap`.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("map.toml").write_text('table = "counts"\\ncolumns = { Passed = "count" }')
    >>> des.load_map("map.toml").table
    'counts'
    """
    file = Path(path)
    column_map = parse(ColumnMap, read_toml(file), "", file.name)._defined_at(file.name, "")
    column_map._path = file.absolute()
    return column_map


def maps_for(
    path: Path | None, given: ColumnMap | None, project: ProjectFolder | None
) -> list[ColumnMap]:
    """Return the maps for a file: the one given, or otherwise the project's maps that match it."""
    return [reading for item in _written(path, given, project) for reading in item.readings()]


def _written(
    path: Path | None, given: ColumnMap | None, project: ProjectFolder | None
) -> list[ColumnMap]:
    if path is None or project is None or (given and given.model_fields_set - FORMAT_SETTINGS):
        return [given or NO_MAP]
    maps = [item for item in _project_maps(project) if _applies_to(item, path, project.folder)]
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
        if not item._defined_at(PROJECT_FILE, f"map[{number}]").files:
            raise item.config_error(
                "files", 'this key is required. Example: files = "data/redds*.csv".'
            )
    return maps


def _applies_to(column_map: ColumnMap, path: Path, folder: Path) -> bool:
    """Match the map's patterns, ignoring case. One with no folder matches the file name alone."""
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
