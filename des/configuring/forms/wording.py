"""Turns the declared names and descriptions of methods, options and fields into a form's words.

The tables here only improve on a name. Whatever they lack is worded from its declaration.
"""

from __future__ import annotations

import re
from string import Formatter

from des.indicators.record import capitalized
from des.indicators.registry import QUANTITIES, Method

_LABELS = {
    "alpha": "Alpha",
    "below_mm": "Largest jack (mm)",
    "bin": "Length bin (mm)",
    "cv": "Coefficient of variation (CV)",
    "cv_goal": "Goal for the CV",
    "expression": "Formula",
    "from": "Population or site",
    "jacks": "Jacks included",
    "less": "Subtract",
    "own_fish": "Only this population's fish",
    "same_day": "Two counts on one day",
    "se": "Standard error",
    "to": "Last occasion",
    "unfinished": "Years whose fish have not all returned",
    "BestValue": "Best value",
    "CommonName": "Species",
    "CommonPopName": "Population name",
    "ContactAgency": "Agency responsible for the estimates",
    "ContactEmail": "Contact's email",
    "ContactPersonFirst": "Contact's first name",
    "ContactPersonLast": "Contact's last name",
    "ContactPhone": "Contact's phone",
    "ESU_DPS": "ESU or DPS",
    "EscapementLat": "Latitude of the count",
    "EscapementLong": "Longitude of the count",
    "MajorPopGroup": "Major population group",
    "PopFit": "Fit to the population",
    "PopFitNotes": "Notes on the fit",
    "ProtMethDocumentation": "Citation for the methods",
    "ProtMethName": "Names of the protocols",
    "ProtMethURL": "Link to the methods",
    "Publish": "Publish the records",
    "RecruitDef": "Definition of a recruit",
    "ReturnDef": "Definition of a return",
    "RperSType": "Fish on each side of the ratio",
    "SARtype": "Returns that count",
    "SmoltDef": "Definition of a smolt",
    "SmoltEqLocation": "Location of the estimate",
    "SmoltEqLocationCategory": "Location relative to the population",
    "SubmitAgency": "Submitting agency",
}
_CHOICES = {
    ("intervals", "full"): "All known errors",
    ("intervals", "none"): "No intervals",
    ("intervals", "survey"): "Only the redd survey's error",
    ("kind", "adults"): "Adult fish",
    ("kind", "juveniles"): "Juvenile fish",
    ("kind", "number"): "Another number",
    ("kind", "proportion"): "A proportion",
    ("notation", "gilbert-rich"): "Gilbert-Rich",
    ("pooling", "darr"): "As in DARR (darr)",
    ("pooling", "full"): "Merge all strata (full)",
    ("pooling", "none"): "Merge no strata (none)",
    ("pooling", "tests"): "By statistical tests (tests)",
    ("same_day", "add"): "Add them",
    ("same_day", "largest"): "Take the larger",
    ("unfinished", "null"): "A null record",
    ("unfinished", "partial"): "The value so far, flagged",
}
_METHODS = {
    "auc": "The area under the curve of repeated counts",
    "borrowed": "The value from another population or site",
    "constant": "An assumed number",
    "darroch": "A stratified (Darroch) estimate",
    "donor": "A donor population's value / their mean ratio",
    "formula": "A formula",
    "mean": "The mean of other years",
    "per-dam": "A known rate, scaled to the year's dams",
    "plus-count": "An estimate, plus the later ladder count",
    "plus-jacks": "Spawners without jacks, with jacks added",
    "pooled": "Two surveys and the ladder count, pooled over the years",
    "posterior": "A Bayesian model's draws",
    "surveys": "Two surveys and the ladder count between them",
    "tag-branches": "The share of a dam's PIT tags that reached the population",
}
SERIES_NAMES = {
    "NOSA": "Spawner abundance",
    "RperS": "Recruits per spawner",
    "SAR": "Smolt-to-adult return rate",
    "JuvenileOutmigrants": "Juvenile outmigrants",
    "PresmoltAbundance": "Presmolt abundance",
    "PNI": "Proportionate natural influence",
}
_PLAINER = (
    (r"[^.]*\b(in des\.toml|by itself) does the same\.", ""),
    (r"that des\.toml names", "of your own"),
    (r"A number, a site's name or a method\. ", ""),
    (r"\[\[(\w+)]]", r"\1"),
    (r": \{ [^{}]* }", ""),
    (r"\[(\d[\d, ]*)]", r"\1"),
    (r"\b([Ss])et to true\b", lambda m: "Choose Yes" if m[1] == "S" else "choose Yes"),
    (r"\b([Ss])et to false\b", lambda m: "Choose No" if m[1] == "S" else "choose No"),
    (r"\bIf omitted\b", "If blank"),
    (r"`des reconstruct`", "a run reconstruction"),
    (r"`([^`]*)`", r"“\1”"),
)


def label_of(name: str) -> str:
    """Return the label of an option, a quantity or a field of the standard."""
    if name in _LABELS:
        return _LABELS[name]
    if name in QUANTITIES:
        return capitalized(QUANTITIES[name].label)
    words = re.sub(r"(?<=[a-z])[A-Z](?=[a-z])", lambda m: f" {m[0].lower()}", name)
    return capitalized(words.replace("_", " "))


def choice_label(option: str, value: object) -> str:
    if isinstance(value, bool):
        return "Yes" if value else "No"
    return _CHOICES.get((option, str(value))) or label_of(str(value))


def method_label(method: Method) -> str:
    if method.name in _METHODS and "{" in method.summary:  # other quantities may use the name
        return _METHODS[method.name]
    parts = Formatter().parse(re.sub(r"\[[^][]*]", "", method.summary))
    return capitalized("".join(text + ("…" if option else "") for text, option, _, _ in parts))


def series_label(table: str) -> str:
    return f"{SERIES_NAMES[table]} ({table})" if table in SERIES_NAMES else table


def help_text(description: str | None) -> str:
    """Return a declaration's description, without what applies only to writing `des.toml`."""
    text = " ".join((description or "").split())
    for pattern, plain in _PLAINER:
        text = re.sub(pattern, plain, text)
    return re.sub(r"(?<=['’]s )\w+\b", _as_words, text).strip()


def _as_words(name: re.Match[str]) -> str:
    return QUANTITIES[name[0]].label if name[0] in QUANTITIES else name[0]
