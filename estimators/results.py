"""How every result looks in a notebook: as a DataFrame, as HTML, and as one short line.

This is here because the estimators are the lowest package that returns results.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from html import escape
from typing import TYPE_CHECKING, Any, ClassVar

from estimators.rounding import format_number

if TYPE_CHECKING:
    import pandas as pd

Rows = Iterable[Mapping[str, Any]]

_LONGEST_HEADLINE = 160
_ROWS_SHOWN, _COLUMNS_SHOWN, _WARNINGS_SHOWN = 20, 30, 10
_DIGITS_IN_TABLES = 7


class Result:
    """The base class of results. A subclass supplies `_headline`, and `_rows` or `_frame`."""

    # The frame's columns, even when it has no rows. Without them, it has every key of the rows.
    _COLUMNS: ClassVar[Sequence[str]] = ()

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        # A dataclass writes its own long repr unless the class itself has one.
        cls.__repr__ = Result.__repr__  # type: ignore[method-assign]

    def _headline(self) -> str:
        """Return the words that follow the name of the class."""
        raise NotImplementedError

    def _rows(self) -> Rows:
        raise NotImplementedError

    def _frame(self) -> pd.DataFrame:
        import pandas as pd

        rows = [dict(_flattened(row)) for row in self._rows()]
        names = self._COLUMNS or dict.fromkeys(name for row in rows for name in row)
        return pd.DataFrame({name: _column([row.get(name) for row in rows]) for name in names})

    def _warnings(self) -> Sequence[str]:
        return getattr(self, "warnings", ())

    def to_frame(self) -> pd.DataFrame:
        """Return the result's main table, with its warnings in the frame's `attrs["warnings"]`."""
        frame = self._frame()
        frame.attrs["warnings"] = list(self._warnings())
        return frame

    def _title(self) -> str:
        headline = " ".join(self._headline().split())
        if len(headline) > _LONGEST_HEADLINE:
            headline = headline[: _LONGEST_HEADLINE - 3] + "..."
        warnings = len(self._warnings())
        ending = f"; {counted(warnings, 'warning')}" if warnings else ""
        return f"{type(self).__name__} {headline}{ending}"

    def __repr__(self) -> str:
        return f"<{self._title()}>"

    def _repr_html_(self) -> str:
        frame, warnings = self.to_frame(), list(self._warnings())
        if (more := len(warnings) - _WARNINGS_SHOWN) > 0:
            warnings[_WARNINGS_SHOWN:] = [f"... and {more:,} more"]
        parts = [f"<p><strong>{escape(self._title())}</strong></p>"]
        if len(frame):
            table = frame.to_html(
                index=False,
                max_rows=_ROWS_SHOWN,
                max_cols=_COLUMNS_SHOWN,
                show_dimensions=len(frame) > _ROWS_SHOWN or frame.shape[1] > _COLUMNS_SHOWN,
                na_rep="",
                float_format=lambda value: figure(value, _DIGITS_IN_TABLES),
                escape=True,
            )
            parts.append(table)
        if warnings:
            parts += ["<ul>", *(f"<li>{escape(text)}</li>" for text in warnings), "</ul>"]
        # These classes keep Jupyter from reading the text between two dollar signs as a formula.
        return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def figure(value: float, digits: int = 4) -> str:
    """Show a number with this many significant digits, or all of its whole digits."""
    if not math.isfinite(value):
        return str(value)
    whole_digits = math.floor(math.log10(abs(value))) + 1 if value else 1
    text = format_number(value, min(max(digits - whole_digits, 0), 12))
    return text.rstrip("0").rstrip(".") if "." in text else text


def count_rows(tables: Mapping[str, Mapping[str, int]]) -> Rows:
    """Return a row for each table, from counts such as {"NOSA": {"added": 2}}."""
    none = {kind: 0 for counts in tables.values() for kind in counts}
    return [{"table": table, **none, **counts} for table, counts in tables.items()]


def count_summary(tables: Mapping[str, Mapping[str, int]]) -> str:
    """Add such counts over the tables, as in "2 added, 1 changed"."""
    totals: dict[str, int] = {}
    for counts in tables.values():
        for kind, count in counts.items():
            totals[kind] = totals.get(kind, 0) + count
    return ", ".join(f"{n:,} {kind}" for kind, n in totals.items() if n) or "no changes"


def _flattened(row: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in row.items():
        if isinstance(value, Mapping):
            yield from _flattened(value, f"{prefix}{name}_")
        else:
            yield f"{prefix}{name}", value


def _column(cells: list[Any]) -> pd.Series[Any]:
    import pandas as pd

    kinds = {type(cell) for cell in cells}
    # Left to pandas, one missing year would turn the other years into floats.
    with_gaps = {int: "Int64", bool: "boolean"}
    for kind, dtype in with_gaps.items():
        if kinds == {kind, type(None)}:
            return pd.Series(cells, dtype=dtype)
    return pd.Series(cells, dtype="float64" if kinds == {type(None)} else None)
