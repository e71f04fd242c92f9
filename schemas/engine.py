"""A table's Pandera schema: one column for each field, and one check for each probe of a rule."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
import pandera.pandas as pa
from pandera.api.base.checks import CheckResult
from pandera.backends.pandas.components import ColumnBackend
from pandera.backends.pandas.container import DataFrameSchemaBackend
from pandera.config import ValidationDepth, config_context
from pandera.errors import FailureCaseMetadata, SchemaError, SchemaErrors

from schemas.rules import RULES
from schemas.rules.base import Flagged, HeaderProbe, HeaderProblem, Probe, Rule
from schemas.rules.rows import CannotCheck, Rows
from schemas.rules.wording import listed
from schemas.tables import Table

# Pandera passes a column's check only that column. Rules also need the rest of the row, the cells'
# text and the other tables, so they get those from this variable.
_ROWS: ContextVar[Rows] = ContextVar("rows")


@contextmanager
def checking(rows: Rows) -> Iterator[None]:
    token = _ROWS.set(rows)
    try:
        with np.errstate(all="ignore"):  # 0 / 0 is NaN, which never flags a row
            yield
    finally:
        _ROWS.reset(token)


def probes_of(table: Table) -> Iterator[tuple[Rule, Probe | HeaderProbe]]:
    for rule in RULES.values():
        for probe in rule.probes(table) if rule.probes else ():
            if isinstance(probe, Probe):
                for name in (probe.field, *probe.needs):
                    table.require_field(name, f"The rule {rule.name}")
            yield rule, probe


@dataclass(frozen=True)
class Failure:
    rule: Rule
    probe: Probe | HeaderProbe
    found: Flagged | list[HeaderProblem]


class RuleCheck(pa.Check):
    """A Pandera check named after its rule. Its output is the `Failure`, if there is one."""

    def __init__(self, rule: Rule, probe: Probe | HeaderProbe, **options: Any) -> None:
        super().__init__(
            _ProbeRunner(rule, probe),
            name=rule.name,
            error=rule.name,
            title=rule.summary,
            description=rule.explanation,
            ignore_na=False,
            **options,
        )

    def __call__(self, check_obj: Any, column: str | None = None) -> CheckResult:
        failure = self._check_fn(self.rows())
        return CheckResult(failure, failure is None, check_obj, None)

    def rows(self) -> Rows:
        if (rows := _ROWS.get(None)) is None:
            raise TypeError(f"The check {self.name} runs only within its table's schema.")
        return rows


@dataclass(frozen=True)
class _ProbeRunner:
    rule: Rule
    probe: Probe | HeaderProbe

    def __call__(self, rows: Rows) -> Failure | None:
        probe = self.probe
        if isinstance(probe, HeaderProbe):
            problems = list(probe.problems(rows))
            return Failure(self.rule, probe, problems) if problems else None
        if not rows.present.issuperset(probe.needs):
            return None
        try:
            found = probe.fails(rows)
        except CannotCheck as reason:
            rows.skip(self.rule.name, str(reason))
            return None
        flagged = found if isinstance(found, Flagged) else Flagged(found)
        return Failure(self.rule, probe, flagged) if flagged.mask.any() else None

    def __deepcopy__(self, memo: object) -> _ProbeRunner:
        return self  # Pandera copies every column, but a probe is large and never changes

    @property
    def __code__(self) -> Any:  # Pandera compares checks by their functions' code
        return self.__call__.__code__


class _WithoutFailureTable:
    """Findings are made from each `Failure`, so Pandera need not build its table of cases."""

    def failure_cases_metadata(self, *_: Any, **__: Any) -> FailureCaseMetadata:
        return FailureCaseMetadata(None, {}, {})


class _ColumnBackend(_WithoutFailureTable, ColumnBackend): ...


class _FrameBackend(_WithoutFailureTable, DataFrameSchemaBackend): ...


# Naming the backends spares Pandera's search for them, which imports Hypothesis where it is
# installed and then takes longer than checking 20,000 rows.
class _Column(pa.Column):
    @classmethod
    def get_backend(cls, check_obj: Any = None, check_type: type | None = None) -> Any:
        return _ColumnBackend()


class _Schema(pa.DataFrameSchema):
    @classmethod
    def get_backend(cls, check_obj: Any = None, check_type: type | None = None) -> Any:
        return _FrameBackend()


@lru_cache(maxsize=64)
def _reporting_schema(table: Table) -> pa.DataFrameSchema:
    """A schema in which warnings and notes also count as failures, so that all are collected."""
    checks: defaultdict[str | None, list[Any]] = defaultdict(list)
    for rule, probe in probes_of(table):
        checks[getattr(probe, "field", None)].append(RuleCheck(rule, probe))
    columns = {
        name: _Column(checks=checks[name], nullable=True, required=False) for name in table.names
    }
    return _Schema(columns, checks=checks[None], name=table.name)


def failures(rows: Rows) -> list[Failure]:
    """Run every rule on `rows`. Rules that could not run are added to `rows.unchecked`."""
    schema = _reporting_schema(rows.table)
    _list_unchecked(rows, schema)
    # Pandera's environment variables could otherwise switch the checks off.
    settings = config_context(
        validation_enabled=True, validation_depth=ValidationDepth.SCHEMA_AND_DATA
    )
    try:
        with settings, checking(rows):
            schema.validate(rows.typed.values.copy(deep=False), lazy=True, inplace=True)
    except SchemaErrors as errors:
        return [_failure(error) for error in errors.schema_errors]
    return []


def _failure(error: SchemaError) -> Failure:
    if not isinstance(error.check_output, Failure):
        raise error  # a check that crashed must never look like one that passed
    return error.check_output


def _list_unchecked(rows: Rows, schema: pa.DataFrameSchema) -> None:
    """Record each rule that cannot run because the file is missing a column that it needs."""
    probes = defaultdict(list)
    for column in schema.columns.values():
        for check in column.checks:
            if check._check_fn.probe.needs:
                probes[check.name].append(check._check_fn.probe)
    for name, of_rule in probes.items():
        with_own_column = [probe for probe in of_rule if probe.field in rows.present]
        needed = [probe.needs for probe in with_own_column] or [
            (*of_rule[0].needs, of_rule[0].field)
        ]
        missing = dict.fromkeys(n for needs in needed for n in needs if n not in rows.present)
        if missing:
            rows.skip(name, f"no column {listed(missing, 'or')}")
