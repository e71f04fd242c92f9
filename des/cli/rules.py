from __future__ import annotations

from textwrap import fill

import click

from des.cli._options import format_option
from des.cli._output import print_json, print_table
from des.core.errors import DesError, choices_hint


@click.command("rules")
@click.argument("name", required=False, metavar="[RULE]")
@click.option("--table", metavar="NAME", help="List only the rules of this table of the standard.")
@format_option()
def command(name: str | None, table: str | None, output_format: str) -> None:
    """List the rules, or explain one, with its page in the standard.

    \b
    Examples: des rules
              des rules age-sum
    """
    from des.validation.rule_descriptions import CONSEQUENCES, rules_of, source_of, tables_of
    from schemas.rules import RULES

    if name is None:
        found = rules_of(table)
        if output_format == "json":
            print_json([rule.to_dict() for rule in found])
            return
        rows = [(rule.name, rule.severity, rule.page, rule.summary) for rule in found]
        print_table(["rule", "severity", "page", "reported when"], rows)
        click.echo("\nRun `des rules RULE` for details. Page numbers refer to the standard's PDF.")
        return
    rule = RULES.get(name.lower().replace("_", "-"))
    if rule is None:
        raise DesError(f"There is no rule {name}. {choices_hint(name, RULES)}")
    if output_format == "json":
        print_json(rule.to_dict())
        return
    click.echo(f"{rule.name}: {rule.summary}\n\n{fill(rule.explanation, 96)}\n")
    click.echo(f"Severity: {rule.severity}. {CONSEQUENCES[rule.severity]}")
    click.echo(fill(f"Tables:   {tables_of(rule)}", 96, subsequent_indent=" " * 10))
    click.echo(f"Source:   {source_of(rule)}")
