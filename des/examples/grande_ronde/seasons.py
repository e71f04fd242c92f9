"""Invented field seasons, drawn from a seeded model of two runs and the crews that count them."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

import numpy as np

from des.examples.grande_ronde.basins import (
    ABOVE_WEIR,
    JOSEPH_CREEK,
    LAST_YEAR,
    REACH_YEARS,
    UPPER_MAINSTEM,
    Basin,
)

_SEED = 1967
_LEAKY_YEAR = 2011
_YEARS_WITHOUT_SCALES = (1999, 2000, 2001, 2004, 2006)
_SCALES = {"2.1": 0.44, "1.2": 0.08, "2.2": 0.38, "3.1": 0.07, "3.2": 0.03}
_VISIT_DAYS = (95, 115, 135)


@dataclass(frozen=True)
class Run:
    """The true state of a run, which the crews' data only sample."""

    basin: Basin
    year: int
    spawners: float
    phos: float
    fish_per_redd: float

    @property
    def redds(self) -> float:
        return self.spawners / self.fish_per_redd

    def share(self, weighted_m2: float) -> float:
        return weighted_m2 / sum(area.weighted_m2 for area in self.basin.areas)


def _day(year: int, day: int) -> str:
    return (date(year, 1, 1) + timedelta(int(day))).isoformat()


class Crews:
    def __init__(self) -> None:
        # This generator's streams are frozen, so the example is the same under any NumPy.
        self.rng = np.random.RandomState(_SEED)
        self.tables: dict[str, list[dict[str, Any]]] = defaultdict(list)
        self.scale_shares = np.array(list(_SCALES.values()))

    def add_row(self, table: str, **row: Any) -> None:
        self.tables[table].append(row)

    def map_basin(self, basin: Basin) -> list[tuple[str, float, float]]:
        """Add the basin's habitat, frame and sites. Return each site's name, km and density."""
        owner = {"PopID": basin.pop_id}
        for area in basin.areas:
            here = {**owner, "area": area.name}
            above = round(area.weighted_m2 * ABOVE_WEIR) if area.weir else None
            whole = {"weighted_m2": area.weighted_m2, "weir": area.weir, "above_weir_m2": above}
            self.add_row("habitat", **here, reach=None, **whole)
            for reach, size in area.reaches.items():
                years = REACH_YEARS.get(reach, {})
                self.add_row("habitat", **here, reach=reach, weighted_m2=size, **years)
        self.add_row("survey_frames", **owner, frame_km=basin.frame_km)
        sites = []
        for number in range(1, 3 * basin.sites_a_year):
            name, km = f"{basin.prefix}-{number:02}", round(self.rng.uniform(1.7, 2.3), 2)
            east, north = self.rng.uniform(-0.3, 0.3, 2)
            place = {
                "lon": round(basin.center[0] + east, 4),
                "lat": round(basin.center[1] + north, 4),
            }
            self.add_row("survey_sites", **owner, reach=name, **place, length_km=km)
            sites.append((name, km, (1 + 2 * north) * self.rng.gamma(2, 0.5)))
        return sites

    def visit(self, year: int, days: tuple[int, ...], redds: float, **where: Any) -> None:
        flagged = 0
        for day in days:
            new = self.rng.poisson(redds / len(days))
            owner = {"PopID": None, "site": None, "year": year, "date": _day(year, day)}
            self.add_row("redd_surveys", **owner | where, redds=new, flagged_redds=flagged)
            flagged += new

    def walk_index_reaches(self, run: Run) -> None:
        skipped = run.basin.not_surveyed.get(run.year, ())
        for area in run.basin.areas if skipped is not None else ():
            for reach, size in area.reaches.items():
                years = {"first_year": 0, "last_year": LAST_YEAR} | REACH_YEARS.get(reach, {})
                if (
                    reach in (skipped or ())
                    or not years["first_year"] <= run.year <= years["last_year"]
                ):
                    continue
                redds = run.redds * run.share(size) * area.index_bias * self.rng.gamma(25, 0.04)
                self.visit(run.year, (130,), redds, PopID=run.basin.pop_id, reach=reach)

    def walk_grts_sites(self, run: Run, sites: list[tuple[str, float, float]]) -> None:
        """Survey ten fixed sites every year, plus one of three rotating panels."""
        panel = sites[10 + run.year % 3 :: 3][: run.basin.sites_a_year - 10]
        for name, km, relative_density in sites[:10] + panel:
            redds = run.redds / run.basin.frame_km * km * relative_density
            self.visit(run.year, _VISIT_DAYS, redds, PopID=run.basin.pop_id, reach=name)

    def trap(self, site: str, year: int, fish: int, phos: float, **fixed: Any) -> None:
        removes_hatchery_fish = site.startswith(("Lookingglass", "Deer"))
        for day in np.sort(self.rng.normal(95, 18, fish)):
            scale = str(self.rng.choice(list(_SCALES), p=self.scale_shares))
            clipped, sex = self.rng.rand() < phos, "F" if self.rng.rand() < 0.6 else "M"
            length = self.rng.normal(460 + 125 * int(scale[-1]) + 15 * (sex == "M"), 32)
            row = {
                "PopID": None,
                "site": site,
                "year": year,
                "date": _day(year, day),
                "clipped": "Yes" if clipped else "No",
                "sex": sex,
                "length_mm": round(length),
                "scale_age": f"r{scale[1:]}" if self.rng.rand() < 0.12 else scale,
                "fate": "removed" if clipped and removes_hatchery_fish else "passed",
            }
            self.add_row("trap_fish", **row | fixed)

    def count_deer_creek(self, year: int, fish_per_redd: float) -> None:
        site, passed = "Deer Creek", int(self.rng.poisson(130))
        slipped = passed // 3 if year == _LEAKY_YEAR else 0
        self.trap(site, year, passed, 0.0, scale_age=None)
        for reach in range(1, 5):
            redds = (passed + slipped) / fish_per_redd / 4
            self.visit(year, (90, 105, 120, 135, 150), redds, site=site, reach=f"Deer {reach}")
        for marked, fish in (("Yes", passed), ("No", slipped)):
            count = self.rng.binomial(fish, 0.3)
            self.add_row("fallbacks", site=site, year=year, marked=marked, count=count)

    def run_weirs(self, run: Run) -> None:
        owner: dict[str, Any] = {"PopID": run.basin.pop_id}
        if run.basin is JOSEPH_CREEK and 2011 <= run.year <= 2013:
            self.trap("Joseph Creek weir", run.year, 250, run.phos, **owner, scale_age=None)
        if run.basin is UPPER_MAINSTEM and run.year >= 1999:
            owner |= {"scale_age": None} if run.year in _YEARS_WITHOUT_SCALES else {}
            for area in run.basin.areas:
                fish = self.rng.poisson(run.spawners * run.share(area.weighted_m2) * ABOVE_WEIR)
                self.trap(str(area.weir), run.year, fish, run.phos, **owner)

    def keep_hatchery_records(self, run: Run) -> None:
        where = {"PopID": run.basin.pop_id, "year": run.year}
        if 1989 <= run.year <= 2002:
            fish = round(run.spawners * run.phos * self.rng.gamma(25, 0.04))
            self.add_row(
                "estimates", **where, quantity="hatchery_spawners", estimate=fish, se=fish // 5
            )
        self.add_row("broodstock", **where, origin="natural", count=21 if run.year == 1987 else 0)


