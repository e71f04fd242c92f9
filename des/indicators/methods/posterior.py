"""Values from the draws of an agency's own Bayesian model.

Every year and quantity takes the same draws of the model in the same order, so whatever is computed
from several of them, such as recruits per spawner, keeps their correlation.
"""

from __future__ import annotations

from collections import Counter
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from des.core.options import Options
from des.core.rows import Row
from des.formats.numbers import number
from des.indicators.context import MethodContext, Sampler
from des.indicators.registry import NUMBERS, method
from des.studies.measurements import comparable
from des.studies.values import NoData, Value
from estimators.sampling import Draws

TABLE = "posterior_draws"
_FEWEST_DRAWS = 200  # with fewer, a 95% limit rests on fewer than five of them
_SUM_TOLERANCE = 0.01


class ModelAtSite(Options):
    site: str | None = None
    """The site whose rows to use. The default is the population's own rows."""


class Posterior(ModelAtSite):
    point: Literal["median", "mean"] = "median"
    """Which summary of the draws is the estimate."""


class _Sample(NamedTuple):
    values: Draws  # in the order of chain and draw
    rows: list[Row]  # the first one only, since there are thousands


def _owner(context: MethodContext, site: str | None) -> dict[str, Any] | None:
    """Return the PopID and site of the draws that are meant, or None if there are none."""
    wanted, pop_id = context.chosen.quantity.name, context.subject.pop_id
    where = context.row_filter(site)
    owners = context.engine.remember(
        "posterior owners", lambda: context.engine.data.distinct(TABLE, "PopID", "site", "quantity")
    )
    found = {
        (own_id, comparable(own_site)): {"PopID": own_id, "site": own_site}
        for own_id, own_site, name in owners
        if comparable(name) == wanted
        and (comparable(own_site) == comparable(where["site"]) if "site" in where else own_id)
        and (pop_id is None or own_id in (None, pop_id))
    }
    if whole := found.get((pop_id, comparable(where.get("site")))):
        return whole
    if len(found) > 1:
        context.data_error(
            f"The table {TABLE} has rows for several sites or populations, and it is not clear "
            'which is meant. Name one with site = "...", or add them with the method sum.'
        )
    return next(iter(found.values()), None)


def has_draws(context: MethodContext, site: str | None) -> bool:
    owner, name = _owner(context, site), context.chosen.quantity.name
    return bool(owner and context.engine.data.has(TABLE, **owner, quantity=name, year=context.year))


def _year_of_draws(context: MethodContext, site: str | None) -> dict[str, Any]:
    name = context.chosen.quantity.name
    if not has_draws(context, site):
        raise context.no_data(site, f"The table {TABLE} has no {name} for {context.year}.")
    return {**(_owner(context, site) or {}), "quantity": name, "year": context.year}


def _sample(context: MethodContext, where: dict[str, Any], age: int | None) -> _Sample:
    data, label = context.engine.data, context.chosen.quantity.label
    chain, draw, values = data.numbers(TABLE, ("chain", "draw", "value"), **where, age=age)
    if not len(values):
        context.data_error(f"The draws of {where['quantity']} have an age. Leave it blank.")
    rows = [data.first_row(TABLE, **where, age=age)]
    if (blank := np.isnan(values)).all():
        raise NoData(
            f"The model gives no estimate of {label} for {context.year}.",
            partial=True,
            remedy=f"Its values in {TABLE} are blank.",
        )
    if blank.any():
        problem = f"{number(blank.sum())} of its {number(len(values))} draws are blank."
        context.data_error(f"{problem} Save the model's output again.", rows[0])
    values = values[np.lexsort((draw, np.nan_to_num(chain)))]
    _check_pairing(context, where, values)
    return _Sample(values, rows)


