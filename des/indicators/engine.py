"""Computes any quantity of any population or site in any year, by its method in des.toml."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from functools import cached_property
from typing import Any, TypeVar, cast

from des.core.options import ConfigError
from des.indicators.context import MethodContext
from des.indicators.plan import Period, Plan, Subject
from des.indicators.registry import QUANTITIES, Choice, parse_choice
from des.studies.measurements import Measurements, comparable
from des.studies.values import NoData, Value

T = TypeVar("T")


class Engine:
    def __init__(self, plan: Plan, data: Measurements) -> None:
        self.plan = plan
        self.data = data
        self._kept: dict[Hashable, Any] = {}
        self._kept_before: dict[Hashable, Any] = {}
        self._under_way: dict[tuple[Subject, str, int], None] = {}
        self._defaults: dict[tuple[str, str], Choice] = {}

    def release(self) -> None:
        """Forget what the last population did not use. Seeded draws come back alike."""
        self._kept_before, self._kept = self._kept, {}

    def remember(self, key: Hashable, compute: Callable[[], T]) -> T:
        if key not in self._kept:
            try:
                known = key in self._kept_before
                self._kept[key] = self._kept_before[key] if known else compute()
            except NoData as gap:
                self._kept[key] = NoData(str(gap), partial=gap.partial)
        kept = self._kept[key]
        if isinstance(kept, NoData):
            raise NoData(str(kept), partial=kept.partial)
        return cast(T, kept)

    @cached_property
    def subjects(self) -> dict[str, Subject]:
        sites = [Subject(name) for name in sorted(self.data.everywhere("site"))]
        declared = (*self.plan.sites, *self.plan.populations)
        return {comparable(subject.name): subject for subject in (*sites, *declared)}

    def subject_named(self, name: str) -> Subject | None:
        return self.subjects.get(comparable(name))

    @cached_property
    def horizon(self) -> range:
        """The years that the measurements may speak of. Autumn's fish can be next year's."""
        years = self.data.everywhere("year") | {day.year for day in self.data.everywhere("date")}
        return range(min(years), max(years) + 2) if years else range(0)

    def choice(self, subject: Subject, quantity: str, year: int) -> Choice:
        if period := subject.period(quantity, year):
            return period.choices[quantity]
        wanted = QUANTITIES[quantity]
        chosen_elsewhen = bool(subject.periods_with(quantity))
        is_bare_site = subject.pop_id is None and not chosen_elsewhen
        if name := wanted.default or (wanted.site_default if is_bare_site else None):
            if (quantity, name) not in self._defaults:
                self._defaults[quantity, name] = parse_choice(quantity, {"method": name}, quantity)
            return self._defaults[quantity, name]
        if chosen_elsewhen:
            raise NoData(f"No method is chosen for {wanted.label} of {subject.name} in {year}.")
        raise ConfigError(
            subject.key or "site",
            f"{subject.name} needs {quantity}, and none of its periods gives it. "
            f'Add {quantity} = {{ method = "..." }} to a period: see `des methods {quantity}`.',
        )

    def value(self, subject: Subject, quantity: str, year: int) -> Value:
        return self.remember(
            (subject, quantity, year), lambda: self._value(subject, quantity, year)
        )

    def _value(self, subject: Subject, quantity: str, year: int) -> Value:
        step, choice = (subject, quantity, year), self.choice(subject, quantity, year)
        if step in self._under_way:
            steps = [*self._under_way, step]
            loop = " needs ".join(
                f"{q} of {s.name} in {y}" for s, q, y in steps[steps.index(step) :]
            )
            problem = f"these methods go round in a circle: {loop}. Give one of them its own data."
            raise ConfigError(choice.key, problem)
        self._under_way[step] = None
        try:
            context = MethodContext(self, subject, year)
            if period := subject.period(quantity, year):
                _note_departure(context, period, quantity)
            return context.compute(choice, is_quantity=True)
        finally:
            del self._under_way[step]


def _note_departure(context: MethodContext, period: Period, quantity: str) -> None:
    """The usual method is that of the first period in the file to name the quantity."""
    chosen, usual = (
        period.choices[quantity],
        context.subject.periods_with(quantity)[0].choices[quantity],
    )
    if chosen is not usual and not chosen.same_as(usual):
        was = "the usual settings" if str(chosen) == str(usual) else str(usual)
        context.adjust(f"{chosen.quantity.label} from {chosen}, in place of {was}.")
