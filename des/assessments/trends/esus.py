"""Deciding which spawner series are fitted together, and fitting them."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Hashable, Iterable
from dataclasses import dataclass, field, replace
from typing import Any

from des.assessments.spawners import Population, Spawners
from des.core.errors import DesError
from estimators.cautions import TooLittleData
from estimators.trends.figures import SmoothedPopulation
from estimators.trends.smoothing import FEWEST_COUNTS, SmoothedTrends, smoothed_trends

UNKNOWN_ESU = "ESU unknown"
FITTED_ALONE = (
    "A population with no ESU is fitted alone. If it belongs to one, NOAA's figures will differ: "
    "fill in its ESU_DPS or ESU column, or pass --populations."
)
_SPECIES = ("steelhead", "chinook", "coho", "chum", "sockeye", "pink")
_GENERATIONS = {"coho": 3, "chum": 3}  # NOAA's years from spawners to their return
_USUAL_GENERATION = 4
_OZETTE_VARIANCE = 0.2
# Agencies write "Steelhead (Snake River Basin DPS)" and "Snake River Basin Steelhead DPS".
_FILLER = {"salmon", "trout", "esu", "dps", "run", "river", "basin"}
_NO_ESU = {
    "n",
    "a",
    "na",
    "none",
    "not",
    "non",
    "listed",
    "unlisted",
    "applicable",
    "unknown",
    "99",
}


@dataclass(frozen=True)
class EsuTrends:
    """The series of one ESU that were offered to one fit. `fit` is None if none had the data."""

    esu: str | None
    subset: str | None  # which of the ESU's series these are, if it needs several fits
    members: dict[str, Spawners]  # by the name that the fit uses
    fit: SmoothedTrends | None = None
    fit_warnings: list[str] = field(default_factory=list)

    @property
    def warnings(self) -> list[str]:
        return [FITTED_ALONE] * (self.fit is not None and self.esu is None) + self.fit_warnings

    @property
    def title(self) -> str:
        return ": ".join(filter(None, (self.esu or UNKNOWN_ESU, self.subset)))

    def of(self, population: Population) -> SmoothedPopulation | None:
        names = (name for name, own in self.members.items() if own.population == population)
        return self.fit.populations.get(next(names, "")) if self.fit else None

    def description(self) -> dict[str, Any]:
        """What was fitted and how, without the populations' figures."""
        unfitted = {"fitted_together": [], "left_out": list(self.members)}
        fit = self.fit.description() if self.fit else unfitted
        return {"esu": self.esu, "subset": self.subset, **fit, "warnings": self.warnings}

    def to_dict(self) -> dict[str, Any]:
        return (self.fit.to_dict() if self.fit else {}) | self.description()


def esu_key(name: str | None) -> frozenset[str]:
    """The words that identify an ESU, however it is written. An unknown ESU has none."""
    words = frozenset(re.findall(r"[^\W_]+", (name or "").casefold())) - _FILLER
    return frozenset() if words <= _NO_ESU else words


def end_with_names(names: Iterable[str]) -> str:
    """End a sentence with names, which may hold commas and end in a period, as in "Wind R."."""
    return "; ".join(names).removesuffix(".") + "."


def fit_esus(
    every: Iterable[Spawners],
    start: int | None = None,
    end: int | None = None,
    wanted: Collection[Population] | None = None,
) -> list[EsuTrends]:
    """Fit each ESU that has a `wanted` population. All its populations take part in the fit."""
    if start is not None and end is not None and start > end:
        raise DesError(f"--start is {start}, which is after --end, {end}. Swap them.")
    return [
        _fitted(group, start, end)
        for group in _groups(every)
        if wanted is None or any(own.population in wanted for own in group.members.values())
    ]


def _split(series: Iterable[Spawners], key: Callable[[Spawners], Hashable]) -> list[list[Spawners]]:
    parts = defaultdict(list)
    for own in series:
        parts[key(own)].append(own)
    return list(parts.values())


def _groups(every: Iterable[Spawners]) -> Iterable[EsuTrends]:
    ordered = sorted(every, key=lambda own: (own.population.esu or "", own.population.label))
    alone = []
    for members in _split(ordered, lambda own: esu_key(own.population.esu)):
        if esu_key(esu := members[0].population.esu):
            yield from _subsets(str(esu), members)
        else:
            alone = members
    for own in alone:
        yield EsuTrends(None, own.population.label, _named([own]))


