"""The interface as a set of facts, and what it takes for one set to break another.

A fact is a path, such as ("command", "des export", "--as", "choice csv"), and it implies every
shorter path that it starts with. The file has one fact on each line.
"""

import json
from pathlib import Path

FILE = Path(__file__).with_name("interface.txt")
SEPARATOR = " | "
REQUIRED = "required"
HEADER = (
    "# What released versions of des offer, one fact on each line. Do not edit or remove a line.\n"
    "# At a release, add the new facts with: python -m tests.released.freeze\n"
)


def read(path=FILE):
    lines = path.read_text(encoding="utf-8").splitlines() if path.exists() else []
    return {tuple(line.split(SEPARATOR)) for line in lines if not line.startswith("#")}


def add(facts, path=FILE):
    """Add the facts that the file does not already imply, and return how many there were."""
    kept = read(path)
    new = facts - _prefixes(facts) - with_implied(kept)
    lines = sorted(SEPARATOR.join(fact) + "\n" for fact in kept | new)
    path.write_text(HEADER + "".join(lines), encoding="utf-8", newline="\n")
    return len(new)


def _prefixes(facts):
    return {fact[:length] for fact in facts for length in range(1, len(fact))}


def with_implied(facts):
    return facts | _prefixes(facts)


def breaks(released, today):
    """Describe each change that could stop a program written for the released interface."""
    released, today = with_implied(released), with_implied(today)
    # A required input may become optional. If something is gone, its details are not listed too.
    missing = {fact for fact in released - today if fact[-1] != REQUIRED}
    gone = [fact for fact in missing if fact[:-1] not in missing]
    # Something new may require what it likes, but something released may not require more.
    demanded = [fact for fact in today - released if fact[-1] == REQUIRED and fact[:-2] in released]
    return sorted(
        [f"removed or changed: {SEPARATOR.join(fact)}" for fact in gone]
        + [f"newly required: {SEPARATOR.join(fact[:-1])}" for fact in demanded]
    )


def need(required, default=None):
    """The last step of a fact about an input: that it is required, or what its default is."""
    if required:
        return REQUIRED
    try:
        return f"default {json.dumps(default, sort_keys=True)}"
    except TypeError:  # a function or an object, whose name is not part of the interface
        return "optional"
