"""The visits that the area under the curve and the peak count both start from."""

from __future__ import annotations

from collections.abc import Sequence

from des.core.rows import Row
from des.indicators.context import MethodContext
from des.indicators.methods.generic import AtSite
from des.indicators.methods.part_checks import declared_years, warn_all
from des.indicators.methods.study_errors import study_errors
from des.indicators.methods.study_rows import own_rows
from des.studies.counted import ADULTS, ON_SPAWNING_GROUNDS, NumberOf
from des.studies.parts import Caution, Parts
from des.studies.stream_counts import SameDay
from des.studies.stream_counts.visits import Reaches, visits_by_reach

# Observers cannot tell origins apart, so the quantity that is asked for decides that.
IN_THE_STREAM = NumberOf(stage=ADULTS, place=ON_SPAWNING_GROUNDS)


class Visits(AtSite):
    same_day: SameDay = "refuse"
    """For two counts of one reach on one day: refuse, mean, largest or add."""


def reaches_counted(context: MethodContext, table: str, site: str | None, column: str) -> Parts:
    """Return how many visits with a count each reach had in each year."""

    def read() -> Parts:
        rows = own_rows(context, table, site)
        seen = ((row["year"], [row["reach"]]) for row in rows if row[column] is not None)
        return Parts(seen, declared_years(context))

    return context.engine.remember(("reaches counted", context.subject, table, site, column), read)


def counted_visits(
    context: MethodContext, rows: Sequence[Row], columns: Sequence[str], options: Visits
) -> Reaches:
    """Return each reach's counts, with a warning for one that had fewer visits than usual."""
    table, cautions = rows[0]["_table"], list[Caution]()
    with study_errors(context, f"Fill {columns[0]} in {table}, with 0 where there were none."):
        visits = visits_by_reach(rows, columns, options.same_day, cautions)
    reaches = reaches_counted(context, table, options.site, columns[0])
    if short := reaches.short(context.year, "visit"):
        place = reaches.listed(short) if rows[0]["reach"] else "The stream"
        cautions.append(
            Caution(
                f"{place} had fewer visits than usual, so part of the run may have been missed.",
                f"Add any missing rows to {table}.",
            )
        )
    warn_all(context, cautions)
    return visits
