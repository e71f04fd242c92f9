"""Escapement past each site of a tree, from PIT tags that were put on at a dam below it."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations
from typing import Any

import numpy as np

from estimators import sampling
from estimators.branch_model import BranchModel, History, Stratum, is_above
from estimators.cautions import TooLittleData, check_alpha, check_counts
from estimators.columns import Column, Matrix, takes_pandas
from estimators.errors import EstimationError
from estimators.estimate import Estimate
from estimators.log_limits import TOO_WIDE
from estimators.results import Result, Rows, counted
from estimators.rounding import format_number, format_percent

Totals = Mapping[Stratum, Estimate]
_DRAWS = 4000
_UNSEEN_EXPECTED = 5  # chance alone gives none less than once in a hundred times


@dataclass(frozen=True)
class BranchEstimates(Result):
    """The fish that passed each site and each population, by name.

    The `details` of each estimate have its `share` of the dam's total, its `share_se`, and its
    `tags_seen`. `detection` is each array's chance of seeing a tag. From a list of detections,
    `two_branches` has the site that was kept for each tag that was seen on two.
    """

    sites: dict[str, Estimate]
    populations: dict[str, Estimate]
    detection: dict[str, float]
    tags: float
    warnings: tuple[str, ...] = ()
    two_branches: dict[str, str] = field(default_factory=dict)

    def to_dict(self) -> dict[str, Any]:
        sites = {name: site.to_dict() for name, site in self.sites.items()}
        columns = ("estimate", "se", "lower", "upper", "share", "share_se", "tags_seen")
        return {
            **{key: {name: site[key] for name, site in sites.items()} for key in columns},
            "alpha": next(iter(self.sites.values())).alpha,
            "populations": {name: each.to_dict() for name, each in self.populations.items()},
            "detection": self.detection,
            "tags": self.tags,
            "two_branches": self.two_branches,
            "warnings": list(self.warnings),
        }

    def _headline(self) -> str:
        return f"of {counted(len(self.sites), 'site')}, from {format_number(self.tags)} tags"

    def _rows(self) -> Rows:
        for kind, estimates in (("site", self.sites), ("population", self.populations)):
            for name, each in estimates.items():
                (figures,) = each._rows()
                yield {"kind": kind, "name": name, **each.details, **figures}


@takes_pandas(
    histories=Matrix("histories", "flags"),
    fish=Column("count"),
    origins=Column("origin", "optional names"),
    periods=Column("period", "optional names"),
)
def tag_branches(
    histories: Sequence[Sequence[str]],
    fish: Sequence[float] | None = None,
    *,
    total: float | None = None,
    total_se: float | None = None,
    origins: Sequence[str | None] | None = None,
    origin: str | None = None,
    periods: Sequence[str | None] | None = None,
    totals: Mapping[tuple[str | None, str | None], Estimate] | None = None,
    populations: Mapping[str, Sequence[str]] | None = None,
    alpha: float = 0.05,
) -> BranchEstimates:
    """Estimate the fish that passed each site above a dam, from the histories of PIT tags.

    Parameters
    ----------
    histories
        For each history, the arrays that saw the tag, such as ["UWE", "UWE/NAL.U"] for site UWE and
        array U of the site NAL above it. Tags that were never seen again need an empty one. A
        DataFrame has a column of 0 and 1 for each array, and optionally `fish`, `origin` and
        `period`.
    fish
        How many tags had each history.
    total, total_se
        The fish at the dam, and its standard error.
    origins, periods
        The origin and the tagging period of each history.
    origin
        The one origin that `total` counts. The default is all.
    totals
        In place of `total`, an `Estimate` for each (origin, period), with None for all. Their
        escapements are added.
    populations
        Sums of sites, by name.
    alpha
        0.05 gives 95% limits.

    Returns
    -------
    An `Estimate` for each of `sites` and `populations`, and each array's `detection`. The limits
    resample the histories and the totals together.

    References
    ----------
    Waterhouse et al. (2020).

    Examples
    --------
    >>> histories = [[], ["A.D"], ["A.U"], ["A.D", "A.U"]]
    >>> found = des.tag_branches(histories, [60, 10, 10, 20], total=1000)
    >>> round(found.sites["A"].estimate)  # 30 × 30 / 20 of the 100 tags passed
    450
    """
    blank = [None] * len(histories)
    columns = (
        [1.0] * len(histories) if fish is None else fish,
        blank if origins is None else origins,
        blank if periods is None else periods,
    )
    if any(len(column) != len(histories) for column in columns) or any(
        isinstance(arrays, str) or not all(isinstance(name, str) for name in arrays)
        for arrays in histories
    ):
        raise EstimationError(
            "Give each history as a list of array names, with one count, origin and period each."
        )
    if (total is None) == (totals is None) or (totals is not None and total_se is not None):
        raise EstimationError("Give either the total at the dam or totals by origin and period.")
    listed = [
        History(frozenset(arrays), count, Stratum(*stratum), f"The tag of history {number}")
        for number, (arrays, count, *stratum) in enumerate(zip(histories, *columns, strict=True), 1)
    ]
    given = {Stratum(*key): each for key, each in (totals or {}).items()}
    chosen = given if total is None else {Stratum(origin): Estimate(total, total_se)}
    return estimate_branches(listed, chosen, origin=origin, populations=populations, alpha=alpha)


def estimate_branches(
    histories: Sequence[History],
    totals: Totals,
    *,
    origin: str | None = None,
    sites: Iterable[str] = (),
    populations: Mapping[str, Sequence[str]] | None = None,
    alpha: float = 0.05,
) -> BranchEstimates:
    """Like `tag_branches`. With `populations`, another site that has no estimate is left out."""
    check_alpha(alpha)
    model = BranchModel(histories, sites)
    check_never_seen(histories, origin)
    if not model.sites:
        raise TooLittleData("No tag was seen above the dam.")
    totals = {stratum: totals[stratum] for stratum in strata_to_add(model, totals, origin)}
    sums = {name: named_sites(model.sites, listed) for name, listed in (populations or {}).items()}
    fish = _Escapements(model, totals, alpha)
    warnings = list(total_cautions(model, totals))
    if any(total.se is None for total in totals.values()):
        warnings.append(
            "The error of the total at the dam is unknown, so only the shares have standard "
            "errors. Give the total's standard error, or 0 if it is a full count."
        )
    found = {}
    for site in model.sites:
        try:
            found[site] = fish.past([site])
        except TooLittleData as shortage:
            if not sums:
                raise
            warnings.append(str(shortage))
    added = {name: fish.past(listed) for name, listed in sums.items()}
    warnings += model.cautions(found)
    if wide := [name for name, each in (found | added).items() if TOO_WIDE in each.warnings]:
        warnings.append(f"{', '.join(wide)}: {TOO_WIDE}")
    warnings += excess_cautions({site: each.details["share"] for site, each in found.items()})
    return BranchEstimates(
        found,
        added,
        {array: rate for site in found for array, rate in model.detection(site).items()},
        math.fsum(map(model.tags, totals)),
        tuple(dict.fromkeys(warnings)),
    )


def check_never_seen(histories: Sequence[History], origin: str | None) -> None:
    """Refuse histories that lack the tags never seen again, since every share would be too high."""
    tags: dict[Stratum, float] = defaultdict(float)
    for each in histories:
        if origin in (None, each.stratum.origin):
            tags[each.stratum] += each.fish
    listed = {each.stratum for each in histories if not each.arrays}
    unseen = sum(each.fish for each in histories if not each.arrays)
    unseen_share = unseen / (sum(each.fish for each in histories) or 1)
    for stratum in sorted(tags.keys() - listed, key=repr):
        # A short period, or a few tags of unknown origin, may well have had none.
        has_others = any(o.origin == stratum.origin or not _is_known(stratum) for o in listed)
        if not has_others or tags[stratum] * unseen_share >= _UNSEEN_EXPECTED:
            raise EstimationError(
                f"There is no row for the {stratum.describe('tags')} that were never seen again, "
                "and without them every share is too high. Add a row with no detections and their "
                "number of fish, which may be 0."
            )


def strata_to_add(model: BranchModel, totals: Totals, origin: str | None) -> list[Stratum]:
    """Return the totals that make up the origin's run, after checking that they cover it once."""
    strata = sorted((each for each in totals if origin in (None, each.origin)), key=repr)
    if not strata:
        raise TooLittleData(
            f"The number of {Stratum(origin).describe('fish')} at the dam is unknown."
        )
    for first, second in combinations(strata, 2):
        if all(None in pair or pair[0] == pair[1] for pair in zip(first, second, strict=True)):
            raise EstimationError(
                f"The totals of {first.describe('fish')} and of {second.describe('fish')} overlap. "
                "Give every total an origin or none, and every total a period or none."
            )
    by_origin = strata[0].origin is not None
    for tagged in sorted(model.strata, key=repr):
        wanted = tagged.origin == origin if origin else _is_known(tagged) or not by_origin
        if wanted and not any(stratum.holds(tagged) for stratum in strata):
            raise TooLittleData(
                f"There are {tagged.describe('tags')}, but the number of those fish at the dam is "
                "unknown."
            )
    for stratum in strata:
        check_counts(total=totals[stratum].estimate, total_se=totals[stratum].se or 0)
        if totals[stratum].estimate and not model.tags(stratum):
            raise TooLittleData(
                f"There are no tags among the {stratum.describe('fish')} at the dam, so it is not "
                "known where those fish went."
            )
    return [stratum for stratum in strata if model.tags(stratum)]


