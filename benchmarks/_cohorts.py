"""Invented runs whose every brood is known, as rows of the measurement tables.

Whole fish are born, mature and are sampled one step after another. The intervals assume lognormal
broods too, but not these schedules, samples, trends or errors.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.random import Generator
from numpy.typing import NDArray

from schemas.measurements import measurement_tables

FIRST_YEAR, YOUNGEST = 1980, 3


@dataclass(frozen=True)
class Cohorts:
    name: str
    brood_sd: float = 0.65  # of the log of a brood's size
    schedule: tuple[float, ...] = (0.25, 0.5, 0.25)  # the usual share of each age
    steadiness: float | None = 50  # of the Dirichlet by which schedules vary; None if they do not
    autocorrelation: float = 0.0
    trend: float = 0.0  # in the log of a brood's size, each year
    cv: float = 0.0  # of each year's estimate of spawners
    years: int = 30
    sampled_years: int = 8  # the last years are sampled, and their mean is used in the others
    fish_aged: int = 150
    ages: Literal["mean", "borrowed", "borrowed mean"] = "mean"
    synchrony: float = 0.0  # the correlation with the broods of the population that has ages

    @property
    def sampled(self) -> range:
        return range(FIRST_YEAR + self.years - self.sampled_years, FIRST_YEAR + self.years)


class Runs:
    """Populations of one scenario. `returns[PopID]` holds their true fish by year and age."""

    def __init__(self, scenario: Cohorts, seed: int) -> None:
        self.scenario, self.rng = scenario, np.random.default_rng(seed)
        self.returns: dict[int, NDArray[np.int64]] = {}
        self._rows: dict[str, list[dict[str, Any]]] = {"estimates": [], "age_proportions": []}

    def add_population(self, pop_id: int) -> None:
        """Add a population, and the site `Neighbor <PopID>` if it borrows ages."""
        scenario, rng = self.scenario, self.rng
        strengths = _strengths(rng, scenario)
        self.returns[pop_id] = aged = _returns(rng, scenario, strengths)
        where: dict[str, Any] = {"PopID": pop_id}
        for year, fish in enumerate(aged.sum(axis=1), FIRST_YEAR):
            estimate = fish * rng.gamma(scenario.cv**-2, scenario.cv**2) if scenario.cv else fish
            figures = {"estimate": float(estimate), "se": scenario.cv * estimate}
            self._rows["estimates"].append(where | {"year": year, "quantity": "spawners"} | figures)
        if scenario.ages != "mean":
            apart = np.sqrt(1 - scenario.synchrony**2) * _strengths(rng, scenario)
            aged = _returns(rng, scenario, scenario.synchrony * strengths + apart)
            where = {"site": f"Neighbor {pop_id}"}
        for year, by_age in enumerate(aged, FIRST_YEAR):
            if scenario.ages == "borrowed" or year in scenario.sampled:
                sample = rng.multinomial(scenario.fish_aged, by_age / by_age.sum())
                shares = {f"age{age}": n / sample.sum() for age, n in enumerate(sample, YOUNGEST)}
                row = where | {"year": year, "fish_aged": scenario.fish_aged} | shares
                self._rows["age_proportions"].append(row)

    def spawners(self, pop_id: int, year: int) -> int:
        return int(self.returns[pop_id][year - FIRST_YEAR].sum())

    def recruits(self, pop_id: int, brood: int) -> int:
        return int(self.returns[pop_id][brood + YOUNGEST - FIRST_YEAR :].diagonal().sum())

    def commonest_share(self, pop_id: int, year: int) -> float:
        by_age = self.returns[pop_id][year - FIRST_YEAR]
        return float(by_age[np.argmax(self.scenario.schedule)] / by_age.sum())

    def as_loaded(self) -> dict[str, pd.DataFrame]:
        """Return the tables as the warehouse would return them."""
        loaded = {}
        for name, rows in self._rows.items():
            blank = dict.fromkeys(measurement_tables()[name].names)
            source = {"_file": name, "_sheet": None}
            filled = [blank | row | source | {"_row": n} for n, row in enumerate(rows, 2)]
            loaded[name] = pd.DataFrame(filled, dtype=object)
        return loaded


def _strengths(rng: Generator, scenario: Cohorts) -> NDArray[np.float64]:
    strengths, rho = (
        rng.normal(size=scenario.years + len(scenario.schedule)),
        scenario.autocorrelation,
    )
    for brood in range(1, len(strengths)):
        strengths[brood] = rho * strengths[brood - 1] + np.sqrt(1 - rho**2) * strengths[brood]
    return strengths


def _returns(
    rng: Generator, scenario: Cohorts, strengths: NDArray[np.float64]
) -> NDArray[np.int64]:
    ages, usual = len(scenario.schedule), np.array(scenario.schedule)
    logs = scenario.brood_sd * strengths + scenario.trend * np.arange(len(strengths))
    schedules = (
        rng.dirichlet(usual * scenario.steadiness, len(logs)) if scenario.steadiness else usual
    )
    by_brood = rng.multinomial(rng.poisson(1500 * np.exp(logs)), schedules)
    return np.column_stack([by_brood[ages - age :, age][: scenario.years] for age in range(ages)])
