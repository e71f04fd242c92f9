"""What a value counts, and the arithmetic that checks it as it would check units.

A number of fish has traits, each a set of the kinds of fish that are in it. A trait of None is not
stated, and fits any other. `derive` applies its function to these descriptors, just as it does to
the estimates and their draws. So total spawners × (1 − pHOS) comes out as natural-origin fish, and
natural-origin fish × (1 − pHOS) raises `Mismatch`.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, Literal

Trait = frozenset[str]

NATURAL, HATCHERY = frozenset({"natural"}), frozenset({"hatchery"})
JACKS_ONLY, NO_JACKS = frozenset({"jack"}), frozenset({"older"})
FEMALES, MALES = frozenset({"female"}), frozenset({"male"})
PRESMOLTS, SMOLTS, ADULTS = frozenset({"presmolt"}), frozenset({"smolt"}), frozenset({"adult"})
BOTH_ORIGINS, WITH_JACKS, BOTH_SEXES = NATURAL | HATCHERY, JACKS_ONLY | NO_JACKS, FEMALES | MALES
JUVENILES = PRESMOLTS | SMOLTS

# What becomes of an adult. A count made farther downstream holds more of these fates.
SPAWNED = "spawned"
DIED_UNSPAWNED = "died before spawning"
REMOVED = "were removed"
CAUGHT_IN_TRIBUTARY = "were caught in a tributary"
LOST_AT_DAMS = "were lost between dams"
CAUGHT_IN_MAINSTEM = "were caught in the mainstem"
CAUGHT_AT_SEA = "were caught at sea"
FATES = (
    SPAWNED,
    DIED_UNSPAWNED,
    REMOVED,
    CAUGHT_IN_TRIBUTARY,
    LOST_AT_DAMS,
    CAUGHT_IN_MAINSTEM,
    CAUGHT_AT_SEA,
)

ON_SPAWNING_GROUNDS = "on the spawning grounds"
FROM_REDDS = "estimated from their redds"
AT_A_STATION = "counted at a dam, weir or trap"
WORKED_BACK = "worked back from the spawners"

_EVERY = {
    "origin": BOTH_ORIGINS,
    "jacks": WITH_JACKS,
    "sex": BOTH_SEXES,
    "stage": JUVENILES | ADULTS,
    "fates": frozenset(FATES),
}
_WHO = ("origin", "jacks", "sex")
_WORDS = {
    NATURAL: "natural-origin",
    HATCHERY: "hatchery-origin",
    BOTH_ORIGINS: "natural and hatchery-origin",
    JACKS_ONLY: "jacks only",
    NO_JACKS: "without jacks",
    WITH_JACKS: "jacks included",
    FEMALES: "female",
    MALES: "male",
    PRESMOLTS: "presmolts",
    SMOLTS: "smolts",
    JUVENILES: "juveniles",
    ADULTS: "adults",
}
_YEARS = {
    "total": "years since their parents spawned",
    "freshwater": "years from their parents' spawning to outmigration",
    "ocean": "years from outmigration to spawning",
}


class Mismatch(Exception):
    """Raised when values that count different fish are combined, or one is used for another."""


@dataclass(frozen=True)
class Counted:
    """What a value counts. This base class says nothing, and is what an undescribed value has."""

    def __add__(self, other: Any) -> Counted:
        return _combine("+", self, _operand(other))

    def __sub__(self, other: Any) -> Counted:
        return _combine("-", self, _operand(other))

    def __rsub__(self, other: Any) -> Counted:
        return _complement(self) if _operand(other) is None and other == 1 else UNSTATED

    def __mul__(self, other: Any) -> Counted:
        return _combine("*", self, _operand(other))

    def __truediv__(self, other: Any) -> Counted:
        return _combine("/", self, _operand(other))

    def __rtruediv__(self, other: Any) -> Counted:
        return UNSTATED

    __radd__, __rmul__ = __add__, __mul__


UNSTATED = Counted()


@dataclass(frozen=True)
class NumberOf(Counted):
    """A number of fish."""

    origin: Trait | None = None
    jacks: Trait | None = None
    sex: Trait | None = None
    stage: Trait | None = None
    fates: Trait | None = None
    place: str | None = None

    def __str__(self) -> str:
        words = (_WORDS.get(trait or frozenset()) for trait in (self.origin, self.sex))
        noun = " ".join(filter(None, [*words, _WORDS.get(self.stage or frozenset(), "fish")]))
        phrases = [noun, self.jacks and _WORDS[self.jacks], self.place]
        if losses := [fate for fate in FATES[1:] if self.holds(fate)]:
            lead = "including those that" if self.holds(SPAWNED) else "that"
            phrases.append(f"{lead} {' or '.join(losses)}")
        return ", ".join(phrase for phrase in phrases if isinstance(phrase, str))

    def holds(self, fate: str) -> bool:
        return self.fates is not None and fate in self.fates

    def but(self, **traits: Any) -> NumberOf:
        return _changed(self, tuple(traits.items()))

    def including(self, *fates: str) -> NumberOf:
        return self.but(fates=frozenset(fates).union(self.fates or ()))


@dataclass(frozen=True)
class ShareOf(Counted):
    """The share of the fish `among` whose `trait` is in `part`."""

    trait: str
    part: Trait
    among: NumberOf = NumberOf()

    def __str__(self) -> str:
        if self.trait != "fates":
            words = {JACKS_ONLY: "jacks", NO_JACKS: "not jacks"}.get(self.part) or _WORDS[self.part]
            return f"the share that are {words}, among {self.among}"
        fates = self.rest if SPAWNED in self.part else self.part
        lead = "all, less the share" if SPAWNED in self.part else "the share"
        return f"{lead} that {' or '.join(sorted(fates))}, among {self.among}"

    @property
    def rest(self) -> Trait:
        return _EVERY[self.trait] - self.part


@dataclass(frozen=True)
class RatioOf(Counted):
    """Fish for each of some other fish, or for each of something else, such as a redd."""

    fish: NumberOf
    per: NumberOf | str

    def __str__(self) -> str:
        return f"{self.fish}; per {self.per}"


@dataclass(frozen=True)
class AgesOf(Counted):
    """Proportions by age. Ages borrowed from other fish also carry a "borrowed" note."""

    fish: NumberOf
    years: Literal["total", "freshwater", "ocean"]
    other_years: bool = False  # whether they come from the fish of other years

    def __str__(self) -> str:
        when = ", from other years" * self.other_years
        return f"{self.fish}{when}; by {_YEARS[self.years]}"


ALL_ADULTS = NumberOf(BOTH_ORIGINS, WITH_JACKS, BOTH_SEXES, ADULTS)
NATURAL_ADULTS = replace(ALL_ADULTS, origin=NATURAL)


def share_lost(fate: str) -> ShareOf:
    return ShareOf("fates", frozenset({fate}), NumberOf(stage=ADULTS))


def share_surviving(fate: str) -> ShareOf:
    return replace(share_lost(fate), part=share_lost(fate).rest)


def result_of(function: Callable[..., Any], inputs: Sequence[Counted]) -> Counted:
    """Return what `function` counts. Anything but + − × / gives a result that is not stated."""
    try:
        result = function(*inputs)
    except (TypeError, AttributeError):
        return UNSTATED
    return result if isinstance(result, Counted) else UNSTATED


@cache
def conformed(found: Counted, wanted: Counted) -> Counted:
    """Check that a value counts what is wanted, and fill in the traits that it does not state."""
    if wanted is UNSTATED or found is UNSTATED:
        return wanted if found is UNSTATED else found
    match found, wanted:
        case NumberOf(), NumberOf() if _fits(found, wanted):
            return _filled(found, wanted)
        case ShareOf(), ShareOf() if found.part == wanted.part and _fits(found.among, wanted.among):
            return replace(found, among=_filled(found.among, wanted.among))
        case AgesOf(), AgesOf() if found.years == wanted.years and _fits(found.fish, wanted.fish):
            return replace(found, fish=_filled(found.fish, wanted.fish))
        case RatioOf(), RatioOf() if _fits(found.fish, wanted.fish):
            return replace(found, fish=_filled(found.fish, wanted.fish))
    raise Mismatch(f"the method gives ({found}), where ({wanted}) is needed.")


def common_to(years: Sequence[Counted]) -> Counted:
    """Return what a mean of these counts: the traits on which they agree, and any year's losses."""
    first, *others = dict.fromkeys(years)
    if not others:
        return first
    if isinstance(first, RatioOf):
        fish = common_to([year.fish if isinstance(year, RatioOf) else UNSTATED for year in years])
        return replace(first, fish=fish) if isinstance(fish, NumberOf) else UNSTATED
    numbers = [year for year in years if isinstance(year, NumberOf)]
    if len(numbers) < len(years):
        return UNSTATED
    traits = {name: {getattr(year, name) for year in numbers} for name in vars(first)}
    agreed = {name: next(iter(each)) if len(each) == 1 else None for name, each in traits.items()}
    if None not in traits["fates"]:
        agreed["fates"] = frozenset().union(*traits["fates"])
    return NumberOf(**agreed)


