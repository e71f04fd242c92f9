"""Builds a table's suite. This works without Great Expectations, since a suite is plain JSON."""

from __future__ import annotations

from copy import deepcopy
from dataclasses import dataclass
from importlib.util import find_spec
from typing import Any

from des.core.errors import DesError
from des.formats.numbers import plural
from des.validation import project_register, table_named
from des.validation.expectations.arithmetic import arithmetic_expectations
from des.validation.expectations.base import Expectation
from des.validation.expectations.cells import cell_expectations
from des.validation.expectations.rows import (
    register_expectations,
    row_expectations,
    with_registered_runs,
)
from des.validation.register import Populations
from estimators.results import Result, Rows
from schemas.register import Register
from schemas.rules import RULES, Rule
from schemas.standard import VERSION
from schemas.tables import Table

# The rules that are expressed only in part, and the part that is left out.
PARTLY = {
    "missing-column": "a column that only some rows require",
    "type": "real numbers and dates, which the table's own column types must enforce",
    "unlisted-name": "the several names in OtherDataSources",
    "implausible": "years, email addresses and jumps in a series",
}
_WHY_NOT = {
    "cell": "it is about how a value is written, and a suite sees typed values",
    "header": "it is about a file's headers, and a suite sees a table's columns",
    "row": "no built-in expectation can express it",
    "table": "it compares the rows of a series, which no built-in expectation does",
    "submission": "it needs another table, and a suite sees only one",
}
_NEED_REGISTER = ("unknown-population", "superpopulation-fit", "population-mismatch")


@dataclass(frozen=True)
class Suite(Result):
    table: Table
    expectations: list[Expectation]
    not_expressed: dict[str, str]  # rule -> why not

    @property
    def rules(self) -> list[str]:
        return list(dict.fromkeys(item.rule for item in self.expectations))

    @property
    def partly_expressed(self) -> dict[str, str]:
        """The rules that are only partly expressed, each with the part that is left out."""
        return {name: part for name, part in PARTLY.items() if name in self.rules}

    def to_dict(self) -> dict[str, Any]:
        """Return the arguments for `great_expectations.ExpectationSuite(**...)`."""
        standard = self.table.kind == "des"
        return {
            "name": f"DES {VERSION} {self.table.name}" if standard else self.table.name,
            "expectations": [item.to_dict() for item in self.expectations],
            "meta": {
                "not_expressed": self.not_expressed,
                "partly_expressed": self.partly_expressed,
            },
            "notes": self.table.description,
        }

    def to_gx(self) -> Any:
        """Return the suite as a `great_expectations.ExpectationSuite`. It needs the `gx` extra.

        No data context is made, and nothing is sent over the network.
        """
        require_gx()
        import great_expectations as gx

        made = gx.ExpectationSuite(**deepcopy(self.to_dict()))
        # It only logs an expectation that it cannot read, and goes on without it.
        if len(made.expectations) != len(self.expectations):
            raise DesError(
                f"Great Expectations {gx.__version__} could not read every expectation of "
                f"{self.table.name}. Check that its version is 1.25 or later."
            )
        return made

    _COLUMNS = ("rule", "type", "reads")

    def _headline(self) -> str:
        return f"of {plural(len(self.expectations), 'expectation')} for {self.table.name}"

    def _rows(self) -> Rows:
        return [
            {"rule": item.rule, "type": item.type, "reads": ", ".join(item.reads)}
            for item in self.expectations
        ]


def require_gx() -> None:
    if find_spec("great_expectations") is None:
        raise DesError(
            "Great Expectations is not installed. Install it with: "
            'pip install "great-expectations>=1.25", or install des with its gx extra.'
        )


def suite(
    table: str | Table, *, populations: Populations | None = None, portable: bool = False
) -> Suite:
    """Return the rules of one table as built-in expectations of Great Expectations.

    Parameters
    ----------
    table
        A table of the standard or a measurement table.
    populations
        The population register, whose IDs then go into the suite.
    portable
        Leave out the expectations that only the pandas engine can run.

    Returns
    -------
    The `expectations`, and the rules that are `not_expressed`. `to_gx()` gives the Great
    Expectations object, and `to_dict()` its arguments.

    Examples
    --------
    >>> "required" in des.suite("PNI").rules
    True
    """
    register = project_register(None, populations) if populations is not None else None
    return suite_of(table_named(table), register, portable)


def suite_of(table: Table, register: Register | None, portable: bool = False) -> Suite:
    every = [*cell_expectations(table), *row_expectations(table), *arithmetic_expectations(table)]
    if register:
        every = [each for item in every for each in with_registered_runs(item, table, register)]
        every += register_expectations(table, register)
    order = list(RULES)
    kept = sorted(
        (item for item in every if not (portable and item.pandas_only)),
        key=lambda item: order.index(item.rule),
    )
    possible, expressed = ({item.rule for item in items} for items in (every, kept))
    left_out = {
        name: "only the pandas engine runs it" if name in possible else _why_not(rule)
        for name, rule in RULES.items()
        if name not in expressed and rule.probes and next(rule.probes(table), None)
    }
    return Suite(table, kept, left_out)


def _why_not(rule: Rule) -> str:
    if rule.name in _NEED_REGISTER:
        return "it needs the population register; pass --populations"
    return _WHY_NOT[rule.scope]
