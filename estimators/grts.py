"""Total redds from a spatially balanced (GRTS) survey (Stevens and Olsen 2004)."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from estimators.cautions import TooLittleData, check_alpha
from estimators.columns import Column, takes_pandas
from estimators.errors import EstimationError
from estimators.estimate import Estimate, normal_limits
from estimators.local_variance import NEIGHBORS, Variance, local_variance, simple_variance
from estimators.projection import Floats, look_like_degrees, project
from estimators.rounding import format_number
from estimators.sampling import Draws, normal_scores


@dataclass(frozen=True)
class Stratum:
    name: str
    sites: int  # the number surveyed
    frame_km: float
    surveyed_km: float
    longest_km: float  # of the surveyed sites
    redds_seen: float
    weights: Floats  # of the surveyed sites, including the weight of the unsurveyed ones
    total: float
    variance: Variance | None  # None for a single site
    simple_variance: float | None
    scatter_variance: float  # if redds fell at random along the stream
    fell_back: bool
    warnings: tuple[str, ...]


@takes_pandas(
    redds=Column(),
    length_km=Column(),
    weight_km=Column(),
    x=Column(),
    y=Column(),
    strata=Column("stratum", "names"),
)
def grts(
    redds: ArrayLike,
    length_km: ArrayLike,
    weight_km: ArrayLike,
    x: ArrayLike,
    y: ArrayLike,
    strata: Sequence[str] | None = None,
    *,
    degrees: bool = False,
    alpha: float = 0.05,
) -> Estimate:
    """Estimate total redds as Σ weight × redds / length, with the local-neighborhood variance.

    Parameters
    ----------
    redds
        The redds at each site. A site with a missing count was not surveyed. It may instead be a
        DataFrame with a column for each of these parameters.
    length_km, weight_km
        Each site's length, and the length of stream that it represents.
    x, y
        Each site's coordinates.
    strata
        Each site's stratum.
    degrees
        x and y are longitude and latitude.
    alpha
        0.05 gives 95% limits.

    Returns
    -------
    An `Estimate`, with the simple random error and each stratum's total in `details`.

    References
    ----------
    Stevens and Olsen (2004).

    Examples
    --------
    >>> sites = pd.DataFrame({"redds": [2, 0, 6, 4], "x": [0, 900, 0, 700], "y": [0, 0, 800, 950]})
    >>> des.grts(sites.assign(length_km=2, weight_km=10)).estimate  # 12 × 10 / 2
    60.0
    """
    return combined(stratify(redds, length_km, weight_km, x, y, strata, degrees=degrees), alpha)


def stratify(
    redds: ArrayLike,
    length_km: ArrayLike,
    weight_km: ArrayLike,
    x: ArrayLike,
    y: ArrayLike,
    strata: Sequence[str] | None = None,
    *,
    degrees: bool = False,
) -> list[Stratum]:
    columns = [np.asarray(column, dtype=float) for column in (redds, length_km, weight_km, x, y)]
    if len({len(column) for column in (*columns, *([] if strata is None else [strata]))}) > 1:
        raise EstimationError("The columns differ in length. Give each one value for every site.")
    sites = np.array(columns)
    _check(sites)
    names = np.array([""] * len(sites[0]) if strata is None else strata)
    return [
        _stratum(name, sites[:, names == name], degrees) for name in dict.fromkeys(names.tolist())
    ]


def _check(sites: Floats) -> None:
    surveyed = sites[:, ~np.isnan(sites[0])]
    if not surveyed.size:
        raise TooLittleData("No site has a redd count. An unknown count is not taken as 0.")
    if not np.isfinite(surveyed).all() or not np.isfinite(sites[2]).all():
        raise EstimationError(
            "A site has no weight, or a surveyed site has no length or coordinates. Enter them."
        )
    fewest_redds, shortest = surveyed[:2].min(axis=1)
    if fewest_redds < 0 or shortest <= 0 or sites[2].min() <= 0:
        raise EstimationError("Redds must be 0 or more, and lengths and weights above 0.")


def _stratum(name: str, sites: Floats, degrees: bool) -> Stratum:
    frame_km, drawn = float(sites[2].sum()), len(sites[0])
    redds, length, weight, x, y = sites[:, ~np.isnan(sites[0])]
    n, where = len(redds), f" in stratum {name}" if name else ""
    if n == 0:
        raise TooLittleData(
            f"No site{where} was surveyed, so its {format_number(frame_km, 2)} km have no "
            "estimate unless it is merged with another stratum."
        )
    warnings = []
    if n < drawn:
        weight = weight * frame_km / weight.sum()
        warnings.append(
            f"{drawn - n} of {drawn} sites{where} had no count, and are treated as not surveyed: "
            "their weight is spread over the others."
        )
    if length.sum() > frame_km * 1.001:
        warnings.append(
            f"The sites{where} are {format_number(length.sum(), 2)} km long, more than the "
            f"{format_number(frame_km, 2)} km that they represent. Lengths and weights may not "
            "both be in kilometers."
        )
    if not degrees and look_like_degrees(x, y):
        degrees = True
        warnings.append("x and y look like longitude and latitude, and were projected as such.")
    z = weight * redds / length
    simple = simple_variance(z) if n > 1 else None
    x, y = project(x, y) if degrees else (x, y)
    local, reason = _local(z, x, y, weight)
    if simple is None:
        warnings.append(f"One site{where} gives no variance, so the survey's error is unknown.")
    elif local is None:
        warnings.append(f"The simple random variance is used{where}, since {reason}.")
    if not redds.any():
        warnings.append(f"No redd was seen{where}, but the unsurveyed reaches may have had some.")
    return Stratum(
        name=name,
        sites=n,
        frame_km=frame_km,
        surveyed_km=float(length.sum()),
        longest_km=float(length.max()),
        redds_seen=float(redds.sum()),
        weights=weight,
        total=float(z.sum()),
        variance=local or simple,
        simple_variance=simple.value if simple else None,
        scatter_variance=float(z @ (weight / length - 1).clip(min=0)),
        fell_back=simple is not None and local is None,
        warnings=tuple(warnings),
    )


def _local(z: Floats, x: Floats, y: Floats, weight: Floats) -> tuple[Variance | None, str]:
    if len(z) < NEIGHBORS:
        return None, f"the local variance needs {NEIGHBORS} sites and there are {len(z)}"
    if x.min() == x.max() and y.min() == y.max():
        return None, "every site has the same coordinates"
    local = local_variance(z, x, y, weight)
    return (None, "the local variance is negative") if local.value < 0 else (local, "")


def _root_of_sum(variances: Sequence[float | None]) -> float | None:
    known = [variance for variance in variances if variance is not None]
    return math.sqrt(sum(known)) if len(known) == len(variances) else None


def combined(strata: Sequence[Stratum], alpha: float = 0.05) -> Estimate:
    check_alpha(alpha)
    total = sum(stratum.total for stratum in strata)
    variances = [stratum.variance.value if stratum.variance else None for stratum in strata]
    se = _root_of_sum(variances)
    details: dict[str, object] = {
        "se_srs": _root_of_sum([stratum.simple_variance for stratum in strata]),
        "fell_back_to_srs": any(stratum.fell_back for stratum in strata),
        "sites": sum(stratum.sites for stratum in strata),
        "redds_seen": sum(stratum.redds_seen for stratum in strata),
        "surveyed_km": sum(stratum.surveyed_km for stratum in strata),
        "frame_km": sum(stratum.frame_km for stratum in strata),
    }
    if len(strata) > 1:
        details["strata"] = [
            {
                "stratum": stratum.name,
                "sites": stratum.sites,
                "frame_km": stratum.frame_km,
                "estimate": stratum.total,
                "se": _root_of_sum([variance]),
            }
            for stratum, variance in zip(strata, variances, strict=True)
        ]
    warnings = tuple(dict.fromkeys(text for stratum in strata for text in stratum.warnings))
    lower, upper = normal_limits(total, se, alpha)
    if total == 0 and se is not None:
        # Jeffreys' upper limit for a Poisson count of 0, expanded to the length not surveyed.
        unseen = max(max(one.frame_km / one.surveyed_km - 1, 0.0) for one in strata)
        upper = unseen * NormalDist().inv_cdf(1 - alpha / 4) ** 2 / 2
    return Estimate(total, se, lower, upper, alpha, warnings, details)


def total_draws(rng: Generator, size: int, strata: Sequence[Stratum]) -> Draws:
    """Draw plausible true totals. They differ from estimate ± z × SE in four ways.

    The local variance is divided by the share that it is expected to show, and is no less than
    that of redds scattered at random. It is itself uncertain, with Satterthwaite's degrees of
    freedom. The draws are lognormal, since a sample that misses the dense patches has both a low
    total and a low variance. And a stratum with no redd seen may hold some (Jeffreys' gamma).
    """
    total = sum(stratum.total for stratum in strata)
    parts = [
        (max(found.value / found.expected_share, stratum.scatter_variance), found.freedom)
        for stratum in strata
        if (found := stratum.variance)
    ]
    draws = np.full(size, total)
    if variance := sum(part for part, _ in parts):
        freedom = variance**2 / sum(part**2 / df for part, df in parts)
        cv_squared = variance / total**2 * freedom / rng.chisquare(freedom, size)
        log_variance = np.log1p(cv_squared)
        # An unbiased, skewed estimate is more often below the truth than above it.
        shift = math.log1p(variance / total**2) / 2
        draws *= np.exp(shift + np.sqrt(log_variance) * normal_scores(rng, size))
    for stratum in strata:
        if not stratum.redds_seen:
            unseen = max(stratum.frame_km / stratum.surveyed_km - 1, 0)
            draws += unseen * rng.standard_gamma(0.5, size)
    return draws.clip(min=min(total, sum(stratum.redds_seen for stratum in strata)))
