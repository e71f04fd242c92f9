"""The ages of adults of one origin, from scales or through an age-length key."""

from __future__ import annotations

from typing import Literal, cast

from pydantic import Field

from des.core.rows import Row
from des.core.years import Years
from des.indicators.context import MethodContext
from des.indicators.methods.field_rows import AtSites, fish_rows, null_if_too_few, sample_key
from des.indicators.methods.mark_rates import MarkRates
from des.indicators.registry import YearList, method, quantity
from des.studies.counted import ALL_ADULTS, FEMALES, HATCHERY, AgesOf
from des.studies.field.fish import (
    MOST_FRESHWATER_WINTERS,
    NEVER_SPAWN,
    NotationNeeded,
    OffsetNeeded,
    aged_fish,
    by_origin,
    head_count,
)
from des.studies.species import LifeHistory, life_history
from des.studies.values import NoData, Note, Value
from estimators import sampling
from estimators.ages import AgeLengthKey, Cell, Fish, age_counts, few_aged, keyed_draws
from estimators.scale_ages import Notation, scale_years

quantity(
    "hatchery_ages",
    "hatchery ages",
    "ages",
    "Hatchery spawners by years since their parents spawned, for the compendium.",
    counted=AgesOf(ALL_ADULTS.but(origin=HATCHERY), "total"),
)


class Scales(AtSites):
    table: Literal["trap_fish", "carcasses", "broodstock"] = "trap_fish"
    """The table that lists the fish."""
    age_offset: int | None = Field(None, ge=0, le=2)
    """Years to add to a scale age's winters: 1 for summer steelhead. Required for scale ages."""
    notation: Notation | None = None
    """How scale ages are written: european (the default), or gilbert-rich, with no offset."""
    repeat_spawners: Literal["count", "omit"] = "count"
    """Whether to count a spawning check as a year, or to treat repeat spawners as not aged."""
    own_fish: bool = True
    """Set to false if the sites also catch other populations, to keep the ages out of NOSA."""


def _fish_of_origin(context: MethodContext, options: Scales) -> tuple[list[Fish], list[Row]]:
    groups = by_origin(fish_rows(context, options.table, options.site, context.year))
    origin, which = _origin(context), "fish"
    rows = groups[origin]
    if origin == "hatchery":
        # Weirs often remove hatchery fish by size or date, so those would bias the ages.
        which, rows = "spawner", [row for row in rows if row.get("fate") not in NEVER_SPAWN]
        if options.table == "broodstock":
            context.warn("Hatchery spawners are assumed to have the ages of the broodstock.")
    if _wanted(context).fish.sex == FEMALES:
        which, rows = "female", [row for row in rows if row["sex"] == "F"]
    if not rows:
        reason = f"No {which} of {context.year} is known to be of {origin} origin."
        raise NoData(reason, partial=True)
    if unknown := head_count(groups["unknown"]):
        context.warn(f"{unknown} fish of unknown origin are left out of the ages.")
    is_in_doubt = origin == "natural" and _has_unclipped_hatchery_fish(context)
    if is_in_doubt and (by_clip := head_count(row for row in rows if row["origin"] is None)):
        context.warn(
            f"{by_clip} unclipped fish are aged as natural-origin fish, although some hatchery "
            "fish have no clip.",
            remedy="Enter each fish's origin where a tag or a scale shows it.",
        )
    if context.subject.pop_id is not None:
        for pop_id in {row["PopID"] for row in rows} - {None, context.subject.pop_id}:
            context.borrow(f"PopID {pop_id}")
    if not options.own_fish:
        context.borrow(" and ".join(options.site) or "a mixed catch")
    if _wanted(context).years == "ocean":
        rows = [row for row in rows if not scale_years(row["scale_age"] or "").spawned_before]
    return _aged(context, options, rows), rows


