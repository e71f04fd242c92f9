"""What a command says when Ctrl+C stops it."""

from __future__ import annotations

from warehouse.interrupts import Watch

EXIT_STATUS = 130  # as shells report a program that Ctrl+C ended
_NOUNS = {"approve": "approval"}


def interruption_message(watch: Watch) -> str:
    stored = [
        f"The {_NOUNS.get(kind, kind)} was stored, as number {load} in `des history`."
        for load, kind in watch.loads.items()
    ]
    if stored:
        stored.append("The command stopped after that.")
    outcome = [*stored, *filter(None, [watch.outcome])] or ["Nothing was stored in the warehouse."]
    return " ".join(["Interrupted.", *outcome])
