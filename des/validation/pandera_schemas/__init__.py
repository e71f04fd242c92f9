"""Pandera schemas for a Python user's own DataFrames."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

from des.core.errors import DesError
from des.validation.register import Populations, project_register
from des.validation.run import table_named
from des.validation.waivers import Waiver, gather_waivers
from schemas.tables import Table

if TYPE_CHECKING:
    import pandera.pandas as pa


def schema(
    name: str | Table,
    *,
    populations: Populations | None = None,
    waive: Iterable[str | Waiver] = (),
    portable: bool = False,
) -> pa.DataFrameSchema:
    """Return a table's Pandera schema, in which each check is named after its rule.

    Its `validate` reads cells as `des validate` does and returns them typed. Errors fail
    validation, and warnings are issued as a `SchemaWarning`. A saved copy does the same in any
    program that has imported `des`.

    Parameters
    ----------
    name
        A table of the standard or a measurement table.
    populations
        The population register. The rules that need it run only if it is given.
    waive
        Rules whose findings are accepted, by name or as `Waiver` objects.
    portable
        Keep only Pandera's own checks, so that the schema can be loaded without `des`. Its
        `description` lists the rules that are left out.

    Returns
    -------
    pandera.pandas.DataFrameSchema
        The schema, which can be saved, copied and changed in Pandera's usual ways.

    Examples
    --------
    >>> des.schema("NOSA").columns["NOSAIJ"].checks[0].statistics
    {'min_value': 0}
    """
    # Imported here because it loads Pandera's backends, which checking a file does not need.
    from des.validation.pandera_schemas.building import full_schema, portable_schema

    table, waivers = table_named(name), gather_waivers(waive, None)
    if not portable:
        return full_schema(table, project_register(None, populations), waivers)
    if waivers or populations is not None:
        raise DesError(
            "A portable schema has only Pandera's own checks, which cannot use waivers or the "
            "register. Leave out `portable`, or leave out `waive` and `populations`."
        )
    return portable_schema(table)
