"""A reconstruction's figures, with their intervals and the inputs that matter most to them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from des.core.jsonable import jsonable
from des.formats.numbers import plural
from des.studies.reconstruction.case import Case
from des.studies.reconstruction.gaps import MARKS, join_names
from estimators.reconstruction import sensitivity
from estimators.reconstruction.conflicts import TOLERANCE, conflicts
from estimators.reconstruction.inputs import Stock
from estimators.reconstruction.outputs import ALL_FISH, Figure, figures
from estimators.results import Result, Rows
from estimators.sampling import limits_around
from schemas.measurements import reconstruction as schema

INFLUENCES_KEPT = 10
_FISH_TYPES = ("natural", "hatchery unclipped", "hatchery clipped", ALL_FISH)
_NOT_IN_FRAME = ("intervals", "influences", "reaches")
_RANKED = {
    "stock": ("spawners",),
    "total": ("spawners",),
    "population": ("natural_spawners", "hatchery_spawners", "phos"),
}

Entry = dict[str, Any]


@dataclass(frozen=True)
class Reconstruction(Result):
    """Plain lists of dicts, as `des reconstruct --format json` prints them."""

    river: str | None
    year: int
    dams: list[str]
    totals: list[Entry]
    stocks: list[Entry]
    populations: list[Entry]
    reaches: list[Entry]
    conversions: list[Entry]
    dip_ins: list[Entry]
    comparisons: list[Entry]
    conflicts: list[Entry]
    sensitivity: Entry | None  # None where no input has a known error
    warnings: list[str]
    tag_rates: list[Entry] = field(default_factory=list)  # all but the conversion rates

    @property
    def title(self) -> str:
        return f"Run reconstruction: {self.river + ', ' if self.river else ''}{self.year}"

    def to_dict(self) -> dict[str, Any]:
        return dict(vars(self))

    def _headline(self) -> str:
        return f"of {self.river or 'the run'} in {self.year}: {plural(len(self.stocks), 'stock')}"

    def _rows(self) -> Rows:
        for stock in self.stocks:
            row = {key: value for key, value in stock.items() if key not in _NOT_IN_FRAME}
            for quantity, interval in stock["intervals"].items():
                row[f"{quantity}_lower"], row[f"{quantity}_upper"] = interval or (None, None)
            yield row


class Summary:
    def __init__(
        self, case: Case, cvs: Mapping[str, float], draws: int, seed: int, alpha: float
    ) -> None:
        self.case, self.run, self.model = case, case.run, case.model
        self.settings = {"draws": draws, "seed": seed, "alpha": alpha}
        self.alpha = alpha
        self.errors, self.assumed = case.errors(cvs)
        self.points = {figure: float(value[0]) for figure, value in figures(self.model).items()}
        self.by_subject: dict[tuple[str, str], list[Figure]] = defaultdict(list)
        for figure in self.points:
            self.by_subject[figure.level, figure.name].append(figure)
        self.random = sensitivity.random_scenarios(self.errors, draws, seed)
        steps = sensitivity.one_at_a_time(self.errors)
        self.uncertain = list(steps)
        self.without_limits = sensitivity.of_unknown_abundance(self.run, self.errors)
        self.draws = sensitivity.outcomes(self.run, self.random)
        self.steps = sensitivity.outcomes(self.run, steps)

    def result(self, warnings: Iterable[str]) -> Reconstruction:
        tables = self.case.tables
        names = {row["stock"]: row["name"] for row in tables[schema.STOCKS]}
        parts = {
            "totals": [self._total(t) for t in _FISH_TYPES if ("total", t) in self.by_subject],
            "stocks": [self._stock(stock, names[stock.name]) for stock in self.run.stocks],
            "populations": [
                {"population": name, "PopID": self.case.pop_ids.get(name)}
                | self._figures("population", name)
                for name in self.run.populations
            ],
            "reaches": [self._reach(row["reach"], row["name"]) for row in tables[schema.REACHES]],
            "conversions": self._conversions(),
            "tag_rates": self._tag_rates(),
            "dip_ins": self._dip_ins(),
            "comparisons": self._comparisons(),
            "conflicts": self._conflicts(),
            "sensitivity": self._sensitivity(),
            "warnings": [
                *warnings,
                *map(str, self.case.warnings),
                *self.assumed,
                *self._cautions(),
            ],
        }
        return Reconstruction(tables.river, tables.year, list(self.run.dams), **jsonable(parts))

    def _interval(self, figure: Figure) -> tuple[float, float] | None:
        draws = self.draws.get(figure)
        if draws is None or figure in self.without_limits or not sensitivity.varies(draws):
            return None
        return limits_around(self.points[figure], draws, self.alpha)

    def _figures(self, level: str, name: str) -> Entry:
        own = self.by_subject[level, name]
        ranked = [figure for figure in own if figure.quantity in _RANKED[level]]
        return {
            **{figure.quantity: self.points[figure] for figure in own},
            "intervals": {figure.quantity: self._interval(figure) for figure in own},
            "influences": {figure.quantity: self._influences(figure) for figure in ranked},
        }

    def _influences(self, figure: Figure) -> Entry:
        found = sensitivity.influences(self.uncertain, self.steps[figure]) if self.steps else []
        kinds: dict[str, float] = defaultdict(float)
        for item in found:
            kinds[item.input.kind] += item.share
        return {
            "kinds": dict(sorted(kinds.items(), key=lambda pair: -pair[1])),
            "inputs": [
                {"input": i.input.name, "kind": i.input.kind, "effect": i.effect, "share": i.share}
                for i in found[:INFLUENCES_KEPT]
            ],
        }

    def _at_dams(self, stocks: Iterable[Stock]) -> dict[str, float | None]:
        """Fish at each dam, or None where any of the stocks has no conversion rate."""
        known = [self.model.fates[stock.name].at_dams for stock in stocks]
        return {
            dam: sum(fish[dam][0] for fish in known) if all(dam in f for f in known) else None
            for dam in self.run.dams
        }

    def _total(self, fish_type: str) -> Entry:
        stocks = [s for s in self.run.stocks if fish_type in (s.fish_type, ALL_FISH)]
        named = {"fish_type": fish_type, "at_dams": self._at_dams(stocks)}
        return named | self._figures("total", fish_type)

    def _stock(self, stock: Stock, name: str | None) -> Entry:
        fate = self.model.fates[stock.name]
        columns = {
            "arrivals": fate.arrived,
            "fishery_deaths": fate.losses,
            "fallback": fate.fallback,
            "exits": fate.exits,
            "escapement": fate.escapement,
            "removals": fate.removals,
            "spawners": fate.spawners,
        }
        return {
            "stock": stock.name,
            "name": name or stock.name,
            "group": stock.group,
            "fish_type": stock.fish_type,
            "at_dams": self._at_dams([stock]),
            **self._figures("stock", stock.name),
            "reaches": [
                {"reach": reach}
                | {key: fish.get(reach, self.model.zero)[0] for key, fish in columns.items()}
                for reach in self.run.river.downstream
                if any(reach in fish for fish in columns.values())
            ],
        }

    def _reach(self, reach: str, name: str | None) -> Entry:
        entry: Entry = {"reach": reach, "name": name}
        entry["downstream_reach"] = self.run.river.downstream[reach]
        for clipped, mark in MARKS.items():
            catch = self.model.catches[reach, clipped]
            deaths, exposed = catch.deaths[0], catch.exposed[0]
            rate = deaths / exposed if exposed > 0 else None
            entry[mark] = {"exposed": exposed, "fishery_deaths": deaths, "rate": rate}
        return entry

    def _conversions(self) -> list[Entry]:
        rates = dict.fromkeys(r for stock in self.run.stocks for r in stock.conversions.values())
        return [
            {"input": rate.name, "rate": rate.value, "se": self.errors[rate], "tags": rate.tags}
            for rate in rates
        ]

    def _tag_rates(self) -> list[Entry]:
        return [
            {
                "input": given.name,
                "rate": given.value,
                "se": self.errors[given],
                "interval": limits_around(given.value, self.random[given], self.alpha),
                "basis": rate.basis,
            }
            for rate in self.case.tag_rates
            if (given := rate.input) in self.random
        ]

    def _dip_ins(self) -> list[Entry]:
        return [
            {
                "group": dip.name,
                "reach": dip.reach,
                "rate": found.rate[0],
                "from_harvest": dip.rate is None,
                "clipped_passing": found.clipped_passing[0],
            }
            for dip, found in self.model.dip_ins.items()
        ]

    def _comparisons(self) -> list[Entry]:
        entries = []
        for place, asked in enumerate(self.run.comparisons):
            figure = Figure("comparison", str(place), "model")
            model, lower, upper = self.points[figure], asked.lower, asked.upper
            entries.append(
                asdict(asked)
                | {
                    "model": model,
                    "model_interval": self._interval(figure),
                    "ratio": model / asked.estimate if asked.estimate else None,
                    "within": None if lower is None or upper is None else lower <= model <= upper,
                }
            )
        return entries

    def _conflicts(self) -> list[Entry]:
        entries = []
        for conflict in conflicts(self.model):
            figure, persists = Figure("reach", str(conflict.stock), str(conflict.reach)), None
            if conflict.kind.startswith("negative") and self._interval(figure):
                persists = np.mean(self.draws[figure] < -TOLERANCE)
            entries.append(asdict(conflict) | {"share_of_draws": persists})
        return entries

    def _sensitivity(self) -> Entry | None:
        if not self.uncertain:
            return None
        return self.settings | {
            "inputs": [
                {"input": given.name, "kind": given.kind, "value": given.value, "se": se}
                for given, se in self.errors.items()
            ]
        }

    def _cautions(self) -> Iterable[str]:
        unknown = dict.fromkeys(given.kind for given, se in self.errors.items() if se is None)
        if self.without_limits and self.uncertain:
            counts = (
                g.name for g, se in self.errors.items() if se is None and g.kind == "abundance"
            )
            yield (
                "Figures have no interval if they depend on a count whose error is unknown: "
                f"{join_names(counts)}. State it in count_se (0 if it is exact), in run_errors or "
                "with --cv, as in --cv abundance=0.1."
            )
        if unknown.keys() - {"abundance"} and self.uncertain:
            unknown.pop("abundance", None)
            yield (
                f"The intervals leave out the unknown error of some inputs: {join_names(unknown)}. "
                "State it in the _se columns, in run_errors or with --cv."
            )
        elif unknown and not self.uncertain:
            yield (
                "There are no intervals, since no input states an error. State errors in the _se "
                "columns, in run_errors or with --cv, as in --cv all=0.1."
            )
