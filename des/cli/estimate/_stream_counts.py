"""The options that `auc`, `expansion` and `tag-branches` share."""

from __future__ import annotations

from typing import get_args

import click

from des.studies.stream_counts import SameDay

POSITIVE = click.FloatRange(0, 1e12, min_open=True)
NOT_NEGATIVE = click.FloatRange(0, 1e12)

same_day_option = click.option(
    "--same-day",
    type=click.Choice(get_args(SameDay), case_sensitive=False),
    default="refuse",
    show_default=True,
    help="What to do with two counts of one reach on one day.",
)
