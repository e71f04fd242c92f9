"""The two errors that can stop a command. Each message gives the cause and how to fix it."""

from __future__ import annotations

from collections.abc import Iterable
from difflib import get_close_matches

from des.core.causes import Cause, by_cause, causes_text
from schemas.findings import Finding

FINDINGS_SHOWN = 20


class DesError(Exception):
    """The command could not run. The exit status is 2.

    Examples
    --------
    >>> try:
    ...     des.Project("no-such-folder")
    ... except des.DesError as error:
    ...     print("is not a project" in str(error))
    True
    """


class DataError(DesError):
    """The data have errors. The exit status is 1.

    Parameters
    ----------
    message
        What could not be done.
    findings
        Each problem, with its place and its remedy.
    causes
        The findings grouped by cause. By default they are grouped when first read.

    Examples
    --------
    >>> counts = pd.DataFrame({"PopID": [85], "year": [2024], "count": [-5]})
    >>> try:
    ...     project.load(counts, table="counts")
    ... except des.DataError as error:
    ...     print(error.findings[0].field)
    count
    """

    def __init__(
        self, message: str, findings: Iterable[Finding] = (), causes: Iterable[Cause] = ()
    ) -> None:
        super().__init__(message)
        self.message = message
        self.findings = list(findings)
        self._causes = list(causes)

    @property
    def causes(self) -> list[Cause]:
        """The findings by cause. Those of a load have the map's lines that would settle them."""
        return self._causes or by_cause(self.findings)

    def __str__(self) -> str:
        return "\n  ".join([self.message, *causes_text(self.causes)])


def choices_hint(given: object, choices: Iterable[object]) -> str:
    """Return a hint that suggests the closest of `choices` and lists them all."""
    names = [str(choice) for choice in choices]
    by_folded = {name.casefold(): name for name in names}
    nearest = get_close_matches(str(given).casefold(), by_folded, n=1)
    guess = f"Did you mean {by_folded[nearest[0]]}? " if nearest else ""
    return f"{guess}The choices are: {', '.join(names) or '(none)'}."
