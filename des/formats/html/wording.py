"""Rewords the commands and flags in a message, for people who use the pages and not a terminal."""

from __future__ import annotations

import re

# A flag becomes the label of the control that does its job. These labels are not the flag's name.
_FLAGS = {
    "by": "“Your name”",
    "changed": "“Only what has changed”",
    "definition": "“Kind of recruit”",
    "delete": "“Delete withdrawn records”",
    "end": "“Last year”",
    "map": "a column map",
    "population": "“PopIDs”",
    "populations": "the population register",
    "sar": "“Smolt-to-adult survival”",
    "start": "“First year”",
    "url": "“Server's address”",
    "year": "“Years”",
}
_COMMANDS = {
    "approve": "the Review page",
    "backup": "a backup",
    "build": "a build",
    "diff": "a comparison",
    "fix": "a repair",
    "history": "the history",
    "load": "a load",
    "methods": "the Set-up page",
    "pull": "a pull",
    "reconstruct": "the run reconstruction",
    "run": "a load and a build",
    "sql": "the SQL page",
    "status": "the status report",
    "template": "the blank sheets",
    "undo": "an undo",
    "validate": "a check",
}
# A flag follows a space or a parenthesis, so a value that a message quotes is left as it is.
_FLAG = re.compile(r"(?:(?<![^\s(])([Pp]ass) )?(?<![^\s(])--([a-z]+(?:-[a-z]+)*)\b")
_COMMAND = re.compile(r"(?:\b([Rr]un|last|next) )?`des ([a-z]+) ?([^`]*)`")
_KEY = re.compile(r"(?:the environment variable )?STREAMNET_API_KEY")
_SENTENCE_START = re.compile(r"(?:^|[.!?]\s+)$")


def for_pages(message: object) -> str:
    """Return a message in which each command and flag is replaced by what the pages call it.

    Use it for messages only, never for users' own text. A command that no page offers is kept.
    """
    text = _KEY.sub("“API key”", str(message))
    return _FLAG.sub(_control, _COMMAND.sub(_action, text))


def _control(found: re.Match[str]) -> str:
    verb, flag = found.groups()
    name = _FLAGS.get(flag) or f"“{flag.replace('-', ' ').capitalize()}”"
    return _placed(found, f"use {name}" if verb else name)


def _action(found: re.Match[str]) -> str:
    lead, command, arguments = found.groups()
    if command not in _COMMANDS:
        return found[0]
    name = _COMMANDS[command]
    if command == "sql" and arguments:
        name = f"the query {arguments} on the SQL page"
    elif "--withdraw" in arguments:
        name = "“Withdraw” on the Files page"
    if lead in ("last", "next"):
        return f"{lead} {name.removeprefix('a ').removeprefix('an ')}"
    if lead:
        name = f"{'run' if name.startswith(('a ', 'an ', 'the query')) else 'use'} {name}"
    return _placed(found, name)


def _placed(found: re.Match[str], words: str) -> str:
    starts_sentence = _SENTENCE_START.search(found.string[: found.start()])
    return words[0].upper() + words[1:] if starts_sentence else words