def _is_known(stratum: Stratum) -> bool:
    return stratum.origin not in (None, "unknown")


def total_cautions(model: BranchModel, totals: Totals) -> tuple[str, ...]:
    """Return the warnings about how the tags stand for the fish at the dam."""
    warnings, tagged = [], model.strata
    if any(each.origin is None for each in totals):
        if len({each.origin for each in tagged if _is_known(each)}) > 1:
            warnings.append(
                "The total at the dam is taken to be of both origins, and both are assumed to "
                "have been tagged at the same rate."
            )
    elif unknown := model.tags(Stratum()) - sum(map(model.tags, filter(_is_known, tagged))):
        warnings.append(
            f"{format_number(unknown)} tags of unknown origin are used only for detection rates."
        )
    if any(each.period is None for each in totals) and len({each.period for each in tagged}) > 1:
        warnings.append(
            "The tags of all periods are pooled, which assumes that the same share of the run "
            "was tagged in each."
        )
    for stratum, total in totals.items():
        if (tags := model.tags(stratum)) > total.estimate + 2 * (total.se or 0):
            warnings.append(
                f"There are {format_number(tags)} {stratum.describe('tags')}, but only "
                f"{format_number(total.estimate)} such fish at the dam."
            )
    return tuple(warnings)


def excess_cautions(shares: Mapping[str, float]) -> list[str]:
    """Return a warning for each trunk, or the dam, whose branches add up to more than it has."""
    warnings = []
    for trunk, share in {"": 1.0, **shares}.items():
        added = math.fsum(each for site, each in shares.items() if site.rpartition("/")[0] == trunk)
        if added > share * (1 + 1e-9):
            whose = f"sites above {trunk}" if trunk else "lowest sites"
            most = f"its own {format_percent(share, 1)}" if trunk else "all of it"
            warnings.append(
                f"The shares of the {whose} add to {format_percent(added, 1)} of the run, which "
                f"is more than {most}. Some detection rates are too low or rest on few tags."
            )
    return warnings


