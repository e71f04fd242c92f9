"""Rules on the rows that share a TimeSeriesID."""

from __future__ import annotations

from functools import partial

import numpy as np

from schemas.rules.base import (
    Flagged,
    FlaggedRow,
    MessageAndFix,
    Probe,
    Probes,
    fields_for,
    flag,
    has,
    rule,
)
from schemas.rules.matching import first_of, label, labels, look_up, once_per, series_neighbors
from schemas.rules.rows import CannotCheck, Mask, Positions, Rows
from schemas.rules.wording import counted, listed, quoted, shown
from schemas.standard import year_field
from schemas.tables import Table

SERIES = "TimeSeriesID"
FIXED_IN_SERIES = {
    "SAR": ("SmoltLocation", "SmoltDef", "ReturnDef", "SARtype"),
    "RperS": ("RecruitDef", "RperSType"),
    "JuvenileOutmigrants": ("SmoltEqLocation", "SmoltEqLocationCategory"),
    "PresmoltAbundance": ("WaterBody",),
    "PNI": ("PopFit",),
}
USUAL_IN_SERIES = {
    "NOSA": ("PopFit", "EstimateType", "WaterBody"),
    "SAR": ("AdultLocation",),
    "RperS": ("SpawnerLocation", "RecruitLocation"),
}
SERIES_BLOCKS = {
    "MFWP": ((10_000, 19_999),),
    "CRITFC": ((20_000, 22_499),),
    "NPT": ((22_500, 24_999),),
    "CTWSIR": ((25_000, 27_499),),
    "YN": ((27_500, 29_999),),
    "USFWS": ((30_000, 39_999),),
    "IDFG": ((40_000, 49_999),),
    "SBT": ((40_000, 49_999),),
    "ODFW": ((50_000, 59_999), (500_000, 599_999)),
    "WDFW": ((100_000, 199_999),),
    "Colville Tribes": ((100_000, 199_999),),
    "CTUIR": ((200_000, 209_999),),
}
_BLOCKS = {agency.casefold(): blocks for agency, blocks in SERIES_BLOCKS.items()}


def _changes(name: str, rows: Rows) -> Flagged:
    pool = rows.pool

    def compute() -> Positions:
        values = label(pool, name)
        first = first_of(np.where(values >= 0, label(pool, SERIES), -1))
        return np.where(values[first] != values, first, -1)

    first = rows.slice_from_pool(pool.remember(("changes", name), compute))
    return flag(first >= 0, _first=first)


def _explain_change(name: str, fix: str, row: FlaggedRow) -> MessageAndFix:
    first = row.rows.pool.value(name, row["_first"])
    return (
        f"{name} is {shown(row[name])}, but series {row[SERIES]} has {shown(first)} on "
        f"{row.place('_first')}.",
        fix,
    )


def _constant(table: Table, names: tuple[str, ...], fix: str) -> Probes:
    for name in names if has(table, SERIES) else ():
        yield Probe(name, partial(_changes, name), partial(_explain_change, name, fix), (SERIES,))


@rule(
    "series-varies",
    "error",
    "A field that defines a time series changes within the series.",
    why="All rows with the same TimeSeriesID must have the same PopID. These fields must also "
    "stay the same: SmoltLocation, SmoltDef, ReturnDef and SARtype in SAR; RecruitDef and "
    "RperSType in RperS; SmoltEqLocation and its category in JuvenileOutmigrants; WaterBody "
    "in PresmoltAbundance; and PopFit in PNI. Each row is compared with the first row of its "
    "series.",
    page=16,
    scope="table",
)
def series_varies(table: Table) -> Probes:
    fix = "Make them the same, or give the rows that differ a TimeSeriesID of their own."
    return _constant(table, ("PopID", *fields_for(table, FIXED_IN_SERIES)), fix)


@rule(
    "series-drift",
    "warning",
    "A field that is usually constant in a time series changes within the series.",
    why="A series is plotted as one line, so its years should be comparable. The standard "
    "expects, but does not require, these fields to stay the same: PopFit, EstimateType and "
    "WaterBody in NOSA; AdultLocation in SAR; and SpawnerLocation and RecruitLocation in "
    "RperS.",
    page=6,
    scope="table",
)
def series_drift(table: Table) -> Probes:
    fix = "Correct it if it is a mistake. If the years are not comparable, start a new series."
    return _constant(table, fields_for(table, USUAL_IN_SERIES), fix)


@rule(
    "series-reused",
    "error",
    "The same TimeSeriesID appears in two tables.",
    why="A TimeSeriesID identifies one series in one table, so a population's NOSA and RperS "
    "series need different IDs. The findings are reported on the later table.",
    page=6,
    scope="submission",
)
def series_reused(table: Table) -> Probes:
    if has(table, SERIES):
        yield Probe(SERIES, _reused, _explain_reused, (SERIES,))