def with_unknown_fish(fish: NumberOf, sign: str) -> NumberOf:
    """Return what is still known of `fish` once fish of unknown kind are added or subtracted."""

    def kept(name: str) -> Trait | None:
        trait: Trait | None = getattr(fish, name)
        return trait if (trait == _EVERY[name]) == (sign == "+") else None

    return NumberOf(kept("origin"), kept("jacks"), kept("sex"), fish.stage)


def could_be_the_same(one: NumberOf, other: NumberOf) -> bool:
    """Whether no trait that both state tells them apart."""
    return _fits(one, other)


@cache
def described(counted: Counted) -> str:
    return "" if counted is UNSTATED else str(counted)


def _operand(other: Any) -> Counted | None:
    """Return None for a plain number, which changes how many fish there are but not which."""
    return other if isinstance(other, Counted) else None


@cache
def _changed(fish: NumberOf, traits: tuple[tuple[str, Any], ...]) -> NumberOf:
    return replace(fish, **dict(traits))


def _filled(fish: NumberOf, other: NumberOf) -> NumberOf:
    return NumberOf(**{name: own or getattr(other, name) for name, own in vars(fish).items()})


def _differences(one: NumberOf, other: NumberOf) -> list[tuple[str, Trait, Trait]]:
    pairs = ((name, getattr(one, name), getattr(other, name)) for name in _WHO)
    return [
        (name, ours, theirs)
        for name, ours, theirs in pairs
        if theirs and ours not in (None, theirs)
    ]


