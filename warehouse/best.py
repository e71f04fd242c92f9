"""The SQL that picks a population's best record for each year. Ties are shown, never averaged."""

from __future__ import annotations

from schemas.record_identity import DEFINITIONS, INDICATORS
from schemas.standard import year_field
from schemas.tables import Table
from warehouse.layout import literal

# In order of weight. The lowest rank wins.
_PREFERENCES = {
    "BestValue": "CASE BestValue WHEN 'Yes' THEN 0 WHEN 'No' THEN 2 ELSE 1 END",
    "PopFit": "PopFit IS DISTINCT FROM 'Same'",
    "EstimateType": "EstimateType IS NOT DISTINCT FROM 'Escapement'",
}


def _group(table: Table) -> str:
    return ", ".join(("PopID", year_field(table) or "", *DEFINITIONS.get(table.name, ())))


def best_records(table: Table, current: str) -> str:
    indicators = INDICATORS[table.name]
    order = ", ".join(
        (
            f"coalesce({', '.join(indicators)}) IS NULL OR NullRecord IS NOT DISTINCT FROM 'Yes'",
            *(rank for field, rank in _PREFERENCES.items() if field in table),
            f"{indicators[0]} IS NULL",
        )
    )
    return f"""
        SELECT *, count(*) OVER (PARTITION BY {_group(table)}) AS _tied FROM (
            FROM ({current}) WHERE PopID IS NOT NULL AND {year_field(table)} IS NOT NULL
            QUALIFY rank() OVER (PARTITION BY {_group(table)} ORDER BY {order}) = 1
        )"""


def series(table: Table, best: str) -> str:
    """One row for each population, year and definition. It has no value where the best differ."""
    indicators, definition = INDICATORS[table.name], DEFINITIONS.get(table.name, ())
    value = (
        f"CASE WHEN NullRecord IS DISTINCT FROM 'Yes' THEN coalesce({', '.join(indicators)}) END"
    )
    which = " ".join(f"WHEN {name} IS NOT NULL THEN {literal(name)}" for name in indicators)
    described = f"concat_ws('; ', {', '.join(definition)})" if definition else "NULL::VARCHAR"
    return f"""
        SELECT {literal(table.name)} AS table_name, PopID, {year_field(table)} AS year,
            {described} AS definition, min(CASE {which} END) AS indicator,
            CASE WHEN min({value}) = max({value}) THEN min({value}) END AS value,
            coalesce(min({value}) < max({value}), false) AS ambiguous,
            list_sort(list({value})) AS candidates,
            string_agg(DISTINCT BestValue, ', ' ORDER BY BestValue) AS BestValue,
            string_agg(DISTINCT PopFit, ', ' ORDER BY PopFit) AS PopFit
        FROM ({best}) GROUP BY {_group(table)}"""