def _phos(basin: Basin, year: int) -> float:
    if basin is JOSEPH_CREEK:
        return 0.03 if year >= 2011 else 0.0
    return 0.0 if year < 1989 else 0.2 if year <= 2002 else 0.02


def invent() -> dict[str, list[dict[str, Any]]]:
    crews, ocean = Crews(), 0.0
    sites = {basin.pop_id: crews.map_basin(basin) for basin in (UPPER_MAINSTEM, JOSEPH_CREEK)}
    for year in range(UPPER_MAINSTEM.first_year, LAST_YEAR + 1):
        ocean = 0.6 * ocean + crews.rng.normal(0, 0.3)
        fish_per_redd = 2.1 * crews.rng.lognormal(0, 0.1)
        crews.scale_shares = crews.rng.dirichlet([40 * share for share in _SCALES.values()])
        if year >= 2002:
            crews.count_deer_creek(year, fish_per_redd)
        for basin in (UPPER_MAINSTEM, JOSEPH_CREEK):
            if year < basin.first_year:
                continue
            spawners = basin.typical_run * crews.rng.lognormal(ocean, 0.15)
            run = Run(basin, year, spawners, _phos(basin, year), fish_per_redd)
            crews.walk_index_reaches(run)
            if year >= basin.first_grts_year:
                crews.walk_grts_sites(run, sites[basin.pop_id])
            crews.run_weirs(run)
            if basin is UPPER_MAINSTEM:
                crews.keep_hatchery_records(run)
    return dict(crews.tables)
