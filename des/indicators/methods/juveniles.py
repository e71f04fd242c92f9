"""Smolts and presmolts, and juveniles of several life stages converted to smolt equivalents."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Annotated, NamedTuple

from pydantic import Field

from des.core.options import Options
from des.core.rows import Row
from des.indicators.context import MethodContext
from des.indicators.methods.adult_ages import Keyed, Scales
from des.indicators.methods.part_checks import declared_years
from des.indicators.methods.study_rows import LifeStage, as_subclass, study_key, with_default_site
from des.indicators.registry import Choice, Source, SourceOf, method, quantity
from des.indicators.unknown_errors import unknown_expansion
from des.studies.counted import (
    AT_A_STATION,
    JUVENILES,
    NATURAL,
    PRESMOLTS,
    SMOLTS,
    AgesOf,
    NumberOf,
)
from des.studies.field.visits import normalized_name
from des.studies.parts import DECLARE
from des.studies.values import NoData, Value, derive, total

YOUNG = ("young",)
NATURAL_SMOLTS = NumberOf(NATURAL, stage=SMOLTS)
NATURAL_PRESMOLTS = NumberOf(NATURAL, stage=PRESMOLTS)


def _conform_smolts(context: MethodContext) -> Value:
    stage = getattr(context.chosen.options, "life_stage", None)
    # The fry of some Chinook are outmigrants in their own right, so only these stages are in doubt.
    if stage in ("Parr", "Presmolt"):
        context.warn(
            f"Fish at the {stage.lower()} stage are counted as smolts, as if all of them survive.",
            remedy="The method smolt-equivalents applies their survival.",
        )
    smolts, chosen = context.run_method(), context.chosen.method
    is_from_traps = isinstance(smolts, SmoltEquivalents) or YOUNG[0] in chosen.targets
    return smolts.counting(smolts.fish.but(place=AT_A_STATION)) if is_from_traps else smolts


quantity(
    "smolts",
    "smolts",
    "fish",
    "Natural-origin smolts or smolt equivalents, by outmigration year: TotalNatural.",
    families=YOUNG,
    counted=NATURAL_SMOLTS,
    conform=_conform_smolts,
)
quantity(
    "smolt_ages",
    "smolt ages",
    "ages",
    "Smolts by years since their parents spawned.",
    counted=AgesOf(NATURAL_SMOLTS, "freshwater"),
)
quantity(
    "juveniles",
    "juveniles",
    "fish",
    "Fish of one life stage that pass a trap, as a part of smolt equivalents.",
    families=YOUNG,
    counted=NumberOf(NATURAL, stage=JUVENILES),
)
quantity(
    "presmolts",
    "presmolts",
    "fish",
    "Natural-origin juveniles before the smolt stage, by survey year: Abundance.",
    families=YOUNG,
    counted=NATURAL_PRESMOLTS,
)
quantity(
    "presmolt_ages",
    "presmolt ages",
    "ages",
    "Presmolts by years since their parents spawned.",
    counted=AgesOf(NATURAL_PRESMOLTS, "total"),
)


# These two are listed for every kind of ages in des.toml format 1, so they give their reason.
@method(("smolt_ages", "presmolt_ages"), "age-length-key", Keyed, "the lengths of adults")
@method(("smolt_ages", "presmolt_ages"), "scales", Scales, "the scales of adults")
def ages_of_adults(context: MethodContext, _: Scales) -> Value:
    """Refused for juveniles, because it reads the ages of adults. Choose `supplied` instead."""
    context.config_error(
        "this method reads the ages of the year's adults, which are not those of the year's "
        "juveniles. Enter the juveniles' ages in age_proportions, and choose the method supplied."
    )


class Migrants(NamedTuple):
    site: str | None
    life_stage: str
    fish: Value
    survival: Value


@dataclass(slots=True, eq=False)
class SmoltEquivalents(Value):
    groups: tuple[Migrants, ...] = ()


class Group(Options):
    site: str | None = None
    """The trap. The default is the population's rows that name no site."""
    life_stage: LifeStage
    """The stage of the fish at the trap."""
    survival: float | None = Field(default=None, ge=0, le=1, strict=True)
    """Use 1 for fish counted at the smolt location. A lower number is flagged as assumed."""


class Equivalents(Options):
    groups: tuple[Group, ...] = ()
    """The groups, each with a site, a life_stage and optionally a fixed survival.

    The default is every group in `outmigrant_groups`.
    """
    juveniles: Annotated[Source | None, SourceOf("juveniles")] = None
    """The method, such as darroch, for a group with no juveniles in `outmigrant_groups`."""
    survival: Annotated[Source | None, SourceOf("smolt_survival")] = None
    """The method, such as survival, for a group with no survival in `outmigrant_groups`."""


