"""Warnings and notes about how a name or a number is written."""

from __future__ import annotations

import re
from functools import partial

import numpy as np

from schemas.register import Register
from schemas.rules.base import Flagged, FlaggedRow, MessageAndFix, Probe, Probes, flag, has, rule
from schemas.rules.cells import REGISTER_RUNS, is_alpha, outside, overlong
from schemas.rules.matching import once
from schemas.rules.rows import Mask, Rows, factorize
from schemas.rules.wording import counted, figure, listed, nearest, quoted
from schemas.standard import data_rows
from schemas.tables import Field, Table

SOURCES = "OtherDataSources"
_ACRONYMS = {
    row["value"]: row["stands_for"]
    for row in data_rows("codes.csv")
    if row["code_list"] == "agency_acronym"
}
_OTHER_FORM = {
    one.casefold(): other for pair in _ACRONYMS.items() for one, other in (pair, reversed(pair))
}


@rule(
    "unlisted-name",
    "warning",
    "A species, run or agency is not listed in the standard.",
    why="The standard includes only part of StreamNet's lists of species and agencies, and the "
    "register uses a few runs that the standard does not list, so another name may be "
    "correct. It must match StreamNet's spelling. A run is accepted if the register gives it for "
    "the PopID. Separate the names in OtherDataSources with a vertical bar (|), and do not repeat "
    "ContactAgency there.",
    page=9,
    scope="cell",
)
def unlisted_name(table: Table) -> Probes:
    for field in table.fields:
        if field.name == SOURCES and has(table, SOURCES):
            yield Probe(
                SOURCES, partial(_questionable_sources, field), partial(_explain_sources, field)
            )
        elif field.open_list or field.code_list == "run":
            yield Probe(field.name, partial(_unlisted, field), partial(_explain_unlisted, field))


def _unlisted(field: Field, rows: Rows) -> Mask:
    if not field.open_list:
        runs = {run.casefold() for run in REGISTER_RUNS}
        unlisted = rows.where(field.name, lambda run: run.casefold() in runs)
        return unlisted & ~_run_is_registered(rows) if unlisted.any() else unlisted
    return rows.where(field.name, lambda name: name not in field.codes) & ~overlong(field, rows)


def _run_is_registered(rows: Rows) -> Mask:
    """Mark the rows that have the run that the register gives for their population."""
    same = rows.none()
    if not rows.submission.has_register or "PopID" not in rows.present:
        return same
    for run, ids in registered_unlisted_runs(rows.submission.register).items():
        given = rows.where("Run", re.compile(re.escape(run), re.IGNORECASE).fullmatch)
        same |= given & np.isin(rows.number("PopID"), ids)
    return same


def registered_unlisted_runs(register: Register) -> dict[str, list[int]]:
    """The populations that have each of the runs that only the register uses."""
    runs = register.populations["Run"].str.casefold()
    return {
        run: register.populations["ID"][runs == run.casefold()].tolist() for run in REGISTER_RUNS
    }


def _explain_unlisted(field: Field, row: FlaggedRow) -> MessageAndFix:
    name = row[field.name]
    cause = f"{field.name} is {quoted(name)}, which the standard does not list."
    if not field.open_list:
        return cause, "Keep it only if the register gives this run for this population."
    return cause, _name_remedy(field, name)


def _name_remedy(field: Field, name: str) -> str:
    other = _OTHER_FORM.get(name.casefold())
    if other in field.codes:
        return f"This field takes the {'acronym' if len(other) < len(name) else 'name'}: {other}."
    guess = nearest(name, field.codes, cutoff=0.8)
    keep = "Keep it only if StreamNet's own list spells it this way."
    return f"Did you mean {guess}? {keep}" if guess else keep


def _sources(text: str) -> list[str]:
    return [name.strip() for name in text.split("|") if name.strip()]


def _unlisted_sources(field: Field, text: str) -> list[str]:
    known = {code.casefold() for code in field.codes}
    return [name for name in _sources(text) if name.casefold() not in known]


def _repeats(text: str, agency: str | None) -> bool:
    return agency is not None and agency.casefold() in _sources(text.casefold())


