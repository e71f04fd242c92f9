"""The redds in a population's index reaches, with unsurveyed reaches and years filled in."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from statistics import fmean
from typing import Self

from pydantic import StrictInt, model_validator

from des.core.options import Options
from des.core.rows import Row
from des.core.years import Years
from des.formats.numbers import figure, number
from des.indicators.context import MethodContext
from des.indicators.methods.field_rows import check_visits, surveyed_reaches
from des.indicators.methods.means import mean_of_other_years
from des.indicators.methods.part_checks import declared_years
from des.indicators.methods.redds import Expanded, by_name, layout_rows, warn_of_unlisted_reaches
from des.indicators.plan import Subject
from des.indicators.registry import YearList, method
from des.indicators.unknown_errors import filled_year
from des.studies.field.fish import join_distinct
from des.studies.field.visits import normalized_name
from des.studies.values import NoData, Note, Value, derive, total


class Indexed(Expanded):
    share_years: YearList | None = None
    """The years that set an unsurveyed reach's share. The default is all earlier complete years."""
    donor: StrictInt | str | None = None
    """For a year with no survey: the population whose redd density is used instead."""
    ratio_years: YearList | None = None
    """The years over which the donor's density is compared with this population's."""

    @model_validator(mode="after")
    def _donor_has_years(self) -> Self:
        if (self.donor is None) != (self.ratio_years is None):
            raise ValueError("donor and ratio_years must be used together. Give both.")
        return self


@dataclass(frozen=True)
class Index:
    """One year's index reaches, keyed by their names as `normalized_name` normalizes them."""

    habitat: dict[str, Row]
    redds: dict[str, Value]


def context_for(context: MethodContext, year: int, subject: Subject | None = None) -> MethodContext:
    return MethodContext(context.engine, subject or context.subject, year, context.choice)


def _reaches_in_use(context: MethodContext, options: Indexed) -> dict[str, Row]:
    rows = [row for row in layout_rows(context, "habitat", options) if row["reach"] is not None]
    in_use: dict[str, Row] = {}
    for row in rows:
        names = row["reach"], row["area"], row["site"]
        first, last = row["first_year"] or context.year, row["last_year"] or context.year
        is_in_use = first <= context.year <= last
        is_in_use &= not declared_years(context).excuses(names, context.year)
        if is_in_use and in_use.setdefault(normalized_name(row["reach"]), row) is not row:
            context.data_error(f"The reach {row['reach']} is in two areas. Keep only one.", row)
    if not in_use:
        raise NoData(
            f"{context.subject.name} has no index reach in {context.year}.",
            remedy="List its index reaches in the table habitat.",
        )
    return in_use


def _selection(context: MethodContext, options: Indexed) -> tuple[object, ...]:
    return context.subject, context.year, options.site, options.survey_types, options.same_day


def _counted(context: MethodContext, options: Indexed) -> dict[str, Value]:
    """The redds in each reach of `habitat` that has a count, whether or not it is in use."""

    def count() -> dict[str, Value]:
        here = context_for(context, context.year)
        try:
            reaches = by_name(here, surveyed_reaches(here, options))
        except NoData:
            return {}
        known = {
            normalized_name(row["reach"]) for row in layout_rows(context, "habitat", options)
        } - {""}
        warn_of_unlisted_reaches(here, reaches, known, options)
        check_visits(here, options, [reach for name, reach in reaches.items() if name in known])
        notes, subject_name = frozenset(here.notes), context.subject.name
        return {
            name: Value(
                f"redds in {reach.name}",
                reach.redds,
                rows=reach.rows,
                notes=notes,
                subject=subject_name,
                year=context.year,
            )
            for name, reach in reaches.items()
            if name in known and reach.redds is not None
        }

    return context.engine.remember(("index counts", *_selection(context, options)), count)


def _complete_years(
    context: MethodContext, options: Indexed, names: Iterable[str], years: Iterable[int]
) -> dict[int, dict[str, Value]]:
    """Return the years in which all these reaches were surveyed and at least one had a redd."""
    wanted, complete = list(names), {}
    for year in years:
        counts = _counted(context_for(context, year), options)
        if all(name in counts for name in wanted) and any(counts[name].value for name in wanted):
            complete[year] = {name: counts[name] for name in wanted}
    return complete


