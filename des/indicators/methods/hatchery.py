"""pNOB, and the proportionate natural influence of a hatchery program."""

from __future__ import annotations

from dataclasses import dataclass

from des.core.options import Options
from des.core.rows import Row
from des.indicators.context import MethodContext
from des.indicators.methods.generic import AtSite
from des.indicators.methods.losses import spawner_phos
from des.indicators.methods.study_rows import as_subclass, study_rows
from des.indicators.registry import method, quantity
from des.studies.counted import ALL_ADULTS, HATCHERY, NATURAL, NO_JACKS, WITH_JACKS, ShareOf
from des.studies.values import NoData, Value, derive

quantity(
    "pnob",
    "pNOB",
    "proportion",
    "The natural-origin share of the fish spawned in the hatchery, jacks included.",
    default="spawned",
    counted=ShareOf("origin", NATURAL, ALL_ADULTS),
)
quantity(
    "pni",
    "PNI",
    "proportion",
    "Proportionate natural influence, jacks included.",
    default="from-shares",
)


@dataclass(slots=True, eq=False)
class Broodstock(Value):
    """pNOB, with the row that counts its fish."""

    row: Row | None = None


def parents(context: MethodContext, row: Row, *, jacks: bool) -> tuple[Value, Value]:
    """The natural-origin and the hatchery-origin fish spawned in the hatchery."""
    natural, hatchery = (
        context.measured(
            f"{origin}-origin fish spawned{'' if jacks else ' without jacks'}",
            row[f"{origin}_spawned"] - (0 if jacks else row[f"{origin}_jacks"]),
            [row],
            exact=True,
        ).counting(ALL_ADULTS.but(origin=trait, jacks=WITH_JACKS if jacks else NO_JACKS))
        for origin, trait in (("natural", NATURAL), ("hatchery", HATCHERY))
    )
    return natural, hatchery


def share_of(name: str, part: Value, rest: Value) -> Value:
    """Return part / (part + rest), which is the formula for pNOB, pHOS and PNI."""
    if part.value + rest.value == 0:
        reason = f"{name} is not defined, since {part.name} and {rest.name} are both 0."
        raise NoData(reason, partial=True)
    formula = f"{part.name} / ({part.name} + {rest.name})"
    return derive(name, formula, lambda a, b: a / (a + b), part, rest)


@method("pnob", "spawned", AtSite, "the fish spawned in the hatchery")
def spawned(context: MethodContext, options: AtSite) -> Value:
    """Natural-origin fish / all fish, from the year's row in `hatchery_spawning`."""
    (row,) = study_rows(context, "hatchery_spawning", options.site)
    share = share_of("pNOB", *parents(context, row, jacks=True))
    return as_subclass(Broodstock, share, row=row)


@method("pni", "from-shares", Options, "pNOB / (pNOB + pHOS)")
def from_shares(context: MethodContext, _: Options) -> Value:
    """Computed from the population's pnob and phos."""
    pnob = context.get("pnob")
    try:
        return share_of("PNI", pnob, spawner_phos(context))
    except NoData as gap:
        raise gap.again(partial=True) from None
