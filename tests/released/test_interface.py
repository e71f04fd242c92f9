"""A program written for a released version keeps working. docs/architecture.md explains this."""

import copy

import click
import pytest

import des
from des.cli import cli
from tests.released import declarations, facts, python_names, today

KINDS = {
    *("column map", "command", "des.toml", "environment variable", "export kind", "json"),
    *("measurement table", "method option", "python", "quantity", "record table", "route"),
    *("rule", "view"),
}


def test_nothing_that_was_released_is_removed_or_changed(tmp_path):
    problems = facts.breaks(facts.read(), today.gather(tmp_path))
    assert not problems, "\n".join(["These changes break released programs:", *problems])


def test_the_file_has_every_kind_of_fact_in_order():
    assert {fact[0] for fact in facts.read()} == KINDS
    lines = facts.FILE.read_text(encoding="utf-8").removeprefix(facts.HEADER).splitlines(True)
    assert lines == sorted(set(lines))


def test_adding_to_the_file_never_drops_a_line(tmp_path):
    path = tmp_path / "interface.txt"
    assert facts.add({("rule", "b"), ("view", "NOSA"), ("view", "NOSA", "ID")}, path) == 2
    assert facts.add({("rule", "a"), ("rule", "b", "detail"), ("view", "NOSA")}, path) == 2
    assert path.read_text(encoding="utf-8").splitlines()[2:] == [
        "rule | a",
        "rule | b",
        "rule | b | detail",
        "view | NOSA | ID",
    ]


def released_function(count, alpha=0.05, *, seed=1): ...


def forwards(count, **options):
    return released_function(count, **options)


def function_breaks(monkeypatch, old, new):
    def described(function):
        monkeypatch.setattr(des, "chapman", function)
        return set(python_names.public_names())

    monkeypatch.setitem(vars(des), "__all__", ["chapman"])
    return [line.split(" | ", 2)[2] for line in facts.breaks(described(old), described(new))]


@pytest.mark.parametrize(
    ("changed", "expected"),
    [
        (lambda count, alpha=0.05: 0, ["seed="]),
        (lambda fish, alpha=0.05, *, seed=1: 0, ["fish=", "count="]),
        (lambda count, alpha=0.1, *, seed=1: 0, ["alpha= | default 0.05"]),
        (lambda count, *, alpha=0.05, seed=1: 0, ["alpha= | position 2"]),
        (lambda count, seed=1, alpha=0.05: 0, ["alpha= | position 2"]),
        (lambda count, /, alpha=0.05, *, seed=1: 0, ["count= | by keyword"]),
        (lambda count, alpha=0.05, *, seed=1, year: 0, ["year="]),
        (lambda count=0, alpha=0.05, seed=1, *, year=None: 0, []),
    ],
)
def test_only_an_incompatible_signature_is_a_break(monkeypatch, changed, expected):
    assert function_breaks(monkeypatch, released_function, changed) == expected


def test_forwarded_options_may_become_explicit_keywords(monkeypatch):
    assert function_breaks(monkeypatch, forwards, lambda count, *, alpha=0.05, seed=1: 0) == []
    assert function_breaks(monkeypatch, forwards, lambda count, *, alpha=0.05: 0) == ["seed="]


@pytest.mark.parametrize(
    ("flag", "attribute", "value", "expected"),
    [
        ("--output", "opts", ["--output"], "removed or changed: command | des export | -o"),
        ("--as", "required", True, "newly required: command | des export | --as"),
        ("--as", "type", click.Choice(["csv"]), "removed or changed: export kind | sqlite"),
        ("--format", "default", "json", 'des export | --format | default "text"'),
        ("--table", "multiple", False, "des export | --table | repeatable"),
    ],
)
def test_a_changed_flag_is_a_break(monkeypatch, flag, attribute, value, expected):
    before = set(declarations.commands())
    command = cli.get_command(click.Context(cli), "export")
    monkeypatch.setattr(command, "params", [copy.copy(item) for item in command.params])
    setattr(next(item for item in command.params if flag in item.opts), attribute, value)
    found = facts.breaks(before, set(declarations.commands()))
    assert any(line.endswith(expected) for line in found)


def test_a_new_command_may_have_required_flags():
    released = {("command", "des load", "--table", "default null")}
    assert facts.breaks(released, released | {("command", "des undo", "--to", "required")}) == []
