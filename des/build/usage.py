"""Which methods a population's records came from, in which years, as the warehouse keeps it."""

from __future__ import annotations

import inspect
import json
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from des.build.engine import Engine
from des.build.plan import Subject
from des.build.record import capitalised
from des.build.registry import QUANTITIES, Choice
from des.build.trail import Trail
from des.years import Years


def methods_json(engine: Engine, populations: Sequence[Subject], trail: Trail) -> str:
    """These populations, then the sites and other populations that they draw on."""
    used: dict[Subject, dict[Choice, set[int]]] = {subject: {} for subject in populations}
    for name, quantity, year in trail.quantities:
        subject = engine.subject_named(name)
        assert subject, "a quantity is always some subject's"
        choice = engine.choice(subject, quantity, year)
        used.setdefault(subject, {}).setdefault(choice, set()).add(year)
    notes = defaultdict(set)
    for note in trail.notes:
        if note.kind in ("adjustment", "warning"):
            notes[note.kind, note.subject, note.text].add(note.year)
    described = [
        {
            "name": subject.name,
            "PopID": subject.pop_id,
            "own": subject in populations,
            "methods": _methods(choices),
        }
        for subject, choices in used.items()
    ]
    described[0] |= {
        "settings": engine.plan.settings.model_dump(),
        "unknown_errors": sorted(
            {note.text for note in trail.notes if note.kind == "unknown-error"}
        ),
        "notes": [
            {
                "kind": kind,
                "subject": whose,
                "years": sorted(years - {0}),
                "text": capitalised(text),
            }
            for (kind, whose, text), years in sorted(notes.items())
        ],
    }
    return json.dumps(described)


def _methods(choices: dict[Choice, set[int]]) -> list[dict[str, Any]]:
    order = list(QUANTITIES)
    first = ["spawners", "fish_per_redd", "phos", "natural_spawners"]

    def place(choice: Choice) -> tuple[int, int]:
        return (first + order).index(choice.quantity.name), min(choices[choice])

    return [
        {
            "quantity": choice.quantity.name,
            "label": capitalised(choice.quantity.label),
            "method": choice.method.name,
            "summary": capitalised(str(choice)),
            "description": " ".join((inspect.getdoc(choice.method.compute) or "").split()),
            "options": _options(choice),
            "years": str(Years.of(choices[choice])),
        }
        for choice in sorted(choices, key=place)
    ]


def _options(choice: Choice) -> dict[str, str]:
    """Those that des.toml gives, and the summary does not already show."""
    return {
        (declared.alias or name).replace("_", " "): _words(getattr(choice.options, name))
        for name, declared in type(choice.options).model_fields.items()
        if name in choice.options.model_fields_set and f"{{{name}" not in choice.method.summary
    }


def _words(option: object) -> str:
    if isinstance(option, bool):
        return "yes" if option else "no"
    return " and ".join(map(str, option)) if isinstance(option, list | tuple) else str(option)
