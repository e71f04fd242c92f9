"""Whether the spawner-recruit relation differs between two periods."""

from __future__ import annotations

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import fdtrc

from estimators.errors import EstimationError
from estimators.recruitment.curves import Model, is_ricker
from estimators.recruitment.fitting import FEWEST_BROODS, checked


@dataclass(frozen=True)
class Term:
    term: str
    df: int
    sum_sq: float
    f: float | None = None
    p: float | None = None


@dataclass(frozen=True)
class PeriodTest:
    response: str
    terms: dict[str, Term]  # spawners, period, interaction, residual
    either: Term  # period and interaction together

    def to_dict(self) -> dict[str, Any]:
        terms = [asdict(term) for term in self.terms.values()]
        return {"response": self.response, "terms": terms, "either": asdict(self.either)}


def period_test(
    spawners: ArrayLike, recruits: ArrayLike, later: ArrayLike, model: Model = "ricker"
) -> PeriodTest:
    """Sequential sums of squares for the model's linear form. `later` marks the second period."""
    s, r = checked(spawners, recruits)
    period = np.asarray(later, dtype=bool)
    if any(len(part) < FEWEST_BROODS or np.ptp(part) == 0 for part in (s[~period], s[period])):
        raise EstimationError(
            f"The periods have {(~period).sum()} and {period.sum()} broods, and each needs "
            f"{FEWEST_BROODS} or more, with different spawners. Divide them at another year."
        )
    name, response = ("ln(R/S)", np.log(r / s)) if is_ricker(model) else ("S/R", s / r)
    scaled = s / s.mean()
    basis, _ = np.linalg.qr(np.column_stack([np.ones(len(s)), scaled, period, scaled * period]))
    effects = basis.T @ response
    residual = Term("residual", len(s) - 4, float(np.square(response - basis @ effects).sum()))

    def tested(term: str, df: int, squares: float) -> Term:
        if residual.sum_sq <= 1e-20 * float(response @ response):
            return Term(term, df, squares)
        f = (squares / df) / (residual.sum_sq / residual.df)
        return Term(term, df, squares, f, float(fdtrc(df, residual.df, f)))

    terms = {
        term: tested(term, 1, float(effect**2))
        for term, effect in zip(("spawners", "period", "interaction"), effects[1:], strict=True)
    }
    either = tested("period and interaction", 2, float(np.square(effects[2:]).sum()))
    return PeriodTest(name, terms | {"residual": residual}, either)