def _listed_groups(context: MethodContext) -> list[Group]:
    """Return the groups listed in any year, so that a year missing one is not silently too low."""
    rows = context.engine.data.rows("outmigrant_groups", **context.row_filter())
    if not rows:
        raise context.no_data(
            None, f"The table outmigrant_groups has no row for {context.subject.name}."
        )
    distinct = {(normalized_name(row["site"]), row["life_stage"]): row for row in rows}
    return [Group(site=row["site"], life_stage=row["life_stage"]) for row in distinct.values()]


def _row(context: MethodContext, group: Group) -> Row | None:
    where = context.row_filter(group.site) | {"year": context.year, "life_stage": group.life_stage}
    rows = context.rows("outmigrant_groups", **{"site": None} | where)
    if context.subject.pop_id is not None:
        rows = [row for row in rows if row["PopID"] in (None, context.subject.pop_id)]
    if rows[1:]:
        context.data_error(
            "This group has rows that differ in PopID. Give each row its PopID.", rows[1]
        )
    return rows[0] if rows else None


def _label(group: Group) -> str:
    return ", ".join(filter(None, (group.site, group.life_stage.lower())))


def _group_value(
    context: MethodContext, group: Group, column: str, otherwise: Choice | None
) -> Value:
    row, name = _row(context, group), f"{column} ({_label(group)})"
    if row is not None and row[column] is not None:
        is_share, se = column == "survival", row[f"{column}_se"]
        se = 0.0 if is_share and row[column] == 1 and se is None else se
        return context.with_se(
            name,
            row[column],
            se,
            [row],
            share=is_share,
            key=study_key(column, row),
            remedy=f"Enter {column}_se in the table outmigrant_groups.",
        )
    if otherwise is None:
        raise NoData(
            f"There is no estimate of {name} for {context.year}.",
            remedy=f"Enter it in the table outmigrant_groups. {DECLARE}",
        )
    return context.resolve(
        with_default_site(otherwise, site=group.site, life_stage=group.life_stage)
    )


def _survival(context: MethodContext, group: Group, otherwise: Choice | None) -> Value:
    if group.survival is None:
        return _group_value(context, group, "survival", otherwise)
    name, formula = f"survival ({_label(group)})", f"stated in des.toml, {context.chosen.key}"
    if (row := _row(context, group)) and row["survival"] not in (None, group.survival):
        context.data_error(f"This row and des.toml differ on {name}. Remove one of them.", row)
    if group.survival < 1:
        context.warn(f"The {name} is assumed to be {group.survival:g}.")
    return context.measured(
        name, group.survival, exact=group.survival == 1, formula=formula, secondary=True
    )


def _check(context: MethodContext, groups: list[Group], options: Equivalents) -> None:
    if len({(normalized_name(group.site), group.life_stage) for group in groups}) < len(groups):
        context.config_error("a site and life stage is listed twice in groups. List each once.")
    if any(group.life_stage == "Adult" for group in groups):
        context.config_error("a group's life_stage is Adult. Give a juvenile stage.")
    if options.juveniles and groups[1:]:
        group_methods = {
            repr(with_default_site(options.juveniles, site=group.site, life_stage=group.life_stage))
            for group in groups
        }
        if len(group_methods) < len(groups):
            context.config_error(
                "the method under juveniles would give several groups the same fish. Choose "
                "darroch, chapman or resight with no site or life_stage, or enter the numbers in "
                "outmigrant_groups."
            )


@method("smolts", "smolt-equivalents", Equivalents, "juveniles × survival, by trap and life stage")
def smolt_equivalents(context: MethodContext, options: Equivalents) -> Value:
    """The sum of juveniles × survival to the smolt location. Each group becomes a Detail row."""
    groups, found, gaps = list(options.groups) or _listed_groups(context), [], []
    _check(context, groups, options)
    declared = declared_years(context)
    groups = [
        group
        for group in groups
        if not declared.excuses((group.life_stage, group.site), context.year)
        or _row(context, group)
    ]
    if not groups:
        raise context.no_data(None, "The table part_years leaves no group for that year.")
    partial = False
    for group in groups:
        try:
            fish = _group_value(context, group, "juveniles", options.juveniles)
            partial = True
            rate = _survival(context, group, options.survival)
            context.notes |= unknown_expansion(context, fish, rate)
            found.append(Migrants(group.site, group.life_stage, fish, rate))
        except NoData as gap:
            gaps.append(gap)
    if gaps:
        raise NoData.joined(gaps, partial=partial)
    parts = [
        derive(
            f"smolts ({_label(group)})",
            f"{each.fish.name} × {each.survival.name}",
            lambda n, rate: n * rate,
            each.fish,
            each.survival,
        )
        for group, each in zip(groups, found, strict=True)
    ]
    return as_subclass(SmoltEquivalents, total("smolt equivalents", parts), groups=tuple(found))
