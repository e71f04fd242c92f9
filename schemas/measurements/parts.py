"""The years in which a part of a total, such as a reach, a weir or a fishery, was in use."""

from __future__ import annotations

from dataclasses import replace

from schemas.measurements import POP_ID
from schemas.measurements.counts import NOTES
from schemas.tables import Field, RowCheck, Table


def _year(name: str, description: str, key: bool = False) -> Field:
    return Field(name, "integer", description, key=key, min=1000, max=9999)


PART_YEARS = Table(
    "part_years",
    (
        replace(POP_ID, required="no", description="The population. Blank means all of them."),
        Field(
            "part",
            "text",
            "The name of a reach, site, weir, stratum, section, fishery, stock, dam, tag group or "
            "life stage, as your other tables spell it.",
            "yes",
            key=True,
        ),
        Field(
            "within",
            "text",
            "The site, reach or river that the part is in, if several have a part of this name.",
            key=True,
        ),
        _year("first_year", "The first year of a part that was added later.", key=True),
        _year("last_year", "The last year of a part that has ended."),
        NOTES,
    ),
    "measurement",
    "Parts of a total that began or ended. Outside its years, a part is not reported as missing. "
    "A part that paused has a row for each span of years.",
    (
        RowCheck(
            "first_year",
            lambda rows: rows["first_year"].isna() & rows["last_year"].isna(),
            "The row has neither a first nor a last year.",
            "Enter one of them, or both.",
        ),
        RowCheck(
            "last_year",
            lambda rows: rows["last_year"] < rows["first_year"],
            "The last year comes before the first.",
            "Correct one of them.",
        ),
    ),
)

TABLES = (PART_YEARS,)
