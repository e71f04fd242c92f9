"""Smolt equivalents, the smolt-to-adult return rate, and proportionate natural influence."""

from __future__ import annotations

import math
from collections.abc import Mapping
from statistics import NormalDist

from scipy.special import betaincinv

from estimators.cautions import TooLittleData, check_alpha, check_counts
from estimators.errors import EstimationError
from estimators.estimate import Estimate
from estimators.rounding import format_number
from estimators.sections import sum_of_sections, with_normal_limits


def _check_shares(**shares: float) -> None:
    for name, share in shares.items():
        if not 0 <= share <= 1:
            raise EstimationError(
                f"{name} is {share:g}, but it must be between 0 and 1. Give 0.25 for 25%."
            )


def smolt_equivalents(
    groups: Mapping[str, tuple[Estimate, Estimate]], *, alpha: float = 0.05
) -> Estimate:
    """Sum juveniles × survival to the smolt location over independent, named groups."""
    parts = {}
    for name, (fish, rate) in groups.items():
        _check_shares(survival=rate.estimate)
        rate_se = 0.0 if rate.estimate == 1 and rate.se is None else rate.se
        se = None
        if fish.se is not None and rate_se is not None:
            se = math.hypot(fish.se * rate.estimate, fish.estimate * rate_se)
        parts[name] = Estimate(fish.estimate * rate.estimate, se)
    return sum_of_sections(parts, alpha=alpha)


def _return_rate(smolts: float, adults: float) -> float:
    check_counts(smolts=smolts, adults=adults)
    if smolts == 0:
        raise TooLittleData("There were no smolts, so there is no return rate.")
    if adults > smolts:
        raise EstimationError(
            f"{format_number(adults)} adults cannot return from {format_number(smolts)} smolts. "
            "Check the two counts."
        )
    return adults / smolts


def sar_of_tagged(smolts: float, adults: float, *, alpha: float = 0.05) -> Estimate:
    """Percent of tagged smolts that returned, with Jeffreys' binomial interval."""
    check_alpha(alpha)
    rate = _return_rate(smolts, adults)
    lower, upper = betaincinv(adults + 0.5, smolts - adults + 0.5, [alpha / 2, 1 - alpha / 2])
    se = 100 * math.sqrt(rate * (1 - rate) / smolts)
    limits = 100 * min(float(lower), rate), 100 * max(float(upper), rate)
    details = {"smolts": smolts, "adults": adults}
    return Estimate(100 * rate, se or None, *limits, alpha, details=details)


def sar_of_totals(smolts: Estimate, adults: Estimate, *, alpha: float = 0.05) -> Estimate:
    """100 × adults / smolts, for two independent estimates, with limits on the log scale."""
    percent = 100 * _return_rate(smolts.estimate, adults.estimate)
    details = {"smolts": smolts.estimate, "adults": adults.estimate}
    unknown = [name for name, part in (("smolts", smolts), ("adults", adults)) if part.se is None]
    se = math.hypot(100 * (adults.se or 0.0), percent * (smolts.se or 0.0)) / smolts.estimate
    result = with_normal_limits(percent, se, alpha, unknown=unknown, details=details)
    if unknown or percent == 0:
        return result
    factor = math.exp(NormalDist().inv_cdf(1 - alpha / 2) * se / percent)
    return Estimate(percent, se, percent / factor, min(100.0, percent * factor), alpha, (), details)


def pni(pnob: float, phos: float, phos_se: float | None = None, *, alpha: float = 0.05) -> Estimate:
    """Estimate pNOB / (pNOB + pHOS). Broodstock are counted, so only pHOS adds error."""
    _check_shares(pNOB=pnob, pHOS=phos)
    if pnob + phos == 0:
        raise TooLittleData("pNOB and pHOS are both 0, so PNI is not defined.")
    details = {"pnob": pnob, "phos": phos}
    share = with_normal_limits(phos, phos_se, alpha, unknown=["pHOS"] if phos_se is None else [])
    value = pnob / (pnob + phos)
    if phos_se is None or share.lower is None or share.upper is None:
        return Estimate(value, alpha=alpha, warnings=share.warnings, details=details)
    lower, upper = (pnob and pnob / (pnob + min(1.0, end)) for end in (share.upper, share.lower))
    return Estimate(value, value / (pnob + phos) * phos_se, lower, upper, alpha, details=details)
