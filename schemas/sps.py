"""The two layouts of NOAA's Salmon Population Summary (SPS): the upload and the public download."""

from __future__ import annotations

from collections.abc import Iterable

from schemas.tables import Field, Table, fold

EMPTY = -99  # what both layouts write for an empty number
AGES = range(1, 8)


def _with_dots(name: str) -> tuple[str, ...]:
    """The header after a trip through R, which writes a dot for each space."""
    return (name.replace("_", "."),) if "_" in name else ()


def _texts(*names: str) -> list[Field]:
    return [Field(name, other_headers=_with_dots(name)) for name in names]


def _reals(*names: str) -> list[Field]:
    return [Field(name, "real", other_headers=_with_dots(name)) for name in names]


_SPAWNERS = "Total spawners, of natural and hatchery origin."
_WILD = "The proportion of the spawners that are of natural origin: 1 - pHOS."

UPLOAD = Table(
    "sps_upload",
    (
        *_texts("Series", "Method", "Citation", "Contributor"),
        Field("NMFS_POPID", "integer", "NOAA's number for the population. It is not the PopID."),
        *_texts("ESU", "MAJOR_POPULATION_GROUP", "POPULATION_NAME", "COMMON_POPULATION_NAME"),
        *_texts("DISPLAY_ORDER", "SPECIES", "RUN_TIMING", "STREAM_NAME"),
        Field("START_YEAR", "integer"),
        Field("END_YEAR", "integer"),
        Field("BROOD_YEAR", "integer", "The year of the count.", "yes", other_headers=("YEAR",)),
        Field("NUMBER_OF_SPAWNERS", "real", _SPAWNERS),
        Field("FRACWILD", "real", _WILD),
        *_reals("CATCH", *(f"AGE_{age}_RETURNS" for age in AGES)),
    ),
    description="Spawners by population and year, as they are sent to NOAA.",
)

DOWNLOAD = Table(
    "sps_download",
    (
        *_texts("Common_Population_Name", "NWR_Population_Name", "Recovery_Domain"),
        *_texts("Major_Population_Group", "ESU", "Species", "Run", "Stream"),
        Field("Start_Year", "integer"),
        Field("End_Year", "integer"),
        Field("Year", "integer", "The year of the count.", "yes", other_headers=("BROOD_YEAR",)),
        Field("Spawners", "real", _SPAWNERS),
        Field("FracWild", "real", _WILD),
        *_reals("Effective_Catch", *(f"Age_{age}_Returns" for age in AGES)),
        Field("Regime"),
        *_reals("Total_Spawners_inc._Jacks", "Natural_Spawners_inc_Jacks"),
        *_reals("Natural_Adult_Annual_Run_4-6", "Jack_frac_of_hatchery_spawners"),
        *_reals("Adult_Natural_Harvest_Rates", "Natural_Origin_Brood_Stk", "Adult_Brood_Rtrns"),
        *_reals("Sar_Adj_Adult_Brood_Rtrns", "Ln/_R/s", "Adjusted_Ln/Rs"),
        *_reals(*(f"Age_{age}_Harvest" for age in AGES)),
    ),
    description="Spawners by population and year, as NOAA publishes them.",
)

TABLES = {table.name: table for table in (UPLOAD, DOWNLOAD)}
UPLOAD_COLUMNS = UPLOAD.names

# The fields that the layouts share: our name, then the upload's field and the download's field.
COMMON: dict[str, tuple[str, str | None]] = {
    "NMFS_POPID": ("NMFS_POPID", None),
    "population": ("COMMON_POPULATION_NAME", "Common_Population_Name"),
    "full_name": ("POPULATION_NAME", "NWR_Population_Name"),
    "esu": ("ESU", "ESU"),
    "major_population_group": ("MAJOR_POPULATION_GROUP", "Major_Population_Group"),
    "species": ("SPECIES", "Species"),
    "run": ("RUN_TIMING", "Run"),
    "stream": ("STREAM_NAME", "Stream"),
    "series": ("Series", None),
    "method": ("Method", None),
    "year": ("BROOD_YEAR", "Year"),
    "spawners": ("NUMBER_OF_SPAWNERS", "Spawners"),
    "frac_wild": ("FRACWILD", "FracWild"),
    "catch": ("CATCH", "Effective_Catch"),
    **{f"age{age}": (f"AGE_{age}_RETURNS", f"Age_{age}_Returns") for age in AGES},
}


def common_fields(table: Table) -> dict[str, str]:
    """Map our names to this layout's field names, for the fields that the layout has."""
    side = list(TABLES).index(table.name)
    return {name: field for name, fields in COMMON.items() if (field := fields[side])}


def layout_of(headers: Iterable[str]) -> Table | None:
    """The layout that these headers belong to, or None if they fit neither."""
    given = {fold(header) for header in headers}
    for table in TABLES.values():
        fields = common_fields(table)
        needed = (table[fields[name]] for name in ("year", "spawners", "frac_wild"))
        if all(given & set(map(fold, (item.name, *item.other_headers))) for item in needed):
            return table
    return None
