"""Gives a message its form for people who use the pages and not a terminal.

Messages are written for the terminal, and reach a page as plain text: from another process, or
from findings that an earlier release stored. So they are translated, phrase by phrase, with the
catalog in `page_phrases`. Other text, such as a cell that a message quotes, stays as it is.
"""

from __future__ import annotations

import re
from functools import cache, lru_cache

from des.formats.page_phrases import PHRASES

_SENTENCE_START = re.compile(r"(?:^|[.!?]\s+)$")


def phrase_pattern(phrase: str) -> str:
    """Return a regular expression for the phrase, with a group for each `{}`."""
    pattern = "(.*?)".join(map(re.escape, phrase.split("{}")))
    if phrase.startswith("--"):  # not within a word, a file's name or a quoted value
        pattern = rf"(?<![^\s(]){pattern}"
    return pattern + r"(?![\w-]|\.\w)" * phrase[-1].isalpha()


@cache
def _catalog() -> list[tuple[str, re.Pattern[str], str]]:
    """The longest phrases come first, so that a flag is translated alone only as a last resort."""
    return [
        (phrase.partition("{}")[0], re.compile(phrase_pattern(phrase)), PHRASES[phrase])
        for phrase in sorted(PHRASES, key=len, reverse=True)
    ]


def for_pages(message: object) -> str:
    """Return the message with no command or flag in it. Never use it on users' own text."""
    return _translated(str(message))


@lru_cache(maxsize=1024)
def _translated(text: str) -> str:
    for beginning, pattern, page_form in _catalog():
        if beginning in text:
            text = _replaced(text, pattern, page_form)
    return text


def _replaced(text: str, pattern: re.Pattern[str], page_form: str) -> str:
    def words(found: re.Match[str]) -> str:
        first = page_form[0]
        if _SENTENCE_START.search(text[: found.start()]) and not found[0][0].isalpha():
            first = first.upper()
        return (first + page_form[1:]).format(*found.groups())

    return pattern.sub(words, text)
