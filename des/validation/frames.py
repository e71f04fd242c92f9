"""Pandera schemas for a Python user's own DataFrames."""

from __future__ import annotations

import warnings
from collections import defaultdict
from typing import Any

import pandas as pd
import pandera.pandas as pa
from pandera.api.base.checks import CheckResult
from pandera.errors import SchemaWarning

from des.formats.reading import read_tables
from des.validation.groups import groups_for_failure
from des.validation.register import Populations, project_register
from des.validation.run import table_named
from schemas.cells import DTYPES
from schemas.engine import Failure, RuleCheck, checking, probes_of
from schemas.register import Register
from schemas.rules.base import Flagged
from schemas.rules.rows import Submission
from schemas.tables import Table
from schemas.typed import TypedTable


def schema(name: str | Table, *, populations: Populations | None = None) -> pa.DataFrameSchema:
    """Return a table's Pandera schema, with one check for each rule, named after the rule.

    The schema's `validate` reads cells as `des validate` does and returns them typed. Errors fail
    validation, and warnings are issued as a `SchemaWarning`. Rules that need the population
    register run only if `populations` is given.
    """
    table = table_named(name)
    checks: defaultdict[str | None, list[Any]] = defaultdict(list)
    for rule, probe in probes_of(table):
        if rule.severity != "note":
            checks[getattr(probe, "field", None)].append(_FrameCheck(rule, probe))
    columns = {
        field.name: pa.Column(
            DTYPES[field.type],
            checks[field.name],
            nullable=True,  # the `required` rule separates empty cells from unreadable ones
            required=field.required == "yes",
            description=field.description,
        )
        for field in table.fields
    }
    built = _TableSchema(columns, checks[None], name=table.name, description=table.description)
    built.table, built.register = table, project_register(None, populations)
    return built


class _TableSchema(pa.DataFrameSchema):
    table: Table
    register: Register | None

    @classmethod
    def get_backend(cls, check_obj: Any = None, check_type: type | None = None) -> Any:
        return pa.DataFrameSchema.get_backend(check_obj, check_type)

    def _validate(self, check_obj: pd.DataFrame, *_: Any, **options: Any) -> pd.DataFrame:
        # Rules see all the rows that were read, so Pandera's sample is drawn before reading.
        drawn = {key: options.pop(key, None) for key in ("head", "tail", "sample", "random_state")}
        chosen = self.get_backend(check_obj).subsample(check_obj, **drawn)
        typed = _typed(chosen, self.table)
        rows = Submission([typed], self.register).parts[0]
        frame = _with_types(chosen, typed)
        rows.remember("index", lambda: frame.index)
        with checking(rows):
            checked = super()._validate(frame, **options)
        if chosen is check_obj:
            return checked
        return _with_types(check_obj, _typed(check_obj, self.table))


def _typed(frame: pd.DataFrame, table: Table) -> TypedTable:
    return read_tables(frame, table=table).tables[0]


def _with_types(frame: pd.DataFrame, typed: TypedTable) -> pd.DataFrame:
    """Return the user's frame with each field's column typed and renamed to the field's name."""
    kept = frame.iloc[typed.values.index - typed.header_row - 1]
    return kept.rename(columns={h: f for f, h in typed.headers.items()}).assign(
        **{name: typed.values[name].array for name in typed.values.columns}
    )


class _FrameCheck(RuleCheck):
    """A check that reports as Pandera does, by the frame's index with cells as failure cases."""

    def __call__(self, check_obj: Any, column: str | None = None) -> CheckResult:
        rows = self.rows()
        failure: Failure | None = self._check_fn(rows)
        if failure is None:
            return CheckResult(True, True, check_obj, None)
        (group,) = groups_for_failure(rows, failure)
        if failure.rule.severity != "error":
            first = group.examples(1)[0]
            message = f"{self.name} ({len(group):,}): {first.message} {first.fix}"
            warnings.warn(message, SchemaWarning, stacklevel=2)
            return CheckResult(True, True, check_obj, None)
        if not isinstance(failure.found, Flagged):
            cases = pd.Series([finding.field for finding in group.findings])
            return CheckResult(False, False, check_obj, cases.set_axis([None] * len(cases)))
        index = rows.remember("index", lambda: check_obj.index)
        cells = rows.typed.text[column].set_axis(index)[failure.found.mask]
        return CheckResult(pd.Series(~failure.found.mask, index), False, check_obj, cells)
