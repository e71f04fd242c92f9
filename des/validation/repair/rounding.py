"""Rounds to the standard's decimal places, wherever that cannot change a number's meaning."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from des.validation import check_tables
from des.validation.repair.draft import Draft
from estimators.rounding import round_half_up
from schemas.rules.arithmetic import disagrees
from schemas.rules.names import decimals
from schemas.tables import Field, Table
from schemas.typed import TypedTable


def round_decimals(draft: Draft) -> None:
    table, values = draft.typed.table, draft.values
    places = {field: count for field in table.fields if (count := decimals(table, field))}
    used = (field for field in places if values[field.name].count())
    wanted = {field: _rounded(values[field.name], field, places[field]) for field in used}
    safe = {field: new[_is_safe(draft, field, new)] for field, new in wanted.items() if len(new)}
    affected = _rows_with_changed_findings(draft, safe) if any(map(len, safe.values())) else set()
    for field, new in safe.items():
        done = new[~new.index.isin(affected)]
        why = f"The standard asks for {places[field]} decimals."
        draft.edit(field.name, done, "precision", why)
        draft.unrounded += len(wanted[field]) - len(done)


def _rounded(values: pd.Series, field: Field, places: int) -> pd.Series:
    """Return the rounded values of cells that would change. Out-of-range cells stay as errors."""
    inside = values[values.between(field.min or 0, field.max or 0)]
    longer = inside[inside != inside.round(places)]
    return longer.map(lambda value: round_half_up(value, places)).astype("float64")


def _is_safe(draft: Draft, field: Field, new: pd.Series) -> pd.Series:
    """Mark the cells that are safe to round. A small share must not become 0, nor a large one 1."""
    old = draft.values[field.name][new.index]
    noise = (old - new).abs() < 1e-12 * new.abs()
    safe = ~new.isin([field.min, field.max]) | noise
    if draft.typed.table.name == "SAR":
        safe &= ~_may_be_fraction(draft.values)[new.index] | noise
    return safe


def _may_be_fraction(rows: pd.DataFrame) -> pd.Series:
    """Mark SARs that may be fractions. If 0.0289 means 2.89%, rounding to 0.03 would ruin it."""
    percent = 100 * rows["TAR"].astype("float64") / rows["TSO"].astype("float64")
    confirmed = percent.between(0, 100) & ~disagrees(
        rows["SAR"].to_numpy(), np.asarray(percent, np.float64)
    )
    return ~(rows["SAR"] >= 1) & ~confirmed


def _rows_with_changed_findings(draft: Draft, rounded: dict[Field, pd.Series]) -> set[int]:
    """Return the rows where rounding would add or remove a finding, such as age-sum."""
    after = draft.values.copy()
    for field, new in rounded.items():
        after.loc[new.index, field.name] = new
    return {row for *_, row in _flagged_cells(draft, draft.values) ^ _flagged_cells(draft, after)}


def _flagged_cells(draft: Draft, values: pd.DataFrame) -> set[tuple[str, str | None, int]]:
    groups = check_tables([draft.as_typed(values)]).groups()
    return {(g.rule, g.field, row) for g in groups if g.severity != "note" for row in g.rows}


def _counts_fish(table: Table, field: Field) -> bool:
    return table.kind == "des" and field.type == "integer" and field.min == 0


def count_fractional_fish(draft: Draft) -> int:
    """Count the cells that are unreadable only because they have decimals (one fish or more)."""
    table = draft.typed.table
    return sum(
        int(draft.given(name)[why.index].str.fullmatch(r"[1-9][0-9]*\.[0-9]*[1-9]0*").sum())
        for name, why in draft.unreadable.items()
        if _counts_fish(table, table[name])
    )


def with_fractional_fish(table: Table) -> Table:
    fields = (replace(f, type="real") if _counts_fish(table, f) else f for f in table.fields)
    return replace(table, fields=tuple(fields))


def round_fish(draft: Draft, fractional: TypedTable) -> None:
    """Round fractional counts, leaving any below one fish.

    `fractional` is the same sheet, read with the table from `with_fractional_fish`.
    """
    for name, why in draft.typed.unreadable.items():
        if _counts_fish(draft.typed.table, draft.typed.table[name]):
            fish = fractional.values[name][why.index]
            whole = fish[fish.between(1, 1e12)].map(round_half_up)
            draft.edit(name, whole, "precision", "Rounded to whole fish, as requested.")
            draft.unreadable[name] = why.drop(whole.index)
