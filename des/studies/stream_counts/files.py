"""Runs the area under the curve, or an expansion, on each stream and year of one file."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any

from des.core.errors import DesError
from des.core.rows import Row
from des.formats.numbers import figure
from des.formats.reading import ColumnMap, Source
from des.studies.input_rows import (
    RowError,
    as_input,
    errors_naming,
    grouped,
    of_year,
    only_value,
    read_rows,
)
from des.studies.parts import Caution, Parts, PartYears, copies, where
from des.studies.recapture.studies import with_warnings
from des.studies.seasons import Labeled, Outcome, noting_shortage, with_an_estimate
from des.studies.stream_counts import SameDay
from des.studies.stream_counts.visits import (
    BETWEEN_RUNS,
    day_of,
    days_between,
    peak_count,
    visits_by_reach,
)
from estimators.auc import auc
from estimators.errors import EstimationError
from estimators.estimate import Estimate
from estimators.expansion import calibration_ratios, expansion
from schemas.measurements.recapture import not_a_total_row
from schemas.measurements.stream_counts import INDEX_COUNTS, SPAWNER_COUNTS
from schemas.tables import Field

_STREAM = ("PopID", "site", "name")
_NAME = Field("name", "text", "A label of your own, for a file that holds several estimates.")
_VISITS = as_input(
    SPAWNER_COUNTS,
    _NAME,
    Field("day", "real", "The day's number, in place of a date."),
    Field("count", "real", "Live fish or redds. Blank if the visit was missed.", min=0),
)
_VISITS = replace(_VISITS, fields=tuple(f for f in _VISITS.fields if f.name != "live_seen"))
_VISIT_HEADERS = {
    "live_seen": "count",
    "live": "count",
    "redds": "count",
    "dead": "dead_seen",
    "stream": "site",
}
_INDEXES = as_input(
    replace(_VISITS, checks=(*_VISITS.checks, not_a_total_row("label"))),
    Field("label", "text", "Your name for the year."),
    replace(INDEX_COUNTS["index_count"], name="index"),
    replace(INDEX_COUNTS["index_count_se"], name="index_se"),
    replace(INDEX_COUNTS["full_estimate"], name="abundance"),
)
_INDEX_HEADERS = _VISIT_HEADERS | {
    "index_count": "index",
    "index_count_se": "index_se",
    "full_estimate": "abundance",
}


def _with_years(rows: list[Row]) -> list[Row]:
    """Give dated rows that have no year the year in which their run's visits began."""
    if any(row["year"] or row.get("label") or not row["date"] for row in rows):
        return rows
    runs: list[list[Row]] = []
    ordered = sorted(rows, key=day_of)
    for before, row in pairwise([ordered[0], *ordered]):
        if not runs or days_between(day_of(before), day_of(row)) > BETWEEN_RUNS:
            runs.append([])
        runs[-1].append(row)
    return [row | {"year": run[0]["date"].year} for run in runs for row in run]


def _reaches_in(rows: Sequence[Row]) -> Parts:
    seen = ((row["year"], [row["reach"]]) for row in rows if row["year"] and row["reach"])
    return Parts(seen, PartYears())


def _missing_reaches(reaches: Parts, year: int | None) -> list[Caution]:
    if year not in reaches.by_year or not (lacking := reaches.lacking(year)):
        return []
    text = f"{year} has no count for {reaches.listed(lacking)}, which other years have."
    return [Caution(f"{text} Its fish are missing from that year.")]


def auc_of_file(
    source: Source,
    *,
    year: int | None = None,
    same_day: SameDay = "refuse",
    column_map: ColumnMap | None = None,
    **options: Any,
) -> list[Outcome]:
    """Return an estimate for each stream and year. A stream's reaches are added."""
    warnings: list[str] = []
    rows = read_rows(source, _VISITS, column_map, warnings, _VISIT_HEADERS)
    with errors_naming(source):
        if all(row["count"] is None for row in rows):
            raise EstimationError("There are no counts. Put them in a column headed count.")
        streams = [(labels, _with_years(own)) for labels, own in grouped(rows, _STREAM)]
        of_year([row for _, own in streams for row in own], year)
        seasons = [
            (labels | when, season, _reaches_in(own))
            for labels, own in streams
            for when, season in grouped(own, ["year"])
            if year in (None, when.get("year"))
        ]
    found: list[Outcome] = []
    for labels, season, reaches in seasons:
        with errors_naming(source, labels if seasons[1:] else None), noting_shortage(found, labels):
            cautions = _missing_reaches(reaches, labels.get("year"))
            if undated := [r for r in season if r["count"] is not None and day_of(r) is None]:
                raise RowError(undated[0], "date", "The count has no date or day. Enter one.")
            visits = visits_by_reach(season, ["count"], same_day, cautions)
            listed = [(day, count, name) for name, own in visits.items() for day, count in own]
            days, counts, names = zip(*listed, strict=True)
            result = auc(days, counts, reaches=names, **options)
            found.append(Labeled(labels, with_warnings(result, *warnings, *map(str, cautions))))
    return with_an_estimate(found, source, named=bool(seasons[1:]))


