"""Invented spawning seasons with known truth, as rows of the measurement tables.

Fish, redds and samples are drawn one step after another, as they arise in a river. None of the
distributions here is one that the intervals assume.
"""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.random import Generator
from numpy.typing import NDArray

from schemas.measurements import measurement_tables

REACHES, REACH_KM = 450, 2.0
AGES = (4, 5, 6)
_REDDS_PER_FEMALE = (0.25, 0.65, 0.10)  # the chance that surveyors find 0, 1 or 2

DEFAULTS = """
[defaults]
CommonName = "Steelhead"
Run = "Summer"
PopFit = "Same"
WaterBody = "Invented Creek"
ContactAgency = "Oregon Department of Fish and Wildlife"
SubmitAgency = "ODFW"
ProtMethDocumentation = "Invented for a benchmark."
ContactPersonFirst = "Placeholder"
ContactPersonLast = "Contact"
ContactPhone = "000-000-0000"
ContactEmail = "placeholder@example.org"
Publish = "No"
"""


@dataclass(frozen=True)
class Scenario:
    name: str
    sites: int = 30
    spawners: int = 3000
    patch_sd: float = 0.8  # of log density, in patches some 10 km across
    reach_shape: float = 1.0  # of the gamma by which one reach differs from the next
    weir_fish: int = 130
    trapped: int = 120
    weir_years: int | None = None  # if only the first few are used, and their mean in the rest


def population_toml(pop_id: int, weir: str) -> str:
    return f"""
[[population]]
PopID = {pop_id}
TimeSeriesID = {{ NOSA = {500_000 + 2 * pop_id}, RperS = {500_001 + 2 * pop_id} }}
[[population.period]]
spawners = {{ method = "grts-redds", fish_per_redd = "{weir}" }}
phos = {{ method = "weir" }}
ages = {{ method = "scales", age_offset = 1 }}
"""


def weir_toml(weir: str, years: range, used: int | None) -> str:
    if used is None:
        return ""
    mean = f'{{ method = "mean", of = "{years[0]}-{years[used - 1]}" }}'
    return f"""
[[site]]
name = "{weir}"
period = [
  {{ fish_per_redd.method = "weir" }},
  {{ years = "{years[used]}-", fish_per_redd = {mean} }},
]
"""


