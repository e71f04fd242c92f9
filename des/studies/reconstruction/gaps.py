"""What a year's reconstruction lacks, leaves unused or counts twice."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator

from des.core.rows import Row
from des.studies.parts import DECLARE, Caution, Parts, part_of
from des.studies.reconstruction.stocks import SUM_TOLERANCE
from des.studies.reconstruction.tables import REPLACED_BY, RunTables
from des.studies.reconstruction.tags import gives
from des.studies.values import row_location
from estimators.reconstruction.model import Boxcar
from schemas.measurements import reconstruction as schema

MARKS = {True: "clipped", False: "unclipped"}
_NAMES_SHOWN = 12

# For each table: the columns that name a part, what a row gives, and what follows without it.
# Genetic stocks and conversion rates are not here, because a stock that needs one is refused.
_PARTS = (
    (schema.STOCKS, ("stock",), "count of the stock", "its fish are left out"),
    (
        schema.FISHERIES,
        ("fishery", "mark", "reach"),
        "harvest for the fishery",
        "its catch is not subtracted",
    ),
    (schema.REMOVALS, ("stock", "weir", "reach"), "removal of", "none was subtracted"),
    (schema.DIP_INS, ("group", "reach"), "dip-in of", "those fish are not exposed there"),
    (schema.ADJUSTMENTS, ("group",), "count adjustment for", "its own is not applied"),
    (schema.HOMES, ("stock", "reach"), "home for", "those fish are placed elsewhere"),
    (schema.MOVEMENTS, ("stock", "movement", "reach"), "movement of", "none is assumed"),
    (schema.POPULATIONS, ("population", "stock", "reach"), "share for", "those fish are left out"),
    (
        schema.DETECTIONS,
        ("dam", "conversion_group"),
        "tag detection at",
        "the conversion rates lack that dam",
    ),
)


def join_names(names: Iterable[str]) -> str:
    listed = list(names)
    more = len(listed) - _NAMES_SHOWN
    return ", ".join(listed[:_NAMES_SHOWN]) + (f" and {more} more" if more > 0 else "")


def gaps(tables: RunTables, model: Boxcar) -> list[Caution]:
    return [
        *_missing_parts(tables),
        *_missing_tag_sites(tables),
        *_unused_movement_tags(tables, model),
        *_taken_as_zero(tables, model),
        *_unused_rows(tables, model),
        *_spawners_twice_or_never(model),
    ]


def _missing_parts(tables: RunTables) -> Iterator[Caution]:
    """Compare the year with the rows that other years have of their own."""
    stocks = tables[schema.STOCKS]
    counted = {
        "stock": {row["stock"] for row in stocks},
        "group": {row["group"] for row in stocks},
        "conversion_group": {row["conversion_group"] for row in tables[schema.DETECTIONS]},
    }

    def is_comparable(row: Row) -> bool:
        if row["_table"] == schema.STOCKS.name:
            return True
        # An absent stock is reported once, not again for each of its other rows.
        if any(row.get(name) not in (None, *known) for name, known in counted.items()):
            return False
        # Where this year uses the rows for all years, another year's own are an exception.
        owner = REPLACED_BY.get(row["_table"])
        return not owner or not any(
            other["year"] is None and other[owner] == row[owner] for other in this_year
        )

    for table, columns, what, outcome in _PARTS:
        this_year = tables[table]
        elsewhere = [
            r for r in tables.all_years[table.name] if r["year"] not in (None, tables.year)
        ]
        seen = [(tables.year, row) for row in this_year]
        seen += [(row["year"], row) for row in elsewhere if is_comparable(row)]
        if table is schema.DETECTIONS:
            seen = [(year, row) for year, row in seen if all(row[name] for name in columns)]
        parts = Parts(((year, _names(row, columns)) for year, row in seen), tables.declared)
        reaches = {part_of(_names(row, columns)): row.get("reach") for _, row in seen}
        if missing := [
            parts.label(part)
            for part in parts.lacking(tables.year)
            if not tables.declared.excuses([reaches[part]], tables.year)
        ]:
            yield Caution(
                f"{tables.year} has no {what} {join_names(missing)}, which other years have, so "
                f"{outcome}.",
                f"Add its row to {table.name}, with 0 if there were none. {DECLARE}",
            )


def _missing_tag_sites(tables: RunTables) -> Iterator[Caution]:
    """A site that is missing moves its fish to wherever they were last seen before it."""
    from_tags = {row["stock"] for row in tables[schema.STOCKS] if row["movements"]}
    sites = {
        (row["year"], row["dam"] or row["outside"] or f"reach {row['reach']}")
        for row in tables.all_years[schema.DETECTIONS.name]
        if row["stock"] in from_tags
    }
    parts = Parts(((year, [site]) for year, site in sorted(sites)), tables.declared)
    if missing := parts.lacking(tables.year):
        yield Caution(
            f"{tables.year} has no tag detection in {parts.listed(missing)}, which other years "
            "have, so the movement rates put no fish there.",
            f"Add its detections to run_detections, if there were any. {DECLARE}",
        )


def _unused_movement_tags(tables: RunTables, model: Boxcar) -> Iterator[Caution]:
    unmoved = {stock.name for stock in model.run.stocks if not stock.overshoot}
    if strays := {
        row["stock"]
        for row in tables[schema.DETECTIONS]
        if row["stock"] in unmoved and row["reach"] and not model.river.above_anchor(row["reach"])
    }:
        yield Caution(
            f"Tags of {join_names(sorted(strays))} were detected below the anchor, but no such "
            "fish are assumed to spawn there.",
            "If they do, enter tags in the column movements of run_stocks.",
        )


def _names(row: Row, columns: Iterable[str]) -> list[str | None]:
    names = [
        row[name] and (f"reach {row[name]}" if name == "reach" else row[name]) for name in columns
    ]
    return names if any(names) else ["the whole run"]


def _taken_as_zero(tables: RunTables, model: Boxcar) -> Iterator[Caution]:
    given = {(fishery.reach, fishery.clipped) for fishery in model.run.fisheries}
    for clipped, mark in MARKS.items():
        reaches = model.river.downstream
        exposed = (reach for reach in reaches if model.catches[reach, clipped].exposed[0] > 0)
        if unfished := [reach for reach in exposed if (reach, clipped) not in given]:
            yield Caution(
                f"No {mark} harvest is recorded in {tables.year} for reach {join_names(unfished)}, "
                "so no such fish are assumed to die there.",
                "Enter a harvest of 0 in run_fisheries if that is so.",
            )
    for column, label in (("night_passage", "night passage"), ("reascension", "re-ascension")):
        if any(gives(row, column) for row in tables.all_years[schema.ADJUSTMENTS.name]) and (
            plain := [stock.name for stock in model.run.stocks if not getattr(stock, column)]
        ):
            yield Caution(
                f"There is no {label} for {join_names(plain)}: no adjustment was made.",
                "Enter it in run_adjustments.",
            )


def _unused_rows(tables: RunTables, model: Boxcar) -> Iterator[Caution]:
    years = {row["year"] for row in tables.all_years[schema.STOCKS.name]}
    for name, rows in tables.all_years.items():
        if stray := next((row for row in rows if row.get("year") not in (None, *years)), None):
            yield Caution(
                f"Some data are dated {stray['year']}, a year with no stock counts, and were not "
                "used.",
                f"{name} has rows for {stray['year']} ({row_location(stray)}), a year that "
                "run_stocks lacks.",
            )
    used = {(dip.name, dip.reach) for dip in model.dip_ins}
    for row in tables[schema.DIP_INS]:
        if (row["group"], row["reach"]) not in used:
            yield Caution(
                f"No fish of {row['group']} go on past the mouth of reach {row['reach']}, so "
                "their dip-in was not used.",
                f"See {row_location(row)}.",
            )


def _spawners_twice_or_never(model: Boxcar) -> Iterator[Caution]:
    claims: dict[tuple[str, str], dict[str, float]] = defaultdict(dict)
    for name, members in model.run.populations.items():
        for member in members:
            for reach in model.fates[member.stock].spawners:
                if member.reach in (None, reach):
                    claims[member.stock, reach][name] = member.share
    overlaps = (join_names(by) for by in claims.values() if sum(by.values()) > 1 + SUM_TOLERANCE)
    for names in dict.fromkeys(overlaps):
        yield Caution(
            f"These populations have some of the same spawners, so do not add them: {names}."
        )
    inhabited = {reach for _, reach in claims}
    if left_out := [
        f"{stock} in reach {reach}"
        for stock, fate in model.fates.items()
        for reach, fish in fate.spawners.items()
        if reach in inhabited and (stock, reach) not in claims and fish[0] > 0
    ]:
        yield Caution(
            "These fish spawn in a population's reach but belong to no population: "
            f"{join_names(left_out)}.",
            "Add them to run_populations, with a share of 0 if they spawn apart.",
        )
