"""What a method is given: access to measurements, other quantities, draws and warnings."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from typing import TYPE_CHECKING, Any, NoReturn, cast

import numpy as np
from numpy.random import Generator

from des.core.errors import DataError, choices_hint
from des.core.options import ConfigError
from des.core.rows import Row
from des.formats.numbers import figure
from des.indicators.plan import BuildSettings, Subject
from des.indicators.registry import Choice
from des.indicators.unknown_errors import filled_year, unknown_error
from des.studies.counted import (
    ADULTS,
    JUVENILES,
    SMOLTS,
    UNSTATED,
    AgesOf,
    Counted,
    Mismatch,
    NumberOf,
    common_to,
    conformed,
)
from des.studies.measurements import is_blank_year
from des.studies.plausible import implausible
from des.studies.values import NoData, Note, Shares, Value, notes_of, row_location
from estimators import sampling
from estimators.errors import EstimationError
from estimators.estimate import Estimate
from estimators.sampling import Draws

if TYPE_CHECKING:
    from des.indicators.engine import Engine

_STAGES = {"Adult": ADULTS, "Smolt": SMOLTS}  # every other life stage is some juvenile

Sampler = Callable[[Generator, int], Draws]


@dataclass(slots=True)
class MethodContext:
    """The population or site and the year that a method is computing, and the tools it needs."""

    engine: Engine
    subject: Subject
    year: int
    choice: Choice | None = None
    notes: set[Note] = field(default_factory=set)
    rows_read: list[Row] = field(default_factory=list)
    expected: Counted = UNSTATED  # what the result must count; by default, what its quantity does
    return_type: NumberOf | None = None  # the returns that a SAR is for, if not all of them
    is_quantity: bool = False  # False for a method that another one's option names

    @property
    def settings(self) -> BuildSettings:
        return self.engine.plan.settings

    @property
    def chosen(self) -> Choice:
        assert self.choice, "only a method has a choice"
        return self.choice

    @property
    def expected_fish(self) -> NumberOf:
        assert isinstance(self.expected, NumberOf), "only a number of fish is expected to be fish"
        return self.expected

    def stated(self, name: str) -> object:
        """Return a DES field that des.toml states for the subject, such as its CommonName.

        A site has no records, so it takes the value on which all the populations agree.
        """
        subjects = [self.subject] if self.subject.series else self.engine.plan.populations

        def read() -> object:
            stated = [series.fields for subject in subjects for series in subject.series]
            stated += [period.fields for subject in subjects for period in subject.periods]
            values = {fields[name].value for fields in stated if name in fields}
            return values.pop() if len(values) == 1 else None

        return self.engine.remember(("stated", self.subject, name), read)

    # Other values

    def get(self, quantity: str, *, year: int | None = None, of: str | int | None = None) -> Value:
        """Return another quantity, by default for this subject and year. May raise NoData."""
        subject = self.subject if of is None else self.find(of)
        return self.engine.value(subject, quantity, year or self.year, self.return_type)

    def get_shares(self, quantity: str, **where: Any) -> Shares:
        return cast(Shares, self.get(quantity, **where))

    def has(self, quantity: str) -> bool:
        """Whether des.toml gives the subject this quantity in any year."""
        return bool(self.subject.periods_with(quantity))

    def resolve(
        self,
        source: Choice | None,
        quantity: str = "",
        year: int | None = None,
        *,
        expected: Counted | None = None,
    ) -> Value:
        """Return the value of a `SourceOf` option, or the subject's `quantity` if it is omitted.

        Give `expected` if the option's value does not count quite what its quantity does.
        """
        if source is None:
            return self.get(quantity, year=year)
        if expected is None:
            is_a_part = self.choice is not None and source.quantity is self.choice.quantity
            expected = self.expected if is_a_part else UNSTATED
        inner = MethodContext(self.engine, self.subject, year or self.year)
        inner.expected, inner.return_type = expected, self.return_type
        return inner.compute(source)

    def find(self, name: str | int) -> Subject:
        populations = self.engine.plan.populations
        if isinstance(name, str):
            subject = self.engine.subject_named(name)
            found = [subject] if subject else []
        else:
            found = [population for population in populations if population.pop_id == name]
        if len(found) == 1:
            return found[0]
        hint = choices_hint(name, [subject.name for subject in self.engine.subjects.values()])
        if found:
            self.config_error(f"several populations have PopID {name}. Use a name instead. {hint}")
        self.config_error(
            f"{name!r} is not a population or site in des.toml or the loaded data. {hint}"
        )

    def compute(self, choice: Choice, *, is_quantity: bool = False) -> Value:
        self.choice, self.is_quantity, wanted = choice, is_quantity, choice.quantity
        if self.expected is UNSTATED:
            self.expected = wanted.counted
        try:
            result = wanted.conform(self) if wanted.conform else self.run_method()
            counted = conformed(result.counted, self.expected)
        except NoData as gap:
            has_rows_this_year = any(row.get("year") == self.year for row in self.rows_read)
            raise gap.again(partial=has_rows_this_year) from None
        except EstimationError as error:
            self.data_error(str(error))
        except Mismatch as error:
            self.config_error(f"{error} Choose a method that counts the right fish.")
        if is_quantity and self.subject.pop_id is None and isinstance(counted, NumberOf):
            counted = counted.but(jacks=None)  # a population may add jacks to a site's count
        for text, remedy in implausible(wanted.name, result.value):
            self.warn(text, remedy=remedy)
        if not choice.method.measured:
            self.notes |= filled_year(self, str(choice))
        result = result.with_notes(self.notes)
        result.counted = counted
        result.subject, result.year = result.subject or self.subject.name, result.year or self.year
        if is_quantity:
            result.subject, result.year = self.subject.name, self.year
        result.quantity = choice.quantity.name if is_quantity else None
        maximum = 1 + 1e-9 if choice.quantity.kind == "proportion" else np.inf
        if not 0 <= result.value < maximum:
            shown = figure(result.value) if np.isfinite(result.value) else result.value
            self.data_error(f"The result is {shown}, which is impossible. Check the inputs.")
        return result

    def run_method(self) -> Value:
        """Return the chosen method's result, before it is checked against what is expected."""
        choice = self.chosen
        if stage := getattr(choice.options, "life_stage", None):
            conformed(NumberOf(stage=_STAGES.get(stage, JUVENILES)), self.expected)
        result = choice.method.compute(self, choice.options)
        if choice.method.measured or not result.inputs:
            return result
        # A mean counts what its years do.
        counted = result.counted
        if all(year.quantity == choice.quantity.name for year in result.inputs):
            counted = common_to([year.counted for year in result.inputs])
        if isinstance(counted, AgesOf):
            counted = replace(counted, other_years=True)
        return result.counting(counted)

    # Measurements

    def rows(self, table: str, **equals: Any) -> list[Row]:
        found = self.engine.data.rows(table, **equals)
        self.rows_read += found
        return found

    def row_filter(self, site: str | None = None) -> dict[str, Any]:
        """Return the column values that select a site's rows, or by default the subject's own."""
        if site is not None:
            self.find(site)
        if site is not None or self.subject.pop_id is None:
            return {"site": site or self.subject.name}
        return {"PopID": self.subject.pop_id}

    def required_rows(self, table: str, **equals: Any) -> list[Row]:
        """Return the same as `rows`, but raise NoData if there are none."""
        if found := self.rows(table, **equals):
            return found
        asked = ", ".join(f"{name} {cell}" for name, cell in equals.items() if cell is not None)
        raise self.no_data(equals.get("site"), f"The table {table} has no row for {asked}.")

    def no_data(self, site: str | None, remedy: str) -> NoData:
        """Return the gap for a year that has no measurements of the quantity."""
        what = f" on {self.choice.quantity.label}" if self.choice else ""
        place = site or self.subject.name
        return NoData(f"There are no data{what} for {place} in {self.year}.", remedy=remedy)

    def own_rows(self, rows: list[Row]) -> list[Row]:
        """Narrow one site's rows to this population.

        If the site has rows for this PopID in any year, other PopIDs' rows are ignored.
        """
        pop_id = self.subject.pop_id
        others = {row.get("PopID") for row in rows} - {None, pop_id}
        if pop_id is None or not others:
            return rows
        if self.engine.data.has(rows[0]["_table"], site=rows[0]["site"], PopID=pop_id):
            return [row for row in rows if row["PopID"] in (None, pop_id)]
        owners = ", ".join(sorted(map(str, others)))
        self.adjust(f"The fish at {rows[0]['site']} were recorded as PopID {owners}.")
        return rows

    def single_row(self, table: str, **equals: Any) -> Row:
        """Return the one matching row, or raise NoData if there is none.

        If several sites have rows, the row with no site is taken to be the whole population's.
        """
        found = self.required_rows(table, **equals)
        if "site" in equals:
            if not (found := self.own_rows(found)):
                site = equals["site"]
                raise self.no_data(
                    site, f"In {self.year}, {table} has only other populations' rows for {site}."
                )
            found = [row for row in found if row.get("PopID") == self.subject.pop_id] or found
        else:
            whole = [row for row in found if row.get("site") is None]
            site_count = len(
                {row.get("site") for row in self.engine.data.rows(table, **self.row_filter())}
            )
            found = whole or (found if site_count == 1 else [])
        if len(found) != 1:
            self.data_error(
                f"The table {table} has rows for several sites or populations, and it is not "
                'clear which is meant. Name one with site = "...", or add them with the method sum.'
            )
        return self.with_data(found[0])

    def with_data(self, row: Row) -> Row:
        """Return the row, or raise NoData if it only says that its year has no data."""
        if not is_blank_year(row):
            return row
        if row["year"] > date.today().year:  # a row that is waiting for its season gets no record
            self.rows_read = [other for other in self.rows_read if other != row]
        raise self.no_data(row["site"], f"Its figures are blank in {row_location(row)}.")

    # New values

    def rng(self, *key: object) -> Generator:
        """Return a random generator that depends only on the project's seed and `key`."""
        return sampling.keyed_generator((self.settings.seed, key))

    def draws(self, sampler: Sampler | None, key: object, survey: bool = False) -> Draws | None:
        mode = self.settings.intervals
        if sampler is None or mode == "none" or (mode == "survey" and not survey):
            return None
        return sampler(self.rng(key), self.settings.draws)

    def measured(
        self,
        name: str,
        value: float,
        rows: Sequence[Row] = (),
        *,
        sampler: Sampler | None = None,
        exact: bool = False,
        survey: bool = False,
        formula: str = "",
        inputs: Sequence[Value] = (),
        details: Mapping[str, Any] | None = None,
        key: object = None,
        remedy: str = "",
        secondary: bool = False,
    ) -> Value:
        """Make a value from `rows`. Its error is unknown unless it has a sampler or is exact.

        The draws are seeded by `key`, or by default by the name and the rows' table, PopID, site,
        year and quantity. Every use of one measurement therefore gets the same draws, and changing
        a name changes the intervals. `unknown_error` describes `remedy` and `secondary`.
        """
        notes = notes_of(inputs)
        if sampler is None and not exact:
            notes |= unknown_error(self, name, remedy=remedy, secondary=secondary)
        draws = sampler and self.draws(sampler, key or self._key(name, rows), survey)
        year = (rows[0].get("year") if rows else None) or self.year
        return Value(name, float(value), formula, draws, inputs, rows, notes, details, year=year)

    def _key(self, name: str, rows: Sequence[Row]) -> object:
        if not rows:
            return name, self.subject.pop_id or self.subject.name, self.year
        identity = ("_table", "PopID", "site", "year", "quantity")
        return name, min(repr([row.get(column) for column in identity]) for row in rows)

    def with_se(
        self, name: str, value: float, se: float | None, rows: Sequence[Row] = (), **more: Any
    ) -> Value:
        """Like `measured`, for a value with a standard error. Pass share=True for a proportion."""
        is_share = more.pop("share", False)
        more.setdefault("secondary", is_share)
        draw = sampling.proportion if is_share else sampling.positive
        sampler = (lambda rng, size: draw(rng, size, value, se)) if se else None
        return self.measured(name, value, rows, sampler=sampler, exact=se == 0, **more)

    def estimated(self, name: str, result: Estimate, rows: Sequence[Row], **more: Any) -> Value:
        """Like `measured`, for an estimator's result, whose interval and warnings are kept."""
        self.warn(*result.warnings)
        lower, upper = result.lower, result.upper
        if lower is None or upper is None:
            return self.with_se(name, result.estimate, result.se, rows, **more)
        maximum = 1.0 if more.pop("share", False) else np.inf

        def sampler(rng: Generator, size: int) -> Draws:
            return sampling.from_limits(
                rng, size, result.estimate, lower, upper, result.alpha, maximum
            )

        return self.measured(name, result.estimate, rows, sampler=sampler, **more)

    def shares(
        self, name: str, shares: Mapping[int, float], rows: Sequence[Row] = (), **more: Any
    ) -> Shares:
        """Like `measured`, for age proportions. The sampler returns a row of draws for each age."""
        plain = self.measured(name, 1.0, rows, **more)
        by_age = None if plain.draws is None else dict(zip(shares, plain.draws, strict=True))
        kept = {slot: getattr(plain, slot) for slot in Value.__slots__ if slot != "draws"}
        return Shares(**kept, shares=dict(shares), share_draws=by_age)

    # Warnings, adjustments and errors

    def warn(self, *texts: str, remedy: str = "") -> None:
        """Add a warning to the record. Only the steward sees the remedy."""
        self._note("warning", texts, remedy)

    def adjust(self, *texts: str) -> None:
        """Record a departure from the usual method, for `MethodAdjustments`."""
        self._note("adjustment", texts)

    def borrow(self, source_name: str) -> None:
        """Mark the ages as borrowed, which keeps them out of the population's NOSA record."""
        self.notes.add(Note("borrowed", source_name))

    def note_source(self, source: Subject, *, own_fish: bool = False) -> None:
        """Record that the value comes from another population or site."""
        wanted = self.chosen.quantity
        if wanted.kind == "ages" and not own_fish and source is not self.subject:
            self.borrow(source.name)
        if source.pop_id not in (None, self.subject.pop_id):
            self.adjust(f"{wanted.label} taken from {source.name}.")

    def _note(self, kind: Any, texts: Iterable[str], remedy: str = "") -> None:
        self.notes.update(Note(kind, text, self.subject.name, self.year, remedy) for text in texts)

    def config_error(self, problem: str) -> NoReturn:
        raise ConfigError(self.choice.key if self.choice else self.subject.key, problem)

    def data_error(self, problem: str, row: Row | None = None) -> NoReturn:
        """Stop the build because the measurements contradict each other or the method."""
        what = f"{self.choice.quantity.label} of " if self.choice else ""
        source_row = row or next(iter(self.rows_read), None)
        where = f" ({'' if row else 'from '}{row_location(source_row)})" if source_row else ""
        raise DataError(
            f"Cannot compute {what}{self.subject.name} in {self.year}{where}: {problem}"
        )
