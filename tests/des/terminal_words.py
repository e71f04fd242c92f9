"""Finds commands and flags in text that is meant for people who use the pages."""

import re

_WORDS = re.compile(
    r"(?<![\w-])--[a-z]{2}[a-z-]*|`(?:des|pip|git) [a-z]+|STREAMNET_API_KEY"
    r"|(?:\b[Rr]un|:) des (?:validate|fix|load|build|run|token|reconstruct)\b"
)


def terminal_words(text):
    return _WORDS.findall(text)
