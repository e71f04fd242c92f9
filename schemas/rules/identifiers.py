"""Rules on numbers that must fit a range that StreamNet sets: RefID, and Access's integer types."""

from __future__ import annotations

from functools import partial

from schemas.rules.base import FlaggedRow, MessageAndFix, Probe, Probes, has, rule
from schemas.rules.cells import outside
from schemas.rules.rows import Mask, Numbers, Rows
from schemas.rules.wording import figure, listed
from schemas.standard import data_rows
from schemas.tables import Field, Table

Blocks = tuple[tuple[int, int], ...]

REFERENCE_BLOCKS: dict[str, Blocks] = {
    "WDFW": ((10_000, 19_999), (100_000, 199_999)),
    "CRITFC": ((20_000, 29_999), (200_000, 299_999)),
    "Colville Tribes": ((299_001, 299_999),),
    "USFWS": ((30_000, 39_999), (300_000, 399_999)),
    "IDFG": ((40_000, 49_999), (400_000, 499_999)),
    "ODFW": ((50_000, 59_999), (500_000, 599_999)),
    "PSMFC": ((60_000, 69_999), (600_000, 699_999)),
    "MFWP": ((70_000, 89_999), (700_000, 799_999)),
    "CDFG": ((90_000, 99_999), (800_000, 899_999)),
}
# Documents from before the exchange (98 means "not applicable"), and those of StreamNet's staff.
_ANYONES: Blocks = ((0, 1_000), *REFERENCE_BLOCKS["PSMFC"])
ACRONYM_OF = {
    row["stands_for"].casefold(): row["value"]
    for row in data_rows("codes.csv")
    if row["code_list"] == "agency_acronym"
}
_AGENCY_FIELDS = ("SubmitAgency", "ContactAgency", "OtherDataSources")

# The template stores MethodNumber as a Byte. Other numbers without a limit are a Long Integer.
_BYTE, _LONG = (0, 255), (-(2**31), 2**31 - 1)


@rule(
    "reference-id-range",
    "warning",
    "A RefID is outside the agency's block of reference numbers.",
    why="Each agency numbers its documents within its own blocks. A RefID is flagged if it is in "
    "no block, or if SubmitAgency has blocks but the RefID is in those of an agency that the row "
    "does not name. A record may cite another agency's document, so the number may be correct. "
    "Anyone may use 0 to 1000 and PSMFC's numbers.",
    page=56,
)
def reference_id_range(table: Table) -> Probes:
    if has(table, "RefID", *_AGENCY_FIELDS[:2]):
        yield Probe("RefID", _foreign_reference, _explain_reference)


def _within(numbers: Numbers, blocks: Blocks) -> Mask:
    (low, high), *others = blocks
    inside = (numbers >= low) & (numbers <= high)
    return inside | _within(numbers, tuple(others)) if others else inside


def _names(agency: str, text: str) -> bool:
    names = (name.strip().casefold() for name in text.split("|"))
    return any(agency.casefold() in (name, ACRONYM_OF.get(name, "").casefold()) for name in names)


def _foreign_reference(rows: Rows) -> Mask:
    numbers = rows.number("RefID")
    foreign = rows.distinct("RefID")[0] >= 0
    if not foreign.any():
        return foreign
    foreign &= ~_within(numbers, _ANYONES)
    without_block = ~rows.is_("SubmitAgency", *REFERENCE_BLOCKS)
    for agency, blocks in REFERENCE_BLOCKS.items():
        may_cite = without_block.copy()
        for name in rows.present.intersection(_AGENCY_FIELDS):
            may_cite |= rows.where(name, partial(_names, agency))
        foreign &= ~(may_cite & _within(numbers, blocks))
    return foreign


def _explain_reference(row: FlaggedRow) -> MessageAndFix:
    number, agency = row["RefID"], row["SubmitAgency"]
    owners = [
        name
        for name, blocks in REFERENCE_BLOCKS.items()
        if any(low <= number <= high for low, high in blocks)
    ]
    if not owners:
        return (
            f"RefID {number} is not in any agency's block of reference numbers.",
            "Enter the document's StreamNet reference number, or 98 if there is none.",
        )
    own = listed((f"{low}-{high}" for low, high in REFERENCE_BLOCKS[agency]), "or")
    return (
        f"RefID {number} is in the block of {owners[-1]}, not that of {agency}, {own}.",
        f"Correct it, unless the record cites a document of {owners[-1]}.",
    )


@rule(
    "integer-size",
    "warning",
    "A whole number does not fit its column in StreamNet's Access template.",
    why="The standard sets no limit on these numbers, but its Access template stores MethodNumber "
    "from 0 to 255, and other whole numbers up to 2,147,483,647. A database made from the "
    "template will refuse the record.",
    page=66,
    scope="cell",
)
def integer_size(table: Table) -> Probes:
    for field in table.fields if table.kind == "des" else ():
        if field.type == "integer" and field.max is None and not field.codes:
            limits = _BYTE if field.name == "MethodNumber" else _LONG
            explain = partial(_explain_size, field.name, limits)
            yield Probe(field.name, partial(_does_not_fit, field, limits), explain)


def _does_not_fit(field: Field, limits: tuple[int, int], rows: Rows) -> Mask:
    numbers = rows.number(field.name)
    misfit = (numbers < limits[0]) | (numbers > limits[1])
    return misfit & ~outside(field, rows) if misfit.any() else misfit


def _explain_size(name: str, limits: tuple[int, int], row: FlaggedRow) -> MessageAndFix:
    low, high = map(figure, limits)
    holds = f"from {low} to {high}" if limits == _BYTE else f"up to {high} in size"
    return (
        f"{name} is {figure(row[name])}, but StreamNet's Access template holds numbers {holds}.",
        "Number the method within that range." if limits == _BYTE else "Check for extra digits.",
    )