class Simulation:
    def __init__(self, scenario: Scenario, seed: int) -> None:
        self.scenario, self.rng = scenario, np.random.default_rng(seed)
        self._columns: dict[str, dict[str, list[Any]]] = defaultdict(lambda: defaultdict(list))
        self.spawners: dict[tuple[int, int], int] = {}
        self.natural_by_age: dict[tuple[int, int], NDArray[np.int64]] = {}

    def _add(self, table: str, rows: int, **cells: Any) -> None:
        for name, cell in cells.items():
            many = cell.tolist() if isinstance(cell, np.ndarray) else [cell] * rows
            self._columns[table][name] += many

    def _redds(self, fish: int, female_share: float) -> int:
        females = self.rng.binomial(fish, female_share)
        return int(self.rng.multinomial(females, _REDDS_PER_FEMALE) @ [0, 1, 2])

    def add_weir(self, site: str, years: range) -> dict[int, float]:
        """Returns each year's share of females, which the populations have in common with it."""
        female_shares = {year: self.rng.beta(44, 36) for year in years}
        for year, share in female_shares.items():
            fish, where = (
                int(self.rng.poisson(self.scenario.weir_fish)),
                {"PopID": None, "site": site},
            )
            facts = {"origin": "natural", "scale_age": None, "fate": "passed", "count": fish}
            self._add("trap_fish", 1, **where, year=year, date=f"{year}-03-15", **facts)
            visit = {"reach": "All", "date": f"{year}-05-15", "redds": self._redds(fish, share)}
            self._add("redd_surveys", 1, **where, year=year, **visit)
        return female_shares

    def add_population(self, pop_id: int, female_shares: dict[int, float]) -> None:
        x, y = _streams(self.rng)
        names = np.array([f"R{number}" for number in range(REACHES)])
        place = {"x": x.round(), "y": y.round(), "length_km": REACH_KM}
        self._add("survey_sites", REACHES, PopID=pop_id, reach=names, **place)
        self._add("survey_frames", 1, PopID=pop_id, frame_km=REACHES * REACH_KM)
        for year, female_share in female_shares.items():
            fish = round(self.scenario.spawners * self.rng.lognormal(0, 0.4))
            self.spawners[pop_id, year] = fish
            richness = _richness(self.rng, x, y, self.scenario)
            redds = self.rng.multinomial(self._redds(fish, female_share), richness)
            drawn = _balanced_sample(self.rng, x, y, self.scenario.sites)
            where = {"PopID": pop_id, "site": None, "year": year, "date": f"{year}-05-15"}
            self._add("redd_surveys", len(drawn), **where, reach=names[drawn], redds=redds[drawn])
            self._trap(where, fish)

    def _trap(self, where: dict[str, Any], fish: int) -> None:
        hatchery = self.rng.binomial(fish, self.rng.beta(3, 17))
        by_age = self.rng.multinomial(fish - hatchery, self.rng.dirichlet([15, 12, 2]))
        self.natural_by_age[where["PopID"], where["year"]] = by_age
        trapped = min(self.scenario.trapped, fish // 2)
        kind = np.repeat(
            range(4), self.rng.multivariate_hypergeometric([*by_age, hatchery], trapped)
        )
        scales = np.array(["2.1", "2.2", "3.2", "1.1"])[kind]
        facts = {
            "origin": np.where(kind == 3, "hatchery", "natural"),
            "scale_age": np.where(self.rng.random(trapped) < 0.2, "r.1", scales),
        }
        self._add("trap_fish", trapped, **where, **facts, fate="passed", count=None)

    def truth(self, pop_id: int, year: int) -> dict[str, float]:
        spawners = self.spawners[pop_id, year]
        by_age = self.natural_by_age[pop_id, year]
        natural = float(by_age.sum())
        known = {"TSAIJ": spawners, "NOSAIJ": natural}
        known |= {"pHOSij": 1 - natural / spawners, "Age4Prop": float(by_age[0]) / natural}
        if (pop_id, year + AGES[-1]) in self.spawners:
            returns = [self.natural_by_age[pop_id, year + age][n] for n, age in enumerate(AGES)]
            known |= {"Recruits": sum(returns), "RperS": sum(returns) / spawners}
        return known

    def frames(self) -> dict[str, pd.DataFrame]:
        return {name: pd.DataFrame(cells).convert_dtypes() for name, cells in self._columns.items()}

    def as_loaded(self) -> dict[str, pd.DataFrame]:
        """Return the tables as the warehouse would return them."""
        loaded = {}
        for name, frame in self.frames().items():
            blank = dict.fromkeys(set(measurement_tables()[name].names) - set(frame.columns))
            dates = {"date": pd.to_datetime(frame["date"])} if "date" in frame else {}
            loaded[name] = frame.assign(
                **blank, **dates, _file=name, _sheet=None, _row=frame.index + 2
            )
        return loaded


Floats = NDArray[np.float64]


def _streams(rng: Generator) -> tuple[Floats, Floats]:
    """Fifteen wandering streams in a basin some 60 km across, in meters."""
    heading = rng.uniform(0, 2 * np.pi, (15, 1)) + rng.normal(0, 0.3, (15, REACHES // 15)).cumsum(1)
    path = rng.normal(0, 12_000, (15, 2)).view(complex) + 1200 * np.exp(1j * heading).cumsum(1)
    return path.real.ravel(), path.imag.ravel()


def _richness(rng: Generator, x: Floats, y: Floats, scenario: Scenario) -> Floats:
    waves = rng.normal(0, 1 / 10_000, (24, 2)) @ [x, y] + rng.uniform(0, 2 * np.pi, (24, 1))
    patches = np.exp(scenario.patch_sd * np.cos(waves).sum(axis=0) / np.sqrt(12))
    richness: Floats = patches * rng.standard_gamma(scenario.reach_shape, REACHES)
    return richness / richness.sum()


def _balanced_sample(rng: Generator, x: Floats, y: Floats, sites: int) -> NDArray[np.intp]:
    """GRTS: order the reaches by quadrants, shuffled within each parent, and take every k-th."""
    side = 2 * max(np.ptp(x), np.ptp(y))
    east, north = ((64 * ((v - v.min()) / side + rng.uniform(0, 0.49))).astype(int) for v in (x, y))
    address = np.zeros(REACHES, dtype=int)
    for level in range(6):
        quadrant = 2 * (east >> 5 - level & 1) + (north >> 5 - level & 1)
        shuffles = rng.random((4**level, 4)).argsort(axis=1)
        address = 4 * address + shuffles[address, quadrant]
    order = np.lexsort((rng.random(REACHES), address))
    return order[((np.arange(sites) + rng.random()) * REACHES / sites).astype(int)]
