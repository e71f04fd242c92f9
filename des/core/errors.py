"""The two errors that can stop a command. Each message gives the cause and how to fix it."""

from __future__ import annotations

from collections.abc import Iterable
from difflib import get_close_matches

from schemas.findings import Finding

FINDINGS_SHOWN = 20


class DesError(Exception):
    """The command could not run. The exit status is 2."""


class DataError(DesError):
    """The data have errors. The exit status is 1."""

    def __init__(self, message: str, findings: Iterable[Finding] = ()) -> None:
        super().__init__(message)
        self.message = message
        self.findings = list(findings)

    def __str__(self) -> str:
        lines = [self.message, *(f"  {finding}" for finding in self.findings[:FINDINGS_SHOWN])]
        if len(self.findings) > FINDINGS_SHOWN:
            lines.append(f"  ... and {len(self.findings) - FINDINGS_SHOWN:,} more.")
        return "\n".join(lines)


def choices_hint(given: object, choices: Iterable[object]) -> str:
    """Return a hint that suggests the closest of `choices` and lists them all."""
    names = [str(choice) for choice in choices]
    by_folded = {name.casefold(): name for name in names}
    nearest = get_close_matches(str(given).casefold(), by_folded, n=1)
    guess = f"Did you mean {by_folded[nearest[0]]}? " if nearest else ""
    return f"{guess}The choices are: {', '.join(names) or '(none)'}."
