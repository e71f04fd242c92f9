"""Turns a study's errors into the build's: a null record, a stop, or no limits."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from des.indicators.context import MethodContext
from des.indicators.unknown_errors import unknown_error
from des.studies.input_rows import RowError
from des.studies.values import NoData, Value
from estimators.cautions import TooLittleData


@contextmanager
def study_errors(context: MethodContext, remedy: str = "") -> Iterator[None]:
    """Too little data gives a null record with this remedy. A wrong cell stops the build."""
    try:
        yield
    except TooLittleData as shortage:
        raise NoData(str(shortage), partial=True, remedy=remedy) from None
    except RowError as error:
        context.data_error(f"In the column {error.column}: {error.problem}", error.row)


def needs_its_error(context: MethodContext, factor: Value) -> Value:
    """Rule out limits if the error of a factor is unknown, where it is much of the abundance's."""
    remedy = 'Give its standard error, as in { method = "constant", value = 2, se = 0.3 }.'
    for note in factor.notes:
        if note.kind == "unknown-error" and factor.draws is None:
            context.notes |= unknown_error(context, note.text, remedy=remedy)
    return factor
