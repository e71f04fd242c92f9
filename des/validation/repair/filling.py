"""Fills empty cells with supplied values. A cell that has anything in it is never changed."""

from __future__ import annotations

from collections.abc import Iterator

import pandas as pd

from des.core.stated_fields import Stated
from des.validation.repair.draft import Draft
from des.validation.repair.supplied import Population, Scoped, Supplied
from schemas.rules.conditions import prohibitions
from schemas.rules.intervals import intervals
from schemas.rules.series import FIXED_IN_SERIES, SERIES, USUAL_IN_SERIES
from schemas.standard import year_field

Layer = tuple[Stated, pd.Series]  # some fields, and the rows that they apply to

# These fields identify the submitter and the contact. The others describe the fish or the method.
_SUBMITTER = ("SubmitAgency", "Publish", "DataEntry", "DataEntryNotes")
_CONTACT = (
    "ContactAgency",
    "ContactPersonFirst",
    "ContactPersonLast",
    "ContactPhone",
    "ContactEmail",
)


def fill(draft: Draft, supplied: Supplied) -> None:
    everywhere = pd.Series(True, draft.values.index)
    _fill_from(draft, [(supplied.flags, everywhere)], from_project=False)
    while _fill_from(draft, [*_layers(draft, supplied), *_defaults(draft, supplied)]):
        _fill_from(draft, [(supplied.flags, everywhere)], from_project=False)


def _fill_from(draft: Draft, layers: list[Layer], from_project: bool = True) -> bool:
    """Fill each cell from the first layer that has a value. Return whether any cell was filled."""
    filled = False
    # Go in the table's order, where a field comes before the fields that depend on it.
    for name in draft.typed.table.names:
        sources = [(fields[name], rows) for fields, rows in layers if name in fields]
        if not sources:
            continue
        wanted = _rows_where_relevant(draft, name)
        if from_project and name not in _SUBMITTER:
            wanted &= ~_another_agency(draft, layers)
        for statement, rows in sources:
            index = draft.values.index[rows & wanted & draft.is_empty(name)]
            source = f"des.toml, {statement.key}" if from_project else statement.key
            draft.edit(name, pd.Series(statement.value, index), "filled", f"From {source}.")
            filled |= len(index) > 0
    return filled


def _rows_where_relevant(draft: Draft, name: str) -> pd.Series:
    """Return the rows where the field applies. For example, an alpha applies only with limits."""
    table, values = draft.typed.table, draft.values
    wanted = pd.Series(True, values.index)
    for ban in prohibitions(table):
        if name in ban.fields and ban.when:
            wanted &= values[ban.when].notna() & ~values[ban.when].isin(ban.values)
    if limits := [item.lower for item in intervals(table) if item.alpha == name]:
        limits += [limit.replace("Lower", "Upper") for limit in limits]
        wanted &= values[limits].notna().any(axis=1)
    if name == "PopFitNotes":
        wanted &= values["PopFit"].isin(["Portion", "Multiple"])
    return wanted


def _another_agency(draft: Draft, layers: list[Layer]) -> pd.Series:
    """Mark another agency's rows, which must not get this project's contact, methods or series."""
    if "ContactAgency" not in draft.values:
        return pd.Series(False, draft.values.index)
    agencies = draft.values["ContactAgency"]
    ours = agencies.copy()
    for fields, rows in reversed(layers):
        if "ContactAgency" in fields:
            ours[rows] = str(fields["ContactAgency"].value)
    return agencies.notna() & (agencies.str.casefold() != ours.str.casefold())


def _defaults(draft: Draft, supplied: Supplied) -> Iterator[Layer]:
    """Yield the defaults. Unlisted populations get only the submitter and contact fields."""
    rows = pd.Series(True, draft.values.index)
    general = (*_SUBMITTER, *_CONTACT)
    yield (
        {name: statement for name, statement in supplied.defaults.items() if name in general},
        rows,
    )
    listed = [population.pop_id for population in supplied.populations if population.pop_id]
    if listed and "PopID" in draft.values:
        rows = draft.values["PopID"].isin(listed).astype(bool)
    yield supplied.defaults, rows


