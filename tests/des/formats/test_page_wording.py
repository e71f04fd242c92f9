import ast
import re
from functools import cache
from pathlib import Path

import pytest

import des
from des.formats.html.wording import for_pages, phrase_pattern
from des.formats.page_phrases import PHRASES
from tests.des.terminal_words import terminal_words

ROOT = Path(des.__file__).parents[1]
# Code whose messages only a terminal shows, or whose text is itself a command.
NOT_ON_PAGES = (
    "des/cli/",
    "des/examples/",
    "des/assessments/reconstruction/__init__.py",
    "des.formats.page_phrases.py",
    "des/publishing/exports/kinds/postgres.py",
    "des/studies/field/estimates.py",
    "des/studies/*/files.py",
    "des/studies/release_groups.py",
    "des/validation/expectations/",
    "des/validation/repair/result.py",
    "des/validation/text.py",
    "des/validation/waivers.py",
    "des/web/app.py",
    "des/web/jobs.py",
    "des/web/serving.py",
    "des/web/tokens.py",
)
PIECES = {'--withdraw "X"'}  # joined into a longer message, which the catalog has


def strings_in(path):
    """Every string but the docstrings, with X for each value that an f-string puts in."""
    nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
    skipped = {id(node.value) for node in nodes if isinstance(node, ast.Expr)}
    skipped |= {id(part) for n in nodes if isinstance(n, ast.JoinedStr) for part in n.values}
    for node in (node for node in nodes if id(node) not in skipped):
        if isinstance(node, ast.JoinedStr):
            yield "".join(map(text_of, node.values))
        elif isinstance(node, ast.Constant) and isinstance(node.value, str):
            yield node.value


def text_of(part):
    if isinstance(part, ast.Constant):
        return part.value
    return "STREAMNET_API_KEY" if ast.unparse(part.value) == "KEY_VARIABLE" else "X"


@cache
def library_messages():
    packages = ("des", "schemas", "warehouse", "estimators")
    left_out = {path for name in NOT_ON_PAGES for path in ROOT.glob(name)}
    return [
        (path.relative_to(ROOT).as_posix(), text)
        for package in packages
        for path in (ROOT / package).rglob("*.py")
        if left_out.isdisjoint([path, *path.parents])
        for text in strings_in(path)
        if text not in PIECES
    ]


def test_every_message_in_the_library_has_a_form_for_pages():
    named = [(file, text) for file, text in library_messages() if terminal_words(text)]
    assert len(named) > 100
    assert [(file, text) for file, text in named if terminal_words(for_pages(text))] == []


def test_every_phrase_is_in_a_message():
    messages = "\n".join(text for _, text in library_messages())
    assert [p for p in PHRASES if not re.search(phrase_pattern(p), messages)] == []


@pytest.mark.parametrize(
    ("message", "shown"),
    [
        ("Changed since the last `des build`.", "Changed since the last build."),
        (
            'If so, add --withdraw "data/{a} b.csv". Go on.',
            "If so, upload it with “Replace” beside data/{a} b.csv on the Files page. Go on.",
        ),
        ("Nothing. `des history` lists it.", "Nothing. The history on the Files page lists it."),
        ("Increase --trend-years (--end).", "Increase “Trend years” (“Last year”)."),
        ("Set STREAMNET_API_KEY to your key.", "Set “API key” to your key."),
    ],
)
def test_commands_and_flags_become_the_names_on_the_pages(message, shown):
    assert for_pages(message) == shown


def test_what_a_message_quotes_is_left_as_it_is():
    message = "'--year' is not a number in North--end --final --year.csv -- see `des moines`."
    assert for_pages(message) == message
