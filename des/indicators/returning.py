"""The fish of one return year, and the part of a cohort that a record is about.

RperS and SAR share this. A cohort is gathered with all its fish, and each age is then reduced to
the fish that the record counts, so adults and jacks always add up to the whole.
"""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any

import numpy as np

from des.formats.numbers import number
from des.indicators.cohorts import ReturnYear, Run, gather
from des.indicators.context import MethodContext
from des.indicators.methods.losses import losses_of
from des.indicators.methods.returns import HARVESTS, WorkedBack
from des.studies.counted import (
    ADULTS,
    CAUGHT_IN_TRIBUTARY,
    DIED_UNSPAWNED,
    FEMALES,
    JACKS_ONLY,
    NO_JACKS,
    REMOVED,
    WORKED_BACK,
    AgesOf,
    NumberOf,
    ShareOf,
    common_to,
)
from des.studies.species import has_jacks, life_history
from des.studies.values import NoData, Note, Shares, Value, derive, total

WITHOUT_JACKS, ONLY_JACKS = NumberOf(jacks=NO_JACKS), NumberOf(jacks=JACKS_ONLY)
ONLY_FEMALES = NumberOf(sex=FEMALES)
_WANTED_WORDS: dict[NumberOf | None, str] = {
    WITHOUT_JACKS: "without jacks",
    ONLY_JACKS: "jacks only",
    ONLY_FEMALES: "females only",
}
# The jack share and the ages are often different samples, so they differ a little by chance.
_MOST_UNAGED_JACKS = 0.1


@dataclass(frozen=True)
class Returning(ReturnYear):
    losses: Mapping[str, Value] = field(default_factory=dict)  # by DES field, or "broodstock"
    left_out: frozenset[str] = frozenset()  # the fates of fish that are known not to be in `fish`
    kept: Mapping[int, Value] = field(default_factory=dict)  # each age's share that is wanted


@dataclass(frozen=True)
class Gathered:
    total: Value
    by_age: Mapping[int, Value]
    losses: Mapping[str, Value]
    years: tuple[Returning, ...]
    filled: str | None


def read_year(
    context: MethodContext,
    abundance: str,
    ages_quantity: str,
    wanted: NumberOf | None = None,
    *,
    first_returns: bool = False,
) -> Returning:
    """Return `context.year`'s fish with their ages. `wanted` is None for all of them."""
    fish = context.get(abundance)
    if fish.value == 0 and context.year > date.today().year:
        raise NoData(
            f"The fish of {context.year} have not come back yet.",
            remedy="A 0 for a year to come is read as not counted. Leave that year out.",
        )
    losses, left_out = _losses(context, fish) if fish.fish.stage == ADULTS else ({}, frozenset())
    try:
        shares = _year_shares(context, ages_quantity, wanted, first_returns)
        ages = context.get_shares(ages_for(context, ages_quantity, wanted))
        kept = _kept_by_age(context, ages, wanted)
    except NoData:
        if fish.value > 0:
            raise
        none = {name: loss for name, loss in losses.items() if loss.value == 0}
        return Returning(fish, None, none, left_out)
    for share in shares:
        fish = _times(fish, share, context.year)
        losses = {name: _times(loss, share, context.year) for name, loss in losses.items()}
    return Returning(fish, ages, losses, left_out, kept)


def ages_for(context: MethodContext, ages_quantity: str, wanted: NumberOf | None) -> str:
    own = f"female_{ages_quantity}"
    return own if wanted == ONLY_FEMALES and context.has(own) else ages_quantity


def _times(fish: Value, share: Value, year: int) -> Value:
    counted = None if isinstance(share.counted, ShareOf) else fish.counted
    formula = f"{fish.name} × {share.name}"
    name = f"{share.name.removesuffix(' share')} {fish.name}"
    part = derive(name, formula, lambda n, kept: n * kept, fish, share, counted=counted)
    part.year = year
    return part


