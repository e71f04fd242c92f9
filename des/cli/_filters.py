"""The options that select records, which several commands share."""

import click

table_filter = click.option(
    "--table",
    "tables",
    multiple=True,
    metavar="NAME",
    help="Only these tables, such as NOSA,RperS.",
)
population_filter = click.option(
    "--population",
    "pop_ids",
    multiple=True,
    metavar="POPID",
    help="Only these PopIDs, such as 84,85.",
)
year_filter = click.option(
    "--year",
    "years",
    multiple=True,
    metavar="YEARS",
    help="Only these years, such as 2014 or 2012-2020.",
)
url_option = click.option(
    "--url",
    required=True,
    metavar="URL",
    help="The API's base address, such as https://HOST/api/v1.",
)
