"""The life history that decides how a species' scales are read, and which of its fish are jacks."""

from __future__ import annotations

from typing import NamedTuple

from schemas.standard import SPECIES_WITH_JACKS


class LifeHistory(NamedTuple):
    # Salmon spend their first winter in the gravel, which leaves no mark on the scale. The young
    # of spring spawners hatch in the brood year, and a winter that their scales lack comes after
    # the ocean, while the adults wait in the river.
    spawns_in_spring: bool
    most_freshwater_winters: int  # more than this suggests that the ages are in another notation
    # The most years from outmigration to spawning for a jack, if the species usually has jacks.
    jack_ocean_age: int | None = None
    usual_ocean_ages: tuple[int, ...] = ()


_SPECIES = {
    "chinook": LifeHistory(False, 2, 1, (2, 3)),
    "coho": LifeHistory(False, 2, 0, (1,)),
    "chum": LifeHistory(False, 1, None, (2, 3, 4)),
    "pink": LifeHistory(False, 1, None, (1,)),
    "sockeye": LifeHistory(False, 3, None, (2, 3)),
    "steelhead": LifeHistory(True, 4, None, (2,)),
    "bull trout": LifeHistory(False, 4),
    "coastal cutthroat trout": LifeHistory(True, 4),
}


def life_history(species: object) -> LifeHistory | None:
    """Return the life history for a record's CommonName, or None if it is not known."""
    return _SPECIES.get(str(species).strip().casefold().removesuffix(" salmon"))


def has_jacks(species: object, run: object) -> bool:
    """Whether the standard recognizes jacks in these fish (p. 10), or might."""
    if species == "Steelhead":
        return run in (None, "Winter", "Both summer & winter")
    return species in SPECIES_WITH_JACKS or life_history(species) is None