def _layers(draft: Draft, supplied: Supplied) -> Iterator[Layer]:
    """Yield layers, most specific first. A row that matches several entries gets none of them."""
    if not supplied.populations or "PopID" not in draft.values:
        return
    claims = [
        (population, series, _rows_of(draft, population, series))
        for population in supplied.populations
        for series in population.series
    ]
    for population, series, rows in _resolve_claims(draft, supplied, claims):
        for period in reversed(population.periods):
            yield period.fields, rows & _in_years(draft, period)
        fields = dict(series.fields)
        if SERIES in fields:
            yield {SERIES: fields.pop(SERIES)}, rows & ~_year_repeats(draft, series, rows)
        yield fields, rows
    for population in supplied.populations:
        if sum(other.pop_id == population.pop_id for other in supplied.populations) == 1:
            yield population.fields, _is(draft, "PopID", population.pop_id)


Claim = tuple[Population, Scoped, pd.Series]


def _resolve_claims(draft: Draft, supplied: Supplied, claims: list[Claim]) -> Iterator[Claim]:
    """If several series match a row, assign it only if exactly one fits its other cells."""
    table = draft.typed.table.name
    distinguishing = ("PopFit", *FIXED_IN_SERIES.get(table, ()), *USUAL_IN_SERIES.get(table, ()))
    claimants = sum((_in_scope(draft, owner, series).astype(int) for owner, series, _ in claims), 0)
    fitting = [
        rows
        & ~_contradicts(
            draft, supplied.defaults | population.fields | series.fields, distinguishing
        )
        for population, series, rows in claims
    ]
    fits = sum((rows.astype(int) for rows in fitting), 0)
    for (population, series, rows), fit in zip(claims, fitting, strict=True):
        yield population, series, rows & ((claimants == 1) | (fit & (fits == 1)))


def _in_scope(draft: Draft, population: Population, series: Scoped) -> pd.Series:
    return _is(draft, "PopID", population.pop_id) & _in_years(draft, series)


def _rows_of(draft: Draft, population: Population, series: Scoped) -> pd.Series:
    table = draft.typed.table
    defining = (name for name in FIXED_IN_SERIES.get(table.name, ()) if table[name].codes)
    rows = _in_scope(draft, population, series)
    return rows & ~_contradicts(draft, population.fields | series.fields, (SERIES, *defining))


def _is(draft: Draft, name: str, value: object) -> pd.Series:
    return draft.values[name].isin([value])


def _contradicts(draft: Draft, fields: Stated, names: tuple[str, ...]) -> pd.Series:
    rows = pd.Series(False, draft.values.index)
    for name in fields.keys() & set(names):
        rows |= ~draft.is_empty(name) & ~_is(draft, name, fields[name].value)
    return rows


def _in_years(draft: Draft, scoped: Scoped) -> pd.Series:
    years = draft.values[year_field(draft.typed.table) or ""]
    within = years.isin([year for year in years.dropna().unique() if year in scoped.years])
    return within | (not scoped.years.stated)


def _year_repeats(draft: Draft, series: Scoped, rows: pd.Series) -> pd.Series:
    """Mark repeated years. A series has each year only once, so a person must assign these rows."""
    years = draft.values[year_field(draft.typed.table) or ""]
    members = years[rows | _is(draft, SERIES, series.fields[SERIES].value)].dropna()
    return years.isin(members[members.duplicated()])


def series_warnings(draft: Draft, supplied: Supplied) -> Iterator[str]:
    """Yield a warning for each population of `des.toml` that has rows with no TimeSeriesID."""
    numbered = (p for p in supplied.populations if any(SERIES in s.fields for s in p.series))
    for pop_id in dict.fromkeys(population.pop_id for population in numbered):
        if count := (_is(draft, "PopID", pop_id) & draft.is_empty(SERIES)).sum():
            yield (
                f"{count:,} {draft.typed.table.name} rows of PopID {pop_id} got no TimeSeriesID: "
                "their year repeats, or they do not match exactly one of its series in des.toml."
            )
