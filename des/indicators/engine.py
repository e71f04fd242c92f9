"""Computes any quantity of any population or site in any year, by its method in des.toml."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from functools import cached_property
from typing import Any, TypeVar, cast

from des.core.options import ConfigError
from des.indicators.context import MethodContext
from des.indicators.plan import Period, Plan, Subject
from des.indicators.registry import Choice, parse_choice
from des.studies.counted import NumberOf
from des.studies.measurements import Measurements, comparable
from des.studies.values import NoData, Value

T = TypeVar("T")

ESTIMATE_TABLES = ("estimates", "posterior_draws")


class Engine:
    def __init__(self, plan: Plan, data: Measurements) -> None:
        self.plan = plan
        self.data = data
        self._cache: dict[Hashable, Any] = {}
        self._previous_cache: dict[Hashable, Any] = {}
        self._in_progress: dict[tuple[Subject, str, int], None] = {}
        self._defaults: dict[tuple[str, str], Choice] = {}

    def trim_cache(self) -> None:
        """Drop cached values that the last population did not use.

        Draws are seeded, so a dropped value is the same if it is computed again.
        """
        self._previous_cache, self._cache = self._cache, {}

    def remember(self, key: Hashable, compute: Callable[[], T]) -> T:
        """Return the cached result for `key`, computing it if needed. NoData is cached too."""
        if key not in self._cache:
            try:
                known = key in self._previous_cache
                self._cache[key] = self._previous_cache[key] if known else compute()
            except NoData as gap:
                self._cache[key] = gap.again()
        cached = self._cache[key]
        if isinstance(cached, NoData):
            raise cached.again()
        return cast(T, cached)

    @cached_property
    def subjects(self) -> dict[str, Subject]:
        names = sorted(self.data.column_values("site"))
        sites = [Subject(name, own_names=self.plan.own) for name in names]
        declared = (*self.plan.sites, *self.plan.populations)
        return {comparable(subject.name): subject for subject in (*sites, *declared)}

    def subject_named(self, name: str) -> Subject | None:
        return self.subjects.get(comparable(name))

    @cached_property
    def data_years(self) -> range:
        """The years that the measurements can cover. A fall count may belong to the next year."""
        years = self.data.column_values("year") | {
            day.year for day in self.data.column_values("date")
        }
        return range(min(years), max(years) + 2) if years else range(0)

    def choice(self, subject: Subject, quantity: str, year: int) -> Choice:
        if period := subject.period(quantity, year):
            return period.choices[quantity]
        wanted = self.plan.quantity(quantity)
        chosen_in_other_years = bool(subject.periods_with(quantity))
        is_site_without_method = subject.pop_id is None and not chosen_in_other_years
        name = wanted.default or (wanted.site_default if is_site_without_method else None)
        if is_site_without_method and self._is_supplied_to_a_formula(subject, quantity, year):
            name = "supplied"
        if name:
            if (quantity, name) not in self._defaults:
                self._defaults[quantity, name] = parse_choice(wanted, {"method": name}, quantity)
            return self._defaults[quantity, name]
        if chosen_in_other_years:
            raise NoData(
                f"There is no estimate of {wanted.label} for {subject.name} in {year}.",
                remedy=f"No method is chosen for {quantity} in that year.",
            )
        raise ConfigError(
            subject.key or "site",
            f"{subject.name} needs {quantity}, and none of its periods gives it. "
            f'Add {quantity} = {{ method = "..." }} to a period: see `des methods {quantity}`.',
        )

    def _is_supplied_to_a_formula(self, site: Subject, quantity: str, year: int) -> bool:
        if quantity == "natural_spawners" and site.period("spawners", year):
            return False  # they follow from the site's total
        return quantity in self.plan.names_in_formulas and any(
            self.data.has(table, site=site.name, quantity=quantity) for table in ESTIMATE_TABLES
        )

    def value(
        self, subject: Subject, quantity: str, year: int, return_type: NumberOf | None = None
    ) -> Value:
        if return_type is not None and not self.plan.quantity(quantity).by_return_type:
            return_type = None
        return self.remember(
            (subject, quantity, year, return_type),
            lambda: self._value(subject, quantity, year, return_type),
        )

    def _value(
        self, subject: Subject, quantity: str, year: int, return_type: NumberOf | None
    ) -> Value:
        step, choice = (subject, quantity, year), self.choice(subject, quantity, year)
        if step in self._in_progress:
            steps = [*self._in_progress, step]
            loop = " needs ".join(
                f"{q} of {s.name} in {y}" for s, q, y in steps[steps.index(step) :]
            )
            problem = f"these methods depend on each other: {loop}. Give one of them its own data."
            raise ConfigError(choice.key, problem)
        self._in_progress[step] = None
        try:
            context = MethodContext(self, subject, year, return_type=return_type)
            if period := subject.period(quantity, year):
                _note_departure(context, period, quantity)
            return context.compute(choice, is_quantity=True)
        finally:
            del self._in_progress[step]


def _note_departure(context: MethodContext, period: Period, quantity: str) -> None:
    """Record an adjustment if the method differs from the usual one.

    The usual method is the one in the first period of the file that names the quantity.
    """
    chosen, usual = (
        period.choices[quantity],
        context.subject.periods_with(quantity)[0].choices[quantity],
    )
    if chosen is not usual and not chosen.same_as(usual):
        was = "the usual settings" if str(chosen) == str(usual) else str(usual)
        context.adjust(f"{chosen.quantity.label} from {chosen}, in place of {was}.")
