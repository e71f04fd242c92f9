"""`des validate`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from des.cli._options import format_option, project_option
from des.cli._output import printable, progress
from des.cli._reading import reading_options

if TYPE_CHECKING:
    from des.validation import Report
    from des.validation.expectations import SecondOpinion

FILE = click.Path(path_type=Path)


@click.command("validate")
@click.argument("files", nargs=-1, required=True, type=FILE, metavar="FILE...")
@click.option(
    "--table", metavar="NAME", help="The table, if it cannot be recognized from the columns."
)
@click.option(
    "--populations",
    type=FILE,
    metavar="FILE",
    help="The population register: StreamNet's template, or its downloaded list.",
)
@click.option("--waive", multiple=True, metavar="RULE", help="Waive this rule. Repeatable.")
@click.option(
    "--report",
    "reports",
    multiple=True,
    type=FILE,
    metavar="OUT",
    help="Also write the findings as .html, .csv or .json, or as an .xlsx copy of your data with "
    "the problem cells marked. Repeatable.",
)
@click.option("--gx", is_flag=True, help="Run Great Expectations too, as a second opinion.")
@reading_options
@format_option("csv")
@project_option
def command(
    files: tuple[Path, ...],
    table: str | None,
    populations: Path | None,
    waive: tuple[str, ...],
    reports: tuple[Path, ...],
    gx: bool,
    column_map: Any,
    output_format: str,
    folder: Path | None,
) -> None:
    """Check files against the standard, and show how to fix them.

    Files given together are also checked against each other. You do not need a project, but inside
    one, its register, waivers and column maps apply. Run `des rules RULE` to read about a rule.

    \b
    des validate NOSA.xlsx
    des validate NOSA.csv RperS.csv --populations template.xlsx --report report.html
    """
    from des.project import Project
    from des.validation import validate
    from des.validation.reports import check_suffix, write_report

    for path in reports:
        from des.formats.spreadsheets import refuse_overwriting

        check_suffix(path)
        refuse_overwriting(path, filter(None, (*files, populations)))
    if gx:
        from des.validation.expectations import require_gx, second_opinion

        require_gx()
    report = validate(
        *files,
        table=table,
        populations=populations,
        waive=waive,
        column_map=column_map,
        project=Project.find(folder),
        progress=progress,
    )
    opinion = second_opinion(report, progress) if gx else None
    for path in reports:
        progress(f"Writing {path}")
        write_report(report, path)
    _print(report, opinion, output_format)
    click.get_current_context().exit(0 if report.valid else 1)


def _print(report: Report, opinion: SecondOpinion | None, output_format: str) -> None:
    from des.validation.reports import findings_csv, report_json
    from des.validation.text import report_lines

    if output_format == "json":
        for piece in report_json(report, {"second_opinion": opinion.to_dict()} if opinion else {}):
            click.echo(piece, nl=False)
        return
    if output_format == "csv":
        click.echo(findings_csv(report), nl=False)
    else:
        click.echo("\n".join(map(printable, report_lines(report))))
    for line in str(opinion).splitlines() if opinion else ():
        click.echo(printable(line), err=output_format == "csv")
