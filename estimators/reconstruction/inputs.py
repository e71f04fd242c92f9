"""The inputs of a reconstruction. Each number is an `Input`, so that its error can be traced."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields, is_dataclass

from estimators.reconstruction.river import River


@dataclass(frozen=True, eq=False)
class Input:
    """One measured number. Stocks that hold the same object share its error."""

    name: str
    kind: str  # inputs of one kind can be given one CV
    value: float
    se: float | None = None  # None if unknown, 0 if exact
    is_share: bool = False
    tags: int | None = None  # the sample size of a share, whose error is then binomial


@dataclass(frozen=True)
class DipIn:
    """Fish that briefly enter a tributary's first reach. Its stocks share one object."""

    name: str
    reach: str
    rate: Input | None = None
    # Without a rate: the clipped fish caught there, of these stocks and of those that live there.
    harvest: Input | None = None
    resident_harvest: Input | None = None


@dataclass(frozen=True)
class Stock:
    name: str
    natural: bool
    clipped: bool
    count: Input  # at the anchor. With `habitat`, that of all the stocks which share it.
    homes: Mapping[str, Input]  # weights of the reaches above the anchor in which it ends
    habitat: Input | None = None
    night_passage: Input | None = None  # the share that passed outside counting hours
    reascension: Input | None = None  # repeat ascents per fish
    conversions: Mapping[str, Input] = field(default_factory=dict)  # from each dam to the next
    dip_ins: Sequence[DipIn] = ()
    removals: Sequence[tuple[str, Input]] = ()
    # For a stock whose home is below the anchor. Overshoot and stays divide the entering fish.
    overshoot: Input | None = None
    stays: Mapping[str, Input] = field(default_factory=dict)
    fallbacks: Mapping[str, Input] = field(default_factory=dict)  # of the anchor reach's survivors
    exits: Mapping[str, Input] = field(default_factory=dict)  # of the survivors that stayed
    group: str | None = None

    @property
    def fish_type(self) -> str:
        if self.natural:
            return "natural"
        return "hatchery clipped" if self.clipped else "hatchery unclipped"


@dataclass(frozen=True)
class Fishery:
    reach: str
    clipped: bool
    harvest: Input
    release_deaths: Input | None = None
    released: Input | None = None
    release_mortality: Input | None = None


@dataclass(frozen=True)
class Member:
    """The part of a stock's spawners that spawns in a population's area."""

    stock: str
    reach: str | None = None  # None for all of them
    share: float = 1.0


@dataclass(frozen=True)
class Comparison:
    """An independent estimate of some part of one stock or population."""

    unit: str
    method: str | None
    quantity: str
    estimate: float
    lower: float | None = None
    upper: float | None = None
    stock: str | None = None
    population: str | None = None
    reach: str | None = None
    share: float = 1.0


@dataclass(frozen=True)
class Run:
    river: River
    stocks: Sequence[Stock]
    fisheries: Sequence[Fishery] = ()
    # Going upstream and ending with the anchor: the reach above each, if it is in the river.
    dams: Mapping[str, str | None] = field(default_factory=dict)
    populations: Mapping[str, Sequence[Member]] = field(default_factory=dict)
    comparisons: Sequence[Comparison] = ()

    def dam_below(self, reach: str) -> str | None:
        return next((dam for dam, above in self.dams.items() if above == reach), None)

    def inputs(self) -> list[Input]:
        return list(dict.fromkeys(_inputs_in([self.stocks, self.fisheries])))


def _inputs_in(holder: object) -> Iterator[Input]:
    parts: Iterable[object] = ()
    if isinstance(holder, Input):
        yield holder
    elif is_dataclass(holder):
        parts = (getattr(holder, part.name) for part in fields(holder))
    elif isinstance(holder, Mapping):
        parts = holder.values()
    elif isinstance(holder, list | tuple):
        parts = holder
    for part in parts:
        yield from _inputs_in(part)


def tag_conversions(
    detections: Iterable[tuple[str, str]], dams: Sequence[str]
) -> dict[str, tuple[int, int]]:
    """From (tag, dam) pairs, return each dam's (tags also seen upstream, all tags)."""
    seen: dict[str, set[str]] = {dam: set() for dam in dams}
    for tag, dam in detections:
        seen[dam].add(tag)
    return {
        dam: (len(seen[dam] & set().union(*(seen[up] for up in dams[place + 1 :]))), len(seen[dam]))
        for place, dam in enumerate(dams[:-1])
    }
