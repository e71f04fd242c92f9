"""Spawners from index reaches, expanded by weighted habitat (Carmichael et al. 2015)."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass

from pydantic import Field

from des.core.rows import Row
from des.core.years import Years
from des.formats.numbers import figure, number
from des.indicators.context import MethodContext
from des.indicators.methods.index_reaches import Index, Indexed, context_for, index_redds
from des.indicators.methods.means import mean_of_other_years
from des.indicators.methods.redds import as_spawners, layout_rows
from des.indicators.registry import YearList, method
from des.studies.field.visits import normalized_name
from des.studies.values import NoData, Value, derive, total


@dataclass(frozen=True)
class Area:
    habitat: Row
    redds: Value


def _scaled(
    context: MethodContext, name: str, redds: Value, habitat: list[Row], area: Row
) -> Value:
    known, whole = sum(row["weighted_m2"] for row in habitat), area["weighted_m2"]
    formula = f"{redds.name} / {number(known)} × {number(whole)} weighted m²"
    scaled = derive(name, formula, lambda n: n / known * whole, redds)
    scaled.rows = [area, *habitat]
    if redds.value == 0 and whole > known:
        # Habitat that was not surveyed may hold redds although none was seen (Jeffreys' Poisson).
        key = "unseen redds", context.subject.pop_id or context.subject.name, name, context.year
        unseen = whole / known - 1
        scaled.draws = context.draws(lambda rng, n: rng.standard_gamma(0.5, n) * unseen, key)
    return scaled


def _areas(context: MethodContext, options: Indexed, index: Index) -> dict[str, Area]:
    rows = [row for row in layout_rows(context, "habitat", options) if row["reach"] is None]
    area_rows = {normalized_name(row["area"]): row for row in rows}
    if len(area_rows) < len(rows):
        context.data_error("An area is listed under two sites. Keep only one row.", rows[0])
    members = defaultdict(list)
    for name, reach in index.habitat.items():
        if normalized_name(reach["area"]) not in area_rows:
            context.data_error(
                f"{reach['area']} needs a row for the whole area, with no reach.", reach
            )
        members[normalized_name(reach["area"])].append(name)
    areas = {}
    for key, names in members.items():
        whole, reaches = area_rows[key], [index.habitat[name] for name in names]
        if sum(row["weighted_m2"] for row in reaches) > whole["weighted_m2"] * 1.001:
            context.data_error(
                f"{whole['area']} has less habitat than its own index reaches.", whole
            )
        counts = [index.redds[name] for name in names]
        seen = counts[0] if len(counts) == 1 else total("redds in its index reaches", counts)
        areas[key] = Area(
            whole, _scaled(context, f"redds in all {whole['area']}", seen, reaches, whole)
        )
    if others := [key for key in area_rows if key not in areas]:
        indexed = total("redds in the indexed areas", [area.redds for area in areas.values()])
        habitat = [area.habitat for area in areas.values()]
        for key in others:
            name = f"redds in all {area_rows[key]['area']}"
            areas[key] = Area(
                area_rows[key], _scaled(context, name, indexed, habitat, area_rows[key])
            )
    return areas


def _seen(index: Index) -> float:
    return sum(redds.value for redds in index.redds.values())


class ByHabitat(Indexed):
    cv: float | None = Field(None, ge=0, le=2)
    """The CV of the expansion, which index reaches cannot measure. If omitted, it is unknown."""


def _with_expansion_error(
    context: MethodContext, parts: list[Value], name: str, cv: float | None
) -> Value:
    """Add the expansion's error. Index reaches are not a random sample, so it must be stated."""
    error = context.with_se(
        "expansion to unsurveyed habitat",
        1.0,
        cv,
        formula="assumed to hold redds at the same density",
        remedy="Give the method a cv for the expansion, such as cv = 0.3.",
    )
    formula = f"({' + '.join(part.name for part in parts)}) × {error.name}"
    return derive(name, formula, lambda factor, *redds: factor * sum(redds), error, *parts)


