"""The fields that define a return or a recruit, checked against what the fish were counted as.

The definitions are those of the standard, pages 18, 20, 25 and 28.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import NamedTuple, NoReturn

from des.core.options import ConfigError
from des.indicators.context import MethodContext
from des.indicators.methods.returns import HARVESTS
from des.indicators.record import Record
from des.indicators.returning import Returning
from des.studies.counted import (
    AT_A_STATION,
    CAUGHT_AT_SEA,
    CAUGHT_IN_MAINSTEM,
    CAUGHT_IN_TRIBUTARY,
    DIED_UNSPAWNED,
    FATES,
    LOST_AT_DAMS,
    ON_SPAWNING_GROUNDS,
    REMOVED,
    WORKED_BACK,
    NumberOf,
)
from des.studies.values import Value

SPAWNERS = "Estimated number of spawners"
AT_A_WEIR = "Returns to a weir"
MARKED_ADULTS = "Number of marked adult fish captured"
LEAVING_THE_POPULATION = "Juveniles leaving population boundary"
NOT_ADJUSTED = "Not adjusted"
_IN_TRIBUTARIES = (REMOVED, CAUGHT_IN_TRIBUTARY)
_DOWNSTREAM = (LOST_AT_DAMS, CAUGHT_IN_MAINSTEM, CAUGHT_AT_SEA)


class _Point(NamedTuple):
    """Where a definition counts the adults."""

    without: tuple[str, ...]  # the fates of fish that never get there
    before: tuple[str, ...] = ()  # the fates of fish that are still there, if there were any
    needs: tuple[str, ...] = ()  # the fates that must have been added back


ADULT_DEFINITIONS = {
    SPAWNERS: _Point(FATES[1:]),
    "Returns to spawning ground": _Point(FATES[2:]),
    AT_A_WEIR: _Point(_DOWNSTREAM, _IN_TRIBUTARIES),
    "Returns to population boundary": _Point(_DOWNSTREAM, _IN_TRIBUTARIES),
    "Returns to a dam": _Point((CAUGHT_AT_SEA,), _IN_TRIBUTARIES),
    "Returns to mouth": _Point((CAUGHT_AT_SEA,), _IN_TRIBUTARIES),
    "Returns to a PIT tag array": _Point((CAUGHT_AT_SEA,), (CAUGHT_IN_TRIBUTARY,)),
    "Adult fish migrating to/past a point(s)": _Point((CAUGHT_AT_SEA,), (CAUGHT_IN_TRIBUTARY,)),
    "Fish surviving to adulthood": _Point((), _IN_TRIBUTARIES, (CAUGHT_AT_SEA,)),
}


def refuse(record: Record, name: str, reason: str) -> NoReturn:
    stated = record.stated[name]
    raise ConfigError(stated.key, f"{stated.value!r} is not what the methods compute. {reason}")


def _contradiction(code: str, fish: NumberOf, left_out: Collection[str]) -> str | None:
    """Return why adults counted as `fish` are not what the code defines, or None if they may be."""
    if fish.place is None or fish.fates is None:
        return None  # they were estimated elsewhere, or are tagged fish
    if code not in ADULT_DEFINITIONS:
        return "The fish are all of the population's adults."
    point, is_escapement = ADULT_DEFINITIONS[code], fish.holds(DIED_UNSPAWNED)
    is_spawners = fish.place != WORKED_BACK and not is_escapement
    if not is_spawners and (extra := [fate for fate in point.without if fish.holds(fate)]):
        return f"The fish include those that {' or '.join(extra)}."
    missing = [fate for fate in point.before if fate in left_out]
    if missing := missing + [fate for fate in point.needs if not fish.holds(fate)]:
        return f"The fish leave out those that {' or '.join(missing)}."
    if point.before and is_spawners and fish.place != AT_A_STATION:
        return f"The fish are spawners, {fish.place}."
    return None


def _may_have_been_counted_there(context: MethodContext, code: str, fish: NumberOf) -> bool:
    """Whether spawners that were estimated elsewhere may be a count at the code's point.

    A weir stands just below the spawners. Any other point must be where other years were counted.
    """
    choices = (
        period.choices[name]
        for name in ("spawners", "natural_spawners")
        for period in context.subject.periods_with(name)
    )
    has_counts = any(choice.method.name in ("count", "weir") for choice in choices)
    return fish.place == ON_SPAWNING_GROUNDS and (code == AT_A_WEIR or has_counts)


def check_adults(
    context: MethodContext,
    record: Record,
    name: str,
    counted: Iterable[tuple[NumberOf, Collection[str]]],
    for_returns: str,
) -> None:
    """Refuse a stated RecruitDef or ReturnDef that any return year contradicts.

    `for_returns` is the option that adds the losses back.
    """
    if name not in record.stated:
        return
    stated = str(record.stated[name].value)
    for fish, left_out in counted:
        if reason := _contradiction(stated, fish, left_out):
            fits_a_count = not _contradiction(stated, fish.but(place=AT_A_STATION), left_out)
            if fits_a_count and _may_have_been_counted_there(context, stated, fish):
                record.warn(
                    "No harvest or removals are known, so the returns are taken to equal the "
                    "spawners.",
                    f"If there were any, give them and add them back with {for_returns}.",
                )
                continue
            fitting = [
                code for code in ADULT_DEFINITIONS if not _contradiction(code, fish, left_out)
            ]
            remedy = (
                "give the losses up to that point and no others"
                if fish.place == WORKED_BACK
                else f"add the losses back with {for_returns}"
            )
            if stated == "Fish surviving to adulthood":
                remedy += ", with an ocean_harvest_rate of 0 if none are caught at sea"
            refuse(record, name, f"{reason} Write {' or '.join(map(repr, fitting))}, or {remedy}.")


def as_counted(years: Iterable[Returning]) -> list[tuple[NumberOf, Collection[str]]]:
    return list(dict.fromkeys((year.fish.fish, year.left_out) for year in years))


def set_harvest_adjustment(record: Record, years: Sequence[NumberOf]) -> None:
    """Fill HarvestAdj from the return years. It is left as stated if their harvest is unknown."""
    known = [fish for fish in years if fish.fates is not None]
    areas = []
    for harvest in HARVESTS.values():
        added = [fish.place == WORKED_BACK and fish.holds(harvest.fate) for fish in known]
        areas += [harvest.area] * any(added)
        if any(added) and not all(added):
            record.warn(f"The fish that {harvest.fate} are added back for only some return years.")
    if known and (len(known) == len(years) or "HarvestAdj" in record.stated):
        record.set_derived("HarvestAdj", " and ".join(areas).capitalize() or NOT_ADJUSTED)


def set_losses(record: Record, losses: Mapping[str, Value], broodstock_field: str) -> None:
    for name, fish in losses.items():
        record.set(broodstock_field if name == "broodstock" else name, fish)


def check_smolt_location(record: Record, name: str, category: object) -> None:
    is_downstream = category == "Downstream of population boundary"
    if is_downstream and record.fields.get(name) == LEAVING_THE_POPULATION:
        refuse(
            record,
            name,
            "SmoltEqLocationCategory says that the smolts are estimated downstream of the "
            "boundary. Choose the code for fish that migrate past a point.",
        )


def share_definitions(records: Sequence[Record], names: Iterable[str]) -> None:
    """Give the null records of a series the definitions on which its other records agree."""
    for name in names:
        found = {record.fields.get(name) for record in records if not record.null_reason}
        for record in records if len(found) == 1 else ():
            record.set_default(name, next(iter(found)))
