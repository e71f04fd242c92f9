"""Abundance and survival from marked fish: Chapman, mark-resight, Darroch and tag histories."""

from __future__ import annotations

import datetime
from collections.abc import Sequence
from typing import Any, Literal

from pydantic import Field

from des.core.options import Options
from des.formats.numbers import number
from des.indicators.context import MethodContext
from des.indicators.methods.study_rows import (
    OfStage,
    check_study,
    no_rows_error,
    own_rows,
    precision,
    run_estimator,
    stages_for,
    study_rows,
    year_rows,
)
from des.indicators.registry import method, quantity
from des.studies.field.visits import normalized_name
from des.studies.recapture import Weekday, gaps, studies
from des.studies.values import NoData, Value
from estimators.estimate import Estimate

FISH = ("adults", "young")

quantity(
    "smolt_survival",
    "survival to the smolt location",
    "proportion",
    "The share of juveniles at a trap that reach the smolt location (SmoltEqLocation).",
)


@method(FISH, "chapman", OfStage, "a Chapman mark-recapture estimate")
def chapman(context: MethodContext, options: OfStage) -> Value:
    """The year's row in `mark_recapture`, minus marks that left the area or were lost."""
    rows = study_rows(context, "mark_recapture", options.site, stages_for(context, options))
    return run_estimator(
        context,
        "Chapman estimate",
        rows,
        lambda: studies.chapman_of(rows[0], interval="mid-p", **precision(context)),
        "(marked available + 1) × (examined + 1) / (recaptured + 1) − 1",
    )


class Resight(OfStage):
    survey: str | None = None
    """The survey's name in `resightings`, if the year has several."""


def survey_estimate(
    context: MethodContext,
    site: str | None,
    survey: str | None,
    stages: Sequence[str] = ("Adult",),
    **settings: Any,
) -> Value:
    rows = study_rows(context, "resightings", site, stages)
    names = ", ".join(sorted({row["survey"] or "(blank)" for row in rows}))
    if survey is None and len({normalized_name(row["survey"]) for row in rows}) > 1:
        context.data_error(f'The year has several surveys: {names}. Name one with survey = "...".')
    rows = [
        row
        for row in rows
        if survey is None or normalized_name(row["survey"]) == normalized_name(survey)
    ]
    if not rows:
        raise NoData(
            f"{context.year} has no survey {survey}, only: {names}.",
            remedy="Add it to the table resightings.",
        )
    check_study(context, rows, site, gaps.resight_gaps)
    return run_estimator(
        context,
        "mark-resight estimate",
        rows,
        lambda: studies.resight_of(rows, **precision(context) | settings),
        "the number of fish that makes the sightings most likely (joint hypergeometric)",
    )


@method(FISH, "resight", Resight, "a mark-resight estimate")
def resight(context: MethodContext, options: Resight) -> Value:
    """The joint hypergeometric estimate from `resightings`, with a profile likelihood interval."""
    return survey_estimate(context, options.site, options.survey, stages_for(context, options))


class SetAside(Options):
    year: int
    """The season's year."""
    stratum: int | datetime.date
    """The stratum's number. For a daily log, it may be the date of one release instead."""
    reason: str = Field(pattern=r"\S")
    """Why those marks do not show the trap's efficiency. It goes into MethodAdjustments."""

    def __str__(self) -> str:
        return f"{self.stratum} of {self.year}"


class Darroch(OfStage):
    pooling: Literal["darr", "tests", "full", "none"] = "darr"
    """How to merge strata: darr (the initial estimate), tests (the final one), full or none.
    If omitted, the build's own pooling setting is used."""
    groups: str | None = None
    """Strata of your own choice, such as "1-5,6-12", in place of `pooling`."""
    traps: Literal[1, 2] = 1
    """Use 1 if the marked fish came from this trap's catch. Otherwise use 2, which adds them."""
    days: int = Field(7, ge=1)
    """The days in a stratum, for a daily log or for recaptures by days since release."""
    week_starts: Weekday | None = None
    """For a daily log: the weekday on which strata begin. The default is the log's first day."""
    set_aside: tuple[SetAside, ...] = ()
    """Releases whose marks are left out, each with a year, a stratum and a reason."""


