"""PIT tags in a sample of the adults at a dam, and their detections at a tree of sites above it."""

from __future__ import annotations

from dataclasses import replace

from schemas.measurements import year
from schemas.measurements.counts import NOTES
from schemas.measurements.recapture import count_field, not_a_total_row, standard_error_field
from schemas.tables import Field, RowCheck, Table

_DAM = Field("dam", "text", "The dam where the tagged sample was taken.", "yes")
_YEAR = replace(year("The year in which these fish spawn."), key=False)
_TAG = Field("tag", "text", "The PIT tag's code.", "yes")
_ORIGIN = Field(
    "origin",
    "text",
    "The fish's origin. Blank means unknown.",
    codes=("natural", "hatchery", "unknown"),
)
_PERIOD = Field(
    "period", "text", "The period in dam_totals, if the tagging rate changed during the run."
)

_WHOLE_TAG_CODE = RowCheck(
    "tag",
    lambda rows: rows["tag"].astype("string").str.fullmatch(r"(?i)\d[.,]?\d*E\+\d+").fillna(False),
    "A spreadsheet has rounded this tag code, so different tags may look the same.",
    "Import the original file again, with the column formatted as Text.",
)


def _plain_name(name: str) -> RowCheck:
    return RowCheck(
        name,
        lambda rows: rows[name].astype("string").str.contains(r"[/.;]").fillna(False),
        "The name has a slash, a period or a semicolon, which separate sites and arrays.",
        "Use a name without them.",
    )


TAG_SITES = Table(
    "tag_sites",
    (
        Field("site", "text", "The detection site's code.", "yes", key=True),
        Field(
            "parent",
            "text",
            "The last site that a fish passes on its way here. For the lowest sites, the dam.",
            "yes",
        ),
        NOTES,
    ),
    "measurement",
    "The tree of PIT tag detection sites above a dam.",
    (_plain_name("site"),),
)

TAG_ARRAYS = Table(
    "tag_arrays",
    (
        Field("site_code", "text", "A site, as tag_detections has it.", "yes", key=True),
        Field("antenna", "text", "The antenna's ID. Blank means all the others.", key=True),
        Field(
            "configuration",
            "text",
            "The antenna group configuration, if IDs have changed. Blank means any.",
            key=True,
        ),
        Field(
            "site",
            "text",
            "The site in tag_sites, or the dam, that these detections count for. Enter none to "
            "leave them out.",
            "yes",
        ),
        Field("array", "text", "The array, such as D for downstream or U for upstream."),
        NOTES,
    ),
    "measurement",
    "Which antennas form each array, and which other codes, such as a weir or carcass recoveries, "
    "count for a site. A site that is not listed is one array.",
    (_plain_name("array"),),
)

DAM_TAGS = Table(
    "dam_tags",
    (
        _DAM,
        _YEAR,
        _TAG,
        Field("date", "date", "The day at the dam. Earlier detections are not used."),
        _ORIGIN,
        _PERIOD,
        Field(
            "spawned_at",
            "text",
            "For a tag seen on two branches, the site that you judge the fish spawned above.",
        ),
        NOTES,
    ),
    "measurement",
    "Every tagged adult in the sample at a dam, including those that were never seen again.",
    (
        _WHOLE_TAG_CODE,
        RowCheck(
            "year",
            lambda rows: ~(rows["year"] - rows["date"].dt.year.fillna(rows["year"])).isin([0, 1]),
            "The spawning year is neither the year of the date nor the next one.",
            "Correct the year or the date.",
        ),
    ),
    batch=("dam", "year", "tag"),
)

TAG_DETECTIONS = Table(
    "tag_detections",
    (
        _TAG,
        Field("site", "text", "The site's code, as in tag_sites or tag_arrays.", "yes"),
        Field("time", "datetime", "The date and time of the detection."),
        Field("array", "text", "The array, if the site has several and tag_arrays is not used."),
        Field("antenna", "text", "The antenna's ID, for tag_arrays."),
        Field("configuration", "text", "The antenna group configuration, for tag_arrays."),
        NOTES,
    ),
    "measurement",
    "Detections of PIT tags, such as a complete tag history from PTAGIS. Repeats do no harm.",
    (_WHOLE_TAG_CODE, _plain_name("array")),
)

BRANCH_HISTORIES = Table(
    "branch_histories",
    (
        _DAM,
        _YEAR,
        _ORIGIN,
        _PERIOD,
        Field(
            "seen_at",
            "text",
            "The arrays that saw these tags, such as UWE; NAL.D; NAL.U, or none if they were "
            "never seen again. Without tag_sites, write each site's path, such as UWE/NAL.U.",
            "yes",
        ),
        count_field("fish", "How many tags had this history.", required=True),
        NOTES,
    ),
    "measurement",
    "Detection histories that are already reduced to one path for each tag, in place of dam_tags "
    "and tag_detections.",
    (not_a_total_row("seen_at"),),
    batch=("dam", "year", "origin", "period", "seen_at"),
)

DAM_TOTALS = Table(
    "dam_totals",
    (
        replace(_DAM, key=True),
        replace(_YEAR, key=True),
        Field(
            "origin",
            "text",
            "Blank means both origins together.",
            key=True,
            codes=("natural", "hatchery"),
        ),
        replace(_PERIOD, description="The period's name. Blank means the whole run.", key=True),
        Field("first_day", "date", "The period's first day, to place tags by their date."),
        Field("last_day", "date", "The period's last day."),
        Field("total", "real", "The fish that passed the dam, jacks included.", "yes", min=0),
        standard_error_field("total"),
        NOTES,
    ),
    "measurement",
    "The fish at a dam that its tagged sample stands for, by origin and by period.",
    (
        not_a_total_row("period"),
        RowCheck(
            "first_day",
            lambda rows: (
                (rows["first_day"].isna() != rows["last_day"].isna())
                | (rows["first_day"] > rows["last_day"])
            ),
            "The period has only one of its two days, or ends before it begins.",
            "Give both days in order, or neither.",
        ),
    ),
)

TABLES = (TAG_SITES, TAG_ARRAYS, DAM_TAGS, TAG_DETECTIONS, BRANCH_HISTORIES, DAM_TOTALS)
