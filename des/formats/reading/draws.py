"""Reads a Bayesian model's draws as JAGS, Stan and their R packages save them, long or wide.

A map's `parameters` says which quantity each parameter is, and `first` the first index's year.
Each becomes ordinary columns of the table `posterior_draws`, on the file's own row numbers.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from des.core.errors import choices_hint
from des.formats.reading.layout import layout_findings
from des.formats.reading.maps import ColumnMap
from des.formats.reading.sheet import Sheet, column_index
from des.formats.reading.values import cells_from_numbers, cells_from_objects, stacked
from schemas.cells.base import Cells, Positions, distinct, matches
from schemas.measurements.posterior import POSTERIOR_DRAWS
from schemas.tables import Table, fold

# The headers that coda, ggmcmc, posterior and tidybayes write, in order of preference
_DRAW = (".draw", "draw", ".iteration", "iteration", "iter", "iterations")
_CHAIN = (".chain", "chain", "chains")
_NAME = (".variable", "variable", "parameter", "parameters", "name")
_VALUE = (".value", "value")
_CMDSTAN_CHAIN = re.compile(r"#\s*(?:chain_)?id\s*=\s*(\d+).*")
# N[3] and N[3,2], or N.3.2 from CmdStan, or N.3. once R has read the file and saved it again
_INDEXED = re.compile(r"(.+?)(?:\[([\d, ]+)]|\.(\d+(?:\.+\d+)*)\.?)")
_INDEXES = ("year", "age")
_FIRST_CALENDAR_YEAR = 1000


class _Meaning(NamedTuple):
    quantity: str
    year: int | None
    age: int | None


class _Parameter(NamedTuple):
    key: str  # as the map writes it
    name: str
    indexes: list[str]  # each is "year", "age" or a number
    quantity: str


def draw_sheets(sheet: Sheet, table: Table, item: ColumnMap) -> list[tuple[Sheet, ColumnMap]]:
    """Return the sheets to read, each with its map. Without `parameters`, that is just this one."""
    if not item.parameters:
        return [(sheet, item)]
    if table.name != POSTERIOR_DRAWS.name:
        raise item.config_error("parameters", f'this needs table = "{POSTERIOR_DRAWS.name}".')
    sheet, chain = _without_comments(sheet)
    plain = item.model_copy(
        update={
            "parameters": {},
            "ignore_others": True,
            "header_row": None,
            "constants": _with_chain(item, chain),
        }
    )
    columns = dict(zip(map(fold, sheet.headers), range(len(sheet.headers)), strict=True))
    name, value = (_first_of(headers, columns) for headers in (_NAME, _VALUE))
    others: list[Sheet]
    if name is not None and value is not None:
        first, others = _long(sheet, item, columns, name, value), []
    else:
        first, *others = _wide(sheet, item, columns)
    first = replace(first, findings=list(layout_findings(sheet, ())))
    return [(part, plain) for part in (first, *others)]


def _with_chain(item: ColumnMap, chain: int | None) -> dict[str, object]:
    is_stated = chain is None or "chain" in map(fold, item.constants)
    return item.constants if is_stated else {**item.constants, "chain": chain}


def _first_of(headers: Iterable[str], columns: dict[str, int]) -> int | None:
    return next((columns[header] for header in headers if header in columns), None)


def _without_comments(sheet: Sheet) -> tuple[Sheet, int | None]:
    """Drop CmdStan's lines that begin with #, and return the number of the chain that they give."""
    if sheet.named_columns or not sheet.grid:
        return sheet, None
    is_comment = matches(sheet.grid[0].text, r"^\s*#(?:\s|$)")
    if not is_comment.any():
        return sheet, None
    lines = sheet.grid[0].text.take(np.flatnonzero(is_comment)).to_pylist()
    chains = [int(found[1]) for line in lines if (found := _CMDSTAN_CHAIN.fullmatch(line.strip()))]
    rest = replace(sheet.with_rows(np.flatnonzero(~is_comment)), header_at=0, joined_header=())
    return rest, next(iter(chains), None)


def _parameters(item: ColumnMap) -> Iterator[_Parameter]:
    for key, quantity in item.parameters.items():
        name, _, inside = key.strip().removesuffix("]").partition("[")
        indexes = [index.strip().casefold() for index in inside.split(",")] if inside else ["year"]
        named = [index for index in indexes if not index.isdecimal()]
        if not set(named) <= set(_INDEXES) or len(set(named)) < len(named):
            raise item.config_error(
                f"parameters.{key}",
                'each index must be year, age or a number, as in "N[year,2]" or "p[year,age]".',
            )
        yield _Parameter(key, name.strip(), indexes, quantity)


def _split(written: str) -> tuple[str, list[int]]:
    if found := _INDEXED.fullmatch(written.strip()):
        return found[1], [int(index) for index in re.findall(r"\d+", found[2] or found[3])]
    return written.strip(), []


def _meanings(
    sheet: Sheet, item: ColumnMap, written: list[str], has_year: bool
) -> dict[int, _Meaning]:
    """Return what the names that the map lists mean, by their place in `written`."""
    split = [_split(name) for name in written]
    meanings: dict[int, _Meaning] = {}
    lowest = _lowest_index(item, split)
    for parameter in _parameters(item):
        # R and Stan tell N from n, so case matters here.
        same = {at: numbers for at, (name, numbers) in enumerate(split) if name == parameter.name}
        if not same:
            hint = choices_hint(parameter.name, dict.fromkeys(name for name, _ in split if name))
            problem = f"{sheet.place} has no parameter {parameter.name}. {hint}"
            raise item.config_error(f"parameters.{parameter.key}", problem)
        found = {
            at: meaning
            for at, numbers in same.items()
            if (meaning := _meaning(item, parameter, numbers, has_year, lowest))
        }
        if not found:
            raise item.config_error(
                f"parameters.{parameter.key}",
                f"{sheet.place} has {written[min(same)]}, whose indexes do not fit. Write one "
                f'for each: year, age, or the number to read, as in "{parameter.name}[year,1]".',
            )
        if twice := found.keys() & meanings.keys():
            problem = f"an earlier entry also reads {written[min(twice)]}. Keep one."
            raise item.config_error(f"parameters.{parameter.key}", problem)
        meanings |= found
    return meanings


