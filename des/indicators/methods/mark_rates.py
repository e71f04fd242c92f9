"""pHOS from carcasses when only part of each hatchery release was marked or tagged."""

from __future__ import annotations

from collections.abc import Sequence

from pydantic import Field

from des.core.rows import Row
from des.formats.numbers import figure
from des.indicators.context import MethodContext
from des.indicators.methods.field_rows import fish_rows
from des.indicators.methods.generic import AtSite
from des.indicators.methods.part_checks import declared_years
from des.indicators.methods.study_errors import study_errors
from des.indicators.methods.study_rows import own_rows, run_estimator, year_rows
from des.indicators.registry import method
from des.studies.field.fish import head_count
from des.studies.parts import DECLARE, Parts
from des.studies.release_groups import SAMPLE, phos_of
from des.studies.values import NoData, Value
from estimators.estimate import Estimate


class MarkRates(AtSite):
    mark_rate: float | None = Field(None, gt=0, le=1)
    """One mark rate for all hatchery fish, in place of `release_groups`."""


@method("phos", "mark-rates", MarkRates, "marks and tags in carcasses, expanded by their rates")
def mark_rates(context: MethodContext, options: MarkRates) -> Value:
    """The most likely hatchery share, given the rates and tags in `release_groups`.

    The sample is the year's row in `carcass_samples`, or otherwise the clips in `carcasses`. The
    rates are taken as exact.
    """
    sample, rows = _sample(context, options.site)
    if options.mark_rate is None:
        groups = _groups(context, options.site)
        rows = [*rows, *groups]
    else:
        context.warn(
            f"{figure(100 * options.mark_rate)}% of hatchery fish are assumed to be marked."
        )
        untagged = dict.fromkeys(("tag_rate", "marked_with_tag", "unmarked_with_tag"), 0)
        groups = [{"group": "hatchery fish", "mark_rate": options.mark_rate, **untagged}]

    def details(result: Estimate) -> dict[str, object]:
        shares = zip(result.details["groups"], result.details["by_group"], strict=True)
        counts = {name: sample[name] for name in SAMPLE}
        return counts | {"groups": [f"{name}: {figure(share)}" for name, share in shares]}

    with study_errors(context):
        return run_estimator(
            context,
            "pHOS from marks and tags",
            rows,
            lambda: phos_of(groups, sample, context.settings.alpha),
            "the sum of the release groups' most likely shares",
            details,
        )


def _sample(context: MethodContext, site: str | None) -> tuple[Row, Sequence[Row]]:
    if rows := year_rows(context, "carcass_samples", site):
        return context.with_data(rows[0]), rows
    try:
        rows = fish_rows(context, "carcasses", [site] if site else [], context.year)
    except NoData:
        remedy = f"Neither carcass_samples nor carcasses has a row for {context.year}."
        raise context.no_data(site, remedy) from None
    checked = [row for row in rows if row["clipped"] is not None]
    if unchecked := head_count(rows) - head_count(checked):
        context.warn(
            f"{unchecked} carcasses that were not checked for a clip are left out of pHOS."
        )
    marked = head_count(row for row in checked if row["clipped"] == "Yes")
    if marked and unchecked and marked == head_count(checked):
        problem = "Only clipped fish are marked as such. Enter No under clipped for the others."
        context.data_error(problem, next(row for row in rows if row["clipped"] is None))
    return dict.fromkeys(SAMPLE) | {"sampled": head_count(checked), "marked": marked}, rows


def _groups(context: MethodContext, site: str | None) -> list[Row]:
    groups = year_rows(context, "release_groups", site)
    if not groups:
        raise NoData(
            f"The mark rates of the hatchery fish of {context.year} are not known.",
            partial=True,
            remedy="Add the year's rows to release_groups, or give mark-rates a mark_rate.",
        )
    seen = ((row["year"], [row["group"]]) for row in own_rows(context, "release_groups", site))
    parts = Parts(seen, declared_years(context))
    # A brood's group returns for a few years in a row, and a program's group in every year.
    missing = [
        part
        for part in parts.lacking(context.year)
        if (years := parts.years_with(part))[0] < context.year < years[-1]
        or len(years) == len(parts.by_year) - 1 > 1
    ]
    if missing:
        context.warn(
            f"The release group {parts.listed(missing)} is not accounted for in pHOS.",
            remedy=f"Add its row to release_groups, with 0 if no tag was found. {DECLARE}",
        )
    return sorted(groups, key=lambda row: row["group"].casefold())
