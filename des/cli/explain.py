from __future__ import annotations

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click

from des.cli._options import format_option, project_option
from des.cli._output import print_json, printable
from des.formats.numbers import figure, percent

_RANGES_SHOWN = 20


@click.command("explain")
@click.argument("words", metavar="TABLE YEAR [FIELD] | ID [FIELD]", nargs=-1, required=True)
@click.option("--population", metavar="POPID|NAME", help="Which population, if there are several.")
@click.option("--series", type=int, help="Which TimeSeriesID, if there are several.")
@click.option("--depth", type=click.IntRange(min=0), help="Show only this many levels of inputs.")
@click.option("--full", is_flag=True, help="Also show each year in a mean, and every source row.")
@project_option
@format_option()
def command(
    words: tuple[str, ...],
    population: str | None,
    series: int | None,
    depth: int | None,
    full: bool,
    folder: Path | None,
    output_format: str,
) -> None:
    """Show how a built number was computed, down to the source rows.

    With no FIELD, it explains the record's indicator.

    \b
    Examples: des explain RperS 1976
              des explain NOSA 2012 TSAIJ --population 85
    """
    from des.indicators.explain import explain, outline
    from des.project import Project

    wanted = int(population) if population and population.isdecimal() else population
    found = explain(Project(folder), **_selection(words), population=wanted, series=series)
    if output_format == "json":
        print_json(found.to_dict(depth))
        return
    click.echo(printable(f"{found.table} {found.year}, {found.population} ({found.id})"))
    if found.null_reason:
        click.echo(printable(f"This is a null record: {found.null_reason}"))
    if found.trail:
        value, lower, upper, alpha = found.reported.values()
        limits = (
            f", {percent(1 - alpha)} interval {figure(lower)} to {figure(upper)}" if alpha else ""
        )
        click.echo(f"{found.field} is reported as {figure(value)}{limits}\n")
        lines = list(_lines(outline(found.trail, depth, fold_means=not full), None, full))
        click.echo("\n".join(map(printable, lines)))
        if depth is None and any(line.endswith("(...)") for line in lines):
            click.echo("\nUse --full to expand the values marked (...).")
    if others := [name for name in found.fields if name != found.field]:
        click.echo(f"\nAlso computed: {', '.join(others)}")


def _selection(words: tuple[str, ...]) -> dict[str, Any]:
    first, *rest = words
    if re.fullmatch(r"\{?[0-9a-fA-F-]{36}\}?", first) and len(rest) <= 1:
        return {"id": first, "field": next(iter(rest), None)}
    if len(rest) > 2 or (rest and not rest[0].isdecimal()):
        raise click.UsageError(
            "Give a table, a year and optionally a field, as in: des explain NOSA 2012 TSAIJ"
        )
    year, field = [*rest, None, None][:2]
    return {"table": first, "year": year and int(year), "field": field}


def _lines(node: dict[str, Any], parent: dict[str, Any] | None, full: bool) -> Iterator[str]:
    from des.indicators.explain import headline, remarks

    if node["folded"] == "repeat":
        yield f"{headline(node, parent)}  (as above)"
        return
    yield headline(node, parent) + ("  (...)" if node["folded"] else "")
    inputs = node["inputs"]
    for remark in remarks(node, None if full else _RANGES_SHOWN):
        yield f"{'│' if inputs else ' '}   {remark}"
    for item in inputs:
        is_last = item is inputs[-1]
        first, *rest = _lines(item, node, full)
        yield f"{'└' if is_last else '├'}─ {first}"
        yield from (f"{' ' if is_last else '│'}  {line}" for line in rest)
