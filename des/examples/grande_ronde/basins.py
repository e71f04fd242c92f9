"""The two basins. The names of places are real; every figure and the layout are invented."""

from __future__ import annotations

from dataclasses import dataclass, field

LAST_YEAR = 2014


@dataclass(frozen=True)
class Area:
    name: str
    weighted_m2: int
    reaches: dict[str, int] = field(default_factory=dict)  # index reaches and their weighted m²
    weir: str | None = None
    index_bias: float = 1.0  # the index reaches' density divided by the whole area's


@dataclass(frozen=True)
class Basin:
    pop_id: int
    prefix: str
    first_year: int
    first_grts_year: int
    typical_run: int
    frame_km: int
    sites_a_year: int
    center: tuple[float, float]  # longitude and latitude
    areas: tuple[Area, ...]
    not_surveyed: dict[int, tuple[str, ...] | None]  # reaches by year; None for all of them


UPPER_MAINSTEM = Basin(
    pop_id=84,
    prefix="UGR",
    first_year=1967,
    first_grts_year=2008,
    typical_run=1900,
    frame_km=890,
    sites_a_year=30,
    center=(-118.1, 45.3),
    areas=(
        Area(
            "Upper Grande Ronde",
            260_000,
            {"Meadow": 26_000, "McCoy": 14_000, "Fly": 12_000, "Spring": 11_000},
            "Upper Grande Ronde weir",
            1.4,
        ),
        Area("Catherine", 190_000, {"Five Points": 24_000}, "Catherine Creek weir", 0.8),
        Area("Lookingglass", 110_000, {"Phillips": 20_000}, "Lookingglass Creek weir", 0.7),
    ),
    not_surveyed={1984: None, 1985: ("McCoy",), 1991: None},
)
ABOVE_WEIR = 0.25  # the share of each area's habitat
REACH_YEARS = {"Fly": {"last_year": 1994}, "Spring": {"first_year": 1995}}

JOSEPH_CREEK = Basin(
    pop_id=85,
    prefix="JOS",
    first_year=1970,
    first_grts_year=2012,
    typical_run=2100,
    frame_km=380,
    sites_a_year=25,
    center=(-117.1, 45.8),
    areas=(
        Area("Chesnimnus", 210_000, {f"Chesnimnus {n}": 6000 + 1500 * n for n in range(1, 6)}),
        Area("Swamp", 90_000, {"Swamp 1": 9000, "Swamp 2": 7000}),
        Area("Elk", 80_000, {"Elk 1": 8000, "Elk 2": 6500, "Elk 3": 5000}),
        Area("Joseph", 40_000),
        Area("Cottonwood", 25_000),
        Area("Lower Joseph", 15_000),
    ),
    not_surveyed={1982: ("Elk 2",), 1996: ("Chesnimnus 4", "Swamp 1")},
)
