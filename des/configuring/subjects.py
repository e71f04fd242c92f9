"""Populations and sites as `des.toml` states them, which can be read even if they have mistakes."""

from __future__ import annotations

from dataclasses import dataclass

from des.core.options import ConfigError
from des.core.project_editing import Draft, Settings, entries_at
from des.core.project_folder import ProjectFolder
from des.core.toml_text import Keys
from des.indicators.own_quantities import own_quantities
from des.indicators.registry import RECORD_TABLES, Quantity, discover
from schemas.measurements import measurement_tables
from schemas.rules.series import SERIES
from warehouse.layout import stored_table
from warehouse.store import Warehouse

SUBJECTS = ("population", "site")


@dataclass(frozen=True)
class StatedSeries:
    table: str
    position: int  # among the population's series of this table
    settings: Settings  # its TimeSeriesID, years, options and fields

    @property
    def series_id(self) -> int | None:
        number = self.settings.get(SERIES)
        return number if type(number) is int else None


def subject_name(entry: Settings) -> str:
    """Return the name by which a method refers to a population or a site."""
    return str(entry.get("name") or entry.get("CommonPopName") or f"PopID {entry.get('PopID')}")


def own_keys(entry: Settings) -> Settings:
    """Return a population's or site's keys, without its periods and series."""
    discover()
    return {k: v for k, v in entry.items() if k not in ("period", SERIES, *RECORD_TABLES)}


def users_quantities(settings: Settings) -> dict[str, Quantity]:
    """Return the quantities that the user names, even if [quantities] has a mistake."""
    try:
        return own_quantities(settings)
    except ConfigError:
        return own_quantities(settings | {"quantities": {}})


def series_of(population: Settings) -> list[StatedSeries]:
    discover()
    numbers = next(iter(entries_at(population, SERIES)), {})
    found = []
    for table in RECORD_TABLES:
        shared = {SERIES: numbers[table]} if table in numbers else {}
        entries = entries_at(population, table) or [{}] * (table in numbers)
        found += [StatedSeries(table, at, shared | entry) for at, entry in enumerate(entries)]
    return found


def add_series(draft: Draft, population: Keys, table: str, settings: Settings) -> int:
    """Add a series, and return its position among those of its table."""
    listed, shared = (*population, table), draft.get(*population, SERIES, table)
    if shared is not None and not entries_at(draft.settings, *listed):
        draft.append(listed, {SERIES: shared})  # the first series had only its number
    return draft.append(listed, settings)


def put_series(draft: Draft, population: Keys, table: str, position: int, new: Settings) -> None:
    """Change a series. A number that is written in the population's own list stays there."""
    entries, shared = entries_at(draft.settings, *population, table), (*population, SERIES, table)
    if draft.get(*shared) is not None and not any(SERIES in entry for entry in entries):
        if len(entries) <= 1:
            draft.put(shared, new[SERIES])
        if draft.get(*shared) == new[SERIES]:
            new = {key: value for key, value in new.items() if key != SERIES}
    if entries:
        draft.put((*population, table, position), new)
    elif new:
        draft.append((*population, table), new)


def remove_series(draft: Draft, population: Keys, table: str, position: int) -> None:
    if entries_at(draft.settings, *population, table):
        draft.remove((*population, table, position))
    if not entries_at(draft.settings, *population, table):
        draft.remove((*population, SERIES, table))


def loaded_sites(project: ProjectFolder) -> list[str]:
    """Return the sites that the loaded measurements name."""
    if not project.warehouse_path.is_file():
        return []
    with_sites = {name for name, table in measurement_tables().items() if "site" in table}
    with Warehouse(project.warehouse_path).read() as db:
        rows = (db.views.rows(stored_table(name)) for name in with_sites & db.stored_table_names())
        found = {
            site for query in rows for (site,) in db.fetch(f"SELECT DISTINCT site FROM ({query})")
        }
    return sorted(found - {None})
