"""Matching the rows of two versions of a table."""

from __future__ import annotations

from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd

from des.core.rows import Row
from des.store.history.series_pairing import pair_by_series
from des.store.rows import plain_rows
from schemas.record_identity import identity_fields
from schemas.standard import INDICATOR_TABLES
from schemas.tables import Table


def pair(
    table: Table, old: pd.DataFrame, new: pd.DataFrame, names: Collection[str]
) -> pd.DataFrame:
    """Return matching row labels in the columns `old` and `new`.

    Rows are matched by ID, then by key, then by equal values, then by what they describe.
    """
    shared = [name for name in table.names if name in names]
    pairs = pd.DataFrame({"old": [], "new": []}, dtype="int64")
    ways: list[tuple[Sequence[str], bool]] = [
        (["ID"], False),
        (table.key, False),
        ([*shared, "_given"], True),
    ]
    if table.name not in INDICATOR_TABLES:
        described_by = identity_fields(table) or table.batch
        ways.append(([name for name in described_by if name in names], False))
    for fields, repeats in ways:
        if fields and all(name in names or name == "_given" for name in fields):
            left = _identities(table, old.drop(pairs["old"]), fields, repeats, "old")
            right = _identities(table, new.drop(pairs["new"]), fields, repeats, "new")
            pairs = pd.concat([pairs, left.merge(right)[["old", "new"]]], ignore_index=True)
    if table.name in INDICATOR_TABLES and len(pairs) < min(len(old), len(new)):
        left_over = _by_label(old.drop(pairs["old"])), _by_label(new.drop(pairs["new"]))
        found = pair_by_series(table, *left_over, names)
        described = pd.DataFrame(found, columns=["old", "new"], dtype="int64")
        pairs = pd.concat([pairs, described], ignore_index=True)
    return pairs


def _by_label(frame: pd.DataFrame) -> dict[int, Row]:
    return dict(zip(frame.index, plain_rows(frame), strict=True))


def differing(
    table: Table, old: pd.DataFrame, new: pd.DataFrame, pairs: pd.DataFrame, names: Collection[str]
) -> np.ndarray:
    """Flag the pairs that may differ, so that only those are compared field by field."""
    fields = [*(name for name in table.names if name in names), "_given"]
    before, after = _hashes(old.loc[pairs["old"], fields]), _hashes(new.loc[pairs["new"], fields])
    return np.asarray(before.to_numpy() != after.to_numpy())


def _identities(
    table: Table, frame: pd.DataFrame, fields: Sequence[str], repeats: bool, side: str
) -> pd.DataFrame:
    """Hash rows for matching. Duplicates pair in order with `repeats`, or are dropped without."""
    cells = frame[list(fields)]
    if not repeats:
        needed = [name for name in fields if name in table.key and table[name].required == "yes"]
        cells = cells.dropna(subset=needed).dropna(how="all")
        texts = [name for name in fields if isinstance(cells[name].dtype, pd.StringDtype)]
        cells = cells.assign(**{name: cells[name].str.casefold() for name in texts})
    hashes = _hashes(cells)
    hashes = hashes if repeats else hashes.drop_duplicates(keep=False)
    found = pd.DataFrame({"hash": hashes, "nth": hashes.groupby(hashes).cumcount()})
    return found.assign(**{side: found.index.astype("int64")})


def _hashes(frame: pd.DataFrame) -> pd.Series:
    # A column of counts can be integer on one side and float on the other, if one has a fraction.
    reals = dict.fromkeys(frame.select_dtypes("number").columns, "float64")
    return pd.util.hash_pandas_object(frame.astype(reals), index=False)
