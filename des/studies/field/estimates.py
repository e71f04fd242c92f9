"""Runs one spawner estimator on one file, without a project."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

import pandas as pd

from des.core.errors import DataError, DesError, choices_hint
from des.core.rows import Row
from des.formats.reading import ColumnMap
from des.studies.field.fish import (
    NotationNeeded,
    OffsetNeeded,
    aged_fish,
    by_origin,
    head_count,
    join_distinct,
)
from des.studies.field.fish_gaps import FishSeasons, repeated_fish
from des.studies.field.redd_gaps import fewer_visits_caution
from des.studies.field.sample_gaps import SampleSeasons, implausible_sample, missing_sites_caution
from des.studies.field.visits import normalized_name
from des.studies.part_files import numbered_rows, read_part_years
from des.studies.parts import Caution, Parts, PartYears, copies, part_of, where
from des.studies.plausible import implausible
from des.validation import read_input
from estimators.ages import AgeComposition, age_length_key, age_proportions
from estimators.errors import EstimationError
from estimators.estimate import Estimate
from estimators.grts import combined, stratify
from estimators.scale_ages import Notation
from schemas.measurements.field_fish import TRAP_FISH
from schemas.measurements.field_redds import COORDINATE_CHECKS, COORDINATES, WEIGHT, above_zero
from schemas.tables import Field, RowCheck, Table

Source = str | Path | pd.DataFrame

_YEAR = Field("year", "integer", "The spawning year, if the file holds several.")
_POP_ID = Field("PopID", "integer", "The population. A file holds one.")
_SITE_FACTS = ["stratum", "x", "y", "lon", "lat", "weight_km", "length_km"]

GRTS_SITES = Table(
    "GRTS sites",
    (
        Field("site", "text", "The site's name. Repeat visits share it."),
        Field("date", "date", "The day of a visit."),
        Field("stratum"),
        *COORDINATES,
        WEIGHT,
        Field("length_km", "real", "The length surveyed.", min=0, unit="km"),
        Field("redds", "real", "New redds. Blank if the site was not surveyed.", min=0),
        _YEAR,
        _POP_ID,
    ),
    checks=(
        *COORDINATE_CHECKS,
        above_zero("weight_km"),
        RowCheck(
            "length_km",
            lambda rows: rows["redds"].notna() & (rows["length_km"].fillna(0) == 0),
            "The site has a count and no length.",
            "Enter the kilometers surveyed, or clear the count if it was not surveyed.",
        ),
        RowCheck(
            "redds",
            lambda rows: rows["redds"].notna() & rows["x"].isna() & rows["lon"].isna(),
            "The site has a count and no coordinates.",
            "Enter x and y, or lon and lat.",
        ),
    ),
)

AGED_FISH = Table(
    "aged fish",
    (
        Field("length", "real", "In the unit of the bins.", min=0, unit="mm"),
        Field("age", "text", "A total age, or a scale age such as 2.1. Blank if not aged."),
        *(
            TRAP_FISH[name]
            for name in ("scale_age", "sex", "origin", "clipped", "recapture", "count", "date")
        ),
        replace(TRAP_FISH["length_mm"], description="Another name for length."),
        Field("site"),
        _YEAR,
        _POP_ID,
    ),
)


def _name(source: Source) -> str:
    return "The table" if isinstance(source, pd.DataFrame) else Path(source).name


@contextmanager
def _errors_naming_file(source: Source) -> Iterator[None]:
    try:
        yield
    except NotationNeeded as error:
        remedy = "Give --notation gilbert-rich or --notation european, or correct that age."
        raise DesError(f"{_name(source)}: {error} {remedy}") from None
    except OffsetNeeded as error:
        raise DesError(f"{_name(source)}: {error} Give --age-offset.") from None
    except EstimationError as error:
        raise DataError(f"{_name(source)}: {error}") from None


def _one_season(frame: pd.DataFrame, year: int | None) -> pd.DataFrame:
    years = sorted(frame["year"].dropna().unique())
    if year is not None and year not in years:
        raise EstimationError(f"There are no rows for {year}. {choices_hint('', years)}")
    if year is None and len(years) > 1:
        raise EstimationError(
            f"The file has the years {join_distinct(years)}. Choose one with --year."
        )
    chosen = frame if year is None else frame[frame["year"].eq(year).fillna(False)]
    if chosen["PopID"].nunique() > 1:
        raise EstimationError("The file has several PopIDs. Give one population's rows at a time.")
    return chosen


def _rows(rows: pd.DataFrame) -> str:
    return f"Row{'s' * (len(rows) > 1)} {', '.join(map(str, rows.index[:8]))}"


def _by_site(visits: pd.DataFrame) -> pd.DataFrame:
    """One row for each site, with the new redds of its visits added."""
    named = visits[visits["site"].notna()]
    key = [named[column].fillna("").map(normalized_name) for column in ("stratum", "site")]
    # Each stratum may number its sites from 1, so a name alone does not identify a site.
    same = [key[1], *(named[field.name] for field in COORDINATES)]
    if len(odd := named[key[0].groupby(same, dropna=False).transform("nunique") > 1]):
        raise EstimationError(
            f"{_rows(odd)}: visits to one site differ in stratum. Use the same stratum for all "
            "of them."
        )
    if len(twice := named[named.groupby([*key, "date"], dropna=False).cumcount() > 0]):
        raise EstimationError(
            f"{_rows(twice)}: site {twice['site'].iloc[0]} appears twice. Delete the copy, or "
            "give each visit its date."
        )
    groups = named.groupby(key, sort=False)
    for fact in _SITE_FACTS[1:]:
        if len(odd := named[groups[fact].transform("nunique") > 1]):
            raise EstimationError(
                f"{_rows(odd)}: visits to one site differ in {fact}. Use the same value for all "
                "of them."
            )
    sites = groups[_SITE_FACTS].transform("first")
    sites["redds"] = groups["redds"].transform("sum", min_count=1)
    return pd.concat([sites[groups.cumcount() == 0], visits[visits["site"].isna()]]).sort_index()


def _weights(sites: pd.DataFrame, frame_km: float | None) -> pd.Series:
    if frame_km is None:
        if len(blank := sites[sites["weight_km"].isna()]):
            raise EstimationError(f"{_rows(blank)}: no weight_km. Enter it, or give --frame-km.")
        return sites["weight_km"]
    if sites["weight_km"].notna().any() or sites["stratum"].nunique() > 1:
        raise EstimationError(
            "--frame-km is for a file with no weights and no strata. Leave it out, and give "
            "each site its weight_km."
        )
    return pd.Series(frame_km / len(sites), index=sites.index)


def _seasons(
    frame: pd.DataFrame, season: pd.DataFrame, part_years: Source | None
) -> tuple[int, dict[int, list[Row]], PartYears]:
    """The season's year, the rows of its population in each year, and the declared parts."""
    own = numbered_rows(season)
    year, pop_id = (next((row[name] for row in own if row[name]), 0) for name in ("year", "PopID"))
    seasons = defaultdict(list)
    for row in numbered_rows(frame.drop(season.index)):
        if row["year"] and row["PopID"] in (None, pop_id):
            seasons[row["year"]].append(row)
    return year, {**seasons, year: own}, PartYears(read_part_years(part_years), pop_id or None)


