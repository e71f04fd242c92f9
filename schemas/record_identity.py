"""What a record reports, and what makes two records estimates of the same thing."""

from __future__ import annotations

from schemas import sps
from schemas.standard import year_field
from schemas.tables import Table

DETAIL, PARENT, PARENT_ID = (
    "JuvenileOutmigrantsDetail",
    "JuvenileOutmigrants",
    "JuvenileOutmigrantsID",
)

# The main estimates of each table. A record needs only one of them.
INDICATORS = {
    "NOSA": ("NOSAIJ", "NOSAEJ"),
    "RperS": ("RperS",),
    "SAR": ("SAR",),
    "JuvenileOutmigrants": ("TotalNatural",),
    "PresmoltAbundance": ("Abundance",),
    "PNI": ("PNIIJ", "PNIEJ"),
}

# Records that differ in any of these fields measure different things.
DEFINITIONS = {
    "SAR": ("SmoltLocation", "SmoltDef", "AdultLocation", "ReturnDef", "SARtype"),
    "RperS": ("SpawnerLocation", "RecruitLocation", "RecruitDef", "RperSType"),
}
_PLACES = ("PopFit", "WaterBody", "SmoltEqLocation")


def identity_fields(table: Table) -> tuple[str, ...]:
    """The fields that identify a record that has no ID or key. They need not be unique."""
    if table.name in sps.TABLES:
        fields = sps.common_fields(table)
        names = ("NMFS_POPID", "esu", "population", "full_name", "series", "method", "year")
        return tuple(fields[name] for name in names if name in fields)
    if year := year_field(table):
        places = (name for name in _PLACES if name in table)
        definition = DEFINITIONS.get(table.name, ())
        return ("PopID", year, "ContactAgency", "MethodNumber", *places, *definition)
    return ()