def _subsets(esu: str, members: list[Spawners]) -> Iterable[EsuTrends]:
    """Divide an ESU's series, so that no fit has two species or the same fish twice."""
    parts: list[tuple[list[str], list[Spawners]]] = [([], members)]
    if len({_species(own) for own in members} - {None}) > 1:
        parts = [([_species(p[0]) or "species unknown"], p) for p in _split(members, _species)]
    if len({own.population.noaa for own in members}) > 1:
        parts = [
            ([*names, "NOAA's rows" if part[0].population.noaa else "DES records"], part)
            for names, own in parts
            for part in _split(own, lambda series: series.population.noaa)
        ]
    for names, part in parts:
        by_series = _split(part, lambda own: own.population.series)
        repeats = [same for same in _split(part, _identity) if len(_series_names(same)) > 1]
        # NOAA's Series names a data set of a whole ESU. In our export it is one population's.
        if repeats and any(len(own) > 1 for own in by_series):
            for own in by_series:
                subset = ", ".join([*names, f"Series {own[0].population.series or 'not named'}"])
                yield EsuTrends(esu, subset, _named(own))
        else:
            yield _without_repeats(EsuTrends(esu, ", ".join(names) or None, _named(part)), repeats)


def _without_repeats(group: EsuTrends, repeats: list[list[Spawners]]) -> EsuTrends:
    dropped, warnings = set(), []
    for same in repeats:
        longest = max(same, key=lambda own: (len(own.total), max(own.total, default=0)))
        dropped |= {own.population for own in same if own is not longest}
        warnings.append(
            f"{longest.population.name} has {len(same)} series, and only the longest, "
            f"{longest.population.series or 'which has no name'}, is fitted."
        )
    kept = [own for own in group.members.values() if own.population not in dropped]
    return replace(group, members=_named(kept), fit_warnings=warnings)


def _identity(series: Spawners) -> Hashable:
    population = series.population
    return population.pop_id or ("NOAA", population.nmfs_pop_id or population.name)


def _series_names(members: list[Spawners]) -> set[str | None]:
    return {own.population.series for own in members}


def _named(members: list[Spawners]) -> dict[str, Spawners]:
    uses = Counter(own.population.name for own in members)
    return {
        own.population.label if uses[own.population.name] > 1 else own.population.name: own
        for own in members
    }


def _species(series: Spawners) -> str | None:
    words = esu_key(series.population.esu) | esu_key(series.species)
    return next((name for name in _SPECIES if name in words), None)


def _fitted(group: EsuTrends, start: int | None, end: int | None) -> EsuTrends:
    members = group.members
    species = next(filter(None, map(_species, members.values())), "")
    is_ozette = "ozette" in esu_key(group.esu) and species == "sockeye"
    try:
        fit = smoothed_trends(
            {name: own.total for name, own in members.items()},
            {
                name: {year: 1 - share for year, share in own.hatchery_share.items()}
                for name, own in members.items()
            },
            start=start,
            end=end,
            generation=_GENERATIONS.get(species, _USUAL_GENERATION),
            process_variance=_OZETTE_VARIANCE if is_ozette else None,
        )
    except TooLittleData as error:
        return replace(group, fit_warnings=[f"{error}{_only_natural(members)}"])
    warnings = [*group.fit_warnings, *fit.warnings, *_data_warnings(fit, members)]
    if is_ozette:
        warnings.append(f"The process variance is held at {_OZETTE_VARIANCE}, as NOAA does here.")
    return replace(group, fit=fit, fit_warnings=warnings)


def _only_natural(members: dict[str, Spawners]) -> str:
    if any(len(own.natural) >= FEWEST_COUNTS > len(own.total) for own in members.values()):
        return " Natural spawners alone are not enough: give total spawners or pHOS too."
    return ""


def _data_warnings(fit: SmoothedTrends, members: dict[str, Spawners]) -> Iterable[str]:
    start, end = fit.asked_years
    first, last = fit.periods.bands[-1]
    if fit.left_out:
        yield (
            f"Left out of the fit, with total spawners in fewer than {FEWEST_COUNTS} of the years "
            f"{start}-{end}: {end_with_names(fit.left_out)}"
            + _only_natural({name: members[name] for name in fit.left_out})
        )
    band = range(first, last + 1)
    found: dict[str, list[str]] = defaultdict(list)
    for name, own in fit.populations.items():
        if any(n == 0 and start <= year <= end for year, n in members[name].total.items()):
            found["NOAA treats a count of 0 as missing, which raises the figures of"] += [name]
        if own.geomean_total[-1] is not None and own.counted_years.isdisjoint(band):
            found[f"The means of {first}-{last} are projections, with no count, for"] += [name]
        elif own.geomean_natural[-1] is not None and own.share_years.isdisjoint(band):
            found[f"The natural mean of {first}-{last} uses the pHOS of other years for"] += [name]
        if not own.natural_share:
            found["There are no smoothed natural spawners, because no year has a pHOS, for"] += [
                name
            ]
    yield from (f"{problem} {end_with_names(names)}" for problem, names in found.items())
