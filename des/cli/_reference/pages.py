"""The generated pages of the manual, as Markdown."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import click

from des.cli import cli
from des.core.jsonable import to_json
from des.indicators.catalog import catalogue, table_options
from des.validation.field_descriptions import REQUIRED, accepted
from des.validation.rule_descriptions import CONSEQUENCES, source_of, tables_of
from schemas.measurements import measurement_tables
from schemas.rules import RULES
from schemas.standard import CODE_LISTS, OPEN_CODE_LISTS, TABLES, VERSION
from schemas.tables import Field, Table

Blocks = Iterator[str]
Described = dict[str, Any]  # a quantity, a method or an option, from the catalogue

_GENERATED = (
    "<!-- Written by `python -m des.cli._reference`. Change the declarations, not this page. -->"
)
_FEW_QUANTITIES = 2  # a method that serves more is described once
_LONGEST_LIST = 4  # a longer list of the standard stands once, at the foot of its page


def _plain(text: str) -> str:
    """Text that Markdown shows as it is. Spans in backticks stay code."""
    parts = re.split(r"(`[^`]*`)", " ".join(text.split()))
    parts[::2] = [re.sub(r"([\\*<])", r"\\\1", part) for part in parts[::2]]
    return "".join(parts)


def _grid(headers: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = (headers, ["---"] * len(headers), *rows)
    return "\n".join(
        f"| {' | '.join(cell.replace('|', chr(92) + '|') for cell in line)} |" for line in lines
    )


def _link(heading: str, text: str | None = None) -> str:
    return f"[{text or heading}](#{heading.lower().replace(' ', '-')})"


def rules_page() -> Blocks:
    yield "# Rules"
    yield (
        f"What `des validate` checks. Pages are those of the standard's PDF, version {VERSION}. "
        "`des rules RULE` prints an entry."
    )
    yield _grid(
        ("Rule", "Severity", "Fires when"),
        ((_link(rule.name), rule.severity, _plain(rule.summary)) for rule in RULES.values()),
    )
    for severity, consequence in CONSEQUENCES.items():
        yield f"## {severity.title()}s"
        yield consequence
        for rule in RULES.values():
            if rule.severity == severity:
                yield f"### {rule.name}"
                yield _plain(f"{rule.summary} {rule.explanation}")
                yield f"Tables: {tables_of(rule)}. Source: {source_of(rule)}."


def _listed_apart(field: Field) -> bool:
    return field.code_list in CODE_LISTS and len(field.codes) > _LONGEST_LIST


def _takes(field: Field) -> str:
    if not _listed_apart(field):
        return _plain(accepted(field))
    link = _link(field.code_list or "")
    return f"{accepted(field)}: see {link}" if field.open_list else f"One of {link}"


def _tables(tables: Iterable[Table]) -> Blocks:
    tables = list(tables)
    yield _grid(("Table", "Holds"), ((_link(t.name), _plain(t.description)) for t in tables))
    for table in tables:
        yield f"## {table.name}"
        key = f" Key: {', '.join(f'`{name}`' for name in table.key)}." if table.key else ""
        yield f"{_plain(table.description)}{key}"
        headers = ("Field", "Required", "Takes", "Meaning", "Page")[: 4 + (table.kind == "des")]
        yield _grid(headers, (_field_row(field)[: len(headers)] for field in table.fields))
        if table.checks:
            yield "A row is refused (`row-conflict`) with one of these:"
            yield "\n".join(f"- {_plain(check.message)}" for check in table.checks)


def _field_row(field: Field) -> tuple[str, ...]:
    meaning, page = _plain(field.description), str(field.page or "")
    return f"`{field.name}`", REQUIRED[field.required], _takes(field), meaning, page


def fields_page() -> Blocks:
    yield "# Fields of the standard"
    yield (
        f"The tables of the Coordinated Assessments Data Exchange Standard, version {VERSION}, in "
        "the template's column order. The descriptions are ours; the page of the standard's PDF "
        "is the authority. [The rules](rules.md) say when a field is needed that is required only "
        "sometimes."
    )
    yield from _tables(TABLES.values())
    yield "## Code lists"
    fields = (field for table in TABLES.values() for field in table.fields)
    for name, codes in {f.code_list: f.codes for f in fields if _listed_apart(f)}.items():
        yield f"### {name}"
        if name in OPEN_CODE_LISTS:
            yield "The standard prints only part of this list, so another name is a warning."
        yield "\n".join(f"- {_plain(code)}" for code in codes)


def measurements_page() -> Blocks:
    yield "# Measurement tables"
    yield (
        "What `des load` takes besides the standard's own tables. A table is recognised by its "
        "columns, and `des template --table NAME` writes a blank one."
    )
    yield from _tables(sorted(measurement_tables().values(), key=lambda table: table.name))


def _options(options: list[Described]) -> Blocks:
    if options:
        rows = ((f"`{o['name']}`", _default(o), _plain(o["description"])) for o in options)
        yield _grid(("Option", "Default", "Meaning"), rows)


def _default(option: Described) -> str:
    if option["required"]:
        return "needed"
    default = option["default"]
    plain = isinstance(default, str | int | float) or (
        isinstance(default, list | tuple) and default
    )
    return f"`{to_json(default, indent=None)}`" if plain else ""


def methods_page() -> Blocks:
    yield "# Build methods"
    yield (
        "What a period in `des.toml` can choose for each quantity, written as "
        '`quantity = { method = "name", option = value }`. `des methods QUANTITY` prints an entry.'
    )
    quantities = sorted(catalogue(), key=lambda item: item["quantity"])
    common = _common_methods(quantities)
    yield _grid(
        ("Quantity", "Is"), ((_link(q["quantity"]), _plain(q["description"])) for q in quantities)
    )
    for item in quantities:
        yield f"## {item['quantity']}"
        default = f" Unless a period chooses, it is `{item['default']}`." if item["default"] else ""
        yield f"{_plain(item['description'])}{default}"
        shared = [
            (m["method"], common[_entry(m)][0]) for m in item["methods"] if _entry(m) in common
        ]
        if shared:
            yield f"Common methods: {', '.join(_link(to, name) for name, to in shared)}."
        for method in item["methods"]:
            if _entry(method) not in common:
                yield from _method(method, f"{method['method']} for {item['quantity']}")
    yield "## Common methods"
    for _, (heading, method) in sorted(common.items()):
        yield from _method(method, heading)
    yield "## Options of a table"
    yield "These go in the population's entry for the table, such as `[population.RperS]`."
    for name, options in sorted(table_options().items()):
        if options:
            yield f"### {name} records"
            yield from _options(options)


def _common_methods(quantities: list[Described]) -> dict[tuple[str, str], tuple[str, Described]]:
    """The methods that serve many quantities, each with a heading that no other has."""
    served: dict[tuple[str, str], list[tuple[str, Described]]] = {}
    for item in quantities:
        for method in item["methods"]:
            served.setdefault(_entry(method), []).append((item["quantity"], method))
    common, names = {}, set()
    for entry, uses in sorted(served.items(), key=lambda pair: -len(pair[1])):
        (quantity, method), name = uses[0], entry[0]
        if len(uses) > _FEW_QUANTITIES:
            common[entry] = (
                f"{name} for {quantity} and the like" if name in names else name,
                method,
            )
            names.add(name)
    return common


def _entry(method: Described) -> tuple[str, str]:
    return method["method"], method["description"]


def _method(method: Described, heading: str) -> Blocks:
    yield f"### {heading}"
    yield _plain(method["description"])
    yield from _options(method["options"])


def _commands(context: click.Context) -> Iterator[click.Context]:
    yield context
    if isinstance(group := context.command, click.Group):
        for name in group.list_commands(context):
            if command := group.get_command(context, name):
                yield from _commands(click.Context(command, context, name))


def cli_page() -> Blocks:
    yield "# Commands"
    yield "What each command prints for `--help`."
    root = click.Context(cli, info_name="des", terminal_width=96, **cli.context_settings)
    contexts = list(_commands(root))
    yield " · ".join(_link(context.command_path) for context in contexts[1:])
    for context in contexts:
        yield f"## {context.command_path}"
        yield f"```text\n{context.get_help()}\n```"


PAGES: dict[str, Callable[[], Blocks]] = {
    "rules.md": rules_page,
    "fields.md": fields_page,
    "measurements.md": measurements_page,
    "methods.md": methods_page,
    "cli.md": cli_page,
}


def page_text(name: str) -> str:
    return "\n\n".join((_GENERATED, *PAGES[name]())) + "\n"