@method("adults", "index-redds", ByHabitat, "index redds expanded by habitat × fish per redd")
def by_habitat(context: MethodContext, options: ByHabitat) -> Value:
    """Each area's redds are the density in its index reaches × its weighted m² in `habitat`.

    An area with no index reach uses the density of all the areas that have one. A reach that was
    not surveyed is filled in from its mean share of redds. A year with no survey is filled in from
    the donor population, if one is named.
    """
    index = index_redds(context, options)
    parts = [area.redds for area in _areas(context, options, index).values()]
    redds = _with_expansion_error(context, parts, "redds in all areas", options.cv)
    return as_spawners(context, redds, options, _seen(index))


class Corrected(ByHabitat):
    correction_years: YearList | None = None
    """The years whose mean correction is used. The default is the year being estimated."""


def _above_weir(area: Area) -> float:
    whole: float = area.habitat["weighted_m2"]
    return float(area.habitat["above_weir_m2"] or whole) / whole


def _correction(context: MethodContext, options: Corrected, area: Area) -> Value:
    weir, above = area.habitat["weir"], _above_weir(area)
    counted, expected = context.get("spawners", of=weir), as_spawners(context, area.redds, options)
    expected.name = f"uncorrected spawners in {area.habitat['area']}"
    if expected.value == 0:
        reason = (
            f"{area.habitat['area']} had no index redd in {context.year}, so it has no correction."
        )
        raise NoData(reason, partial=True)
    formula = f"spawners at {weir} / ({expected.name} × {figure(above)} of the habitat above it)"
    name = f"correction for {area.habitat['area']}"
    correction = derive(
        name, formula, lambda n, estimated: n / (estimated * above), counted, expected
    )
    correction.year = context.year
    return correction


def _yearly_corrections(
    context: MethodContext, options: Corrected, key: str, years: Years
) -> list[Value]:
    found = []
    for year in years:
        other_year = context_for(context, year)
        try:
            index = index_redds(other_year, options, from_donor=False)
            area = _areas(other_year, options, index)[key]
            found.append(_correction(other_year, options, area))
        except NoData:
            continue
    return found


def _mean_correction(
    context: MethodContext, options: Corrected, key: str, area: Area, years: Years
) -> Value:
    name = f"mean correction for {area.habitat['area']}"
    found = context.engine.remember(
        ("corrections", context.subject, repr(options), key),
        lambda: _yearly_corrections(context, options, key, years),
    )
    if not found:
        reason = f"No year of {years} has both a count at {area.habitat['weir']} and index redds."
        raise NoData(reason, partial=True)
    if gaps := set(years) - {correction.year for correction in found}:
        context.warn(f"The {name} omits {Years.of(gaps)}: data are missing.")
    context.adjust(f"Weir corrections are the mean of {years}.")
    seed = "correction", context.subject.pop_id or context.subject.name, key, str(years)
    return mean_of_other_years(context, name, f"the mean of {years}", found, seed)


@method(
    "spawners",
    "corrected-index-redds",
    Corrected,
    "index redds expanded by habitat and corrected by weir counts × fish per redd",
)
def corrected(context: MethodContext, options: Corrected) -> Value:
    """Like `index-redds`, but an area with a weir is multiplied by counted / estimated spawners.

    The count is the `spawners` of that weir's [[site]].
    """
    index, years = index_redds(context, options), options.correction_years
    areas = _areas(context, options, index)
    expanded = [area.redds for area in areas.values() if area.habitat["weir"] is None]
    if len(expanded) == len(areas):
        context.config_error(
            "no area in the table habitat names a weir. Enter the weirs, or use index-redds."
        )
    counted: list[Value] = []  # areas that lie entirely above their weir
    for key, area in areas.items():
        if area.habitat["weir"] is None:
            continue
        try:
            factor = (
                _mean_correction(context, options, key, area, years)
                if years
                else _correction(context, options, area)
            )
        except NoData as gap:
            raise gap.again(partial=True) from None
        name = f"corrected redds in {area.habitat['area']}"
        formula = f"{area.redds.name} × {factor.name}"
        redds = derive(name, formula, lambda n, c: n * c, area.redds, factor)
        (counted if _above_weir(area) == 1 else expanded).append(redds)
    if expanded:
        name = "redds in the expanded areas" if counted else "redds in all areas"
        counted.append(_with_expansion_error(context, expanded, name, options.cv))
    whole = counted[0] if len(counted) == 1 else total("redds in all areas", counted)
    return as_spawners(context, whole, options, _seen(index))
