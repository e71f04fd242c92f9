"""Estimates escapement by site from a file of histories or of detections, without a project."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import Any, get_args

from des.core.errors import DesError, choices_hint
from des.core.rows import Row
from des.formats.numbers import plural
from des.formats.reading import ColumnMap, Source
from des.studies.field.fish import join_distinct
from des.studies.field.visits import normalized_name
from des.studies.input_rows import (
    RowError,
    as_input,
    errors_naming,
    file_name,
    grouped,
    headers_of,
    of_year,
    only_value,
    read_rows,
)
from des.studies.tags import TwoBranches
from des.studies.tags.histories import ArrayNames, listed_histories, wide_histories
from des.studies.tags.network import DAM, Network
from des.studies.tags.paths import Season, month_and_day, season_of
from des.studies.tags.totals import Periods, gaps_between_periods, totals_by_stratum
from estimators.branch_model import Stratum, site_of
from estimators.errors import EstimationError
from estimators.estimate import Estimate
from estimators.tag_branches import BranchEstimates, estimate_branches
from schemas.measurements import dam_tags as declared
from schemas.measurements.recapture import not_a_total_row
from schemas.tables import Field, Table, fold

_TAG_FACTS = [declared.DAM_TAGS[name] for name in ("dam", "year", "origin", "period", "spawned_at")]
_DETECTIONS = as_input(declared.TAG_DETECTIONS, *_TAG_FACTS, required=["tag"])
_TAGS = as_input(declared.DAM_TAGS, required=["tag"])
_HISTORIES = as_input(declared.BRANCH_HISTORIES, declared.DAM_TAGS["tag"])
_SITES = as_input(declared.TAG_SITES, required=["site", "parent"])
_ARRAYS = as_input(declared.TAG_ARRAYS, required=["site_code", "site"])
_TOTALS = as_input(declared.DAM_TOTALS, required=["total"])

_REAR_TYPES = {
    "Wild Fish or Natural Production": "natural",
    "Hatchery Reared": "hatchery",
    "Unknown": "unknown",
}
_TAG_HEADERS = {
    "Tag Code": "tag",
    "pit_tag": "tag",
    "Mark Rear Type Name": {"field": "origin", "values": _REAR_TYPES},
}
# The headers of a complete tag history from PTAGIS, and a few plain ones.
_DETECTION_HEADERS = _TAG_HEADERS | {
    "Event Site Code Value": "site",
    "Event Date Time Value": "time",
    "Antenna ID": "antenna",
    "Antenna Group Configuration Value": "configuration",
    "site_code": "site",
    "date_time": "time",
    "date": "time",
}


def estimate_tag_branches(
    source: Source,
    *,
    total: float | None = None,
    total_se: float | None = None,
    totals: Source | None = None,
    origin: str | None = None,
    sites: Source | None = None,
    arrays: Source | None = None,
    tags: Source | None = None,
    dam: str | None = None,
    year: int | None = None,
    season: tuple[date, date] | None = None,
    last_day: str | None = None,
    two_branches: TwoBranches | None = None,
    populations: Mapping[str, Sequence[str]] | None = None,
    alpha: float = 0.05,
    column_map: ColumnMap | None = None,
) -> BranchEstimates:
    """Estimate the fish that passed each site above a dam, from a file or DataFrame.

    Parameters
    ----------
    source
        Detection histories, or a list of detections such as PTAGIS gives.
    total, total_se, origin
        The fish at the dam and its standard error, of that one origin or of all.
    totals
        In place of `total`, a file like the table dam_totals.
    sites, arrays, tags
        For a list of detections, files like the tables tag_sites, tag_arrays and dam_tags. Only
        `sites` is required. Without `tags`, the sample is every tag that the list shows at the dam.
    dam, year
        The run to use, where there are several.
    season
        Without `tags`, the first and last day on which a tag at the dam is in the sample.
    last_day
        Detections after this day, such as "05-31", are left out.
    two_branches
        For a tag that was seen on two branches, keep the "last" (the default) or the "first", or
        "refuse".
    populations
        Sums of sites, by name.
    alpha
        0.05 gives 95% limits.
    column_map
        A map for the headers of `source`.

    Returns
    -------
    The same result as `tag_branches`.

    References
    ----------
    Waterhouse et al. (2020).

    Examples
    --------
    >>> tags = pd.DataFrame({"fish": [60, 10, 10, 20], "A.D": [0, 1, 0, 1], "A.U": [0, 0, 1, 1]})
    >>> found = des.estimate_tag_branches(tags, total=1000)
    >>> round(found.sites["A"].estimate)  # 30 × 30 / 20 of the 100 tags passed
    450
    """
    if (total is None) == (totals is None) or (total is None and total_se is not None):
        raise DesError(
            "Give the fish at the dam, either with --total and --total-se or in a --totals file."
        )
    if two_branches not in (None, *get_args(TwoBranches)):
        hint = choices_hint(two_branches, get_args(TwoBranches))
        raise DesError(f"{two_branches!r} is not a rule for two branches. {hint}")
    try:
        last_day = last_day and month_and_day(last_day)
    except ValueError as error:
        raise DesError(f"--last-day: {error}") from None
    files = _Files(source, column_map, dam, year, [])
    with errors_naming(source):
        names = [*_HISTORIES.names, *_DETECTIONS.names, *_DETECTION_HEADERS]
        headers = headers_of(source, column_map, names)
        total_rows = [] if totals is None else files.other(totals, _TOTALS, {"se": "total_se"})
        is_list = not {"site", "sitecode", "eventsitecodevalue"}.isdisjoint(map(fold, headers))
        if is_list:
            if sites is None:
                raise DesError(f"{file_name(source)} is a list of detections. Give --sites too.")
            network = files.network(sites, arrays)
            listed, detections = files.sample(headers, network, tags, season)
            total_rows = files.totals_for(total_rows, listed)
            found = season_of(
                listed,
                lambda tag: detections.get(normalized_name(tag), ()),
                network,
                Periods(total_rows),
                two_branches=two_branches,
                last_day=last_day,
            )
            known = network.sites
            if arrays is None and any(
                row["antenna"] and not row["array"] for row in found.rows[len(listed) :]
            ):
                files.warnings.append(
                    "Each site's antennas are taken as one array. Give --arrays to separate them."
                )
        else:
            if any(each is not None for each in (arrays, tags, season, last_day, two_branches)):
                raise DesError(
                    f"{file_name(source)} has no column site, so it is read as histories. Leave "
                    "out the options that are for a list of detections."
                )
            found, known, total_rows = files.histories(headers, sites, total_rows)
        given = {
            stratum: Estimate(row["total"], row["total_se"])
            for stratum, row in totals_by_stratum(total_rows).items()
        }
        result = estimate_branches(
            found.histories,
            given if total is None else {Stratum(origin): Estimate(total, total_se)},
            origin=origin,
            sites=known,
            populations=populations,
            alpha=alpha,
        )
    cautions = [*found.cautions, *gaps_between_periods(total_rows)]
    warnings = (*files.warnings, *map(str, cautions), *result.warnings)
    return replace(result, warnings=warnings, two_branches=found.two_branches)


@dataclass
class _Files:
    source: Source
    column_map: ColumnMap | None
    dam: str | None
    year: int | None
    warnings: list[str]

    def other(self, source: Source, table: Table, aliases: Mapping[str, Any]) -> list[Row]:
        """Read a second file, which shares the order of dates with the first but not its map."""
        order = self.column_map and self.column_map.date_order
        column_map = ColumnMap.model_validate({"date_order": order}) if order else None
        return read_rows(source, table, column_map, self.warnings, aliases, ignore_others=True)

    def network(self, sites: Source, arrays: Source | None) -> Network:
        listed = [] if arrays is None else self.other(arrays, _ARRAYS, {"antenna_id": "antenna"})
        return Network(self.other(sites, _SITES, {"child": "site"}), listed, self.dam)

    def one_run(self, rows: list[Row]) -> list[Row]:
        """Return the rows of the chosen dam and year. Two runs are never pooled."""
        grouped(rows, ("dam", "year"))
        if self.dam and rows[0]["dam"]:
            dams = sorted({row["dam"] for row in rows})
            rows = [row for row in rows if normalized_name(row["dam"]) == normalized_name(self.dam)]
            if not rows:
                hint = choices_hint(self.dam, dams)
                raise EstimationError(f"There are no rows for the dam {self.dam}. {hint}")
        rows = of_year(rows, self.year if rows[0]["year"] else None)
        for column in ("dam", "year"):
            if len(found := grouped(rows, [column])) > 1:
                names = join_distinct((labels[column] for labels, _ in found), 12)
                problem = f"The file has several: {names}. Choose one with --{column}."
                raise RowError(found[1][1][0], column, problem)
        return rows

    def totals_for(self, totals: list[Row], sample: Sequence[Row]) -> list[Row]:
        first = sample[0]
        run = replace(self, dam=self.dam or first["dam"], year=self.year or first["year"])
        with errors_naming(totals[0]["_file"] if totals else None):
            return totals and run.one_run(totals)

    def histories(
        self, headers: Sequence[str], sites: Source | None, totals: list[Row]
    ) -> tuple[Season, list[str], list[Row]]:
        aliases = {"count": "fish", **_TAG_HEADERS}
        own = {*map(fold, _HISTORIES.names), *map(fold, aliases)}
        is_listed = "seenat" in map(fold, headers)
        others = {fold(each): each for each in headers if each and fold(each) not in own}
        columns = [] if is_listed else list(others.values())
        fields = (Field(name, "integer", "1 if seen, 0 if not.", min=0, max=1) for name in columns)
        table = as_input(_HISTORIES, *fields, required=["seen_at"] * is_listed)
        table = replace(table, checks=(*table.checks, *map(not_a_total_row, ("tag", "period"))))
        rows = self.one_run(read_rows(self.source, table, self.column_map, self.warnings, aliases))
        network = None if sites is None else self.network(sites, None)
        totals, names = self.totals_for(totals, rows), ArrayNames(network)
        if is_listed:
            found = listed_histories(rows, names, Periods(totals))
            return found, network.sites if network else [], totals
        found = wide_histories(rows, columns, names, Periods(totals))
        return found, [site_of(names.of(name, rows[0], name)) for name in columns], totals

    def sample(
        self,
        headers: Sequence[str],
        network: Network,
        tags: Source | None,
        season: tuple[date, date] | None,
    ) -> tuple[list[Row], dict[str, list[Row]]]:
        """Return the rows of the tags at the dam, and every tag's detections."""
        from_ptagis = "eventsitecodevalue" in map(fold, headers)
        rows = read_rows(
            self.source,
            _DETECTIONS,
            self.column_map,
            self.warnings,
            _DETECTION_HEADERS,
            ignore_others=from_ptagis,
        )
        listed = None if tags is None else self.one_run(self.other(tags, _TAGS, _TAG_HEADERS))
        by_tag = defaultdict(list)
        for row in rows if listed else self.one_run(rows):
            by_tag[normalized_name(row["tag"])].append(row)
        sample = _Sample(by_tag, network, season)
        found = sample.completed(listed) if listed else sample.at_dam(self.warnings)
        if self.year and found[0]["year"] is None:
            raise DesError("--year needs a column year. Choose the run with --season instead.")
        sample.check_is_one_run(found)
        return found, by_tag


