"""Moves fish through the river. Each number is an array of scenarios, computed in one pass."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np

from estimators.errors import EstimationError
from estimators.reconstruction.inputs import DipIn, Input, Run, Stock
from estimators.sampling import Draws

ByReach = dict[str, Draws]
ByStock = dict[str, Draws]


@dataclass
class Fate:
    """What became of one stock. Nothing is capped, so a deficit shows as a negative number."""

    at_anchor: Draws
    entered: Draws  # the lowest reach
    at_dams: dict[str, Draws]
    # Lost on the way to the anchor, by the conversion rate, beyond the fishery's take.
    unaccounted: Draws
    arrived: ByReach = field(default_factory=dict)  # not counting dip-ins
    losses: ByReach = field(default_factory=dict)
    fallback: ByReach = field(default_factory=dict)
    exits: ByReach = field(default_factory=dict)
    escapement: ByReach = field(default_factory=dict)
    removals: ByReach = field(default_factory=dict)

    @property
    def spawners(self) -> ByReach:
        reaches = {**self.escapement, **self.removals}
        zero = np.zeros_like(self.at_anchor)
        return {r: self.escapement.get(r, zero) - self.removals.get(r, zero) for r in reaches}


@dataclass(frozen=True)
class Catch:
    deaths: Draws
    exposed: Draws


@dataclass(frozen=True)
class DipInResult:
    rate: Draws
    clipped_passing: Draws


def ratio(part: Draws, whole: Draws) -> Draws:
    """Return part / whole, or 0 where the whole is not positive."""
    return np.where(whole > 0, part / np.where(whole > 0, whole, 1.0), 0.0)


class Boxcar:
    """One pass of the model. `scenarios` replaces the values of some inputs with arrays."""

    def __init__(self, run: Run, scenarios: Mapping[Input, Draws] | None = None) -> None:
        self.run, self.river = run, run.river
        self.scenarios = scenarios or {}
        self.zero = np.zeros(max(map(len, self.scenarios.values()), default=1))
        self.stocks = {stock.name: stock for stock in run.stocks}
        self.fates = {stock.name: self._back_calculate(stock) for stock in run.stocks}
        self.catches: dict[tuple[str, bool], Catch] = {}
        self.dip_ins: dict[DipIn, DipInResult] = {}
        self.visited = {dip.reach for stock in run.stocks for dip in stock.dip_ins}

        homes = {name: self._shares(stock.homes) for name, stock in self.stocks.items()}
        counted = {name: fate.at_anchor for name, fate in self.fates.items()}
        self._ascend(self.river.anchor, counted, homes)
        self._below_anchor()
        for stock in run.stocks:
            for reach, removed in stock.removals:
                _add(self.fates[stock.name].removals, reach, self.value(removed))

    def value(self, given: Input | None) -> Draws:
        if given is None:
            return self.zero
        return self.scenarios[given] if given in self.scenarios else self.zero + given.value

    def total(self, parts: Iterable[Draws]) -> Draws:
        return sum(parts, self.zero)

    def _shares(self, weights: Mapping[str, Input]) -> ByReach:
        whole = self.total(map(self.value, weights.values()))
        return {reach: ratio(self.value(weight), whole) for reach, weight in weights.items()}

    def _back_calculate(self, stock: Stock) -> Fate:
        fish = self.value(stock.count)
        if stock.habitat:
            habitats = (other.habitat for other in self.run.stocks if other.count is stock.count)
            fish = fish * ratio(self.value(stock.habitat), self.total(map(self.value, habitats)))
        fish = fish / (1 - self.value(stock.night_passage)) / (1 + self.value(stock.reascension))
        dams, entry = list(self.run.dams), self.run.dam_below(self.river.mouth)
        at_dams, upper = dict.fromkeys(dams[-1:], fish), fish
        if stock.overshoot and entry:
            dams = dams[: dams.index(entry) + 1]
            upper = at_dams[entry] = fish / self.value(stock.overshoot)
        for dam in reversed(dams[:-1]):
            if dam not in stock.conversions:
                break
            upper = at_dams[dam] = upper / self.value(stock.conversions[dam])
        if self.river.corridor and entry not in at_dams:
            raise EstimationError(
                f"Stock {stock.name} has no conversion rate from {entry or 'the lowest reach'} to "
                "the anchor, so its fish in the reaches between are unknown. Give it one."
            )
        entered = at_dams[entry] if entry else fish
        return Fate(fish, entered, at_dams, entered - fish)

    def _apply_fishery(self, reach: str, exposed: ByStock) -> ByStock:
        """Share the reach's deaths among the stocks of each mark type, by their numbers."""
        losses: ByStock = {}
        for clipped in (True, False):
            deaths = self.total(
                self.value(fishery.harvest)
                + self.value(fishery.release_deaths)
                + self.value(fishery.released) * self.value(fishery.release_mortality)
                for fishery in self.run.fisheries
                if (fishery.reach, fishery.clipped) == (reach, clipped)
            )
            present = {
                name: np.maximum(fish, 0)
                for name, fish in exposed.items()
                if self.stocks[name].clipped == clipped
            }
            catch = self.catches[reach, clipped] = Catch(deaths, self.total(present.values()))
            rate = ratio(deaths, catch.exposed)
            losses |= {name: fish * rate for name, fish in present.items()}
        for name, lost in losses.items():
            self.fates[name].losses[reach] = lost
        return losses

    def _bound_for(self, reach: str, homes: ByReach) -> list[Draws]:
        return [share for home, share in homes.items() if self.river.leads_to(reach, home)]

    def _ascend(self, first: str, arrivals: ByStock, homes: Mapping[str, ByReach]) -> None:
        """Apply the fishery in reach `first`, then move its survivors through the reaches above."""
        waiting = [(first, self._enter(first, arrivals, {})[0])]
        while waiting:
            reach, survivors = waiting.pop()
            waiting += self._divide(reach, survivors, homes).items()

    def _enter(self, reach: str, residents: ByStock, visitors: ByStock) -> tuple[ByStock, ByStock]:
        """The residents that survive the reach's fishery, and the visitors that die in it."""
        exposed = dict(residents)
        for name, fish in visitors.items():
            _add(exposed, name, fish)
        losses = self._apply_fishery(reach, exposed)
        dead = {name: losses[name] * ratio(fish, exposed[name]) for name, fish in visitors.items()}
        for name, fish in residents.items():
            self.fates[name].arrived[reach] = fish
        left = {name: fish - losses[name] + dead.get(name, 0.0) for name, fish in residents.items()}
        return left, dead

    def _divide(
        self, reach: str, survivors: ByStock, homes: Mapping[str, ByReach]
    ) -> dict[str, ByStock]:
        """Send survivors into each branch, and return those that live through its first reach.

        Branches with dip-ins come first, because their dead visitors go no further. Their own
        fish all turn off before any fish visits, so the order of the branches does not matter.
        """
        left, passing = dict(survivors), dict(survivors)
        if reach == self.river.anchor:
            self._fall_back(left)
        ahead = {
            name: {h: part for h, part in homes[name].items() if self.river.leads_to(reach, h)}
            for name in survivors
        }

        def turn_into(branch: str) -> ByStock:
            residents = {}
            for name, ends in ahead.items():
                if bound := self._bound_for(branch, ends):
                    share = ratio(self.total(bound), self.total(ends.values()))
                    residents[name] = left[name] * share
                    left[name] = left[name] - residents[name]
                    passing[name] = passing[name] * (1 - share)
                    ahead[name] = {h: ends[h] for h in ends if not self.river.leads_to(branch, h)}
            return residents

        branches, beyond = self.river.branches(reach), {}
        visited = {branch: turn_into(branch) for branch in branches if branch in self.visited}
        # A stock passes the mouth only if some of its fish are going further upstream.
        onward = {name: passing[name] for name, ends in ahead.items() if ends.keys() - {reach}}
        for branch, residents in visited.items():
            visitors = self._visitors(branch, onward, residents)
            beyond[branch], dead = self._enter(branch, residents, visitors)
            for name, fish in dead.items():
                left[name] = left[name] - fish
        for branch in branches:
            if branch not in visited:
                beyond[branch] = self._enter(branch, turn_into(branch), {})[0]
        for name, ends in ahead.items():
            if reach in ends:
                self.fates[name].escapement[reach] = left[name]
        return beyond

    def _fall_back(self, fish: ByStock) -> None:
        for name, fate in self.fates.items():
            shares = self.stocks[name].fallbacks
            fate.fallback = {to: fish[name] * self.value(share) for to, share in shares.items()}
            fish[name] = fish[name] - self.total(fate.fallback.values())

    def _visitors(self, reach: str, passing: ByStock, residents: ByStock) -> ByStock:
        groups: dict[DipIn, ByStock] = defaultdict(dict)
        for name, fish in passing.items():
            for dip in self.stocks[name].dip_ins:
                if dip.reach == reach:
                    groups[dip][name] = np.maximum(fish, 0)
        visitors: ByStock = {}
        for dip, members in groups.items():
            clipped = self._clipped(members)
            caught = ratio(self.value(dip.resident_harvest), self._clipped(residents))
            rate = (
                self.value(dip.rate)
                if dip.rate
                else ratio(self.value(dip.harvest), clipped * caught)
            )
            self.dip_ins[dip] = DipInResult(rate, clipped)
            visitors |= {name: fish * rate for name, fish in members.items()}
        return visitors

    def _clipped(self, fish: ByStock) -> Draws:
        return self.total(number for name, number in fish.items() if self.stocks[name].clipped)

    def _below_anchor(self) -> None:
        bound = {name: self._staying(stock) for name, stock in self.stocks.items()}
        passing = {name: fate.entered for name, fate in self.fates.items()}
        for place, reach in enumerate(self.river.corridor):
            if dam := self.run.dam_below(reach):
                passing |= {n: f.at_dams[dam] for n, f in self.fates.items() if dam in f.at_dams}
            for name, lost in self._apply_fishery(reach, passing).items():
                fate, stayers = self.fates[name], bound[name]
                fate.arrived[reach] = passing[name]
                # Conversion and overshoot rates count survivors, so charge the loss to other fish.
                if end := next((r for r in self.river.corridor[place:] if r in stayers), None):
                    stayers[end] = stayers[end] - lost
                else:
                    fate.unaccounted = fate.unaccounted - lost
                if reach in stayers:
                    fate.escapement[reach] = stayers[reach]
                passing[name] = passing[name] - lost - stayers.get(reach, 0.0)
            for branch in self.river.branches(reach):
                if not self.river.leads_to(branch, self.river.anchor):
                    self._turn_off(branch, bound, passing)
        for name, fate in self.fates.items():
            for reach in self.river.corridor:
                if reach in fate.fallback:
                    _add(fate.escapement, reach, fate.fallback[reach])
            for reach, share in self.stocks[name].exits.items():
                survivors = np.maximum(fate.escapement.get(reach, self.zero), 0)
                fate.exits[reach] = survivors * self.value(share)
                _add(fate.escapement, reach, -fate.exits[reach])

    def _staying(self, stock: Stock) -> ByReach:
        """The fish that never pass the anchor, by the reach that they are bound for."""
        fate = self.fates[stock.name]
        fish = {to: fate.unaccounted * share for to, share in self._shares(stock.stays).items()}
        fate.unaccounted = fate.unaccounted - self.total(fish.values())
        return fish

    def _turn_off(self, tributary: str, bound: Mapping[str, ByReach], passing: ByStock) -> None:
        """Send into a tributary below the anchor its own fish and those that fell back."""
        arrivals, homes = {}, {}
        for name, fate in self.fates.items():
            ends = dict(bound[name])
            passing[name] = passing[name] - self.total(self._bound_for(tributary, ends))
            for reach, fish in fate.fallback.items():
                _add(ends, reach, fish)
            if coming := self._bound_for(tributary, ends):
                arrivals[name] = self.total(coming)
                homes[name] = {reach: np.abs(fish) for reach, fish in ends.items()}
        self._ascend(tributary, arrivals, homes)


def _add(fish: dict[str, Draws], key: str, more: Draws) -> None:
    fish[key] = fish[key] + more if key in fish else more