def _mean_shares(complete: Mapping[int, Mapping[str, Value]]) -> dict[str, float]:
    totals = {year: sum(v.value for v in counts.values()) for year, counts in complete.items()}
    return {
        name: fmean(counts[name].value / totals[year] for year, counts in complete.items())
        for name in next(iter(complete.values()))
    }


def _apportioned(
    redds: Value, shares: Mapping[str, float], habitat: Mapping[str, Row]
) -> dict[str, Value]:
    whole = sum(shares.values())

    def part(name: str, share: float) -> Value:
        formula = f"{redds.name} × {figure(share)}, the reach's mean share of them"
        return derive(f"redds in {habitat[name]['reach']}", formula, lambda n: n * share, redds)

    return {name: part(name, share / whole if whole else 0.0) for name, share in shares.items()}


def _fill_reaches(context: MethodContext, options: Indexed, index: Index) -> dict[str, Value]:
    missing = [name for name in index.habitat if name not in index.redds]
    names = join_distinct(index.habitat[name]["reach"] for name in missing)
    years = options.share_years or range(context.engine.data_years.start, context.year)
    complete = _complete_years(context, options, index.habitat, years)
    if not complete:
        when = f"year of {options.share_years}" if options.share_years else "earlier year"
        reason = f"{names} was not surveyed in {context.year}, and no {when} has every index reach."
        raise NoData(reason, partial=True)
    yearly = [
        Value(
            f"share of {names}",
            sum(counts[name].value for name in missing) / sum(v.value for v in counts.values()),
            "its redds / the redds of all index reaches",
            rows=[row for count in counts.values() for row in count.rows],
            year=year,
        )
        for year, counts in complete.items()
    ]
    key = "reach share", context.subject.pop_id or context.subject.name, missing, list(complete)
    formula = f"the mean of {Years.of(complete)}"
    share = mean_of_other_years(context, f"mean share of {names}", formula, yearly, key, share=True)
    if share.value >= 1:
        reason = (
            f"The reaches surveyed in {context.year} had no redds in other years, "
            f"so they cannot be used to estimate {names}."
        )
        raise NoData(reason, partial=True)
    if share.draws is not None:
        share.draws = share.draws.clip(max=1 - 1e-6)
    seen = total("redds in the surveyed reaches", list(index.redds.values()))
    formula = f"{seen.name} × mean share / (1 − mean share)"
    unseen = derive("redds not surveyed", formula, lambda n, s: n * s / (1 - s), seen, share)
    text = f"{names} not surveyed: redds filled from the mean share in {Years.of(complete)}."
    unseen.notes |= {Note("adjustment", text, context.subject.name, context.year)}
    shares = _mean_shares(complete)
    return _apportioned(unseen, {name: shares[name] for name in missing}, index.habitat)


def _surveyed(context: MethodContext, options: Indexed) -> Index:
    """Return the index with missed reaches filled in, or with no redds if none was surveyed."""
    counts, habitat = _counted(context, options), _reaches_in_use(context, options)
    index = Index(habitat, {name: counts[name] for name in habitat if name in counts})
    if 0 < len(index.redds) < len(habitat):
        return Index(habitat, index.redds | _fill_reaches(context, options, index))
    return index


def _density(context: MethodContext, options: Indexed) -> Value:
    index = _surveyed(context, options)
    if not index.redds:
        raise NoData(f"No index reach of {context.subject.name} was surveyed in {context.year}.")
    area = sum(row["weighted_m2"] for row in index.habitat.values())
    redds = total("redds in the index reaches", list(index.redds.values()))
    formula = f"{redds.name} / their {number(area)} weighted m²"
    density = derive(f"redd density of {context.subject.name}", formula, lambda n: n / area, redds)
    density.subject, density.year, density.rows = (
        context.subject.name,
        context.year,
        [*index.habitat.values()],
    )
    return density