def _year_shares(
    context: MethodContext, ages_quantity: str, wanted: NumberOf | None, first_returns: bool
) -> list[Value]:
    """Return the shares that reduce the year's fish to those that its ages describe."""
    shares = []
    if first_returns and context.has("repeat_spawners"):
        repeats = context.get("repeat_spawners")
        shares.append(derive("first-time share", f"1 − {repeats.name}", lambda r: 1 - r, repeats))
    if ages_for(context, ages_quantity, wanted) != ages_quantity:
        shares.append(replace(context.get("natural_females"), name="female share"))
    return shares


def _losses(context: MethodContext, fish: Value) -> tuple[dict[str, Value], frozenset[str]]:
    """Return the losses that a record reports, and the fates of the fish known to be left out."""
    if isinstance(fish, WorkedBack):
        return dict(fish.harvests), frozenset()
    if fish.fish.place in (None, WORKED_BACK):
        return {}, frozenset()
    left_out = {
        loss.fate for loss in losses_of(fish) if loss.subtracted and loss.fish and loss.fish.value
    }
    fates = {"broodstock": REMOVED, "removals": REMOVED}
    if not fish.fish.holds(DIED_UNSPAWNED):
        fates["tributary_harvest"] = CAUGHT_IN_TRIBUTARY
    given = {}
    for name in fates:
        if context.subject.period(name, context.year):
            with suppress(NoData):
                given[name] = context.get(name)
    left_out |= {fates[name] for name, loss in given.items() if loss.value}
    reported = {}
    if taken := given.get("broodstock"):
        # Broodstock are reported beside the estimate, so their error is not missing from it.
        notes = frozenset(note for note in taken.notes if note.kind != "unknown-error")
        reported["broodstock"] = replace(taken, notes=notes)
    return reported, frozenset(fate for fate in left_out if not fish.fish.holds(fate))


def jack_age(context: MethodContext, years: str) -> int | None:
    """Return the oldest age of a jack, if the species usually has them."""
    species = life_history(context.stated("CommonName"))
    if species is None or species.jack_ocean_age is None:
        return None
    return species.jack_ocean_age + (0 if years == "ocean" else 2)


def may_have_jacks(context: MethodContext) -> bool:
    return has_jacks(context.stated("CommonName"), context.stated("Run"))


def _kept_by_age(context: MethodContext, ages: Shares, wanted: NumberOf | None) -> dict[int, Value]:
    """Return the share of each age that is wanted. An age that is not listed is wanted whole."""
    if wanted is None or ages.fish.sex == FEMALES:
        return {}
    assert isinstance(ages.counted, AgesOf)
    oldest_jack = jack_age(context, ages.counted.years)
    jacks = _jack_share(context, ages, oldest_jack)
    older = {age: _older_share(ages, jacks, age) for age in ages.shares} if jacks else {}
    if wanted == ONLY_JACKS:
        return {
            age: derive(f"jack share of age {age}", f"1 − {share.name}", lambda p: 1 - p, share)
            for age, share in older.items()
        }
    if wanted == WITHOUT_JACKS:
        return older
    females = context.get("natural_females").with_notes(
        {
            Note(
                "warning",
                "Females are assumed to have the same ages as all the fish that are not jacks.",
                context.subject.name,
                context.year,
                "Give female_ages, or female_ocean_ages for a SAR.",
            )
        }
    )
    if jacks is None:
        return dict.fromkeys(ages.shares, females)
    return {
        age: derive(
            f"female share of age {age}",
            f"{share.name} × {females.name} / (1 − {jacks.name})",
            lambda kept, female, jack: kept * female / (1 - jack),
            share,
            females,
            jacks,
            counted=females.counted,
        )
        for age, share in older.items()
    }