def _has_unclipped_hatchery_fish(context: MethodContext) -> bool:
    period = context.subject.period("phos", context.year)
    options = period.choices["phos"].options if period else None
    return isinstance(options, MarkRates) and options.mark_rate != 1


def _wanted(context: MethodContext) -> AgesOf:
    return cast(AgesOf, context.chosen.quantity.counted)


def _origin(context: MethodContext) -> str:
    return "hatchery" if _wanted(context).fish.origin == HATCHERY else "natural"


def _warn(context: MethodContext, *texts: str) -> None:
    lead = "Hatchery ages: " * (_origin(context) == "hatchery")
    context.warn(*(lead + text for text in texts))


def _warn_of_misread_scales(
    context: MethodContext, options: Scales, species: LifeHistory, rows: list[Row]
) -> None:
    """Warn of European ages that would put the whole sample in the wrong broods."""
    scales = [row for row in rows if row["age"] is None and row["scale_age"] is not None]
    read = [(row, scale_years(row["scale_age"]).freshwater) for row in scales]
    winters = [(row, freshwater) for row, freshwater in read if freshwater is not None]
    is_salmon = bool(species.usual_ocean_ages) and not species.spawns_in_spring
    if winters and is_salmon and options.age_offset not in (None, 1):
        context.warn(
            f"A salmon's age is taken as the winters on its scale plus {options.age_offset}, "
            "although it spends one winter in the gravel. The ages may be a year off.",
            remedy="Write age_offset = 1.",
        )
    oldest = head_count(row for row, fresh in winters if fresh >= species.most_freshwater_winters)
    is_most = 2 * oldest > head_count(row for row, _ in winters)
    if is_most and species.spawns_in_spring and options.notation is None:
        context.warn(
            f"Most scales show {species.most_freshwater_winters} winters in fresh water, which is "
            "rare. If they are Gilbert-Rich ages, the ages given here are too old.",
            remedy='State notation = "gilbert-rich" or "european".',
        )


def _aged(context: MethodContext, options: Scales, rows: list[Row]) -> list[Fish]:
    ocean, offset = _wanted(context).years == "ocean", options.age_offset
    species = life_history(context.stated("CommonName"))
    if ocean and species and not species.spawns_in_spring:
        offset = 0  # the winter that a salmon's scale lacks comes before it goes to sea
    elif ocean and offset and not species and options.notation != "gilbert-rich":
        context.config_error(
            "the species decides whether age_offset is a year before or after outmigration, and "
            "it is not known here. Choose this method in a period of a population whose "
            "CommonName is one of the standard's species."
        )
    if species and not ocean and options.notation != "gilbert-rich":
        _warn_of_misread_scales(context, options, species, rows)
    try:
        return aged_fish(
            rows,
            offset,
            options.repeat_spawners,
            context.warn,
            options.notation,
            ocean=ocean,
            most_freshwater_winters=(
                species.most_freshwater_winters if species else MOST_FRESHWATER_WINTERS
            ),
        )
    except OffsetNeeded as error:
        context.config_error(f"{error} Add age_offset.")
    except NotationNeeded as error:
        context.config_error(
            f'{error} State notation = "gilbert-rich" or "european", or correct that age.'
        )


@method("hatchery_ages", "scales", Scales, "the scales of hatchery fish")
@method("adult ages", "scales", Scales, "the scales of natural-origin fish")
def scales(context: MethodContext, options: Scales) -> Value:
    """Each age's share of the natural-origin fish that have a readable age.

    For hatchery_ages they are the hatchery fish, without those that were removed.
    Ocean ages come from the ocean part of each scale age, and leave out repeat spawners.
    """
    fish, rows = _fish_of_origin(context, options)
    with null_if_too_few():
        counts = age_counts(fish)
    if len(counts) == 1:
        # A single age class would otherwise look exact, no matter how few fish were aged.
        (only,) = counts
        counts = {age: counts.get(age, 0.0) for age in (only - 1, only, only + 1) if age >= 0}
    aged = sum(counts.values())
    _warn(context, *few_aged(aged))
    return context.shares(
        "ages from scales",
        {age: count / aged for age, count in counts.items()},
        [row for row, one in zip(rows, fish, strict=True) if one.age is not None],
        sampler=lambda rng, size: sampling.multinomial_shares(rng, size, list(counts.values())),
        formula="fish of each age / fish aged",
        details={f"{_origin(context)}_origin_fish": head_count(rows), "fish_aged": aged},
        key=sample_key("scales", rows),
    )