def _mean_ratio(
    context: MethodContext, name: str, pairs: Mapping[int, tuple[Value, Value]], of: Years
) -> Value:
    """Return the mean ratio of the donor's value to this population's, over the years with both."""
    ratios = [
        Value(
            name,
            theirs.value / ours.value,
            "the donor's / this population's",
            inputs=(theirs, ours),
            notes=theirs.notes | ours.notes,
            year=year,
        )
        for year, (theirs, ours) in pairs.items()
        if ours.value > 0
    ]
    if not any(ratio.value for ratio in ratios):
        raise NoData(
            f"No year of {of} has redds or fish in both populations, so there is no ratio."
        )
    used = Years.of(ratio.year for ratio in ratios)
    donor = ratios[0].inputs[0].subject
    key = name, context.subject.pop_id or context.subject.name, donor, str(used)
    context.adjust(f"Not surveyed: filled from {donor} and the mean ratio of {used}.")
    return mean_of_other_years(context, f"mean {name}", f"the mean of {used}", ratios, key)


def _donor_options(context: MethodContext, donor: Subject, year: int) -> Indexed:
    """Return the donor's own options, so that its surveys are read as its own method reads them."""
    period = donor.period("spawners", year)
    chosen = period.choices["spawners"].options if period else None
    return chosen if isinstance(chosen, Indexed) else Indexed()


def _fill_year(
    context: MethodContext, options: Indexed, habitat: dict[str, Row]
) -> dict[str, Value]:
    assert options.donor is not None and options.ratio_years is not None
    donor = context.find(options.donor)
    if donor is context.subject:
        context.config_error("a population cannot be its own donor. Name another.")

    def donor_density(year: int) -> Value:
        return _density(context_for(context, year, donor), _donor_options(context, donor, year))

    theirs, pairs = donor_density(context.year), {}
    for year in options.ratio_years:
        try:
            pairs[year] = donor_density(year), _density(context_for(context, year), options)
        except NoData:
            continue
    ratio = _mean_ratio(context, "density ratio", pairs, options.ratio_years)
    complete = _complete_years(
        context, options, habitat, options.share_years or options.ratio_years
    )
    if not complete:
        raise NoData(
            f"No year has counts for all the index reaches of {context.year}, so redds cannot be "
            "divided among them."
        )
    area = sum(row["weighted_m2"] for row in habitat.values())
    formula = f"{theirs.name} / {ratio.name} × {number(area)} weighted m²"
    redds = derive("redds in the index reaches", formula, lambda d, r: d / r * area, theirs, ratio)
    redds.notes |= filled_year(context, f"the redds of {donor.name}")
    return _apportioned(redds, _mean_shares(complete), habitat)


def index_redds(context: MethodContext, options: Indexed, *, from_donor: bool = True) -> Index:
    index = _surveyed(context, options)
    if index.redds:
        return index
    if options.donor is None or not from_donor:
        raise NoData(f"No index reach was surveyed in {context.year}.")
    return Index(index.habitat, _fill_year(context, options, index.habitat))


class Donor(Options):
    donor: StrictInt | str
    """The population, by PopID or name."""
    ratio_years: YearList
    """The years over which the two are compared."""


@method("adults", "donor", Donor, "the value from {donor} / their mean ratio", measured=False)
def from_donor(context: MethodContext, options: Donor) -> Value:
    """For a year with no survey: the donor's fish / the mean ratio of its fish to this one's."""
    wanted, pairs = context.chosen.quantity, {}
    theirs = context.get(wanted.name, of=options.donor)
    donor = context.find(options.donor)
    for year in options.ratio_years:
        try:
            choices = [
                context.engine.choice(subject_name, wanted.name, year)
                for subject_name in (donor, context.subject)
            ]
            if all(choice.method.measured for choice in choices):
                ours = context.get(wanted.name, year=year)
                pairs[year] = context.get(wanted.name, year=year, of=options.donor), ours
        except NoData:
            continue
    ratio = _mean_ratio(context, "ratio to the donor", pairs, options.ratio_years)
    formula = f"{theirs.name} of {donor.name} / {ratio.name}"
    return derive(wanted.label, formula, lambda n, r: n / r, theirs, ratio)