def _check_pairing(context: MethodContext, where: dict[str, Any], values: Draws) -> None:
    """Warn if these draws cannot be paired with those of the model's other years and quantities."""

    def usual_size() -> int:
        sizes = context.engine.data.sizes(TABLE, "PopID", "site", "quantity", "year", "age")
        owner = where["PopID"], comparable(where["site"])
        times = Counter(
            size
            for (pop_id, site, *_), size in sizes.items()
            if (pop_id, comparable(site)) == owner
        )
        return max(times, key=lambda size: (times[size], size))

    usual = context.engine.remember(("usual draws", where["PopID"], where["site"]), usual_size)
    lead = f"The model's draws of {context.chosen.quantity.label}"
    effect = "so limits that combine them with others do not allow for their correlation."
    if len(values) != usual:
        context.warn(
            f"{lead} number {number(len(values))}, where others number {number(usual)}, {effect}",
            remedy="Load every draw of one run of the model.",
        )
    steps = np.diff(values)
    if len(values) > 20 and steps.any() and ((steps >= 0).all() or (steps <= 0).all()):
        context.warn(
            f"{lead} are sorted by size, {effect}",
            remedy="Save the draws in the order in which the model made them.",
        )


def _sampler(context: MethodContext, values: NDArray[np.float64]) -> Sampler | None:
    """Return a sampler that picks the same columns of any model output with as many draws."""
    count = values.shape[-1]
    if count < _FEWEST_DRAWS:
        return None

    def sampler(_: object, size: int) -> Draws:
        order = context.rng("posterior", count).permutation(count)
        return values[..., np.resize(order, size)]

    return sampler


_TOO_FEW = f"Load at least {_FEWEST_DRAWS} draws of the model."


@method(NUMBERS, "posterior", Posterior, "the {point} of a Bayesian model's draws")
def posterior(context: MethodContext, options: Posterior) -> Value:
    """The year's draws in `posterior_draws`. Their correlation with other draws is kept."""
    wanted = context.chosen.quantity
    values, rows = _sample(context, _year_of_draws(context, options.site), None)
    point = float(np.median(values) if options.point == "median" else values.mean())
    if wanted.kind == "proportion":
        if point > 1:
            context.data_error("A proportion cannot be above 1. Enter 0.25 for 25%.", rows[0])
        values = values.clip(max=1)
    return context.measured(
        f"modeled {wanted.label}",
        point,
        rows,
        sampler=_sampler(context, values),
        formula=f"the {options.point} of the model's draws, which begin on this row",
        details={"draws": len(values)},
        remedy=_TOO_FEW,
    )


@method("ages", "posterior", ModelAtSite, "the mean of a Bayesian model's draws")
def posterior_ages(context: MethodContext, options: ModelAtSite) -> Value:
    """Each age's mean proportion in `posterior_draws`. The ages of each draw must sum to 1."""
    where = _year_of_draws(context, options.site)
    (listed,) = context.engine.data.numbers(TABLE, ("age",), **where)
    first = context.engine.data.first_row(TABLE, **where)
    if np.isnan(listed).any():
        context.data_error("Draws of age proportions need an age. Give each one its age.", first)
    samples = {int(age): _sample(context, where, int(age)) for age in np.unique(listed)}
    if len({len(sample.values) for sample in samples.values()}) > 1:
        context.data_error("The ages differ in their number of draws. Load all of them.", first)
    table = np.array([sample.values for sample in samples.values()])
    if (np.abs(table.sum(axis=0) - 1) > _SUM_TOLERANCE).any():
        context.data_error(
            f"The proportions of ages {', '.join(map(str, samples))} do not sum to 1 in each draw. "
            "Load every age, as proportions of the fish that came back in that year.",
            first,
        )
    table /= table.sum(axis=0)
    return context.shares(
        f"modeled {context.chosen.quantity.label}",
        dict(zip(samples, table.mean(axis=1).tolist(), strict=True)),
        [sample.rows[0] for sample in samples.values()],
        sampler=_sampler(context, table),
        formula="each age's mean over the model's draws, which begin on these rows",
        details={"draws": table.shape[1]},
    )