def _reused(rows: Rows) -> Flagged:
    pools = [
        pool
        for pool in rows.submission.pools.values()
        if has(pool.parts[0].table, SERIES) and pool.has(SERIES)
    ]
    if len(pools) < 2:
        raise CannotCheck("no other table with a TimeSeriesID was given")
    tables, positions = np.full(len(rows), None), np.full(len(rows), -1)
    for other in reversed(pools[: pools.index(rows.pool)]):
        both = rows.pool.remember(
            ("series with", other), partial(labels, [other, rows.pool], SERIES)
        )
        found = look_up(rows.slice_from_pool(both[len(other) :]), both[: len(other)])
        tables[found >= 0], positions[found >= 0] = other.parts[0].table.name, found[found >= 0]
    return flag(positions >= 0, _table=tables, _position=positions)


def _explain_reused(row: FlaggedRow) -> MessageAndFix:
    place = row.rows.submission.pools[row["_table"]].place(row["_position"], row.rows)
    return (
        f"TimeSeriesID {row[SERIES]} is already a {row['_table']} series, on {place}.",
        f"Give this {row.rows.table.name} series a number of its own.",
    )


@rule(
    "series-id-range",
    "warning",
    "A TimeSeriesID is outside the SubmitAgency's block of numbers.",
    why="Each agency numbers its series within its own block, so that no two agencies use the "
    "same number. A series that was transferred from another agency keeps its number.",
    page=6,
)
def series_id_range(table: Table) -> Probes:
    if has(table, SERIES):
        yield Probe(SERIES, _outside_block, _explain_block, ("SubmitAgency",))


def _outside_block(rows: Rows) -> Mask:
    ids, outside = rows.number(SERIES), rows.none()
    places, agencies = rows.distinct("SubmitAgency")
    unknown = [quoted(agency) for agency in agencies if agency.casefold() not in _BLOCKS]
    if unknown:
        rows.skip(
            "series-id-range", f"the standard assigns no block to {listed(unknown[:5], 'or')}"
        )
    for place, agency in enumerate(agencies):
        if blocks := _BLOCKS.get(agency.casefold()):
            misses = np.all([(ids < low) | (ids > high) for low, high in blocks], axis=0)
            outside |= (places == place) & misses
    return outside


def _explain_block(row: FlaggedRow) -> MessageAndFix:
    agency = row["SubmitAgency"]
    blocks = listed((f"{low}-{high}" for low, high in _BLOCKS[agency.casefold()]), "or")
    return (
        f"TimeSeriesID {row[SERIES]} is outside the block of {agency}, {blocks}.",
        "Use an unused number from that block, unless the series came from another agency.",
    )


@rule(
    "year-gap",
    "note",
    "A time series skips a year.",
    why="The standard asks for a null record for each year without an estimate, so that users "
    "know that no estimate exists. There is one note for each series, listing its missing "
    "years.",
    page=15,
    scope="table",
)
def year_gap(table: Table) -> Probes:
    if has(table, SERIES) and (year := year_field(table)):
        yield Probe(year, partial(_gaps, year), _explain_gaps, (SERIES,))


def _gaps(year: str, rows: Rows) -> Flagged:
    first, spans, missing = rows.pool.remember("gaps", partial(_pooled_gaps, year, rows))
    return flag(
        rows.slice_from_pool(first),
        _spans=rows.slice_from_pool(spans),
        _missing=rows.slice_from_pool(missing),
    )


def _pooled_gaps(year: str, rows: Rows) -> tuple[Mask, Positions, Positions]:
    pool = rows.pool
    years, series = pool.number(year), label(pool, SERIES)
    before, _ = series_neighbors(pool, year, (years >= 1000) & (years <= 9999))
    after_gap = (before >= 0) & (years - years[before] > 1)
    first, _ = once_per(after_gap, series)
    by_series: dict[int, list[tuple[int, int]]] = {}
    ends = (series[after_gap], years[before][after_gap] + 1, years[after_gap] - 1)
    for key, start, end in zip(*(part.astype(int).tolist() for part in ends), strict=True):
        by_series.setdefault(key, []).append((start, end))
    spans, missing = np.full(len(pool), None), np.zeros(len(pool), dtype=np.int64)
    for position in np.flatnonzero(first):
        gaps = sorted(by_series[series[position]])
        spans[position] = listed(f"{a}" if a == b else f"{a}-{b}" for a, b in gaps)
        missing[position] = sum(b - a + 1 for a, b in gaps)
    return first, spans, missing


def _explain_gaps(row: FlaggedRow) -> MessageAndFix:
    return (
        f"Series {row[SERIES]} has no row for {counted(row['_missing'], 'year')}: {row['_spans']}.",
        "Add a row for each missing year, with NullRecord Yes and the reason in Comments.",
    )