def _same_stage(one: NumberOf, other: NumberOf) -> bool:
    return not one.stage or not other.stage or bool(one.stage & other.stage)


def _fits(one: NumberOf, other: NumberOf, but_for: str = "") -> bool:
    return _same_stage(one, other) and all(name == but_for for name, *_ in _differences(one, other))


@cache
def _complement(counted: Counted) -> Counted:
    return replace(counted, part=counted.rest) if isinstance(counted, ShareOf) else UNSTATED


@cache
def _combine(sign: str, left: Counted, right: Counted | None) -> Counted:
    if sign == "*" and isinstance(right, NumberOf):
        left, right = right, left
    match left, sign, right:
        case NumberOf() | RatioOf(), _, None:
            return left
        case NumberOf(), "+", NumberOf():
            return _sum(left, right)
        case NumberOf(), "-", NumberOf():
            return _difference(left, right)
        case NumberOf(), "/", NumberOf():
            return _quotient(left, right)
        case NumberOf(), "*" | "/", ShareOf():
            return _part(left, right) if sign == "*" else _whole(left, right)
        case NumberOf(), "*", AgesOf():
            if not _fits(left, right.fish):
                raise Mismatch(f"({left}) cannot be divided up by the ages of ({right.fish}).")
            return left
        case NumberOf(), "*", RatioOf(per=NumberOf() as per):
            if not _fits(left, per):
                raise Mismatch(f"({left}) cannot be multiplied by ({right}).")
            return right.fish
        case NumberOf(), "+" | "-", _:
            return _plus_undescribed(left, right)
        case _, "+", NumberOf():
            return _plus_undescribed(right, left)
        case (_, "*", RatioOf(fish, str())) | (RatioOf(fish, str()), "*", _):
            return fish
    return UNSTATED


def _plus_undescribed(fish: NumberOf, other: Counted | None) -> Counted:
    if other is not UNSTATED:
        raise Mismatch(f"({other}) is not a number of fish, and cannot be added to ({fish}).")
    return fish


def _sum(one: NumberOf, other: NumberOf) -> NumberOf:
    """Add other fish of the same kind, or the rest of one trait, such as hatchery to natural."""
    differences = _differences(one, other)
    ours, theirs = one.fates or frozenset(), other.fates or frozenset()
    # Two sections' runs may have been counted at different points, but a loss is added only once.
    if ours != theirs and (twice := ours & theirs) and SPAWNED not in twice:
        raise Mismatch(f"adding ({other}) to ({one}) would count some fish twice.")
    overlap = any(a & b for _, a, b in differences)
    if not _same_stage(one, other) or overlap or len(differences) > 1:
        raise Mismatch(f"({other}) cannot be added to ({one}).")
    places = {one.place, other.place} - {None}
    return _filled(one, other).but(
        **{name: a | b for name, a, b in differences},
        fates=ours | theirs or None,
        place=places.pop() if len(places) == 1 else None,
    )


def _difference(whole: NumberOf, part: NumberOf) -> NumberOf:
    differences = _differences(whole, part)
    if whole.fates and part.fates and whole.fates != part.fates:
        differences.append(("fates", whole.fates, part.fates))
    if not _same_stage(whole, part) or not all(ours > theirs for _, ours, theirs in differences):
        raise Mismatch(f"({part}) cannot be subtracted from ({whole}), which does not hold them.")
    # A loss may be of one origin only, and then both origins are still left.
    return whole.but(**{name: ours - theirs for name, ours, theirs in differences[-1:]})


def _quotient(part: NumberOf, whole: NumberOf) -> Counted:
    match _differences(part, whole):
        case [(name, ours, theirs)] if ours < theirs and _same_stage(part, whole):
            return ShareOf(name, ours, whole)
    return RatioOf(part, whole)


def _part(fish: NumberOf, share: ShareOf) -> NumberOf:
    held: Trait | None = getattr(fish, share.trait)
    has_both = held is None or bool(held & share.part and held & share.rest)
    if not has_both or not _fits(fish, share.among, but_for=share.trait):
        raise Mismatch(f"({fish}) cannot be multiplied by ({share}).")
    if held is None and share.trait == "fates":
        return fish
    return fish.but(**{share.trait: share.part & (held or share.part)})


def _whole(fish: NumberOf, share: ShareOf) -> NumberOf:
    held: Trait | None = getattr(fish, share.trait)
    if (held and held & share.rest) or not _fits(fish, share.among, but_for=share.trait):
        raise Mismatch(f"({fish}) cannot be divided by ({share}).")
    if held is None and share.trait == "fates":
        return fish
    return fish.but(**{share.trait: share.rest | (held or share.part)})
