"""Smolt equivalents, the smolt-to-adult return rate, and proportionate natural influence."""

from __future__ import annotations

import math
from collections.abc import Mapping
from statistics import NormalDist

from scipy.special import betaincinv

from estimators.cautions import TooLittleData, check_alpha, check_counts
from estimators.columns import takes_pandas
from estimators.errors import EstimationError
from estimators.estimate import Estimate
from estimators.keyed_tables import named_pairs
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
    """Sum juveniles × survival to the smolt location over independent, named groups.

    Parameters
    ----------
    groups
        Each group's (juveniles, survival), as two `Estimate` objects by name. A DataFrame has
        `juveniles` and `survival`, and optionally `juveniles_se`, `survival_se` and `life_stage`.
    alpha
        0.05 gives 95% limits.

    Returns
    -------
    An `Estimate`, with each group's part under `sections` in `details`.

    Examples
    --------
    >>> groups = pd.DataFrame({"juveniles": [2000, 300], "survival": [0.25, 1]})
    >>> des.smolt_equivalents(groups).estimate
    800.0
    """
    parts = {}
    for name, (fish, rate) in named_pairs(groups, "juveniles", "survival").items():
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


@takes_pandas()
def sar_of_tagged(smolts: float, adults: float, *, alpha: float = 0.05) -> Estimate:
    """Estimate the percent of tagged smolts that returned, with Jeffreys' binomial interval.

    Parameters
    ----------
    smolts, adults
        The tagged smolts, and those of them that came back.
    alpha
        0.05 gives 95% limits.

    Returns
    -------
    An `Estimate`, in percent.

    Examples
    --------
    >>> des.sar_of_tagged(smolts=2000, adults=30).estimate
    1.5
    """
    check_alpha(alpha)
    rate = _return_rate(smolts, adults)
    lower, upper = betaincinv(adults + 0.5, smolts - adults + 0.5, [alpha / 2, 1 - alpha / 2])
    se = 100 * math.sqrt(rate * (1 - rate) / smolts)
    limits = 100 * min(float(lower), rate), 100 * max(float(upper), rate)
    details = {"smolts": smolts, "adults": adults}
    return Estimate(100 * rate, se or None, *limits, alpha, details=details)


@takes_pandas()
def sar_of_totals(smolts: Estimate, adults: Estimate, *, alpha: float = 0.05) -> Estimate:
    """Estimate 100 × adults / smolts from two independent estimates.

    Parameters
    ----------
    smolts, adults
        The two estimates. A plain number has an unknown error.
    alpha
        0.05 gives 95% limits.

    Returns
    -------
    An `Estimate` in percent, with limits on the log scale.

    Examples
    --------
    >>> sar = des.sar_of_totals(des.Estimate(20_000, 600), des.Estimate(400, 16))
    >>> sar.estimate, round(sar.cv, 3)  # CVs of 3% and 4% give 5%
    (2.0, 0.05)
    """
    percent = 100 * _return_rate(smolts.estimate, adults.estimate)
    details = {"smolts": smolts.estimate, "adults": adults.estimate}
    unknown = [name for name, part in (("smolts", smolts), ("adults", adults)) if part.se is None]
    se = math.hypot(100 * (adults.se or 0.0), percent * (smolts.se or 0.0)) / smolts.estimate
    result = with_normal_limits(percent, se, alpha, unknown=unknown, details=details)
    if unknown or percent == 0:
        return result
    factor = math.exp(NormalDist().inv_cdf(1 - alpha / 2) * se / percent)
    return Estimate(percent, se, percent / factor, min(100.0, percent * factor), alpha, (), details)


@takes_pandas()
def pni(pnob: float, phos: float, phos_se: float | None = None, *, alpha: float = 0.05) -> Estimate:
    """Estimate proportionate natural influence, pNOB / (pNOB + pHOS).

    Parameters
    ----------
    pnob
        The natural-origin share of the broodstock. They are counted, so it adds no error.
    phos, phos_se
        The hatchery-origin share of the natural spawners, and its standard error.
    alpha
        0.05 gives 95% limits.

    Returns
    -------
    An `Estimate` from 0 to 1.

    References
    ----------
    The Hatchery Scientific Review Group's approximation, which the DES uses.

    Examples
    --------
    >>> des.pni(pnob=0.75, phos=0.25).estimate
    0.75
    """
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
