from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from des.cli.estimate._studies import method_command, print_studies

if TYPE_CHECKING:
    from estimators.estimate import Estimate

_COUNT = click.IntRange(0)


def _for_display(result: Estimate) -> Estimate:
    details = result.details
    pairs = zip(details["groups"], details["by_group"], strict=True)
    groups = [{"group": name, "share_of_spawners": share} for name, share in pairs]
    return replace(result, details={"marked_share": details["marked_share"], "groups": groups})


@method_command("phos")
@click.option("--sampled", type=_COUNT, help="Carcasses examined for a visible mark.")
@click.option("--marked", type=_COUNT, help="Of those, the ones with a mark.")
@click.option("--marked-tested", type=_COUNT, help="Marked carcasses tested for a tag.")
@click.option("--unmarked-tested", type=_COUNT, help="Unmarked carcasses tested for a tag.")
@click.option("--year", type=int, help="Estimate only this year.")
def command(file: Path, output_format: str, **options: Any) -> None:
    """pHOS when not every hatchery fish is marked.

    FILE has a row for each release group: group, mark_rate, tag_rate, marked_with_tag and
    unmarked_with_tag. For several years or sites, put the four counts of carcasses in columns too.

    \b
    Example: des estimate phos groups.csv --sampled 900 --marked 60 --marked-tested 60
    """
    from des.studies.release_groups import phos_of_file

    print_studies(phos_of_file(file, **options), output_format, "pHOS", as_text=_for_display)
