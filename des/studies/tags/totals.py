"""The totals at a dam by origin and period, and the period that each tag belongs to."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations, pairwise

from des.core.rows import Row
from des.studies.field.visits import normalized_name
from des.studies.input_rows import RowError
from des.studies.parts import Caution, where
from estimators.branch_model import Stratum


def _label(row: Row) -> str | None:
    return normalized_name(row["period"]) or None


def totals_by_stratum(rows: Sequence[Row]) -> dict[Stratum, Row]:
    """Return one year's rows of totals, after checking that no fish is in two of them."""
    found: dict[Stratum, Row] = {}
    for row in rows:
        if (first := found.setdefault(Stratum(row["origin"], _label(row)), row)) is not row:
            problem = (
                f"The row repeats the origin and period of {where([first])}. Give each one row."
            )
            raise RowError(row, "period", problem)
    for one, other in combinations([row for row in rows if row["first_day"]], 2):
        overlap = one["first_day"] <= other["last_day"] and other["first_day"] <= one["last_day"]
        if overlap and one["origin"] == other["origin"]:
            problem = f"The period overlaps that of {where([one])}. Give each day one period."
            raise RowError(other, "first_day", problem)
    return found


def gaps_between_periods(rows: Sequence[Row]) -> list[Caution]:
    """Return a warning for the days between one dated period and the next."""
    dated = [row for row in rows if row["first_day"]]
    dated.sort(key=lambda row: (row["origin"] or "", row["first_day"]))
    return [
        Caution(
            f"Fish that passed the dam between {one['last_day']:%Y-%m-%d} and "
            f"{other['first_day']:%Y-%m-%d} are not in any total, so the estimate may be too low.",
            f"Add those days to a period, before {where([other])}.",
        )
        for one, other in pairwise(dated)
        if one["origin"] == other["origin"] and (other["first_day"] - one["last_day"]).days > 1
    ]


class Periods:
    """Places a tag by its own period or, if it has none, by its date."""

    def __init__(self, totals: Sequence[Row] = ()) -> None:
        self._named = [row for row in totals if row["period"] is not None]

    def of(self, tag: Row) -> str | None:
        if tag["period"] is not None:
            return _label(tag)
        fitting = [row for row in self._named if row["origin"] in (None, tag["origin"])]
        if not fitting:
            return None
        day = tag.get("date")
        for row in fitting:
            if day and row["first_day"] and row["first_day"] <= day <= row["last_day"]:
                return _label(row)
        raise RowError(
            tag,
            "period",
            "The totals at the dam are by period, but this row has no period, and no date that is "
            "within one. Enter its period, or give the periods their first_day and last_day.",
        )
