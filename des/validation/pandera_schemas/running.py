"""Validates a frame with a schema that came from `des.schema`, or with any copy of one.

The engine of `des validate` answers everything that the schema still declares as des made it.
Pandera runs whatever a user has changed or added, and reports both in its usual way.
"""

from __future__ import annotations

import copy
import warnings
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import pandera.pandas as pa
from pandera.api.base.checks import CheckResult
from pandera.backends.pandas.container import DataFrameSchemaBackend
from pandera.backends.pandas.error_formatters import reshape_failure_cases
from pandera.errors import SchemaError, SchemaErrors, SchemaWarning

from des.formats.reading import suggest_map
from des.validation.groups import Group
from des.validation.pandera_schemas import declared
from des.validation.pandera_schemas.fields import declares_key, field_labels, what_is_dropped
from des.validation.pandera_schemas.reading import (
    Labels,
    after_parsers,
    read_frame,
    with_types,
)
from des.validation.run import groups_of
from des.validation.waivers import Waiver, apply_waivers
from schemas.findings import Finding
from schemas.register import Register
from schemas.rules import RULES
from schemas.rules.cells import required, wrong_type
from schemas.rules.columns import missing_column
from schemas.rules.keys import duplicate_key
from schemas.rules.rows import Submission
from schemas.tables import Table
from schemas.typed import TypedTable

_SAMPLING = ("head", "tail", "sample", "random_state")


@dataclass(frozen=True)
class SchemaOptions:
    table: Table
    register: Register | None
    waivers: list[Waiver]
    left_out: list[str]  # the removed fields that the user has been warned about


