"""Rules for column maps that make several rows of one line, or one row of several files."""

from schemas.rules.base import Rule

lost_column = Rule(
    "lost-column",
    "error",
    "A header that the column map cannot do without is not in the file.",
    "It is under the map's `each`, or it is the count of a log of fish and seems to have been "
    "renamed. Without it, each row would have no figure or count as one fish. The message gives "
    "the header's likely new name, if the file has one.",
    page=None,
    scope="reading",
)

partial_row = Rule(
    "partial-row",
    "error",
    "The parts of a row that several files fill do not fit together.",
    "With `partial = true` in a column map, a load joins the files' rows by their key. The files "
    "must agree in any field that both fill, and together they must fill every required field. In "
    "a log of days or visits, only one of them may fill a field for a day.",
    page=None,
    scope="reading",
)
