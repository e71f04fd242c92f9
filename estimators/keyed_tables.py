"""Reads DataFrames, Series and lists for the estimators that take values by name or by year."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Mapping
from typing import Any, TypeVar

from estimators.columns import header_for, is_pandas, missing_column, number, plain, unused_columns
from estimators.errors import EstimationError
from estimators.estimate import Estimate

Key = TypeVar("Key")
_NAME_HEADERS = ("name", "section", "site", "group", "life_stage")
_YEAR_HEADERS = ("year", "spawningyear")
_YEARS = range(1800, 2200)
_OLDEST_AGE = 30


def cells(frame: Any, *headers: str, required: bool = True) -> list[Any]:
    """Return the column that has one of these headers, with None where a cell is missing."""
    if (header := header_for(frame, *headers)) is not None:
        return [plain(cell) for cell in frame[header]]
    if required:
        raise missing_column(frame, headers[0])
    return [None] * len(frame)


def _once_each(pairs: Iterable[tuple[Key, Any]]) -> dict[Key, Any]:
    found: dict[Key, Any] = {}
    for key, value in pairs:
        if key in found:
            raise EstimationError(f"{key} is given twice. Give each one once.")
        found[key] = value
    return found


def _named(values: Any) -> dict[str, Any]:
    """Return the entries of a dict or a Series by name, or those of a list by number."""
    pairs = values.items() if hasattr(values, "items") else enumerate(values, 1)
    return _once_each((str(name), value) for name, value in pairs)


def _row_names(frame: Any) -> list[str]:
    headers = (header_for(frame, name) for name in _NAME_HEADERS)
    header = next((header for header in headers if header is not None), None)
    return [str(name) for name in (frame.index if header is None else frame[header])]


def _estimate(value: Any, name: str, se: Any = None) -> Estimate:
    if isinstance(value, Estimate):
        return value
    return Estimate(number(value, name), None if se is None else number(se, name))


def _estimates(frame: Any, header: str, se_header: str) -> dict[str, Estimate]:
    columns = _row_names(frame), cells(frame, header), cells(frame, se_header, required=False)
    rows = zip(*columns, strict=True)
    return _once_each((name, _estimate(value, name, se)) for name, value, se in rows)


def named_estimates(values: Any) -> dict[str, Estimate]:
    """Read estimates by name. The error of a plain number is unknown."""
    if is_pandas(values, "DataFrame"):
        return _estimates(values, "estimate", "se")
    return {name: _estimate(value, name) for name, value in _named(values).items()}


def named_pairs(values: Any, first: str, second: str) -> dict[str, tuple[Estimate, Estimate]]:
    """Read two estimates for each name. A DataFrame has their columns, and any with `_se`."""
    if is_pandas(values, "DataFrame"):
        left, right = (_estimates(values, header, f"{header}_se") for header in (first, second))
        return {name: (left[name], right[name]) for name in left}
    return {
        name: (_estimate(a, name), _estimate(b, name)) for name, (a, b) in _named(values).items()
    }


def _year(label: Any) -> int:
    """Read a year from a DataFrame, where a row number or a PopID could be mistaken for one."""
    year = str(getattr(label, "year", label)).removesuffix(".0")
    if not (year.isdecimal() and int(year) in _YEARS):
        raise EstimationError(
            f"{label} is not a year. Put the years in the index, or in a column named year."
        )
    return int(year)


def _by_year(table: Any) -> Any:
    """Return a DataFrame or a Series with years as its index."""
    if is_pandas(table, "DataFrame") and (header := header_for(table, *_YEAR_HEADERS)) is not None:
        table = table.set_index(header)
    return table.set_axis([_year(label) for label in table.index])


def _age(label: Any) -> int:
    match = re.fullmatch(r"(?:age[ _]?)?(\d+)(?:\.0)?", str(label).strip(), re.IGNORECASE)
    if not match or int(match[1]) > _OLDEST_AGE:
        raise EstimationError(
            f"{label} is not an age. Give the columns year, age and fish, or a row for each year "
            "and only a column for each age, such as age4."
        )
    return int(match[1])


def returns_by_age(returns: Any) -> Mapping[int, Mapping[int, float]]:
    """Read fish by year and age. A year whose cells are all blank was not counted."""
    if is_pandas(returns, "Series") and returns.index.nlevels == 2:
        named = {"year", "age"} == set(returns.index.names)
        returns = (returns if named else returns.rename_axis(["year", "age"])).rename("fish")
        returns = returns.reset_index()
    elif isinstance(returns, list):
        returns = [(_year(year), _age(age), fish) for year, age, fish in returns]
    if is_pandas(returns, "DataFrame"):
        frame = _by_year(returns)
        if header_for(frame, "age") is None:
            returns = [(y, _age(h), n) for h, column in frame.items() for y, n in column.items()]
        else:
            ages, fish = map(_age, cells(frame, "age")), cells(frame, "fish", "count", "returns")
            returns = list(zip(frame.index, ages, fish, strict=True))
    elif not isinstance(returns, list):
        returns_of: Mapping[int, Mapping[int, float]] = returns
        return {
            year: by_age
            for year, by_age in returns_of.items()
            if not len(by_age) or _was_counted(year, by_age)
        }
    _once_each((f"Age {age} in {year}", None) for year, age, _ in returns)
    found: dict[int, dict[int, float]] = {}
    for year, age, count in returns:
        found.setdefault(int(year), {})[age] = number(count, f"Age {age} in {year}")
    return {year: by_age for year, by_age in found.items() if _was_counted(year, by_age)}


def _was_counted(year: int, by_age: Mapping[int, float]) -> bool:
    blank = [age for age, fish in by_age.items() if plain(fish) is None]
    if 0 < len(blank) < len(by_age):
        raise EstimationError(
            f"Age {blank[0]} in {year} is blank, but other ages of that year are not. Give 0 if "
            "there were no such fish, or leave out the year."
        )
    return not blank


def yearly_by_population(values: Any, quantity: str) -> dict[str, dict[int, float]]:
    """Read a figure by population and year, with NaN where it is missing."""
    if is_pandas(values, "Series"):
        if values.index.nlevels == 2:
            values = values.rename(quantity).reset_index()
        else:
            values = {"population": values}
    if is_pandas(values, "DataFrame"):
        frame = _by_year(values)
        if (header := header_for(frame, "population", "popid")) is not None:
            if None in cells(frame, "population", "popid"):
                raise EstimationError(f"A row has no {header}. Fill it in.")
            frame = frame.assign(_figure=cells(frame, quantity))
            values = {name: own["_figure"] for name, own in frame.groupby(header, sort=False)}
        elif header_for(frame, quantity) is not None:
            values = {"population": frame[header_for(frame, quantity)]}
        else:
            values = _once_each(frame.items())
    if not isinstance(values, Mapping):
        raise EstimationError(f"{quantity} has no years. Give a dict or a Series by year.")
    return {name: _yearly(own, name) for name, own in values.items()}


def _yearly(own: Any, name: str) -> dict[int, float]:
    if is_pandas(own, "Series"):
        own = _by_year(own)
    elif not isinstance(own, Mapping):
        raise EstimationError(f"{name} has no years. Give a dict or a Series for each population.")
    _once_each((f"The year {year} of {name}", None) for year, _ in own.items())
    return {year: number(value, f"{name} in {year}") for year, value in own.items()}


def unused_fish_columns(fish: Any) -> list[str]:
    """Warn of a column such as n, which may be the number of fish that a row stands for."""
    headers = fish.columns if is_pandas(fish, "DataFrame") else ()
    read = ("length", "age", "sex", "number", "count")
    return unused_columns(name for name in headers if str(name).strip().casefold() not in read)


def fish_rows(fish: Any) -> list[tuple[float | None, int | None, str | None, float]]:
    """Read each fish's length, age, sex and number, from a DataFrame, dicts or tuples."""
    if is_pandas(fish, "DataFrame"):
        grouped = header_for(fish, "number", "count") is not None
        numbers = cells(fish, "number", "count") if grouped else [1] * len(fish)
        columns = cells(fish, "length"), cells(fish, "age"), cells(fish, "sex", required=False)
        fish = zip(*columns, numbers, strict=True)
    return [_fish(one) for one in fish]


def _fish(one: Any) -> tuple[float | None, int | None, str | None, float]:
    fields: dict[str, Any] = {"length": None, "age": None, "sex": None, "number": 1}
    if isinstance(one, Mapping):
        fields |= {name: one[name] for name in fields if name in one}
    elif hasattr(one, "length"):
        fields |= {name: getattr(one, name) for name in fields if hasattr(one, name)}
    elif isinstance(one, list | tuple) and not hasattr(one, "_fields") and 2 <= len(one) <= 4:
        fields |= zip(list(fields), one, strict=False)
    else:
        raise EstimationError("Give each fish's length and age, as in (610, 4).")
    length, age, count = (number(fields[name], name) for name in ("length", "age", "number"))
    if age % 1 > 0:
        raise EstimationError(f"The age {age:g} is not a whole number. Give total ages in years.")
    if not 0 <= count < math.inf:
        raise EstimationError("A row's number of fish is blank or negative. Give 0 or more.")
    return plain(length), None if math.isnan(age) else int(age), plain(fields["sex"]), count
