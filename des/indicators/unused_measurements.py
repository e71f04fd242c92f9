"""Finds measurements that `des.toml` does not use, which is usually a mistake."""

from __future__ import annotations

from collections import defaultdict

from des.core.errors import DataError, choices_hint
from des.core.years import Years
from des.indicators.plan import Plan
from des.indicators.registry import QUANTITIES
from des.studies.measurements import Measurements
from des.studies.values import row_location


def unused_measurements(plan: Plan, data: Measurements) -> list[str]:
    _check_quantity_names(data)
    periods: dict[int | None, list[Years]] = defaultdict(list)
    for population in plan.populations:
        periods[population.pop_id] += [period.years for period in population.periods]
    warnings = []
    for table in data.tables:
        unlisted, uncovered = set(), defaultdict(set)
        for pop_id, year in data.distinct(table, "PopID", "year"):
            if pop_id is not None and pop_id not in periods:
                unlisted.add(pop_id)
            elif pop_id and year and not any(year in years for years in periods[pop_id]):
                uncovered[pop_id].add(year)
        if unlisted:
            listed = ", ".join(map(str, sorted(unlisted)))
            warnings.append(f"{table} has rows for PopID {listed}, which des.toml does not list.")
        warnings += [
            f"{table} has rows for PopID {pop_id} in {Years.of(years)}, which no period covers."
            for pop_id, years in sorted(uncovered.items())
        ]
    return warnings


def _check_quantity_names(data: Measurements) -> None:
    for table in ("estimates", "age_proportions"):
        holds_ages = table == "age_proportions"
        known = [name for name, item in QUANTITIES.items() if (item.kind == "ages") == holds_ages]
        for (name,) in data.distinct(table, "quantity"):
            if name is not None and name.casefold() not in known:
                raise DataError(
                    f"{row_location(data.rows(table, quantity=name)[0])}, "
                    f"column quantity: {name!r} is "
                    f"not a quantity that this table can hold. {choices_hint(name, known)}"
                )