def named_sites(sites: Sequence[str], names: Sequence[str]) -> list[str]:
    """Return the sites with these paths or own names, after checking that they can be added."""
    found = []
    for name in [names] if isinstance(names, str) else names:
        wanted = name.strip().casefold()
        matches = [site for site in sites if site.casefold() == wanted]
        matches = matches or [site for site in sites if site.casefold().endswith(f"/{wanted}")]
        if len(matches) != 1:
            problem = "could be more than one site" if matches else "is not a site above the dam"
            raise EstimationError(f"{name} {problem}. Choose from: {', '.join(matches or sites)}.")
        found += matches
    if not found:
        raise EstimationError("A population needs at least one site.")
    for lower, upper in combinations(sorted(found), 2):
        if lower == upper or is_above(upper, lower):
            raise EstimationError(
                f"The fish of {upper} are already counted at {lower}, so adding both would count "
                "them twice. List only the lowest site of each branch, once."
            )
    return sorted(found)


class _Escapements:
    """Every sum of sites uses the same draws of the histories and the totals."""

    def __init__(self, model: BranchModel, totals: Totals, alpha: float) -> None:
        if not totals:
            raise TooLittleData("There are no tags, and no fish at the dam.")
        self._model, self._totals, self._alpha = model, totals, alpha
        rng = sampling.keyed_generator("tag branches")
        self._counts = model.resample(rng, _DRAWS)
        self._total_draws = [
            sampling.positive(rng, _DRAWS, total.estimate, total.se or 0)
            for total in totals.values()
        ]

    def past(self, sites: Sequence[str]) -> Estimate:
        model, strata, totals = self._model, list(self._totals), self._totals.values()
        shares, slopes = map(np.array, zip(*(model.share(sites, s) for s in strata), strict=True))
        sizes = np.array([total.estimate for total in totals], float)
        weights = sizes / sizes.sum() if sizes.any() else np.full(len(sizes), 1 / len(sizes))
        details = {
            "share": float(weights @ shares),
            "share_se": math.sqrt((weights @ slopes) ** 2 @ model.fish),
            "tags_seen": sum(model.tags_seen(site, each) for site in sites for each in strata),
        }
        warnings = model.cautions(sites)
        result = Estimate(float(sizes @ shares), None, None, None, self._alpha, warnings, details)
        if any(total.se is None for total in totals):
            return result
        variances = np.array([total.se for total in totals], float) ** 2
        from_totals = variances @ (shares**2 + slopes**2 @ model.fish)
        result = replace(result, se=math.sqrt((sizes @ slopes) ** 2 @ model.fish + from_totals))
        rng = sampling.keyed_generator(list(sites))
        drawn = model.share_draws(sites, strata, self._counts, rng)
        draws = (np.array(drawn) * self._total_draws).sum(axis=0)
        if (limits := sampling.limits_around(result.estimate, draws, self._alpha)) is None:
            return replace(result, warnings=(*warnings, TOO_WIDE))
        return replace(result, lower=limits[0], upper=limits[1])