def _jack_share(context: MethodContext, ages: Shares, oldest_jack: int | None) -> Value | None:
    """Return the jack share that des.toml gives, or else that of the jacks' ocean age."""
    young = [age for age in ages.shares if oldest_jack is not None and age <= oldest_jack]
    if context.has("natural_jacks"):
        jacks = context.get("natural_jacks")
        aged = sum(ages.shares[age] for age in young)
        if oldest_jack is None or jacks.value - aged <= _MOST_UNAGED_JACKS:
            return jacks
        text = (
            f"Jacks are {number(100 * jacks.value)}% of the fish, but only {number(100 * aged)}% "
            "are of a jack's age, so the other jacks are taken from the next age."
        )
        remedy = "Check that the ages include jacks."
        return jacks.with_notes({Note("warning", text, context.subject.name, context.year, remedy)})
    if oldest_jack is None or not isinstance(ages.counted, AgesOf) or ages.counted.years != "ocean":
        return None
    shares = [ages.at_age(age) for age in young or [oldest_jack]]
    jacks = derive("jack share", "the share of the jacks' ages", lambda *p: sum(p), *shares)
    text = f"Fish of ocean age {oldest_jack} or less are taken to be the jacks."
    return jacks.with_notes({Note("adjustment", text, context.subject.name)})


def _older_share(ages: Shares, jacks: Value, age: int) -> Value:
    """Return the share of one age that are not jacks, which are the year's youngest fish."""

    def not_jacks(jack_share: Any, own: Any, *younger: Any) -> Any:
        left = np.clip(jack_share - sum(younger), 0, own)
        return 1 - np.where(own > 0, left / np.where(own > 0, own, 1), 0)

    return derive(
        f"share of age {age} that are not jacks",
        f"1 − ({jacks.name} − the share of younger fish) / the share of age {age}, within 0 to 1",
        not_jacks,
        jacks,
        ages.at_age(age),
        *(ages.at_age(younger) for younger in ages.shares if younger < age),
        counted=ShareOf("jacks", NO_JACKS, ages.fish),
    )


def gather_wanted(
    context: MethodContext,
    name: str,
    years: Mapping[int, Returning],
    run: Run,
    wanted: NumberOf | None = None,
) -> Gathered:
    """Return the wanted fish of the cohort of `context.year`, given each age's return year."""

    def reduced(fish: Value, age: int) -> Value:
        if (kept := years[age].kept.get(age)) is None:
            return fish
        formula, counted = f"{fish.name} × {kept.name}", _narrowed(fish.fish, wanted)
        name = f"{fish.name}, {_WANTED_WORDS[wanted]}"
        part = derive(name, formula, lambda n, p: n * p, fish, kept, counted=counted)
        part.year = fish.year
        return part

    cohort = gather(context, name, years, run)
    by_age, whole = cohort.by_age, cohort.total
    counted = common_to([_narrowed(year.fish.fish, wanted) for year in years.values()])
    if any(year.kept for year in years.values()):
        by_age = {age: reduced(fish, age).counting(counted) for age, fish in by_age.items()}
        whole = total(name, list(by_age.values())).with_notes(whole.notes)
    losses = {}
    for loss in (*HARVESTS, "broodstock"):
        if all(loss in year.losses for year in years.values()):
            parts = {age: reduced(year.losses[loss], age) for age, year in years.items()}
            kind = "broodstock" if loss == "broodstock" else "harvest"
            # Each age was reduced by itself, so the parts are divided up by the ages of all fish.
            as_aged = {age: _as_aged(part, years[age]) for age, part in parts.items()}
            found = cohort.part_of(f"the cohort's {kind}", as_aged)
            losses[loss] = found.counting(_narrowed(found.fish, wanted))
    return Gathered(whole.counting(counted), by_age, losses, (*years.values(),), cohort.filled)


def _as_aged(loss: Value, year: Returning) -> Value:
    aged = year.fish.fish
    return loss.counting(loss.fish.but(jacks=aged.jacks, sex=aged.sex)) if year.kept else loss


def _narrowed(fish: NumberOf, wanted: NumberOf | None) -> NumberOf:
    if wanted is None:
        return fish
    return fish.but(jacks=wanted.jacks or fish.jacks, sex=wanted.sex or fish.sex)
