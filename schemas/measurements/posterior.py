"""The posterior draws of a Bayesian model that was run outside des."""

from __future__ import annotations

from schemas.measurements.counts import AGES, ESTIMATES, NEEDS_POPULATION_OR_SITE
from schemas.tables import Field, Table

POSTERIOR_DRAWS = Table(
    "posterior_draws",
    (
        *(ESTIMATES[name] for name in ("PopID", "site", "year", "quantity")),
        Field(
            "age", "integer", "For age proportions: the age.", key=True, min=AGES[0], max=AGES[-1]
        ),
        Field("chain", "integer", "The chain, if each one numbers its own draws.", key=True, min=0),
        Field(
            "draw",
            "integer",
            "The draw's number. Values with the same chain and number were drawn together.",
            "yes",
            key=True,
            min=0,
        ),
        Field("value", "real", "The value, in fish or as a proportion from 0 to 1.", "yes", min=0),
    ),
    "measurement",
    "The draws of your own Bayesian model. A column map reads them as JAGS or Stan saves them.",
    (NEEDS_POPULATION_OR_SITE,),
    measures=("value",),
)

TABLES = (POSTERIOR_DRAWS,)
