"""Rounding to the standard's decimals, wherever that cannot change what a number says."""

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
    upset = _rows_judged_otherwise(draft, safe) if any(map(len, safe.values())) else set()
    for field, new in safe.items():
        done = new[~new.index.isin(upset)]
        why = f"The standard asks for {places[field]} decimals."
        draft.edit(field.name, done, "precision", why)
        draft.unrounded += len(wanted[field]) - len(done)


def _rounded(values: pd.Series, field: Field, places: int) -> pd.Series:
    """The cells that rounding would change. One out of range is an error for a person to see."""
    inside = values[values.between(field.min or 0, field.max or 0)]
    longer = inside[inside != inside.round(places)]
    return longer.map(lambda value: round_half_up(value, places)).astype("float64")


def _is_safe(draft: Draft, field: Field, new: pd.Series) -> pd.Series:
    """A few is not none, and nearly all is not all."""
    old = draft.values[field.name][new.index]
    noise = (old - new).abs() < 1e-12 * new.abs()
    safe = ~new.isin([field.min, field.max]) | noise
    if draft.typed.table.name == "SAR":
        safe &= ~_may_be_fraction(draft.values)[new.index] | noise
    return safe


def _may_be_fraction(rows: pd.DataFrame) -> pd.Series:
    """If 0.0289 is meant as 2.89%, rounding it to 0.03 destroys the estimate."""
    percent = 100 * rows["TAR"].astype("float64") / rows["TSO"].astype("float64")
    confirmed = percent.between(0, 100) & ~disagrees(
        rows["SAR"].to_numpy(), np.asarray(percent, np.float64)
    )
    return ~(rows["SAR"] >= 1) & ~confirmed


def _rows_judged_otherwise(draft: Draft, rounded: dict[Field, pd.Series]) -> set[int]:
    """Rows in which rounding would make a finding appear, such as age-sum, or hide one."""
    after = draft.values.copy()
    for field, new in rounded.items():
        after.loc[new.index, field.name] = new
    return {row for *_, row in _verdicts(draft, draft.values) ^ _verdicts(draft, after)}


def _verdicts(draft: Draft, values: pd.DataFrame) -> set[tuple[str, str | None, int]]:
    groups = check_tables([draft.as_typed(values)]).groups()
    return {(g.rule, g.field, row) for g in groups if g.severity != "note" for row in g.rows}


def _counts_fish(table: Table, field: Field) -> bool:
    return table.kind == "des" and field.type == "integer" and field.min == 0


def count_fractional_fish(draft: Draft) -> int:
    """The unreadable counts that are plainly one fish or more, with decimals."""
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
    """`fractional` is the same sheet, read by `with_fractional_fish`. Under one fish is left."""
    for name, why in draft.typed.unreadable.items():
        if _counts_fish(draft.typed.table, draft.typed.table[name]):
            fish = fractional.values[name][why.index]
            whole = fish[fish.between(1, 1e12)].map(round_half_up)
            draft.edit(name, whole, "precision", "Rounded to whole fish, as was asked.")
            draft.unreadable[name] = why.drop(whole.index)