@dataclass
class Validation:
    schema: pa.DataFrameSchema
    options: SchemaOptions
    registered: list[pa.Check]  # the schema's registered checks for this table

    @property
    def table(self) -> Table:
        return self.options.table

    @cached_property
    def labels(self) -> Labels:
        return field_labels(self.schema, self.table)

    @cached_property
    def columns(self) -> dict[str, pa.Column]:
        """The columns that des reads, by field. One that was given another type is Pandera's."""
        found = {name: self.schema.columns.get(label) for name, label in self.labels.items()}
        return {
            name: column
            for name, column in found.items()
            if column is not None
            and self.schema.dtype is None
            and column.dtype == declared.dtype(self.table[name])
        }

    def run(self, given: pd.DataFrame, arguments: dict[str, Any]) -> pd.DataFrame:
        removed = set(self.table.names) - set(self.labels)
        if message := what_is_dropped(self.table, removed, set(self.options.left_out)):
            _warn(message)
        backend = DataFrameSchemaBackend()
        whole = after_parsers(given, self.schema, self.table, self.labels)
        # Rules see all the rows that were read, so Pandera's sample is drawn before reading.
        sample = backend.subsample(whole, **{key: arguments.get(key) for key in _SAMPLING})
        frame, typed = self._read(sample)
        rest = self._schema_for_pandera(typed, frame.index)
        try:
            checked = backend.validate(frame, rest, lazy=arguments.get("lazy", False))
        except (SchemaError, SchemaErrors) as error:
            if error.schema is rest:
                error.schema = self.schema
            raise
        checked = checked if sample is whole else self._read(whole)[0]
        result: pd.DataFrame = checked.pandera.add_schema(self.schema)
        return result

    def _read(self, frame: pd.DataFrame) -> tuple[pd.DataFrame, TypedTable]:
        typed = read_frame(frame, self.schema, self.table, self.labels)
        typed.labels = frame.index
        return with_types(frame, typed, self.labels, self.columns), typed

    def _schema_for_pandera(self, typed: TypedTable, index: pd.Index) -> pa.DataFrameSchema:
        """The schema without what the engine has answered, plus a check for each failure."""
        rest = copy.copy(self.schema)
        rest.parsers = []
        rest.checks = [c for c in rest.checks if all(c is not own for own in self.registered)]
        rest.unique = None if declares_key(self.schema, self.table) else rest.unique
        rest.columns = {label: self._column_for_pandera(label) for label in rest.columns}
        submission = Submission([typed], self.options.register, suggest_map)
        groups, waived = apply_waivers(groups_of(submission.parts[0]), self.options.waivers)
        for group in (group for waiver in waived for group in waiver.groups):
            for item in group.findings if group.rule == missing_column.name else ():
                if (label := self.labels.get(item.field or "")) in rest.columns:
                    rest.columns[label].required = False
        for group in groups:
            self._report(group, rest, index)
        return rest

    def _column_for_pandera(self, label: Any) -> pa.Column:
        column: pa.Column = copy.copy(self.schema.columns[label])
        name = next((name for name, own in self.labels.items() if own == label), None)
        column.checks = [check for check in column.checks if not self._is_built_in(check, name)]
        if name is not None:
            column.parsers, column.default = [], None
        if name in self.columns:
            column.coerce = False
            column.nullable |= not declared.is_nullable(self.table, self.table[name])
        return column

    def _is_built_in(self, check: pa.Check, name: str | None) -> bool:
        """Whether this is one of Pandera's checks, still as des declared it for the field."""
        if name not in self.columns or not declared.applies(self.table, check.name, name):
            return False
        ours = declared.built_in_check(str(check.name), self.table[name])
        same = ("registry_name", "statistics", "ignore_na", "groupby")
        return ours is not None and all(getattr(check, key) == getattr(ours, key) for key in same)

    def _check_for(self, rule: str, name: str | None) -> pa.Check | None:
        """The check under which a finding is reported, or None if the schema has none."""
        if RULES[rule].scope == "reading":
            return _check_named(rule)
        if not declared.is_declared(self.table, rule, name):
            named = (c for c in self.registered if (c.statistics or {}).get("rule") == rule)
            return next(named, None)
        if rule == duplicate_key.name:
            whole = declares_key(self.schema, self.table) and self.labels.keys() >= {
                *self.table.key
            }
            return _check_named(rule) if whole else None
        if (column := self.columns.get(name or "")) is None:
            return None
        if rule == wrong_type.name or (rule == required.name and not column.nullable):
            return _check_named(rule)
        own = (check for check in column.checks if self._is_built_in(check, name))
        return next((check for check in own if check.name == rule), None)

    def _is_wanted(self, finding: Finding) -> bool:
        """Whether the schema has the column that a finding on the header row is about."""
        if finding.field is None:
            return True
        column = self.schema.columns.get(self.labels.get(finding.field))
        if column is not None and finding.rule == missing_column.name:
            return bool(column.required) or finding.field not in self.table.required
        return finding.field in self.labels

    def _report(self, group: Group, rest: pa.DataFrameSchema, index: pd.Index) -> None:
        typed = group.typed
        assert typed is not None
        failing = typed.values.index.isin(group.rows)
        if not failing.any():
            group = group.only(np.array([self._is_wanted(item) for item in group.findings]))
        elif group.field is not None and group.field not in self.labels:
            return
        check = self._check_for(group.rule, group.field)
        if check is None or group.severity == "note" or not len(group):
            return
        if check.raise_warning:
            first = group.examples(1)[0]
            where = "" if first.index is None else f" The first is at {first.row_name}."
            _warn(f"{group.rule} ({len(group):,}): {first.message} {first.fix}{where}")
        elif not failing.any():
            rest.checks += [_FailedHeader(check, item) for item in group.findings]
        else:
            cells = typed.text[group.field or typed.text.columns[0]].set_axis(index)
            label = self.labels.get(group.field or "")
            if label in rest.columns:
                rest.columns[label].checks.append(_FailedRows(check, cells, failing))
            else:
                rest.checks.append(_FailedRows(check, cells, failing, level=label))


def _check_named(rule: str) -> pa.Check:
    warns = RULES[rule].severity != "error"
    return pa.Check(bool, name=rule, error=rule, raise_warning=warns, title=RULES[rule].summary)


def _warn(message: str) -> None:
    warnings.warn(message, SchemaWarning, stacklevel=2)


class _FailedRows(pa.Check):
    """A check that the engine found to fail. Its failure cases are the cells as they were given."""

    def __init__(self, check: pa.Check, cells: pd.Series, failing: Any, level: Any = None) -> None:
        vars(self).update(vars(check), ignore_na=False)
        self.passing = pd.Series(~failing, cells.index)
        self.cases: Any = cells[failing].iloc[: check.n_failure_cases]
        if level is not None:  # otherwise Pandera would report them under the schema's name
            self.cases = reshape_failure_cases(self.cases, ignore_na=False).assign(column=level)

    def __call__(self, check_obj: Any, column: str | None = None) -> CheckResult:
        return CheckResult(self.passing, False, check_obj, self.cases)


class _FailedHeader(pa.Check):
    """A failure whose case is text, which tells Pandera that dropping rows cannot fix it."""

    def __init__(self, check: pa.Check, finding: Finding) -> None:
        vars(self).update(vars(check))
        self.finding = finding

    def __call__(self, check_obj: Any, column: str | None = None) -> CheckResult:
        found = self.finding
        message = f"{found.rule}: {found.message} {found.fix}"
        case = found.field or found.value or found.message
        raise SchemaError(None, check_obj, message, case)  # type: ignore[no-untyped-call]
