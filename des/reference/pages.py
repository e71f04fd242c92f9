"""The generated pages of the manual, as Markdown."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator, Sequence

import click

from des.cli import cli
from des.reference.fields import REQUIRED, accepted
from des.reference.rules import CONSEQUENCES, source_of, tables_of
from schemas.measurements import measurement_tables
from schemas.rules import RULES
from schemas.standard import CODE_LISTS, OPEN_CODE_LISTS, TABLES, VERSION
from schemas.tables import Field, Table

Blocks = Iterator[str]

_GENERATED = (
    "<!-- Written by `python -m des.reference`. Change the declarations, not this page. -->"
)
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


def _link(heading: str) -> str:
    return f"[{heading}](#{heading.lower().replace(' ', '-')})"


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
    "cli.md": cli_page,
}


def page_text(name: str) -> str:
    return "\n\n".join((_GENERATED, *PAGES[name]())) + "\n"
