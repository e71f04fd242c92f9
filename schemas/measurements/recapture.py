"""Marked fish: recaptures, resightings, trap catches and tag histories, and counts at ladders."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

from schemas.measurements import year
from schemas.measurements.counts import COUNTS
from schemas.standard import TABLES as STANDARD
from schemas.tables import Field, RowCheck, Table

if TYPE_CHECKING:
    import pandas as pd

JUVENILE_STAGES = STANDARD["JuvenileOutmigrantsDetail"]["LifeStage"].codes
LIFE_STAGES = (*JUVENILE_STAGES, "Adult")
# The life stage of a row whose life_stage is blank
DEFAULT_LIFE_STAGE = {
    "mark_recapture": "Adult",
    "resightings": "Adult",
    "trap_strata": "Smolt",
    "trap_days": "Smolt",
    "tag_histories": "Smolt",
}
STRATA = range(1, 54)
DAYS_LATER = range(15)
OCCASIONS = range(1, 13)
TOTAL_LABEL = r"(?i)\W*((grand|sub|season)[ -]?)?(totals?|sum)\W*"

_YEAR = year("The spawning year of adults, the outmigration year of migrants, or the survey year.")


def count_field(name: str, description: str, required: bool = False) -> Field:
    return Field(name, "integer", description, "yes" if required else "no", min=0)


def standard_error_field(name: str) -> Field:
    description = f"The standard error of {name}: 0 if it is exact, blank if unknown."
    return Field(f"{name}_se", "real", description, min=0)


def proportion_field(name: str, description: str, required: bool = False) -> Field:
    return replace(count_field(name, description, required), type="real", max=1, unit="proportion")


def at_most(part: str, whole: str, fix: str = "Correct one of the two.") -> RowCheck:
    return RowCheck(part, lambda rows: rows[part] > rows[whole], f"{part} exceeds {whole}.", fix)


def not_a_total_row(label: str) -> RowCheck:
    """A check that rejects a row of totals, which would count each fish twice in a sum."""
    return RowCheck(
        label,
        lambda rows: rows[label].astype("string").str.fullmatch(TOTAL_LABEL).fillna(False),
        "This looks like a row of totals, which would count its fish twice.",
        "Delete the row.",
    )


def yearly_table(
    name: str, description: str, *fields: Field, checks: tuple[RowCheck, ...] = ()
) -> Table:
    """A table whose rows belong to a population or a site, in a year.

    If that is the whole key, a row with no required figure is a year that has no data.
    """
    labels = [
        COUNTS["PopID"],
        replace(COUNTS["site"], description="Your name for the trap, ladder or section."),
        _YEAR,
    ]
    if name in DEFAULT_LIFE_STAGE:
        text = f"The life stage of these fish. Blank means {DEFAULT_LIFE_STAGE[name]}."
        labels.append(Field("life_stage", "text", text, key=True, codes=LIFE_STAGES))
    named = tuple(check for check in COUNTS.checks if check.field == "PopID")
    all_fields = (*labels, *fields, COUNTS["notes"])
    is_yearly = not any(field.key for field in fields)
    measures = tuple(field.name for field in fields if field.required == "yes" and is_yearly)
    return Table(name, all_fields, "measurement", description, (*named, *checks), measures=measures)


def _as_log(table: Table) -> Table:
    """Turn a table into a log, whose rows may repeat. Its key fields identify a batch instead."""
    fields = tuple(replace(field, key=False) for field in table.fields)
    return replace(table, fields=fields, batch=table.key, measures=())


MARK_RECAPTURE = yearly_table(
    "mark_recapture",
    "One marking and one recapture sample, for a Chapman estimate.",
    count_field("marked", "Fish marked and released.", required=True),
    count_field("emigrated", "Marked fish known to have left the area. Blank means none."),
    count_field("examined", "Fish examined afterwards, marked or not.", required=True),
    count_field("recaptured", "Of those examined, the fish with a mark.", required=True),
    count_field(
        "double_tagged", "Of those marked, the fish given two tags. Blank means all of them."
    ),
    count_field(
        "kept_both", "Double-tagged fish seen again with both tags, used to estimate tag loss."
    ),
    count_field("kept_one", "Double-tagged fish seen again with only one tag."),
    checks=(
        at_most("recaptured", "examined", "Count every fish examined, marked or not."),
        at_most("double_tagged", "marked"),
        RowCheck(
            "marked",
            lambda rows: rows["recaptured"] + rows["emigrated"].fillna(0) > rows["marked"],
            "More marked fish were recaptured or left the area than were marked.",
            "Count each fish once.",
        ),
        RowCheck(
            "kept_one",
            lambda rows: rows["kept_both"].isna() != rows["kept_one"].isna(),
            "Tag loss needs both kept_both and kept_one.",
            "Enter 0 if there were none, or leave both blank.",
        ),
    ),
)

RESIGHTINGS = yearly_table(
    "resightings",
    "Marked and unmarked fish seen on each occasion of a survey, such as a snorkel survey.",
    Field(
        "survey", "text", "The survey's name, such as August, if the year has several.", key=True
    ),
    Field("occasion", "text", "The occasion's number, date or name.", "yes", key=True),
    count_field("marked_available", "Marked fish in the area on that occasion.", required=True),
    count_field("marked_seen", "Marked fish seen.", required=True),
    count_field("unmarked_seen", "Unmarked fish seen.", required=True),
    checks=(
        at_most("marked_seen", "marked_available", "Count each fish once on an occasion."),
        not_a_total_row("occasion"),
    ),
)

LADDER_COUNTS = yearly_table(
    "ladder_counts",
    "Fish counted in a ladder trap during parts of the season. Fill in the columns that your "
    "method uses.",
    count_field(
        "after_tagging", "For plus-count: fish that passed too late to be in the estimate."
    ),
    count_field(
        "between_surveys",
        "For the jumper method: fish counted between the first and second surveys.",
    ),
    count_field(
        "after_survey",
        "Fish counted from the second survey until fish could no longer jump the falls.",
    ),
    count_field(
        "after_jumping", "Fish counted after jumping ended, when every fish had to use the ladder."
    ),
)

RUN_TIMING = yearly_table(
    "run_timing",
    "A trap's count for part of the run, and the proportion of the run that passes in that time.",
    count_field("trap_count", "Fish counted while the trap was operated.", required=True),
    proportion_field(
        "proportion_passed", "The proportion of the run that passes in that time.", required=True
    ),
    replace(standard_error_field("proportion_passed"), max=0.5),
    checks=(
        RowCheck(
            "proportion_passed",
            lambda rows: rows["proportion_passed"] == 0,
            "A count cannot be expanded if proportion_passed is 0.",
            "Enter a proportion above 0, such as 0.92 for 92%.",
        ),
    ),
)


def recaptures_in(stratum: int) -> Field:
    text = f"Of this row's release, the fish recaptured in stratum {stratum}. Blank means none."
    return count_field(f"recap_{stratum}", text)


_BY_DAYS_LATER = tuple(
    count_field(
        f"recap_day_{days}",
        f"Of this row's release, the fish recaptured on day {days}, where 0 is the day of release.",
    )
    for days in DAYS_LATER
)
_SET_ASIDE = Field(
    "set_aside",
    "text",
    "Why this row's marks do not show the trap's efficiency. They are then left out, with their "
    "recaptures, and the catch is kept.",
)


def _recaptured_before_release(rows: pd.DataFrame) -> pd.Series:
    """Columns may be numbered from 1 or like the strata. This finds what is wrong either way.

    Adults may be marked and recovered in strata of different periods or places, so they pass.
    """
    season = [rows[name] for name in ("PopID", "site", "year", "life_stage")]
    place = rows["stratum"].astype(float).groupby(season, dropna=False).rank(method="dense")
    caught = rows[[f"recap_{stratum}" for stratum in STRATA]].fillna(0).to_numpy(float) > 0
    early: pd.Series = (place > caught.argmax(axis=1) + 1) & caught.any(axis=1)
    return early & ~rows["life_stage"].isin(["Adult"])


TRAP_STRATA = yearly_table(
    "trap_strata",
    "A trap's season by stratum, usually a week: catch, releases, and recaptures. Give those in "
    "one column, by the stratum of recapture, or by days since release.",
    Field(
        "stratum",
        "integer",
        "The stratum's number.",
        "yes",
        key=True,
        min=STRATA[0],
        max=STRATA[-1],
    ),
    count_field("unmarked", "Unmarked fish caught.", required=True),
    count_field("marked_released", "Marked fish released above the trap.", required=True),
    count_field("recaptured", "Marked fish recaptured within the stratum. Blank means unknown."),
    _SET_ASIDE,
    *map(recaptures_in, STRATA),
    *_BY_DAYS_LATER,
    checks=(
        RowCheck(
            "stratum",
            _recaptured_before_release,
            "Some of these fish were recaptured in a stratum before the one of their release.",
            "Enter each recapture under the stratum in which it was caught, such as recap_2. "
            "With two traps, number the strata of both by one calendar. For adults whose strata "
            "are places or other periods, enter the life_stage Adult.",
        ),
    ),
)

TRAP_DAYS = _as_log(
    yearly_table(
        "trap_days",
        "A trap's daily log. Put recaptures from a second release on another row with the same "
        "date.",
        Field("date", "date", "The day on which the trap was emptied.", "yes"),
        Field(
            "fished",
            "text",
            "Enter No if the trap did not fish that day.",
            codes=("Yes", "No"),
            code_list="yes_no",
        ),
        count_field(
            "unmarked", "Unmarked fish caught. A day with a blank count is treated as not fished."
        ),
        count_field("marked_released", "Marked fish released above the trap that day."),
        Field("mark", "text", "The mark given to the released fish, if marks rotate."),
        count_field("recaptured", "Marked fish caught that day."),
        Field(
            "release_date", "date", "The date on which the recaptured fish were released, if known."
        ),
        Field(
            "recaptured_mark",
            "text",
            "The mark on the recaptured fish, instead of release_date. It refers to the latest "
            "release with that mark.",
        ),
        _SET_ASIDE,
        *_BY_DAYS_LATER,
        checks=(
            RowCheck(
                "fished",
                lambda rows: (
                    (rows["fished"] == "No")
                    & (rows["unmarked"].fillna(0) + rows["recaptured"].fillna(0) > 0)
                ),
                "The row shows that the trap did not fish, but it has a catch.",
                "Correct one of the two. Enter Yes if it fished for part of the day.",
            ),
            RowCheck(
                "release_date",
                lambda rows: rows["release_date"] > rows["date"],
                "These fish were recaptured before they were released.",
                "Correct one of the two dates.",
            ),
        ),
    )
)


def sighting_at(occasion: int) -> Field:
    text = f"At occasion {occasion}: 1 if seen or released, 0 if not, 2 if seen and removed."
    return Field(f"occ{occasion}", "integer", text, "yes" if occasion < 4 else "no", min=0, max=2)


TAG_HISTORIES = _as_log(
    yearly_table(
        "tag_histories",
        "Where tagged fish were detected, in order from release downstream, with one row for each "
        "fish or detection history.",
        Field("tag", "text", "The tag's code, if the row is one fish."),
        count_field("count", "How many fish have this history. Blank means 1."),
        *map(sighting_at, OCCASIONS),
        checks=(not_a_total_row("tag"),),
    )
)

TABLES = (
    MARK_RECAPTURE,
    RESIGHTINGS,
    LADDER_COUNTS,
    RUN_TIMING,
    TRAP_STRATA,
    TRAP_DAYS,
    TAG_HISTORIES,
)
