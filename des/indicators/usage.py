"""Summarizes the methods behind a population's records, by year, for the warehouse to store."""

from __future__ import annotations

import inspect
import json
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from des.core.years import Years
from des.indicators.engine import Engine
from des.indicators.plan import Subject
from des.indicators.plot_marks import plot_marks
from des.indicators.record import capitalized
from des.indicators.registry import QUANTITIES, Choice
from des.indicators.trail import Trail, trail_for_subject


def methods_json(engine: Engine, populations: Sequence[Subject], trail: Trail) -> bytes:
    return json.dumps([_usage(engine, population, trail) for population in populations]).encode()


def _usage(engine: Engine, population: Subject, trail: Trail) -> dict[str, Any]:
    used: dict[Subject, dict[Choice, set[int]]] = {population: {}}
    for node in trail_for_subject(trail.document, population.name)["nodes"]:
        if "quantity" in node and (subject := engine.subject_named(node["subject"])):
            choice = engine.choice(subject, node["quantity"], node["year"])
            used.setdefault(subject, {}).setdefault(choice, set()).add(node["year"])
    own, *others = (
        {"name": subject.name, "PopID": subject.pop_id, "methods": _methods(choices)}
        for subject, choices in used.items()
    )
    years = defaultdict(set)
    for note in trail.notes[population.name]:
        prefix = "" if note.subject in ("", population.name) else f"{note.subject}: "
        text = note.text if prefix or note.kind == "unknown-error" else capitalized(note.text)
        years[note.kind, prefix + text].add(note.year)
    return own | {
        "others": sorted(others, key=lambda other: str(other["name"])),  # whose values it uses
        "marks": plot_marks(engine, trail_for_subject(trail.document, population.name)),
        "settings": engine.plan.settings.model_dump(),
        "notes": [
            {"kind": kind, "years": sorted(when - {0}), "text": text}
            for (kind, text), when in sorted(years.items())
        ],
    }


def _methods(choices: dict[Choice, set[int]]) -> list[dict[str, Any]]:
    order = list(QUANTITIES)
    first = ["spawners", "fish_per_redd", "phos", "natural_spawners"]

    def sort_key(choice: Choice) -> tuple[int, int]:
        known, name = first + order, choice.quantity.name
        return known.index(name) if name in known else len(known), min(choices[choice])

    return [
        {
            "quantity": choice.quantity.name,
            "label": capitalized(choice.quantity.label),
            "method": choice.method.name,
            "summary": capitalized(str(choice)),
            "description": " ".join((inspect.getdoc(choice.method.compute) or "").split()),
            "options": _options(choice),
            "years": str(Years.of(choices[choice])),
        }
        for choice in sorted(choices, key=sort_key)
    ]


def _options(choice: Choice) -> dict[str, str]:
    """Return the options that des.toml sets and that the summary does not already show."""
    return {
        (declared.alias or name).replace("_", " "): _option_text(getattr(choice.options, name))
        for name, declared in type(choice.options).model_fields.items()
        if name in choice.options.model_fields_set and f"{{{name}" not in choice.method.summary
    }


def _option_text(option: object) -> str:
    if isinstance(option, bool):
        return "yes" if option else "no"
    if isinstance(option, dict):
        return " and ".join(f"{_option_text(part)} at {key}" for key, part in option.items())
    return " and ".join(map(str, option)) if isinstance(option, list | tuple) else str(option)