class Keyed(Scales):
    of: YearList | None = None
    """The years whose aged fish make up the key. The default is the year being estimated."""
    bin: float = Field(50, ge=1)
    """The width of a length bin, in millimeters."""
    by_sex: bool = True
    """Whether each sex has its own key."""


def _apply_by_sex(fish: list[Fish], options: Keyed) -> list[Fish]:
    return fish if options.by_sex else [one._replace(sex=None) for one in fish]


def _key(context: MethodContext, options: Keyed, years: Years) -> tuple[AgeLengthKey, Value]:
    fish, rows, gaps, notes = [], [], [], set()
    for year in years:
        key_year = MethodContext(context.engine, context.subject, year, context.choice)
        try:
            sample = zip(*_fish_of_origin(key_year, options), strict=True)
        except NoData:
            sample = zip((), (), strict=True)
        aged = [(one, row) for one, row in sample if one.age is not None and one.length]
        fish += [one for one, _ in aged]
        rows += [row for _, row in aged]
        gaps += [] if aged else [year]
        notes |= key_year.notes
    if not fish:
        reason = f"No {_origin(context)}-origin fish of {years} has both a length and an age."
        raise NoData(reason, partial=True)
    if gaps:
        notes.add(Note("warning", f"The age-length key omits {Years.of(gaps)}: no fish were aged."))
    with null_if_too_few():
        key = AgeLengthKey(_apply_by_sex(fish, options), options.bin)
    formula = f"the aged fish of {years}, in {options.bin:g} mm bins"
    key_value = Value(
        "fish in the age-length key", key.fish_aged, formula, rows=rows, year=min(years)
    )
    key_value.notes = frozenset(notes)
    return key, key_value


@method(
    ("adult ages", "hatchery_ages"), "age-length-key", Keyed, "lengths, through an age-length key"
)
def age_length_key(context: MethodContext, options: Keyed) -> Value:
    """Assigns ages to the year's fish of that origin from their lengths, using the key's bins.

    A bin with no aged fish uses the nearest bin that has some, or both if two are equally near.
    """
    fish, rows = _fish_of_origin(context, options)
    years, remember = options.of or Years.of([context.year]), context.engine.remember
    identity = context.subject, context.chosen.quantity.name, repr(options), years
    key, key_value = remember(("age key", identity), lambda: _key(context, options, years))
    with null_if_too_few():
        found, tallied = (
            key.apply(_apply_by_sex(fish, options)),
            key.tally(_apply_by_sex(fish, options)),
        )
    _warn(context, *found.warnings)
    if context.year not in years:
        context.notes.add(Note("unknown-error", "year-to-year change in age at length"))
    seed = remember(("age key seed", identity), lambda: sample_key("age key", key_value.rows))

    def ages_in(cells: tuple[Cell, ...]) -> sampling.Draws:
        return remember(
            ("age key cell", identity, cells),
            lambda: key.cell_draws(context.rng(seed, cells), context.settings.draws, cells),
        )

    return context.shares(
        "ages from lengths",
        found.proportions,
        [row for row in rows if row["length_mm"] is not None],
        sampler=lambda rng, size: keyed_draws(rng, size, tallied, ages_in),
        formula="the sum over bins of the bin's share of fish × the key's ages in that bin",
        inputs=[key_value],
        details=found.details,
        key=sample_key("lengths", rows),
    )
