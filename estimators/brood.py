"""Brood tables: returns by year and age, regrouped by the year in which their parents spawned."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from estimators.keyed_tables import returns_by_age
from estimators.results import Result, Rows, counted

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


class BroodTable(Result, dict[int, Brood]):
    """The broods, by brood year."""

    def _headline(self) -> str:
        complete = sum(brood.complete for brood in self.values())
        return f"of {counted(len(self), 'brood')}, {complete} complete"

    def _rows(self) -> Rows:
        ages = sorted({age for brood in self.values() for age in (*brood.by_age, *brood.uncounted)})
        for year, brood in self.items():
            yield {
                "brood_year": year,
                **{f"age{age}": brood.by_age.get(age) for age in ages},
                "recruits": brood.recruits,
                "complete": brood.complete,
            }


def brood_table(
    returns: Mapping[int, Mapping[int, float]],
    broods: Iterable[int] | None = None,
    other_ages: Iterable[int] = (),
) -> BroodTable:
    """Regroup returns by the year in which their parents spawned.

    A brood is complete when every age at which the population ever has fish has had its return year
    counted.

    Parameters
    ----------
    returns
        Fish as `returns[year][age]`, for only the years that were counted and aged. In such a year,
        an age that is not listed had no fish. A DataFrame has `year`, `age` and `fish`, or a row
        for each year and a column for each age.
    broods
        The brood years to list. The default is all that have a return.
    other_ages
        Ages that were seen only in years that were not counted.

    Returns
    -------
    A dict of broods by year. Each has `by_age`, `complete` and `recruits`, which is None until the
    brood is complete.

    Examples
    --------
    >>> returns = pd.DataFrame({"year": [2022, 2023], "age4": [320, 450], "age5": [480, 450]})
    >>> des.brood_table(returns)[2018].recruits  # 320 + 450
    770
    """
    returns = returns_by_age(returns)
    shown = {age for by_age in returns.values() for age, fish in by_age.items() if fish > 0}
    ages = sorted(shown.union(other_ages))
    if broods is None:
        broods = sorted({year - age for year in returns for age in ages})
    table = {
        brood: Brood(
            brood,
            {age: returns[brood + age].get(age, 0.0) for age in ages if brood + age in returns},
            tuple(age for age in ages if brood + age not in returns),
        )
        for brood in map(int, broods)
    }
    return BroodTable(table)
