"""Reads the population register from StreamNet's template, its download, or a project."""

from __future__ import annotations

import io
import os
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

import pandas as pd

from des.core.errors import DesError
from des.core.options import ConfigError
from des.core.project_folder import ProjectFolder
from des.formats.numbers import plural
from des.formats.reading import read_sheets, type_sheet
from estimators.results import Result
from schemas.register import SUPERPOPULATION, Register
from schemas.rules.rows import with_every_field
from schemas.standard import TABLES
from schemas.tables import Field, Table, fold

Populations = Register | str | os.PathLike[str] | pd.DataFrame

_POPULATIONS = Table("Populations", (*TABLES["Populations"].fields, Field("NMFS_POPID", "integer")))
_COMPONENTS = TABLES["SuperPopulations"]
# The download has headers of its own. It names its superpopulations, and some populations too,
# only on its second sheet.
DOWNLOAD_NAMES = {"SuperPopID": "SuperPopulationName", "PopID": "ComponentPopulation"}
_DOWNLOAD = replace(
    _POPULATIONS,
    fields=(*_POPULATIONS.fields, Field("PopID", "integer"), Field("Species")),
)
_DOWNLOAD_COMPONENTS = replace(
    _COMPONENTS, fields=(*_COMPONENTS.fields, *map(Field, DOWNLOAD_NAMES.values())), kind="input"
)


class PopulationRegister(Register, Result):
    """A register that a notebook can show."""

    def _headline(self) -> str:
        return f"of {plural(len(self.populations), 'population')}, from {self.source}"

    def _frame(self) -> pd.DataFrame:
        return self.populations.copy()


def read_register(path: str | os.PathLike[str] | pd.DataFrame) -> PopulationRegister:
    """Read the register of populations, for the rules that check PopIDs.

    Parameters
    ----------
    path
        StreamNet's template (.xlsx, .accdb) or its downloaded list, or a DataFrame of either.

    Returns
    -------
    The register, with `ids`, `get(pop_id)` and a frame of the `populations`.

    Examples
    --------
    >>> listed = pd.DataFrame({"ID": [85], "PopTypeID": [1], "PopulationName": ["My Creek"]})
    >>> des.read_register(listed).get(85)["PopulationName"]
    'My Creek'
    """
    populations, components = [], []
    for sheet in read_sheets(path):
        headers = {fold(header) for header in sheet.headers}
        if {"superpopid", "popid"} <= headers:
            components.append(type_sheet(sheet, _DOWNLOAD_COMPONENTS).values)
        elif {"id", "poptypeid"} <= headers:
            populations.append(type_sheet(sheet, _POPULATIONS).values)
        elif {"popid", "populationname", "species"} <= headers:
            values = type_sheet(sheet, _DOWNLOAD).values
            populations.append(values.assign(ID=values["PopID"], CommonName=values["Species"]))
    name = "the DataFrame" if isinstance(path, pd.DataFrame) else Path(path).name
    register = make_register(name, populations, components)
    if register is None:
        raise DesError(
            f"{name} holds no population register: no sheet has populations with their IDs. Give "
            "StreamNet's DES template (.xlsx or .accdb), or its downloaded list of populations."
        )
    return PopulationRegister(register.source, register.populations, register.components)


def make_register(
    source: str, populations: list[pd.DataFrame], components: list[pd.DataFrame]
) -> Register | None:
    """Build a register from the typed rows that have an ID. Return None if there are none."""
    listed = _stack(_POPULATIONS, populations).dropna(subset="ID").drop_duplicates("ID")
    if listed.empty:
        return None
    parts = _stack(_DOWNLOAD_COMPONENTS, components).dropna(subset=["SuperPopID", "PopID"])
    named = [
        parts.dropna(subset=name)[[key, name]].set_axis(["ID", "PopulationName"], axis=1)
        for key, name in DOWNLOAD_NAMES.items()
    ]
    listed = _stack(_POPULATIONS, [listed, *named]).drop_duplicates("ID", ignore_index=True)
    implied = listed["ID"].isin(parts["SuperPopID"]).map({True: SUPERPOPULATION, False: 1})
    listed["PopTypeID"] = listed["PopTypeID"].fillna(implied)
    return Register(source, listed, parts[list(_COMPONENTS.names)].reset_index(drop=True))


def register_to_text(register: Register) -> dict[str, str]:
    """Return the arguments from which `register_from_text` makes the register again."""
    frames = {"populations": register.populations, "components": register.components}
    texts = {
        name: frame.dropna(axis=1, how="all").to_csv(index=False, lineterminator="\r\n")
        for name, frame in frames.items()
        if len(frame)
    }
    return {"source": register.source, **texts}


@lru_cache(maxsize=4)
def register_from_text(source: str, populations: str, components: str = "") -> Register | None:
    def typed(text: str, table: Table) -> list[pd.DataFrame]:
        if not text:
            return []
        cells = pd.read_csv(io.StringIO(text), dtype=str, keep_default_na=False)
        return [type_sheet(read_sheets(cells)[0], table).values]

    return make_register(source, typed(populations, _POPULATIONS), typed(components, _COMPONENTS))


def _stack(table: Table, frames: list[pd.DataFrame]) -> pd.DataFrame:
    whole = [with_every_field(table, frame) for frame in frames or [pd.DataFrame()]]
    return pd.concat(whole, ignore_index=True)


def project_register(
    project: ProjectFolder | None, populations: Populations | None = None
) -> Register | None:
    """Return the given register, or the one that `des.toml` names, or the warehouse's."""
    if isinstance(populations, Register):
        return populations
    if populations is not None:
        return read_register(populations)
    if project is None:
        return None
    if "populations" in project.settings():
        path = project.folder / project.section("populations", str, "")
        if not path.is_file():
            remedy = "Give the path of StreamNet's template, relative to the project folder."
            raise ConfigError("populations", f"there is no file {path}. {remedy}")
        return read_register(path)
    return _stored_register(project) if project.warehouse_path.is_file() else None


def _stored_register(project: ProjectFolder) -> Register | None:
    # Imported here so that checking a file does not have to load DuckDB.
    from warehouse.store import Warehouse

    with Warehouse(project.warehouse_path).read() as db:
        if "Populations" not in db.stored_table_names():
            return None
        populations, components = db.records("Populations"), db.records("SuperPopulations")
    return make_register("the project's warehouse", [populations], [components])