@dataclass
class _Year:
    labels: dict[str, Any]
    row: Row
    index: float | None
    index_se: float
    abundance: float | None
    cautions: list[Caution] = field(default_factory=list)

    @property
    def name(self) -> str:
        return " ".join(map(str, self.labels.values())) or f"in row {self.row['_row']}"


def _years(rows: list[Row], same_day: SameDay) -> list[_Year]:
    """Return each year's index: as it is given, or the peak of its visits."""
    columns = [name for name in ("count", "dead_seen") if any(r[name] is not None for r in rows)]
    rows = _with_years(rows)
    seasons, reaches, years = grouped(rows, ("year", "label")), _reaches_in(rows), []
    if not seasons[0][0] and not columns:
        if twice := copies(rows):
            problem = "The row repeats an earlier one. Delete it, or give each row its year."
            raise RowError(twice[0], "index", problem)
        seasons = [({"row": row["_row"]}, [row]) for row in rows]
    for labels, season in seasons:
        indexed = [row for row in season if row["index"] is not None]
        if indexed[1:]:
            problem = f"The year already has an index, in {where(indexed[:1])}. Give it one row."
            raise RowError(indexed[1], "index", problem)
        first = (indexed or season)[0]
        abundance = only_value(season, "abundance")
        year = _Year(labels, first, first["index"], first["index_se"] or 0.0, abundance)
        if not indexed and any(row[name] is not None for row in season for name in columns):
            year.cautions += _missing_reaches(reaches, labels.get("year"))
            year.index, missed = peak_count(
                visits_by_reach(season, columns, same_day, year.cautions)
            )
            year.cautions += missed
        years.append(year)
    return years


def expansion_of_file(
    source: Source | None,
    *,
    index: float | None = None,
    index_se: float | None = None,
    factor: float | None = None,
    factor_se: float | None = None,
    year: int | None = None,
    same_day: SameDay = "refuse",
    alpha: float = 0.05,
    column_map: ColumnMap | None = None,
) -> list[Outcome]:
    """Expand `index`, or otherwise each year of the file that has no abundance of its own."""
    if source is None and (index is None or factor is None):
        raise DesError("Give a file of calibration years or counts, or both --index and --factor.")
    if index is None and index_se is not None:
        raise DesError("--index-se is the error of --index. Give both, or a column index_se.")
    if index is not None and year is not None:
        raise DesError("--year chooses an index from the file. Give it or --index, but not both.")
    warnings: list[str] = []
    fixed: dict[str, Any] = {"factor": factor, "factor_se": factor_se, "alpha": alpha}
    given = [] if index is None else [_Year({}, {}, index, index_se or 0.0, None)]
    with errors_naming(source):
        if source is None:
            return [Labeled({}, _expanded(given[0], [], fixed))]
        rows = read_rows(source, _INDEXES, column_map, warnings, _INDEX_HEADERS)
        streams = grouped(rows, _STREAM)
        if given and streams[1:]:
            column = next(
                name for name in _STREAM if streams[0][0].get(name) != streams[1][0].get(name)
            )
            raise RowError(
                streams[1][1][0],
                column,
                "The file has several streams, and each has its own factor. Give the index a row "
                f"of its stream in place of --index, or delete the column {column} to pool them.",
            )
    found: list[Outcome] = []
    for labels, own in streams:
        with errors_naming(source, labels if streams[1:] else None):
            years = _years(own, same_day)
            wanted = given or [y for y in years if y.abundance is None and y.index is not None]
            for each in (one for one in wanted if year in (None, one.labels.get("year"))):
                with noting_shortage(found, labels | each.labels):
                    result = with_warnings(_expanded(each, years, fixed), *warnings)
                    found.append(Labeled(labels | each.labels, result))
    with errors_naming(source):
        if not found:
            raise EstimationError(
                f"There is no index to expand{f' in {year}' if year else ''}. Give --index, or add "
                "a row with an index and no abundance."
            )
    return with_an_estimate(found, source, named=bool(streams[1:]))


def _expanded(year: _Year, years: Sequence[_Year], fixed: dict[str, Any]) -> Estimate:
    assert year.index is not None
    warnings = list(map(str, year.cautions))
    if blank := [each.name for each in years if each.index is None]:
        warnings.append(f"Years with no index are left out: {', '.join(blank)}.")
    pairs = [(each, each.index, each.abundance) for each in years]
    known = [(e, index, fish) for e, index, fish in pairs if index is not None and fish is not None]
    if fixed["factor"] is not None:
        warnings += ["A factor was given, so the calibration years were not used."] * bool(known)
        known = []
    for each, index, fish in known:
        try:
            calibration_ratios([index], [fish], [each.name])
        except EstimationError as error:
            raise RowError(each.row, "abundance" if index else "index", str(error)) from None
        warnings += [f"Calibration year {each.name}: {caution}" for caution in each.cautions]
    indexes, abundances = [index for _, index, _ in known], [fish for _, _, fish in known]
    result = expansion(year.index, indexes, abundances, index_se=year.index_se, **fixed)
    ratios = "; ".join(f"{each.name}: {figure(fish / index)}" for each, index, fish in known)
    return with_warnings(
        replace(result, details=result.details | {"ratios": ratios or None}), *warnings
    )
