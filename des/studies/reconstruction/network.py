"""The river, its dams, and the conversion rates between them, from their rows."""

from __future__ import annotations

from collections import defaultdict
from itertools import pairwise

from des.core.errors import DataError
from des.core.rows import Row
from des.studies.parts import Caution
from des.studies.reconstruction.tables import RunTables, refuse
from des.studies.values import row_location
from estimators.errors import EstimationError
from estimators.reconstruction.inputs import Input, tag_conversions
from estimators.reconstruction.river import River
from schemas.measurements import reconstruction as schema

FEW_TAGS = 20

Conversions = dict[str, dict[str, Input]]  # by conversion group, then by the lower dam


def measured(row: Row, column: str, name: str, kind: str) -> Input:
    """Return a cell as an `Input`, with the standard error from the column beside it."""
    field = next(table for table in schema.TABLES if table.name == row["_table"])[column]
    return Input(name, kind, row[column], row[f"{column}_se"], field.max == 1, row.get("tags"))


def read_river(tables: RunTables) -> tuple[River, dict[str, str | None]]:
    dams = sorted(tables[schema.DAMS], key=lambda row: row["position"])
    for lower, upper in pairwise(dams):
        if lower["position"] == upper["position"]:
            refuse(
                upper,
                "position",
                f"{lower['dam']} has the same position. Number the dams going upstream.",
            )
    anchor = dams[-1]["reach"] if dams else None
    reaches = tables[schema.REACHES]
    try:
        river = River({row["reach"]: row["downstream_reach"] for row in reaches}, anchor)
    except EstimationError as error:
        raise DataError(f"{reaches[0]['_file']}, column downstream_reach: {error}") from None
    _check_dams(dams, river)
    return river, {row["dam"]: row["reach"] for row in dams}


def _check_dams(dams: list[Row], river: River) -> None:
    for lower, upper in pairwise(dams):
        if lower["reach"] and not (
            upper["reach"] and lower["reach"] in river.paths[upper["reach"]][:-1]
        ):
            refuse(
                upper,
                "reach",
                f"by its position {upper['dam']} is upstream of {lower['dam']}, so its reach must "
                f"be above reach {lower['reach']}. Correct the reach or the positions.",
            )
    if river.corridor and all(row["reach"] != river.mouth for row in dams):
        refuse(
            dams[-1],
            "reach",
            f"there are reaches below {dams[-1]['dam']}, and no dam at the lowest, {river.mouth}, "
            "so the fish in them are unknown. Add that dam or counting point, with its conversion "
            "rates, or leave those reaches out.",
        )


def read_conversions(tables: RunTables, dams: list[str], warnings: list[Caution]) -> Conversions:
    """Use the stated rate, or otherwise the share of a dam's tags that were seen upstream."""
    rates: Conversions = defaultdict(dict)
    for row in tables[schema.CONVERSIONS]:
        group, dam = row["conversion_group"], row["from_dam"]
        if dam == dams[-1]:
            refuse(row, "from_dam", f"no dam is above {dam}. Name the lower dam of the two.")
        if row["rate"] == 0:
            refuse(row, "rate", "a rate of 0 leaves no fish to work back from. Delete the row.")
        rates[group][dam] = measured(row, "rate", _name(group, dam), "conversion")
    _check_tags(tables)
    for group, rows in tables.by(schema.DETECTIONS, "conversion_group").items():
        seen = ((row["tag"].casefold(), row["dam"]) for row in rows if group and row["dam"])
        for dam, (passed, tags) in tag_conversions(seen, dams).items():
            name = _name(group, dam)
            if tags and dam in rates[group]:
                warnings.append(
                    Caution(f"The stated {name} was used, not the tags' {passed} of {tags}.")
                )
            elif passed:
                rates[group][dam] = Input(name, "conversion", passed / tags, None, True, tags)
                if tags < FEW_TAGS:
                    warnings.append(
                        Caution(f"The {name} is based on few tags: {passed} of {tags}.")
                    )
            elif tags:
                warnings.append(
                    Caution(f"There is no {name}: none of its {tags} tags was seen upstream.")
                )
    return rates


def _name(group: str, dam: str) -> str:
    return f"conversion of {group} from {dam}"


def _check_tags(tables: RunTables) -> None:
    first: dict[str, Row] = {}
    for row in tables[schema.DETECTIONS]:
        earlier = first.setdefault(row["tag"].casefold(), row)
        for column, noun in (("conversion_group", "group"), ("stock", "stock")):
            if earlier[column] != row[column]:
                whose = earlier[column] or f"no {noun}"
                problem = f"tag {row['tag']} belongs to {whose} in {row_location(earlier)}."
                refuse(row, column, f"{problem} Give it one {noun}.")