@dataclass
class _Sample:
    """Finds the tags at the dam, and their dates and origins, in the list of detections."""

    by_tag: Mapping[str, list[Row]]
    network: Network
    season: tuple[date, date] | None

    def _in_season(self, when: Any) -> bool:
        return not self.season or self.season[0] <= when.date() <= self.season[1]

    def _dam_rows(self, rows: Sequence[Row]) -> list[Row]:
        """A row with no site lists a tag that was never seen again."""
        return [row for row in rows if not row["site"] or self.network.array_of(row) == DAM]

    def _facts(self, rows: Sequence[Row]) -> Row:
        at_dam = [row for row in self._dam_rows(rows) if row["site"] and row["time"]]
        days = [row["time"].normalize() for row in at_dam if self._in_season(row["time"])]
        return {
            "date": min(days, default=None),
            "origin": only_value([row for row in rows if row["origin"] != "unknown"], "origin"),
            **{name: only_value(rows, name) for name in ("period", "spawned_at")},
        }

    def completed(self, listed: Sequence[Row]) -> list[Row]:
        found = []
        for row in listed:
            facts = self._facts(self.by_tag.get(normalized_name(row["tag"]), ()))
            if row["date"] is None or self._in_season(row["date"]):
                found.append(row | {name: row[name] or fact for name, fact in facts.items()})
        if not any(normalized_name(row["tag"]) in self.by_tag for row in found):
            problem = "No tag of this list is among the detections. Check the codes and the dates."
            raise RowError(listed[0], "tag", problem)
        return found

    def at_dam(self, warnings: list[str]) -> list[Row]:
        shows_dam = any(
            row["site"] for rows in self.by_tag.values() for row in self._dam_rows(rows)
        )
        found, others = [], []
        for rows in self.by_tag.values():
            at_dam, facts = self._dam_rows(rows), self._facts(rows)
            if shows_dam and not at_dam:
                others.append(rows[0]["tag"])
            elif facts["date"] or not self.season:
                found.append((at_dam or rows)[0] | facts)
        if not found:
            raise EstimationError("No tag was detected at the dam during the season.")
        unseen = sum(len(self._dam_rows(rows)) == len(rows) for rows in self.by_tag.values())
        if not (shows_dam or unseen) or (others and unseen == len(found)):
            raise EstimationError(
                "The list does not show the whole sample at the dam, and without the tags that "
                "were never seen again every share is too high. Give every tag a row at the dam, "
                "or list them all in a --tags file."
            )
        if others:
            warnings.append(
                f"{plural(len(others), 'tag has', 'tags have')} no row at the dam, and so no "
                f"place in the sample: {join_distinct(others)}."
            )
        return found

    def check_is_one_run(self, tags: Sequence[Row]) -> None:
        if dated := sorted((row for row in tags if row["date"]), key=lambda row: row["date"]):
            first, last = dated[0]["date"], dated[-1]["date"]
            if last - first > timedelta(days=366):
                raise RowError(
                    dated[0],
                    "tag",
                    f"Tags were at the dam from {first:%Y-%m-%d} to {last:%Y-%m-%d}, which is more "
                    "than one run. Give the run's first and last days with --season.",
                )
