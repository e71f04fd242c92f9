"""Lets an estimator take DataFrames and Series, without pairing values from different rows.

Nothing here imports pandas. If the caller has not imported it, no argument is one of its objects.
"""

from __future__ import annotations

import inspect
import math
import re
import sys
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date, datetime
from decimal import Decimal
from functools import wraps
from typing import Any, Literal, ParamSpec, TypeVar

from estimators.errors import EstimationError
from estimators.estimate import Estimate

P = ParamSpec("P")
R = TypeVar("R")
Arguments = dict[str, Any]
Parameters = Mapping[str, inspect.Parameter]


@dataclass(frozen=True)
class Column:
    """A parameter that has an entry for each row. In a DataFrame, `header` may also name it."""

    header: str = ""
    holds: Literal["numbers", "days", "names", "optional names"] = "numbers"


@dataclass(frozen=True)
class Matrix:
    """A parameter that has several columns: those that match `headers`, or else all the rest."""

    headers: str = ""
    # "strata" has a column for each row, in the same order. "flags" has 1 where a header applies.
    holds: Literal["numbers", "strata", "flags"] = "numbers"


def is_pandas(value: object, *kinds: str) -> bool:
    pandas = sys.modules.get("pandas")
    return bool(pandas) and any(isinstance(value, getattr(pandas, kind)) for kind in kinds)


def plain(cell: Any) -> Any:
    """Return a cell as one of Python's own types, with None for any kind of missing value."""
    kind = type(cell)
    if kind.__name__ in ("NAType", "NaTType"):
        return None
    if kind.__name__ == "datetime64":
        return cell.astype("M8[D]").item()
    if isinstance(cell, Decimal):
        cell = float(cell)
    elif kind.__module__ == "numpy":
        cell = cell.tolist()  # NumPy's small integers overflow silently
    return None if isinstance(cell, float) and math.isnan(cell) else cell


def number(cell: Any, name: str) -> Any:
    """Return a cell as a number, or NaN if it is missing."""
    if (cell := plain(cell)) is None:
        return math.nan
    if isinstance(cell, int | float):
        return cell
    try:
        return float(cell)
    except (TypeError, ValueError):
        raise EstimationError(f"{name} has {cell!r}, which is not a number. Correct it.") from None


def header_for(frame: Any, *names: str) -> Any:
    """Return the frame's header that is one of `names`, in any letter case, or None."""
    found = [header for header in frame.columns if str(header).strip().casefold() in names]
    if len(found) > 1:
        raise EstimationError(f"The DataFrame has both {found[0]} and {found[1]}. Keep only one.")
    return found[0] if found else None


def missing_column(frame: Any, name: str) -> EstimationError:
    headers = ", ".join(map(str, frame.columns))
    return EstimationError(f"The DataFrame needs a column {name}. Its columns are: {headers}.")


def takes_pandas(**rows: Column | Matrix) -> Callable[[Callable[P, R]], Callable[P, R]]:
    """Convert an estimator's arguments. `rows` are its parameters that have an entry for each row.

    A DataFrame in the first of them fills the others from its columns. If there are none, the
    first argument may be one row of a DataFrame, and fills every parameter that it names.
    """

    def decorate(estimator: Callable[P, R]) -> Callable[P, R]:
        parameters = inspect.signature(estimator).parameters
        names = [name for name, p in parameters.items() if p.kind is p.POSITIONAL_OR_KEYWORD]

        @wraps(estimator)
        def convert(*args: P.args, **kwargs: P.kwargs) -> R:
            given = dict(zip(names, args, strict=False))
            if len(args) > len(names) or given.keys() & kwargs or kwargs.keys() - parameters:
                return estimator(*args, **kwargs)  # for Python's own TypeError
            given |= kwargs
            if rows:
                warnings = [*_spread_frame(given, rows, parameters), *_check_indexes(given, rows)]
            else:
                warnings = _spread_row(given, parameters)
            for name, value in given.items():
                if name not in rows:
                    given[name] = _single(value, parameters[name])
                elif value is not None:
                    given[name] = _entries(value, name, rows[name])
            result: Any = estimator(**given)  # type: ignore[call-arg, arg-type]
            if warnings:
                result = replace(result, warnings=(*result.warnings, *warnings))
            return result  # type: ignore[no-any-return]

        return convert

    return decorate


def unused_columns(headers: Iterable[Any]) -> list[str]:
    listed = ", ".join(map(str, headers))
    return [f"These columns of the DataFrame were not used: {listed}."] if listed else []


