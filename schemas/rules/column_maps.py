"""Rules for column maps that make several rows of one line, or one row of several files."""

from schemas.rules.base import Rule

lost_column = Rule(
    "lost-column",
    "error",
    "A header that a column map names under `each` is not in the file.",
    "The rows for that value would be read without their figures. The message gives the header's "
    "likely new name, if the file has one.",
    page=None,
    scope="reading",
)

partial_row = Rule(
    "partial-row",
    "error",
    "The parts of a row that several files fill do not fit together.",
    "With `partial = true` in a column map, a load joins the files' rows by their key. The files "
    "must agree in any field that both fill, and together they must fill every required field.",
    page=None,
    scope="reading",
)
