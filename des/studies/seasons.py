"""The results of a file that holds several studies, of which some may give no estimate."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from des.studies.input_rows import errors_naming
from estimators.cautions import TooLittleData
from estimators.estimate import Estimate

if TYPE_CHECKING:
    from des.formats.reading import Source


@dataclass(frozen=True)
class Labeled:
    labels: dict[str, Any]
    result: Estimate


@dataclass(frozen=True)
class Unestimated:
    """A study whose data are valid but give no estimate."""

    labels: dict[str, Any]
    reason: str


Outcome = Labeled | Unestimated


@contextmanager
def noting_shortage(found: list[Outcome], labels: dict[str, Any]) -> Iterator[None]:
    """Add a study with too little data to `found`, so that it does not stop the others."""
    try:
        yield
    except TooLittleData as shortage:
        found.append(Unestimated(labels, str(shortage)))


def with_an_estimate(found: list[Outcome], source: Source | None, *, named: bool) -> list[Outcome]:
    """Return `found`, or raise the first study's reason if none has an estimate."""
    if isinstance(first := found[0], Unestimated) and not any(
        isinstance(e, Labeled) for e in found
    ):
        with errors_naming(source, first.labels if named else None):
            raise TooLittleData(first.reason)
    return found
