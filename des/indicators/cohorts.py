"""A brood or a smolt year's fish, gathered by age from the years in which they came back."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from des.indicators.context import MethodContext
from des.indicators.unknown_errors import explain_filled
from des.studies.values import Shares, Value, derive, total


@dataclass(frozen=True)
class ReturnYear:
    fish: Value
    ages: Shares | None  # None where there were no fish to age


class Run:
    """All of a population's return years, which are read only if a cohort needs them."""

    def __init__(self, read_years: Callable[[], Mapping[int, ReturnYear]]) -> None:
        self._read_years = read_years


@dataclass(frozen=True)
class Cohort:
    years: Mapping[int, ReturnYear]  # by the cohort's age in that year
    by_age: dict[int, Value]
    total: Value
    filled: str | None  # says which return years were not counted, but filled in

    def part_of(self, name: str, fish: Mapping[int, Value]) -> Value:
        """Return the cohort's part of other fish with the same ages, such as each year's catch."""
        return total(name, [_at_age(fish[age], year.ages, age) for age, year in self.years.items()])


def gather(
    context: MethodContext, name: str, years: Mapping[int, ReturnYear], run: Run | None = None
) -> Cohort:
    """Return the cohort of `context.year`, given the return year of each of its ages."""
    by_age = {age: _at_age(year.fish, year.ages, age) for age, year in years.items()}
    filled = explain_filled((context.year + age, year.fish) for age, year in years.items())
    return Cohort(years, by_age, total(name, list(by_age.values())), filled)


def _at_age(fish: Value, ages: Shares | None, age: int) -> Value:
    name = f"{fish.name} at age {age}"
    if ages is None:
        part = derive(name, "none, as there were no fish", lambda n: n * 0, fish)
    else:
        formula = f"{fish.name} × the share of age {age}"
        part = derive(name, formula, lambda n, share: n * share, fish, ages.at_age(age))
    part.year = fish.year
    return part