def _lowest_index(item: ColumnMap, split: list[tuple[str, list[int]]]) -> int:
    """JAGS and Stan number from 1, but PyMC and other Python programs number from 0."""
    wanted = {parameter.name for parameter in _parameters(item)}
    return 0 if any(name in wanted and 0 in numbers for name, numbers in split) else 1


def _meaning(
    item: ColumnMap, parameter: _Parameter, numbers: list[int], has_year: bool, lowest: int
) -> _Meaning | None:
    indexes = parameter.indexes
    if has_year and len(numbers) < len(indexes):  # the year has a column, or is a constant
        indexes = [index for index in indexes if index != "year"]
    if len(numbers) != len(indexes):
        return None
    pairs = list(zip(indexes, numbers, strict=True))
    if any(index.isdecimal() and int(index) != number for index, number in pairs):
        return None
    given = dict(pairs)
    year, age = given.get("year"), given.get("age")
    if year is not None and year < _FIRST_CALENDAR_YEAR:
        if "year" not in item.first:
            raise _needs_first(item, "year", 2005)
        year += item.first["year"] - lowest
    if age is not None:
        if "age" not in item.first:
            raise _needs_first(item, "age", 3)
        age += item.first["age"] - lowest
    return _Meaning(parameter.quantity, year, age)


def _needs_first(item: ColumnMap, index: str, example: int) -> Exception:
    problem = f"say which {index} the first index is, as in first = {{ {index} = {example} }}."
    return item.config_error("first", problem)


def _has_year(item: ColumnMap, columns: dict[str, int]) -> bool:
    mapped = [target.field for targets in item.columns.values() for target in targets]
    return "year" in map(fold, (*columns, *item.constants, *mapped))


def _long(sheet: Sheet, item: ColumnMap, columns: dict[str, int], name: int, value: int) -> Sheet:
    """Read a file with a row for each draw of each parameter."""
    words, places = distinct(sheet.columns[name].text)
    written = [word or "" for word in words.to_pylist()]
    meanings = _meanings(sheet, item, written, _has_year(item, columns))
    rows = np.flatnonzero(np.isin(places, list(meanings)))
    if _first_of(_DRAW, columns) is None:
        problem = f"{sheet.place} has no column that numbers the draws, such as .draw or Iteration."
        raise item.config_error("parameters", f"{problem} Save the file with one.")
    by_name = [meanings.get(at, _Meaning("", None, None)) for at in range(len(written))]
    added = {
        field: cells_from_objects(cells).pick(places[rows])
        for field, cells in zip(_Meaning._fields, zip(*by_name, strict=True), strict=True)
        if any(cell is not None for cell in cells)
    }
    return _rewritten(sheet, item, columns, value, rows, added)


def _wide(sheet: Sheet, item: ColumnMap, columns: dict[str, int]) -> Iterator[Sheet]:
    """Read a file with a row for each draw, as one sheet for each parameter's column."""
    rows, zeros = np.arange(len(sheet.rows)), np.zeros(len(sheet.rows), np.int64)
    has_year = _has_year(item, columns)
    numbered = {}
    if _first_of(_DRAW, columns) is None:
        if "year" in columns:
            problem = f"{sheet.place} has a row for each year, but no column such as .draw."
            raise item.config_error("parameters", f"{problem} Save the file with one.")
        numbered["draw"] = cells_from_numbers((rows + 1).astype(np.float64))
    for at, meaning in _meanings(sheet, item, sheet.headers, has_year).items():
        added = {
            field: cells_from_objects([cell]).pick(zeros)
            for field, cell in meaning._asdict().items()
            if cell is not None
        }
        yield _rewritten(sheet, item, columns, at, rows, added | numbered)


def _rewritten(
    sheet: Sheet,
    item: ColumnMap,
    columns: dict[str, int],
    value: int,
    rows: Positions,
    added: dict[str, Cells],
) -> Sheet:
    """Return these rows with the table's own headers. Each cell stays under its column's letter."""
    named = {fold(header) for header in (*item.columns, *item.keep, *item.drop)}
    named |= {"popid", "site", "year", "age"} - added.keys()
    headers = {at: sheet.headers[at] for header, at in columns.items() if header in named}
    for field, known in (("draw", _DRAW), ("chain", _CHAIN)):
        if (at := _first_of(known, columns)) is not None:
            headers[at] = field
    headers[value] = "value"
    blank = cells_from_objects([None]).pick(np.zeros(len(rows) + 1, np.int64))
    grid = [blank] * len(sheet.grid)
    for at, header in headers.items():
        grid[column_index(sheet.letters[at])] = _headed(header, sheet.columns[at].pick(rows))
    grid += [_headed(header, cells) for header, cells in added.items()]
    numbers = np.concatenate([[sheet.header_row], sheet.rows[rows]])
    return Sheet(
        sheet.file, sheet.name, grid, numbers, named_columns=True, separator=sheet.separator
    )


def _headed(header: str, cells: Cells) -> Cells:
    return stacked([cells_from_objects([header]), cells])
