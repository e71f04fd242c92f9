"""Brood tables: returns by year and age, regrouped by the year in which their parents spawned."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

AGE_SUM_TOLERANCE = 0.01


def sums_to_one(proportions: Iterable[float]) -> bool:
    # The margin lets exactly 0.99 pass, even when it was stored in single precision.
    return abs(sum(proportions) - 1) <= AGE_SUM_TOLERANCE + 1e-6


@dataclass(frozen=True)
class Brood:
    year: int
    by_age: dict[int, float]  # the ages whose return year was counted
    uncounted: tuple[int, ...]  # the ages whose return year was not

    @property
    def complete(self) -> bool:
        return bool(self.by_age) and not self.uncounted

    @property
    def returns_so_far(self) -> float | None:
        return sum(self.by_age.values()) if self.by_age else None

    @property
    def recruits(self) -> float | None:
        """The total returns, or None until every age has returned."""
        return self.returns_so_far if self.complete else None

    @property
    def uncounted_years(self) -> list[int]:
        return [self.year + age for age in self.uncounted]


def brood_table(
    returns: Mapping[int, Mapping[int, float]],
    broods: Iterable[int] | None = None,
    other_ages: Iterable[int] = (),
) -> dict[int, Brood]:
    """Broods from `returns[year][age]`, which holds only the years that were counted and aged.

    In such a year an age that is not listed had no fish. A brood is complete when every age at
    which the population ever has fish has had its return year counted. `other_ages` are
    ages that were seen only in years that were not counted.
    """
    shown = {age for by_age in returns.values() for age, fish in by_age.items() if fish > 0}
    ages = sorted(shown.union(other_ages))
    if broods is None:
        broods = sorted({year - age for year in returns for age in ages})
    return {
        brood: Brood(
            brood,
            {age: returns[brood + age].get(age, 0.0) for age in ages if brood + age in returns},
            tuple(age for age in ages if brood + age not in returns),
        )
        for brood in broods
    }