def _questionable_sources(field: Field, rows: Rows) -> Mask:
    questionable = rows.where(SOURCES, partial(_unlisted_sources, field))
    (source_of, texts), (agency_of, agencies) = map(rows.distinct, (SOURCES, "ContactAgency"))
    both = (source_of >= 0) & (agency_of >= 0)
    pairs, which = np.unique((source_of * len(agencies) + agency_of)[both], return_inverse=True)
    places = (divmod(pair, len(agencies)) for pair in pairs.tolist())
    repeats = [_repeats(texts[source], agencies[agency]) for source, agency in places]
    questionable[both] |= np.array(repeats, dtype=bool)[which]
    return questionable & ~overlong(field, rows)


def _explain_sources(field: Field, row: FlaggedRow) -> MessageAndFix:
    text, agency = row[SOURCES], row["ContactAgency"]
    if _repeats(text, agency):
        return (
            f"{SOURCES} repeats the ContactAgency, {quoted(agency)}.",
            "List only the other organizations that provided data, or leave it empty.",
        )
    names = _unlisted_sources(field, text)
    cause = f"{SOURCES} names {listed(map(quoted, names))}, which the standard does not list."
    if re.search(r"[;,]", names[0]):
        return cause, "Use full names, and separate them with a vertical bar (|)."
    return cause, _name_remedy(field, names[0])


@rule(
    "spelling",
    "note",
    "A code differs from its list in letter case only.",
    why="The value is read as the code that it matches. There is one note for each column, with a "
    "count of the cells.",
    page=7,
    scope="cell",
)
def spelling(table: Table) -> Probes:
    for field in table.fields:
        if field.codes and field.type == "text":
            yield Probe(field.name, partial(_other_case, field), partial(_explain_case, field.name))


def _other_case(field: Field, rows: Rows) -> Flagged:
    places, texts = factorize(rows.typed.text[field.name])
    folded = {code.casefold() for code in field.codes}
    trimmed = (str(text).strip() for text in texts)
    differs = [text.casefold() in folded and text not in field.codes for text in trimmed]
    first, count = once(np.array([*differs, False])[places] & rows.filled(field.name))
    return flag(first, _count=count)


def _explain_case(name: str, row: FlaggedRow) -> MessageAndFix:
    return (
        f"{name} differs from its list in letter case in {counted(row['_count'], 'row')}: "
        f"{quoted(row.text(name))} is read as {quoted(row[name])}.",
        "Run `des fix` to change it to the list's spelling.",
    )


def decimals(table: Table, field: Field) -> int | None:
    """The number of decimals that the standard specifies for a field, or None."""
    if table.kind != "des" or field.type != "real" or is_alpha(table, field):
        return None
    if field.name in ("EscapementLong", "EscapementLat"):
        return 4
    return {1: 3, 100: 2}.get(int(field.max or 0))


@rule(
    "precision",
    "note",
    "A number has more decimals than the standard asks for.",
    why="The standard asks for three decimals in proportions, two in SAR and four in coordinates. "
    "There is one note for each column, with a count of the cells.",
    page=10,
    scope="cell",
)
def precision(table: Table) -> Probes:
    for field in table.fields:
        if places := decimals(table, field):
            yield Probe(
                field.name,
                partial(_too_precise, field, places),
                partial(_explain_precision, field.name, places),
            )


def _too_precise(field: Field, places: int, rows: Rows) -> Flagged:
    values = rows.number(field.name)
    longer = np.abs(values - values.round(places)) > 1e-12
    if longer.any():
        longer &= ~outside(field, rows)
        # Access stores single precision, in which 0.1 comes back as 0.10000000149.
        single = values[longer].round(places).astype(np.float32)
        longer[longer] = np.abs(values[longer] - single) > 1e-12
    first, count = once(longer)
    return flag(first, _count=count)


def _explain_precision(name: str, places: int, row: FlaggedRow) -> MessageAndFix:
    return (
        f"{name} has more than {places} decimals in {counted(row['_count'], 'row')}, "
        f"such as {figure(row[name])}.",
        f"Round to {places} decimals, or let `des fix` do it.",
    )
