"""Adult fish in the hand: at weirs and traps, as carcasses, as fallbacks and as broodstock."""

from __future__ import annotations

from schemas.measurements.counts import NEEDS_POPULATION_OR_SITE, NOTES
from schemas.measurements.field_redds import LOG_FIELDS
from schemas.tables import Field, RowCheck, Table


def _yes_no(name: str, description: str, required: bool = False) -> Field:
    return Field(
        name,
        "text",
        description,
        "yes" if required else "no",
        codes=("Yes", "No"),
        code_list="yes_no",
    )


_COUNT = Field("count", "integer", "How many fish the row stands for. Blank is one.", min=0)
_FISH = (
    Field(
        "origin",
        "text",
        "Where it was spawned. If blank, `clipped` decides.",
        codes=("natural", "hatchery", "unknown"),
    ),
    _yes_no("clipped", "Whether the adipose fin was clipped. Blank if it was not seen."),
    Field("sex", "text", "U or blank if unknown.", codes=("F", "M", "U")),
    # The least length is there to catch centimetres and inches.
    Field("length_mm", "real", "Fork length.", min=120, max=2000, unit="mm"),
    Field("scale_age", "text", "As read: 2.1 is two winters in fresh water and one at sea."),
    Field("age", "integer", "Spawning year less brood year. Used before scale_age.", min=1, max=15),
    _yes_no("jack", "Whether it is a jack. Blank is unknown, not No."),
)
_TAG = Field("tag", "text", "Its tag or sample number.")
_BATCH = ("PopID", "site", "year", "date")
_CHECKS = (
    NEEDS_POPULATION_OR_SITE,
    RowCheck(
        "year",
        lambda rows: (rows["date"].dt.year - rows["year"]).abs() > 1,
        "The date is more than a year from the spawning year.",
        "Correct the year or the date.",
    ),
)

TRAP_FISH = Table(
    "trap_fish",
    (
        *LOG_FIELDS,
        *_FISH,
        Field(
            "fate",
            "text",
            "passed: let go upstream. returned: put back downstream. removed: killed or moved.",
            codes=("passed", "returned", "removed", "broodstock", "died"),
        ),
        _yes_no("recapture", "Yes if it has an earlier row. It is then left out."),
        _COUNT,
        _TAG,
        NOTES,
    ),
    "measurement",
    "Adults caught going upstream at a weir or trap: a row for each fish.",
    _CHECKS,
    _BATCH,
)

CARCASSES = Table(
    "carcasses",
    (*LOG_FIELDS, Field("reach", "text", "Where it lay."), *_FISH, _COUNT, _TAG, NOTES),
    "measurement",
    "Carcasses examined on the spawning grounds: a row for each.",
    _CHECKS,
    (*_BATCH, "reach"),
)

FALLBACKS = Table(
    "fallbacks",
    (
        *LOG_FIELDS,
        _yes_no("marked", "Whether it bore the mark given to fish passed.", required=True),
        _COUNT,
        _TAG,
        NOTES,
    ),
    "measurement",
    "Adults that came back down to a weir. Unmarked ones show that it leaked.",
    _CHECKS,
    _BATCH,
)

BROODSTOCK = Table(
    "broodstock",
    (*LOG_FIELDS, *_FISH, _COUNT, _TAG, NOTES),
    "measurement",
    "Adults taken for a hatchery. A row with a count of 0 says that none was.",
    _CHECKS,
    _BATCH,
)

TABLES = (TRAP_FISH, CARCASSES, FALLBACKS, BROODSTOCK)