def _survey_gaps(
    frame: pd.DataFrame, season: pd.DataFrame, part_years: Source | None
) -> Iterator[Caution]:
    year, visits, declared = _seasons(frame, season, part_years)

    def names(row: Row) -> list[object]:
        """A site without a name is known by its place."""
        place = ", ".join(str(row[f.name]) for f in COORDINATES if row[f.name] is not None)
        return [row["site"] or f"the site at {place}", row["stratum"]]

    sites = {
        each: list({part_of(names(row)): {**row, "site": names(row)[0]} for row in rows}.values())
        for each, rows in visits.items()
    }
    sample = SampleSeasons(sites, ["site", "stratum"], declared)
    if missing := sample.missing_sites(year):
        yield missing_sites_caution(map(sample.sites.label, missing))
    yield from sample.missing_strata(year, sites[year])
    yield from sample.smaller_frame(year, sites[year])
    counted = Parts(
        ((y, names(row)) for y, rows in visits.items() for row in rows if row["redds"] is not None),
        declared,
    )
    if short := counted.short(year, "visit"):
        yield fewer_visits_caution(map(counted.label, short))
    if twice := copies(
        [row for row in visits[year] if not row["site"] and row["redds"] is not None]
    ):
        yield Caution(
            "A site appears more than once with the same place and count, and is used each time.",
            f"Delete the copy ({where(twice)}), or name the sites.",
        )


def grts_total(
    source: Source,
    *,
    frame_km: float | None = None,
    fish_per_redd: float | None = None,
    year: int | None = None,
    alpha: float = 0.05,
    column_map: ColumnMap | None = None,
    part_years: Source | None = None,
) -> Estimate:
    """Total redds, or spawners if `fish_per_redd` is given, from a file of GRTS sites."""
    frame = read_input(source, GRTS_SITES, column_map)
    with _errors_naming_file(source):
        season = _one_season(frame, year)
        sites = _by_site(season)
        surveyed = sites[sites["redds"].notna()]
        degrees = bool(surveyed["x"].isna().any())
        if degrees and len(blank := surveyed[surveyed["lon"].isna()]):
            raise EstimationError(
                f"{_rows(blank)}: no lon and lat. Other sites have only lon and lat, so enter "
                "them for every site."
            )
        if sites["stratum"].notna().any() and len(blank := sites[sites["stratum"].isna()]):
            raise EstimationError(
                f"{_rows(blank)}: no stratum, although other sites have one. Enter it."
            )
        names = sites["stratum"].fillna("")
        strata = names.groupby(names.map(normalized_name)).transform("first").tolist()
        x, y = (sites[name] for name in (("lon", "lat") if degrees else ("x", "y")))
        weights = _weights(sites, frame_km)
        found = stratify(sites["redds"], sites["length_km"], weights, x, y, strata, degrees=degrees)
        redds = combined(found, alpha)
    cautions = [*_survey_gaps(frame, season, part_years), *implausible_sample(found)]
    if fish_per_redd is not None:
        cautions += implausible("fish_per_redd", fish_per_redd)
    redds = replace(redds, warnings=(*map(str, cautions), *redds.warnings))
    return redds if fish_per_redd is None else _as_fish(redds, fish_per_redd)


