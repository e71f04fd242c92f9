"""Finds measurements that `des.toml` does not use, which is usually a mistake."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from des.core.errors import DataError, choices_hint
from des.core.options import ConfigError
from des.core.years import Years
from des.indicators.engine import ESTIMATE_TABLES
from des.indicators.plan import Plan
from des.indicators.registry import QUANTITIES
from des.studies.measurements import Measurements, comparable
from des.studies.values import row_location
from schemas.measurements.life_cycle import YEARS_AT_SEA
from schemas.measurements.smolt_releases import SMOLT_RELEASES

_OWN_NAMES = " To keep a name of your own, use it in a formula or list it under [quantities]."


def unused_measurements(plan: Plan, data: Measurements) -> list[str]:
    _check_own_names(plan, data)
    _check_quantity_names(plan, data)
    periods: dict[int | None, list[Years]] = defaultdict(list)
    for population in plan.populations:
        periods[population.pop_id] += [period.years for period in population.periods]
    warnings = []
    for table in data.tables:
        unlisted, uncovered = set(), defaultdict(set)
        for pop_id, year, used_in in _years_of_use(data, table):
            if pop_id is not None and pop_id not in periods:
                unlisted.add(pop_id)
            elif (
                pop_id
                and used_in
                and not any(y in years for years in periods[pop_id] for y in used_in)
            ):
                uncovered[pop_id].add(year)
        if unlisted:
            listed = ", ".join(map(str, sorted(unlisted)))
            warnings.append(f"{table} has rows for PopID {listed}, which des.toml does not list.")
        warnings += [
            f"{table} has rows for PopID {pop_id} in {Years.of(years)}, which no period covers."
            for pop_id, years in sorted(uncovered.items())
        ]
    return warnings


def _years_of_use(data: Measurements, table: str) -> Iterator[tuple[Any, Any, list[int]]]:
    """Yield each PopID and year of the rows, with the years that a period must cover one of.

    Released smolts return in later years, and a calibration year serves any year.
    """
    calibrations = data.distinct(table, "PopID", "year", "full_estimate")
    calibrating = {(pop_id, year) for pop_id, year, fish in calibrations if fish is not None}
    named = data.distinct(table, "PopID", "year", "quantity")
    unnamed = {(*row, None) for row in data.distinct(table, "PopID", "year")}
    for pop_id, year, name in named or unnamed:
        is_release = table == SMOLT_RELEASES.name or comparable(name) == "hatchery_return_rate"
        delays = YEARS_AT_SEA if is_release else [0]
        if year and (pop_id, year) not in calibrating:
            yield pop_id, year, [year + delay for delay in delays]
        else:
            yield pop_id, year, []


def _check_own_names(plan: Plan, data: Measurements) -> None:
    """Refuse a name in a formula that nothing gives a value, which is probably misspelled."""
    given = {comparable(name) for t in ESTIMATE_TABLES for (name,) in data.distinct(t, "quantity")}
    given |= {choice.quantity.name for choice in plan.choices}
    numbers = [name for name, item in QUANTITIES.items() if item.kind != "ages"]
    for choice in plan.choices:
        for name in (reference.name for reference in choice.references):
            if name in plan.own and name not in given:
                hint = choices_hint(name, [*sorted(given - set(QUANTITIES)), *numbers])
                raise ConfigError(
                    f"{choice.key}.expression",
                    f"{name} is not a quantity of des, no row of estimates has it, and no period "
                    f"gives it. Correct the name, or load its values. {hint}",
                )


def _check_quantity_names(plan: Plan, data: Measurements) -> None:
    ages = [name for name, item in QUANTITIES.items() if item.kind == "ages"]
    numbers = [*plan.own, *(name for name in QUANTITIES if name not in ages)]
    surveys = [name for one in plan.choices for name in getattr(one.options, "surveys", ())]
    tables = {
        "estimates": [*dict.fromkeys(surveys), *numbers],
        "posterior_draws": [*numbers, *ages],
        "age_proportions": ages,
    }
    for table, known in tables.items():
        for (name,) in data.distinct(table, "quantity"):
            if name is not None and comparable(name) not in map(comparable, known):
                raise DataError(
                    f"{row_location(data.first_row(table, quantity=name))}, column quantity: "
                    f"{name!r} is not a quantity that this table can hold. "
                    f"{choices_hint(name, known)}{_OWN_NAMES * (table in ESTIMATE_TABLES)}"
                )
