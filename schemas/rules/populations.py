"""Rules that compare a row with the population register."""

from __future__ import annotations

from functools import partial

import numpy as np

from schemas.rules.base import FlaggedRow, MessageAndFix, Probe, Probes, has, rule
from schemas.rules.rows import Mask, Rows
from schemas.rules.wording import quoted
from schemas.tables import Table


def population_name(row: FlaggedRow) -> str:
    known = row.rows.submission.register.get(row["PopID"]) or {}
    name = known.get("PopulationName")
    return f"PopID {row['PopID']} ({name})" if name else f"PopID {row['PopID']}"


@rule(
    "unknown-population",
    "error",
    "A PopID is not in the population register.",
    why="Every PopID must be a population or superpopulation in StreamNet's register, and so must "
    "both IDs of a SuperPopulations row. NOAA's NMFS_POPID is a different numbering system. A "
    "new population must be proposed to StreamNet first.",
    page=59,
    scope="submission",
)
def unknown_population(table: Table) -> Probes:
    for name in ("SuperPopID", "PopID"):
        if has(table, name):
            yield Probe(
                name, partial(_unregistered, name), partial(_explain_unknown, name), (name,)
            )


def _unregistered(name: str, rows: Rows) -> Mask:
    register = rows.submission.register
    return rows.where(name, lambda pop_id: register.get(pop_id) is None)


def _explain_unknown(name: str, row: FlaggedRow) -> MessageAndFix:
    return (
        f"{name} {row[name]} is not in the register ({row.rows.submission.register.source}).",
        "Look up the population in the register. If it is new, use a newer register or ask "
        "StreamNet for an ID.",
    )


@rule(
    "superpopulation-fit",
    "error",
    "The PopID is a superpopulation, but PopFit is not Multiple.",
    why="A superpopulation is a group of populations, so an estimate for it always covers more "
    "than one.",
    page=7,
    scope="submission",
)
def superpopulation_fit(table: Table) -> Probes:
    if has(table, "PopID", "PopFit", "CommonName"):
        yield Probe("PopFit", _not_multiple, _explain_fit, ("PopID",))


def _not_multiple(rows: Rows) -> Mask:
    groups = rows.submission.register.superpopulations
    return np.isin(rows.number("PopID"), groups) & rows.is_("PopFit", "Same", "Portion")


def _explain_fit(row: FlaggedRow) -> MessageAndFix:
    return (
        f"PopFit is {row['PopFit']}, but {population_name(row)} is a superpopulation.",
        "Enter Multiple, and say in PopFitNotes which populations are covered.",
    )


@rule(
    "population-mismatch",
    "warning",
    "CommonName is not the species that the register gives for the PopID.",
    why="The PopID probably belongs to another population. Check that it is not NOAA's "
    "NMFS_POPID, a different numbering system that uses some of the same numbers.",
    page=7,
    scope="submission",
)
def population_mismatch(table: Table) -> Probes:
    if has(table, "PopID", "CommonName"):
        yield Probe("CommonName", _other_species, _explain_species, ("PopID",))


def _other_species(rows: Rows) -> Mask:
    register = rows.submission.register
    (population_of, ids), (name_of, names) = map(rows.distinct, ("PopID", "CommonName"))
    registered = [((register.get(pop_id) or {}).get("CommonName") or "") for pop_id in ids]
    numbers = {"": -1}
    expected, given = (
        np.array([*(numbers.setdefault(text.casefold(), len(numbers)) for text in texts), -1])[at]
        for texts, at in ((registered, population_of), (names, name_of))
    )
    mask: Mask = (expected >= 0) & (given >= 0) & (expected != given)
    return mask


def _explain_species(row: FlaggedRow) -> MessageAndFix:
    species = (row.rows.submission.register.get(row["PopID"]) or {})["CommonName"]
    return (
        f"CommonName is {quoted(row['CommonName'])}, but the register has {population_name(row)} "
        f"as {species}.",
        f"Check the PopID. If it is right, enter {species}.",
    )