def _as_fish(redds: Estimate, ratio: float) -> Estimate:
    def scaled(value: float | None) -> float | None:
        return None if value is None else value * ratio

    details = {**redds.details, "se_srs": scaled(redds.details["se_srs"])}
    return Estimate(
        redds.estimate * ratio,
        scaled(redds.se),
        scaled(redds.lower),
        scaled(redds.upper),
        redds.alpha,
        (*redds.warnings, "The interval leaves out the error of fish per redd."),
        {"redds": redds.estimate, "fish_per_redd": ratio, **details},
    )


def _fish_rows(
    frame: pd.DataFrame, warnings: list[str], notation: Notation | None
) -> list[dict[str, Any]]:
    """Return the natural-origin fish, without recaptures, in the columns of `trap_fish`."""
    frame = frame[frame["recapture"].ne("Yes").fillna(True)]
    is_total = frame["age"].str.fullmatch(r"\d+").fillna(False)
    # In a column of scale ages, a bare 2 is a 2.0 or a 2. that a spreadsheet has shortened.
    if notation == "gilbert-rich":  # where 42 is a 4₂ that has lost its subscript
        is_total = frame["age"].str.fullmatch(r"[0-9]").fillna(False)
    elif frame["age"].str.fullmatch(r"\d+\.0+").fillna(False)[frame["age"].notna()].all():
        frame, is_total = frame.assign(age=frame["age"].str.split(".").str[0]), frame["age"].notna()
    elif frame["age"].str.contains(r"\d[.,][1-9]").any():
        is_total &= False
    frame = frame.assign(
        length_mm=frame["length"].fillna(frame["length_mm"]),
        scale_age=frame["age"].mask(is_total).fillna(frame["scale_age"]),
        age=frame["age"].where(is_total).astype("Int64"),
    )
    rows: list[Any] = frame.astype(object).where(frame.notna(), None).to_dict("records")
    groups: dict[str, Any] = by_origin(rows)
    if not groups["natural"] and not groups["hatchery"]:
        return rows
    if others := head_count([*groups["hatchery"], *groups["unknown"]]):
        warnings.append(f"{others} fish of hatchery or unknown origin are left out.")
    return list(groups["natural"])


def age_composition(
    source: Source,
    *,
    bin_width: float | None = None,
    by_sex: bool = False,
    age_offset: int | None = None,
    notation: Notation | None = None,
    repeat_spawners: Literal["count", "omit"] = "count",
    year: int | None = None,
    alpha: float = 0.05,
    column_map: ColumnMap | None = None,
    part_years: Source | None = None,
) -> AgeComposition:
    """Age proportions from a file of fish: through an age-length key if `bin_width` is given."""
    if by_sex and bin_width is None:
        raise DesError("--by-sex is for an age-length key. Give --bin as well.")
    frame = read_input(source, AGED_FISH, column_map)
    warnings: list[str] = []
    with _errors_naming_file(source):
        season = _one_season(frame, year)
        sampled, seasons, declared = _seasons(frame, season, part_years)
        cautions = [*FishSeasons(seasons, declared).gaps(sampled), *repeated_fish(seasons[sampled])]
        warnings += map(str, cautions)
        rows = _fish_rows(season, warnings, notation)
        fish = aged_fish(rows, age_offset, repeat_spawners, warnings.append, notation)
        if age_offset and (notation == "gilbert-rich" or not any(r["scale_age"] for r in rows)):
            warnings.append("The ages are total ages, so the age offset was not added.")
        if bin_width is None:
            result = age_proportions(fish, alpha=alpha)
            if unaged := sum(one.number for one in fish if one.age is None and one.length):
                warnings.append(
                    f"{unaged:g} fish with a length and no age were not used. Give --bin to "
                    "include them."
                )
        else:
            if by_sex and not any(one.sex for one in fish):
                raise EstimationError("No fish has a sex. Add the column, or leave out --by-sex.")
            sexed = fish if by_sex else [one._replace(sex=None) for one in fish]
            result = age_length_key(sexed, bin_width, alpha=alpha)
            if unmeasured := sum(one.number for one in fish if one.length is None):
                warnings.append(f"{unmeasured:g} fish with no length are left out.")
    return replace(result, warnings=(*warnings, *result.warnings))
