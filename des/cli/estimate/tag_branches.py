from __future__ import annotations

from collections.abc import Mapping, Sequence
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any, get_args

import click

from des.cli._output import print_json, print_warnings
from des.cli.estimate._result import print_rows
from des.cli.estimate._stream_counts import NOT_NEGATIVE
from des.cli.estimate._studies import method_command
from des.formats.numbers import number, percent, plural
from des.studies.tags import TwoBranches

if TYPE_CHECKING:
    from estimators.estimate import Estimate

_FILE: dict[str, Any] = {"type": click.Path(path_type=Path), "metavar": "FILE"}


def _populations(given: Sequence[str]) -> dict[str, list[str]]:
    found = {}
    for text in given:
        name, _, sites = text.rpartition("=")
        if (name := name.strip() or sites) in found:
            raise click.UsageError(f"Two populations are named {name}. Give each its own name.")
        found[name] = [site for site in sites.replace("+", ",").split(",") if site.strip()]
    return found


def _rows(noun: str, found: Mapping[str, Estimate]) -> list[dict[str, Any]]:
    def fish(value: float | None) -> str | None:
        return None if value is None else number(value)

    return [
        {
            noun: name,
            "tags_seen": fish(each.details["tags_seen"]),
            "share": percent(each.details["share"], 1),
            "fish": fish(each.estimate),
            "se": fish(each.se),
            "lower": fish(each.lower),
            "upper": fish(each.upper),
        }
        for name, each in found.items()
    ]


@method_command("tag-branches")
@click.option("--total", type=NOT_NEGATIVE, help="The fish at the dam, of --origin if it is given.")
@click.option("--total-se", type=NOT_NEGATIVE, help="Its standard error, or 0 if it is exact.")
@click.option("--totals", **_FILE, help="In place of --total: origin, period, total, total_se.")
@click.option(
    "--origin",
    type=click.Choice(["natural", "hatchery"], case_sensitive=False),
    help="Estimate only this origin. All tags are still used for detection rates.",
)
@click.option(
    "--population",
    "populations",
    multiple=True,
    metavar="NAME=SITE,SITE",
    help="Also give this sum of sites. Can be repeated.",
)
@click.option("--sites", **_FILE, help="The tree of sites: site (or child) and parent.")
@click.option(
    "--arrays", **_FILE, help="The antennas of each array: site_code, antenna, site, array."
)
@click.option(
    "--tags",
    **_FILE,
    help="The sample at the dam: tag, date, origin. The default is every tag seen at the dam.",
)
@click.option("--dam", help="The dam, if the files have several.")
@click.option("--year", type=int, help="The year, if the files have several.")
@click.option(
    "--season",
    type=click.DateTime(["%Y-%m-%d"]),
    nargs=2,
    metavar="FIRST LAST",
    help="Use only tags that were at the dam between these days, such as 2018-05-01 2018-09-30.",
)
@click.option(
    "--last-day", metavar="MM-DD", help="Leave out later detections, such as those of kelts."
)
@click.option(
    "--two-branches",
    type=click.Choice(get_args(TwoBranches), case_sensitive=False),
    help="Keep a tag from two branches where it was seen last (the default) or first, or refuse.",
)
def command(
    file: Path,
    output_format: str,
    populations: Sequence[str],
    season: tuple[datetime, datetime] | None,
    **options: Any,
) -> None:
    """Escapement by site, from PIT tags put on at a dam.

    FILE has a row for each detection history: origin, fish, and a 0 or 1 for each array, where
    UWE/NAL.U is array U of site NAL, above UWE. Or it lists detections (tag, site, time, and array
    or antenna), as a complete tag history from PTAGIS does, and --sites gives the tree.

    \b
    Example: des estimate tag-branches histories.csv --origin natural --total 317 --total-se 31
    Example: des estimate tag-branches ptagis.csv --sites tree.csv --totals dam.csv
    """
    from des.studies.tags.files import estimate_tag_branches

    days = season and (season[0].date(), season[1].date())
    found = estimate_tag_branches(
        file, populations=_populations(populations), season=days, **options
    )
    if output_format == "json":
        print_json(found.to_dict())
        return
    click.echo(f"{plural(int(found.tags), 'tag')}, with {100 * (1 - options['alpha']):g}% limits")
    print_rows("Sites", _rows("site", found.sites))
    if found.populations:
        print_rows("Populations", _rows("population", found.populations))
    rates = [{"array": name, "detection": percent(p)} for name, p in found.detection.items()]
    if rates:
        print_rows("Arrays", rates)
    if found.warnings:
        click.echo()
    print_warnings(found.warnings)