def _spread_frame(
    given: Arguments, rows: Mapping[str, Column | Matrix], parameters: Parameters
) -> list[str]:
    """Replace a DataFrame in the first of `rows` with its columns. Return the warnings."""
    first = next(iter(rows))
    frame: Any = given.get(first)
    if not is_pandas(frame, "DataFrame"):
        return []
    del given[first]
    rest, unused = frame, []
    for name, shape in sorted(rows.items(), key=lambda item: isinstance(item[1], Matrix)):
        if isinstance(shape, Matrix):
            named = [h for h in rest.columns if re.fullmatch(shape.headers, str(h), re.IGNORECASE)]
            headers = named or list(rest.columns)
            found = rest[headers] if headers else None
        else:
            header = header_for(rest, name, shape.header or name)
            headers, found = ([], None) if header is None else ([header], rest[header])
        rest = rest.drop(columns=headers)
        if given.get(name) is not None:
            unused += headers
        elif found is not None:
            given[name] = found
        elif name == first or parameters[name].default is inspect.Parameter.empty:
            raise missing_column(frame, name)
    return unused_columns([*unused, *rest.columns])


def _spread_row(given: Arguments, parameters: Parameters) -> list[str]:
    """Replace one row of a DataFrame in the first parameter with its cells."""
    first = next(iter(parameters))
    frame: Any = given.get(first)
    if is_pandas(frame, "Series") and first in (str(key).casefold() for key in frame.index):
        frame = frame.to_frame().T
    if not is_pandas(frame, "DataFrame"):
        return []
    if len(frame) != 1:
        raise EstimationError(
            f"The DataFrame has {len(frame)} rows, but this estimate is made from one. For an "
            "estimate from each row, pass this function to the frame's `apply`, with axis=1."
        )
    del given[first]
    used = []
    for name, parameter in parameters.items():
        header, is_required = header_for(frame, name), parameter.default is parameter.empty
        if name in given or (header is None and not is_required):
            continue
        if header is None:
            raise missing_column(frame, name)
        used.append(header)
        given[name] = plain(frame[header].iloc[0])
        se = header_for(frame, f"{name}_se")
        if _takes_estimate(parameter) and se is not None and given[name] is not None:
            given[name] = Estimate(number(given[name], name), plain(frame[se].iloc[0]))
            used.append(se)
    return unused_columns(header for header in frame.columns if header not in used)


def _check_indexes(given: Arguments, rows: Mapping[str, Column | Matrix]) -> list[str]:
    """Refuse Series whose indexes show that their rows do not match. Return the warnings."""
    indexed = [(n, given[n].index) for n in rows if is_pandas(given.get(n), "Series", "DataFrame")]
    unrelated = []
    for place, (name, index) in enumerate(indexed):
        for other, other_index in indexed[:place]:
            if len(index) != len(other_index) or list(index) == list(other_index):
                continue  # each estimator has its own message for unequal lengths
            if set(index) & set(other_index):
                raise EstimationError(
                    f"{other} and {name} have different indexes, so their rows may not match. "
                    "Take both from one DataFrame, or add .to_numpy() to pair them by position."
                )
            unrelated += [other, name]
    if not unrelated:
        return []
    names = ", ".join(dict.fromkeys(unrelated))
    return [f"The indexes of {names} differ, so their values were paired by position."]


def _takes_estimate(parameter: inspect.Parameter) -> bool:
    return parameter.annotation in ("Estimate", "Estimate | None")


def _dimensions(value: Any) -> int:
    return int(getattr(value, "ndim", 0))


def _single(value: Any, parameter: inspect.Parameter) -> Any:
    name, takes_estimate = parameter.name, _takes_estimate(parameter)
    if not (takes_estimate or parameter.annotation.startswith(("float", "int"))):
        return value
    if is_pandas(value, "Series") or isinstance(value, list) or _dimensions(value):
        if len(value) != 1:
            raise EstimationError(f"{name} has {len(value)} values. Give one number.")
        (value,) = value
    if plain(value) is None and "None" in parameter.annotation:
        return None
    if takes_estimate and isinstance(value, Estimate):
        return value
    return Estimate(number(value, name)) if takes_estimate else number(value, name)


