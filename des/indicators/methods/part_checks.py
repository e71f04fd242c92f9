"""Gives a method the parts that its total has in every year. `des.studies.parts` has the check."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

from des.indicators.context import MethodContext
from des.indicators.unknown_errors import unknown_error
from des.studies.parts import DECLARE, Caution, Parts, PartYears


def declared_years(context: MethodContext) -> PartYears:
    """The parts that are declared to have begun or ended, in `part_years` or in `habitat`."""
    data, pop_id = context.engine.data, context.subject.pop_id

    def read() -> PartYears:
        reaches = [
            {**row, "part": row["reach"], "within": None}
            for row in data.rows("habitat", **context.row_filter())
            if row["first_year"] or row["last_year"]
        ]
        return PartYears([*data.rows("part_years"), *reaches], pop_id)

    return context.engine.remember(("part years", context.subject), read)


def parts_in(context: MethodContext, table: str, columns: Sequence[str], **equals: Any) -> Parts:
    """The parts of a table's matching rows in all years. `columns` name a part, own name first."""

    def read() -> Parts:
        rows = context.engine.data.rows(table, **equals)
        seen = ((row["year"], [row[column] for column in columns]) for row in rows)
        return Parts(seen, declared_years(context))

    key = "parts", context.subject, table, tuple(columns), tuple(equals.items())
    return context.engine.remember(key, read)


def warn_all(context: MethodContext, cautions: Iterable[Caution]) -> None:
    for text, remedy in cautions:
        context.warn(text, remedy=remedy)


def warn_of_uncounted_reaches(context: MethodContext, cautions: Sequence[Caution]) -> None:
    """Warn, and rule out limits, since those of the other reaches need not hold the whole."""
    warn_all(context, cautions)
    if cautions:
        remedy = f"Enter the missing count. {DECLARE}"
        context.notes |= unknown_error(context, "reaches with no count", remedy=remedy)
