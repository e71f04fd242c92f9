"""Methods for any quantity: a supplied estimate, a constant, or a borrowed value."""

from __future__ import annotations

from dataclasses import replace

from pydantic import Field, StrictInt

from des.core.options import Options
from des.core.rows import Row
from des.indicators.context import MethodContext
from des.indicators.methods.posterior import Posterior, has_draws, posterior
from des.indicators.registry import NUMBERS, method
from des.studies.values import Value
from estimators import sampling
from estimators.estimate import Estimate
from schemas.measurements.counts import AGES

# The normal limits of a survival from few tags can pass 1. Far beyond that, they are percentages.
_HIGHEST_LIMIT_OF_A_SHARE = 3


class AtSite(Options):
    site: str | None = None
    """The site whose rows to use. The default is the population's own rows."""


@method(NUMBERS, "supplied", AtSite, "a supplied estimate")
def supplied(context: MethodContext, options: AtSite) -> Value:
    """The year's row in the table `estimates`, with its limits, its standard error or its CV.

    A year that has a model's draws instead gets their median, as with the method posterior.
    """
    wanted = context.chosen.quantity
    where = {**context.row_filter(options.site), "year": context.year, "quantity": wanted.name}
    if not context.engine.data.has("estimates", **where) and has_draws(context, options.site):
        return posterior(context, Posterior(site=options.site))
    row = context.single_row("estimates", **where)
    return estimate_of(context, f"supplied {wanted.label}", row, share=wanted.kind == "proportion")


def estimate_of(context: MethodContext, name: str, row: Row, *, share: bool = False) -> Value:
    """Return a row of `estimates`. The limits of a `share` are cut off at 1."""
    if share and (row["estimate"] > 1 or (row["upper"] or 0) > _HIGHEST_LIMIT_OF_A_SHARE):
        context.data_error("A proportion cannot be above 1. Enter 0.25 for 25%.", row)
    se = row["se"]
    if se is None and row["cv"] is not None and (row["estimate"] or not row["cv"]):
        se = row["cv"] * row["estimate"]  # a CV says nothing about the error of an estimate of 0
    remedy = "Enter its se or cv, or its lower and upper limits, in the table estimates."
    given = Estimate(row["estimate"], se, row["lower"], row["upper"], row["alpha"] or 0.05)
    return context.estimated(name, given, [row], share=share, remedy=remedy)


@method("ages", "supplied", AtSite, "supplied age proportions")
def supplied_ages(context: MethodContext, options: AtSite) -> Value:
    """The year's row in `age_proportions`, scaled to sum to exactly 1."""
    wanted = context.chosen.quantity
    where = {**context.row_filter(options.site), "year": context.year}
    unnamed = wanted.name == "ages" and not context.rows(
        "age_proportions", **where, quantity="ages"
    )
    row = context.single_row("age_proportions", **where, quantity=None if unnamed else wanted.name)
    if row["PopID"] not in (None, context.subject.pop_id) and context.subject.pop_id is not None:
        context.borrow(f"PopID {row['PopID']}")
    given = {age: row[f"age{age}"] for age in AGES if row[f"age{age}"] is not None}
    shares = {age: share / sum(given.values()) for age, share in given.items()}
    counts = [share * (row["fish_aged"] or 0) for share in shares.values()]
    return context.shares(
        f"supplied {wanted.label}",
        shares,
        [row],
        sampler=row["fish_aged"] and (lambda rng, n: sampling.multinomial_shares(rng, n, counts)),
        formula="each age's proportion / their sum",
    )


class Constant(Options):
    value: float = Field(ge=0, strict=True)
    """The number."""
    se: float | None = Field(None, ge=0, strict=True)
    """Its standard error, or 0 if it is exact. If omitted, the error is unknown."""


@method(NUMBERS, "constant", Constant, "an assumed value of {value:g}", measured=False)
def constant(context: MethodContext, options: Constant) -> Value:
    """One number for every year of the period. Writing just a number in des.toml does the same."""
    wanted = context.chosen.quantity
    if wanted.kind == "proportion" and options.value > 1:
        context.config_error(
            f"{options.value:g} is above 1, but this is a proportion. Write 0.25 for 25%."
        )
    context.warn(f"{wanted.label} is assumed to be {options.value:g}.")
    return context.with_se(
        f"assumed {wanted.label}",
        options.value,
        options.se,
        share=wanted.kind == "proportion",
        formula=f"stated in des.toml, {context.chosen.key}",
        key=(wanted.name, options.value, options.se),
        remedy='Give its standard error, as in { method = "constant", value = 500, se = 100 }.',
    )


class Borrowed(Options):
    source: StrictInt | str = Field(alias="from")
    """A population's PopID or name, or a site's name."""
    own_fish: bool = False
    """For ages: set to true if the site samples only this population. Records then report them."""


@method((*NUMBERS, "ages"), "borrowed", Borrowed, "the value from {source}")
def borrowed(context: MethodContext, options: Borrowed) -> Value:
    """The same year's value from another population or site. A name by itself does the same."""
    wanted, source = context.chosen.quantity, context.find(options.source)
    theirs = context.get(wanted.name, of=options.source)
    context.note_source(source, own_fish=options.own_fish)
    return replace(
        theirs,
        name=wanted.label,
        formula=f"the value from {source.name}",
        inputs=(theirs,),
        rows=(),
        details=None,
        subject="",
        quantity=None,
    )