def _pooling_details(result: Estimate) -> dict[str, Any]:
    details = result.details
    tests = details["tests_on_original_strata"]
    return {
        "strata used": ", ".join(group["strata"] for group in details["groups"]),
        "set aside": details["set_aside"] or None,
        "stratum 1 starts": details.get("strata_start", [None])[0],
        **{
            name: f"{number(each['estimate'])} (SE {number(each['se'])}), strata "
            + ", ".join(each["strata"])
            for name, each in details["estimates"].items()
        },
        **{f"p of {name}": tests[name]["p"] for name in ("complete_mixing", "equal_proportions")},
    }


@method(FISH, "darroch", Darroch, "a stratified (Darroch) estimate, pooling {pooling}")
def darroch(context: MethodContext, options: Darroch) -> Value:
    """From the year's rows in `trap_strata`, or its daily log in `trap_days`."""
    stages = stages_for(context, options)
    strata, log = (
        year_rows(context, t, options.site, stages) for t in ("trap_strata", "trap_days")
    )
    if strata and log:
        context.data_error(
            "This trap's season is in both trap_strata and trap_days. Keep one.", log[0]
        )
    if not (rows := strata or log):
        raise no_rows_error(context, "The table trap_strata (or trap_days)", options.site, stages)
    check_study(context, rows, options.site, gaps.trap_gaps)
    settings: dict[str, Any] = options.model_dump(exclude={"site", "life_stage"})
    settings |= precision(context)
    settings["set_aside"] = {
        str(one.stratum): one.reason for one in options.set_aside if one.year == context.year
    }
    seasons = {row["year"] for row in own_rows(context, rows[0]["_table"], options.site, stages)}
    if absent := sorted({one.year for one in options.set_aside} - seasons):
        context.warn(
            f"Marks were to be set aside in {absent[0]}, in which this trap has no season.",
            remedy="Correct the year under set_aside.",
        )

    def estimate() -> Estimate:
        result = studies.darroch_of(rows, interval="mid-p", **settings)
        lead = f"{rows[0]['site']}: " if rows[0]["site"] else ""
        context.adjust(*(lead + text for text in result.details["set_aside"]))
        return result

    marks = " + marks released" if options.traps == 2 else ""
    return run_estimator(
        context,
        "Darroch estimate",
        rows,
        estimate,
        f"the sum over strata of unmarked catch / capture probability{marks}",
        _pooling_details,
    )


class Survival(OfStage):
    to: int = Field(2, ge=2)
    """The occasion that is the smolt location. Occasion 1 is the release."""
    constant: bool = False
    """Set to true to use one survival and one detection probability for all occasions."""


def _by_interval(result: Estimate) -> dict[str, Any]:
    return {
        f"{name} {where} occasion {index + 2}": rate
        for name, where in (("survival", "into"), ("detection", "at"))
        for index, rate in enumerate(result.details[name][: result.details["to_occasion"] - 1])
    }


@method("smolt_survival", "survival", Survival, "tag histories (Cormack-Jolly-Seber)")
def survival(context: MethodContext, options: Survival) -> Value:
    """Survival from release to a later occasion, from `tag_histories`."""
    rows = study_rows(context, "tag_histories", options.site, stages_for(context, options))
    check_study(context, rows, options.site, gaps.history_gaps)
    settings = {"to": options.to, "constant": options.constant, **precision(context)}
    return run_estimator(
        context,
        "survival",
        rows,
        lambda: studies.survival_of(rows, **settings),
        f"Cormack-Jolly-Seber survival from occasion 1 to {options.to}",
        _by_interval,
    )
