"""Spawners and their hatchery share from a run reconstruction."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import numpy as np

from des.core.options import Options
from des.indicators.context import MethodContext
from des.indicators.methods.part_checks import warn_all
from des.indicators.registry import method
from des.indicators.unknown_errors import unknown_error
from des.studies.reconstruction.case import Case, read_case
from des.studies.values import NoData, Value
from estimators.reconstruction import sensitivity
from estimators.reconstruction.conflicts import conflicts
from estimators.reconstruction.inputs import Member
from estimators.reconstruction.outputs import Figure, figures
from estimators.sampling import Draws
from schemas.measurements.reconstruction import POPULATIONS, STOCKS

_FIGURES = {"spawners": "total_spawners", "natural_spawners": "natural_spawners", "phos": "phos"}

_FORMULAS = {
    "spawners": "the stocks' spawners in the population's reaches",
    "natural_spawners": "the natural stocks' spawners in the population's reaches",
    "phos": "hatchery stocks' spawners / all spawners in the population's reaches",
}


class _Year:
    """One year's reconstruction, shared by its populations so that their draws are consistent."""

    def __init__(self, context: MethodContext, river: str | None) -> None:
        self.case = read_case(context.engine.data, river, context.year)
        self.points = figures(self.case.model)
        self.errors, self.assumed = self.case.errors({})
        self.without_limits = sensitivity.of_unknown_abundance(self.case.run, self.errors)
        self.size = context.settings.draws
        self.seed = int(context.rng("reconstruction", river, context.year).integers(2**32))

    @cached_property
    def draws(self) -> dict[Figure, Draws]:
        scenarios = sensitivity.random_scenarios(self.errors, self.size, self.seed)
        return sensitivity.outcomes(self.case.run, scenarios, level="population")


class Reconstructed(Options):
    river: str | None = None
    """The river in run_populations, if several list this PopID."""


@method(tuple(_FIGURES), "reconstruction", Reconstructed, "a run reconstruction")
def reconstruction(context: MethodContext, options: Reconstructed) -> Value:
    """The result of `des reconstruct` for the population in run_populations that has this PopID.

    Night passage, re-ascension and movement rates are stated, or come from `run_detections`.
    """
    river = _river(context, options)
    if not context.rows(STOCKS.name, river=river, year=context.year):
        raise NoData(
            f"No stock was counted in {context.year}.",
            remedy=f"The table {STOCKS.name} has no row for {context.year}.",
        )
    year = context.engine.remember(
        ("reconstruction", river, context.year), lambda: _Year(context, river)
    )
    case, wanted = year.case, context.chosen.quantity
    name = _population(context, case)
    members = [
        member
        for member in case.run.populations[name]
        if member.reach in (None, *case.model.fates[member.stock].spawners)
    ]
    _report_conflicts(context, case, members)
    figure = Figure("population", name, _FIGURES[wanted.name])
    value = float(year.points[figure][0])
    if np.isnan(value):
        raise NoData(f"The reconstruction has no spawners for {name}, so it has no pHOS.")
    unknown = {given.kind for given, se in year.errors.items() if se is None}
    for kind in unknown:
        context.notes |= unknown_error(
            context,
            f"the reconstruction's {kind} inputs",
            secondary=kind != "abundance" or figure not in year.without_limits,
            remedy="Enter the counts' standard errors, or a cv for abundance in run_errors.",
        )
    stocks = list(dict.fromkeys(member.stock for member in members))
    varies = context.settings.intervals == "full" and figure in year.draws
    varies = varies and figure not in year.without_limits and sensitivity.varies(year.draws[figure])
    if varies:
        context.warn(*year.assumed)
    return context.measured(
        f"reconstructed {wanted.label}",
        value,
        [row for row in case.tables[STOCKS] if row["stock"] in stocks],
        sampler=(lambda _rng, _size: year.draws[figure]) if varies else None,
        exact=True,  # the unknown errors were noted above, for each kind of input
        inputs=_tag_rates(context, case, stocks),
        formula=f"{_FORMULAS[wanted.name]}, as `des reconstruct` gives them",
        details={
            f"spawners of {stock}": float(year.points[Figure("stock", stock, "spawners")][0])
            for stock in stocks
        },
    )


def _tag_rates(context: MethodContext, case: Case, stocks: list[str]) -> list[Value]:
    """The rates of these stocks that come from tags, for the trail."""
    used = set(replace(case.run, stocks=[case.model.stocks[name] for name in stocks]).inputs())
    return [
        Value(rate.input.name, rate.input.value, rate.basis, rows=rate.rows, year=context.year)
        for rate in case.tag_rates
        if rate.input in used
    ]


def _river(context: MethodContext, options: Reconstructed) -> str | None:
    named = {} if options.river is None else {"river": options.river}
    rows = context.rows(POPULATIONS.name, PopID=context.subject.pop_id, **named)
    if context.subject.pop_id is None or not rows:
        context.config_error(
            f"{POPULATIONS.name} has no row with the PopID of {context.subject.name}"
            f"{f' in the river {options.river}' if named else ''}. Add its PopID there."
        )
    if len({(row["river"] or "").casefold() for row in rows}) > 1:
        context.config_error('several rivers list this PopID. Name one with river = "...".')
    river: str | None = rows[0]["river"]
    return river


def _population(context: MethodContext, case: Case) -> str:
    names = [
        name for name in case.run.populations if case.pop_ids.get(name) == context.subject.pop_id
    ]
    if len(names) > 1:
        context.data_error(f"{' and '.join(names)} have the same PopID. Give it to one of them.")
    if not names:
        raise NoData(f"The reconstruction of {context.year} has no stock of this population.")
    return names[0]


def _report_conflicts(context: MethodContext, case: Case, members: list[Member]) -> None:
    natural = {member.stock for member in members if case.model.stocks[member.stock].natural}
    if not natural:
        raise NoData("The reconstruction has no natural stock of this population.", partial=True)
    hatchery_matters = context.chosen.quantity.name != "natural_spawners"
    if hatchery_matters and all(member.stock in natural for member in members):
        context.warn("The reconstruction has no hatchery stock here and no strays, so pHOS is 0.")
    for conflict in conflicts(case.model):
        if any(m.stock == conflict.stock and m.reach in (None, conflict.reach) for m in members):
            message = f"The reconstruction's inputs conflict: {conflict.message}"
            if conflict.stock in natural:
                raise NoData(message, partial=True)
            if hatchery_matters:
                context.warn(f"{message} Those spawners were counted as 0, so pHOS may be too low.")
        elif conflict.kind == "impossible-dip-in":
            context.warn(conflict.message)
    warn_all(context, case.warnings)
