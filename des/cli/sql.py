from __future__ import annotations

import sys
from pathlib import Path

import click

from des.cli._options import format_option, project_option
from des.cli._output import print_json, print_table

CELL_WIDTH = 70


@click.command("sql")
@click.argument("query")
@click.option(
    "--as-of",
    metavar="WHEN",
    help="Query an earlier state: a load number from `des history`, or a date or time (UTC).",
)
@click.option(
    "--verbatim", is_flag=True, help="In CSV output, do not put ' before formula-like text."
)
@project_option
@format_option("csv")
def command(
    query: str, as_of: str | None, verbatim: bool, folder: Path | None, output_format: str
) -> None:
    """Run a read-only SQL query on the warehouse.

    Each DES table and each measurement table has a view of the same name, with its current rows.
    NOSA_rows adds each row's file and load, NOSA_history has every revision, and best_series has
    one value for each population and year. Give - to read the query from standard input.

    \b
    des sql "SHOW TABLES"
    des sql "SELECT SpawningYear, NOSAIJ FROM NOSA ORDER BY 1"
    des sql "FROM RperS" --as-of 2 --format csv
    """
    from des.project import Project
    from des.store.query import as_csv, as_text, sql

    if query == "-":
        query = _standard_input()
    answer = sql(Project(folder), query, as_of=as_of)
    if output_format == "json":
        print_json(answer.to_dicts())
    elif output_format == "csv":
        # As bytes, or Windows would rewrite the line breaks within cells.
        click.echo(as_csv(answer, verbatim=verbatim, line_end="\n").encode(), nl=False)
    elif answer.columns[:1] == ["explain_key"]:
        click.echo("\n".join(row[1] for row in answer.rows))
    else:
        print_table(answer.columns, [[_shortened(as_text(c)) for c in row] for row in answer.rows])
        click.echo(f"({len(answer.rows):,} row{'s' * (len(answer.rows) != 1)})", err=True)


def _standard_input() -> str:
    try:
        return sys.stdin.buffer.read().decode("utf-8-sig")
    except UnicodeDecodeError:
        raise click.UsageError("The query is not UTF-8 text. Save its file as UTF-8.") from None


def _shortened(text: str) -> str:
    return text if len(text) <= CELL_WIDTH else f"{text[: CELL_WIDTH - 3]}..."
