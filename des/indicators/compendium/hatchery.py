"""The table of a population's hatchery spawners by age and sex."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from des.formats.numbers import MISSING, number, percent
from des.indicators.hatchery_makeup import AGE, SEXES, SPAWNERS

_TO = "\N{NO-BREAK SPACE}to\N{NO-BREAK SPACE}"  # keeps an interval on one line


def hatchery_table(trail: dict[str, Any]) -> tuple[list[str], list[list[str]]] | None:
    """Return the headers and a row for each year, or None if the build has no such figures."""
    years = {
        record["year"]: record["fields"]
        for record in trail["records"].values()
        if any(name.startswith(AGE) or name in SEXES for name in record["fields"])
    }
    names = {name for fields in years.values() for name in fields}
    ages = sorted(int(name.removeprefix(AGE)) for name in names if name.startswith(AGE))
    labels = {SPAWNERS: "Spawners", **{f"{AGE}{age}": f"Age {age}" for age in ages}, **SEXES}
    columns = [name for name in labels if name in names]
    rows = [[str(year), *(_cell(name, years[year]) for name in columns)] for year in sorted(years)]
    return (["Year", *(labels[name] for name in columns)], rows) if rows else None


def _cell(name: str, fields: dict[str, Sequence[float]]) -> str:
    if name not in fields:
        has_other_ages = name.startswith(AGE) and any(other.startswith(AGE) for other in fields)
        return percent(0) if has_other_ages else MISSING
    value, *limits = map(number if name == SPAWNERS else percent, fields[name][1:4])
    return f"{value} ({_TO.join(limits)})" if limits else value
