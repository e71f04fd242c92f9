"""Suggests which fields a table's unrecognized headers probably hold."""

from __future__ import annotations

import re
from difflib import SequenceMatcher

from schemas.rules.columns import is_ignored
from schemas.rules.wording import could_be_misspelling
from schemas.standard import year_field
from schemas.typed import TypedTable

CLOSE_ENOUGH = 0.74
CLEAR_LEAD = 0.03
_ANY_YEAR = 0.75  # the score of a bare "Year", which a header such as SpawnYear beats

# Words in agencies' headers, and the equivalent words in field names.
_SYNONYMS = {
    "protocol": "prot meth",
    "method": "meth",
    "methods": "meth",
    "population": "pop",
    "yr": "year",
    "lcl": "lower limit",
    "ucl": "upper limit",
    "ci": "limit",
    "cl": "limit",
    "proportion": "prop",
    "species": "common name",
    "comment": "comments",
    "num": "number",
    "no": "number",
    "latitude": "lat",
    "longitude": "long",
    "lon": "long",
}
# Headers that agencies use for a field that has a very different name.
_KNOWN = {
    "pop": "CommonPopName",
    "pop name": "CommonPopName",
    "esu": "ESU_DPS",
    "dps": "ESU_DPS",
    "mpg": "MajorPopGroup",
    "stream": "WaterBody",
    "contact first name": "ContactPersonFirst",
    "contact last name": "ContactPersonLast",
    "prot meth adjustments": "MethodAdjustments",
    "comments": "notes",
    "notes": "Comments",
}
# A header and a field that differ in one of these are different quantities, even if they look
# similar.
_DISTINGUISHING = re.compile(r"\d+|lower|upper|alpha|first|last|(?:ij|ej|jf)(?= |$)|\bid\b")


def suggest_map(typed: TypedTable) -> dict[str, str]:
    """Suggest a header for each field that has no column. If two fit equally, suggest neither."""
    absent = {name: header_words(name) for name in typed.table.names if name not in typed.values}
    headers = [
        other.header
        for other in typed.others
        if other.header and not other.repeats and not is_ignored(typed.table, other.header)
    ]
    scores = {
        (header, name): _similarity(words, name, field_words)
        for header, words in ((header, header_words(header)) for header in headers)
        for name, field_words in absent.items()
    }
    if (year := year_field(typed.table)) in absent:  # each table has its own name for the year
        scores |= {
            (header, year): _ANY_YEAR for header in headers if header_words(header) == ["year"]
        }
    close = {pair: score for pair, score in scores.items() if score >= CLOSE_ENOUGH}
    return {
        header: name
        for (header, name), score in close.items()
        if not any(
            rival > score - CLEAR_LEAD and (other == header) != (field == name)
            for (other, field), rival in close.items()
        )
    }


def header_words(name: str) -> list[str]:
    name = re.sub(r"(?i)(?<=[a-z]{3})(year|yr)$", r" \1", name)  # SPAWNYEAR is two words
    words = re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+", name)
    return " ".join(_SYNONYMS.get(word.lower(), word.lower()) for word in words).split()


def _similarity(header: list[str], name: str, field: list[str]) -> float:
    given, wanted = "".join(header), "".join(field)
    if given == wanted or _KNOWN.get(" ".join(header)) == name:
        return 1
    if sorted(_DISTINGUISHING.findall(" ".join(header))) != sorted(
        _DISTINGUISHING.findall(" ".join(field))
    ):
        return 0
    shared = sum(any(_same_word(word, other) for other in field) for word in header)
    by_words = 2 * min(shared, len(field)) / (len(header) + len(field))
    if header and shared == len(header) and _same_word(header[0], field[0]):
        return max(by_words, 0)
    letters = SequenceMatcher(None, given, wanted)
    misspelled = len(given) > 5 and letters.quick_ratio() > 0.88 and letters.ratio() > 0.88
    misspelled = misspelled and could_be_misspelling(given, wanted)
    return max(by_words if shared == len(header) else 0, 0.8 * misspelled)


def _same_word(one: str, other: str) -> bool:
    """Match a word with its abbreviation, such as Spawning with Spawn."""
    short, long = sorted((one, other), key=len)
    return short == long or (len(short) > 2 and long.startswith(short))