def _entries(value: Any, name: str, shape: Column | Matrix) -> Any:
    if isinstance(shape, Matrix):
        return _matrix(value, name, shape)
    if is_pandas(value, "DataFrame"):
        if value.shape[1] != 1:
            raise EstimationError(f"{name} has {value.shape[1]} columns. Give one column.")
        value = value.iloc[:, 0]
    if isinstance(value, Mapping | set):
        raise EstimationError(f"{name} is a {type(value).__name__}. Give a list or a Series.")
    if isinstance(value, str) or not isinstance(value, Iterable) or not getattr(value, "ndim", 1):
        return value
    if shape.holds == "numbers":
        return [number(cell, name) for cell in value]
    if shape.holds == "days":
        return [_day(cell, name) for cell in value]
    names = [plain(cell) for cell in value]
    if shape.holds == "names" and None in names:
        raise EstimationError(f"Entry {names.index(None) + 1} of {name} is blank. Fill it in.")
    return names


def _day(cell: Any, name: str) -> Any:
    cell = plain(cell)
    if isinstance(cell, str) and "-" in cell[1:]:
        with suppress(ValueError):
            cell = datetime.fromisoformat(cell.strip())
    if isinstance(cell, date):
        return cell.date() if isinstance(cell, datetime) else cell
    try:
        return number(cell, name)
    except EstimationError:
        raise EstimationError(
            f"{name} has {cell!r}. Give dates, text such as 2020-10-31, or day numbers."
        ) from None


def _matrix(value: Any, name: str, shape: Matrix) -> Any:
    if shape.holds == "flags":
        if is_pandas(value, "DataFrame"):
            return _flagged_headers(value, name)
        return value.tolist() if is_pandas(value, "Series") else value
    if is_pandas(value, "DataFrame"):
        _check_numbering(value.columns, name)
        if shape.holds == "strata":
            _check_numbering(value.index, name)
            value = _square(value, name)
        value = list(value.itertuples(index=False))
    elif is_pandas(value, "Series"):
        value = value.tolist()
    if isinstance(value, list) and all(isinstance(row, list | tuple) for row in value):
        if len(set(map(len, value))) > 1:
            raise EstimationError(f"The rows of {name} differ in length. Fill in every cell.")
        return [[number(cell, name) for cell in row] for row in value]
    return value


def _flagged_headers(frame: Any, name: str) -> list[list[str]]:
    if header_for(frame, name) is not None:
        return list(frame[header_for(frame, name)])
    rows = [dict(zip(frame.columns, row, strict=True)) for row in frame.itertuples(index=False)]
    for header in frame.columns:
        if any(plain(row[header]) not in (0, 1) for row in rows):
            raise EstimationError(
                f"The column {header} is taken to be an array, so it needs a 0 or a 1 in every "
                "row. Fill it in, or drop the column."
            )
    return [[str(header) for header, seen in row.items() if seen] for row in rows]


def _check_numbering(labels: Iterable[Any], name: str) -> None:
    """Refuse labels in the order 1, 10, 2, in which a pivot leaves numbers that are text."""
    texts = [label for label in labels if isinstance(label, str)]
    matches = [match for text in texts if (match := re.fullmatch(r"(\D*)(\d+)", text))]
    numbers = [int(match[2]) for match in matches]
    is_one_series = len({match[1] for match in matches}) == 1
    if is_one_series and texts == sorted(texts) and numbers != sorted(numbers):
        raise EstimationError(
            f"The labels of {name} are in alphabetical order ({', '.join(texts[:4])}, ...). Put "
            "them in order of time."
        )


def _square(frame: Any, name: str) -> Any:
    """Return the frame with its columns in the order of its rows, where the labels show it."""
    rows, columns = [str(label) for label in frame.index], [str(label) for label in frame.columns]
    if len(rows) != len(columns):
        return frame
    # The labels 0, 1, 2 that pandas gives by default do not name strata.
    are_named = [str(place) for place in range(len(rows))] != columns
    if are_named and sorted(rows) == sorted(columns) and len(set(rows)) == len(rows):
        return frame.iloc[:, [columns.index(label) for label in rows]]
    if are_named and set(rows) & set(columns) and list(frame.index) != list(range(len(rows))):
        raise EstimationError(
            f"The rows and the columns of {name} are not the same strata. Give every stratum "
            "both a row and a column, with 0 where there were none."
        )
    cells = [[number(cell, name) for cell in row] for row in frame.itertuples(index=False)]
    before_release = any(cell > 0 for place, row in enumerate(cells) for cell in row[:place])
    if before_release and not frame.index.is_monotonic_increasing:
        raise EstimationError(
            f"The rows of {name} are not in the order of their index, and some recaptures come "
            "before their release. Sort the rows by time, or add .to_numpy() if they are in order."
        )
    return frame
