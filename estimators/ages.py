"""Age proportions from aged fish, or from lengths through an age-length key (Quinn and Deriso)."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator

from estimators.cautions import TooLittleData, check_alpha
from estimators.errors import EstimationError
from estimators.estimate import normal_limits
from estimators.keyed_tables import fish_rows, unused_fish_columns
from estimators.projection import Floats
from estimators.results import Result, Rows, figure
from estimators.sampling import Draws

FEW_AGED = 20
_PRIOR_FISH = 0.5


class Fish(NamedTuple):
    length: float | None = None
    age: int | None = None
    sex: str | None = None
    number: float = 1


Cell = tuple[str, int]  # sex ("" for any), and the bin's lower edge divided by the bin width


@dataclass(frozen=True)
class AgeComposition(Result):
    """Proportions by age. `se` follows their order, and is None where it is not known."""

    proportions: dict[int, float]
    se: list[float | None]
    alpha: float = 0.05
    warnings: tuple[str, ...] = ()
    details: dict[str, Any] = field(default_factory=dict)

    def limits(self) -> list[tuple[float | None, float | None]]:
        pairs = zip(self.proportions.values(), self.se, strict=True)
        limits = (normal_limits(share, se, self.alpha) for share, se in pairs)
        return [(lower, upper and min(upper, 1.0)) for lower, upper in limits]

    def to_dict(self) -> dict[str, Any]:
        limits = self.limits()
        return {
            "estimate": list(self.proportions.values()),
            "se": self.se,
            "lower": [lower for lower, _ in limits],
            "upper": [upper for _, upper in limits],
            "alpha": self.alpha,
            "warnings": list(self.warnings),
            "ages": list(self.proportions),
            "proportions": {str(age): share for age, share in self.proportions.items()},
            **self.details,
        }

    def _headline(self) -> str:
        return ", ".join(f"age {age}: {figure(share)}" for age, share in self.proportions.items())

    def _rows(self) -> Rows:
        columns = zip(self.proportions.items(), self.se, self.limits(), strict=True)
        return [
            {"age": age, "estimate": share, "se": se, "lower": lower, "upper": upper}
            for (age, share), se, (lower, upper) in columns
        ]


def few_aged(aged: float) -> tuple[str, ...]:
    return (f"Age proportions are based on only {aged:g} aged fish.",) if aged < FEW_AGED else ()


def age_counts(fish: Iterable[Fish]) -> dict[int, float]:
    counts: defaultdict[int, float] = defaultdict(float)
    for one in fish:
        if one.age is not None and one.number:
            counts[one.age] += one.number
    if not counts:
        raise TooLittleData("No fish has a readable age.")
    return dict(sorted(counts.items()))


def age_proportions(fish: Iterable[Fish], *, alpha: float = 0.05) -> AgeComposition:
    """Estimate each age's proportion, treating the aged fish as a random sample."""
    check_alpha(alpha)
    counts = age_counts(fish)
    aged = sum(counts.values())
    shares = {age: count / aged for age, count in counts.items()}
    se = [math.sqrt(p * (1 - p) / (aged - 1)) if p < 1 < aged else None for p in shares.values()]
    return AgeComposition(shares, se, alpha, few_aged(aged), {"fish_aged": aged})


class AgeLengthKey:
    """The ages of the fish in each length bin, for each sex and for both together."""

    def __init__(self, fish: Iterable[Fish], width: float = 50) -> None:
        if not 0 < width < math.inf:
            raise EstimationError(f"The bin width is {width:g}. Give a length above 0.")
        self.width = width
        aged = [one for one in fish if one.age is not None and one.length is not None]
        if not any(one.number for one in aged):
            raise TooLittleData("No fish has both a length and a readable age, so there is no key.")
        self.ages = list(age_counts(aged))
        self.fish_aged = sum(one.number for one in aged)
        self._counts: dict[Cell, Floats] = {}
        for one in aged:
            if one.number and one.age is not None:
                sex, edge = self.cell(one)
                for cell in {(sex, edge), ("", edge)}:
                    counts = self._counts.setdefault(cell, np.zeros(len(self.ages)))
                    counts[self.ages.index(one.age)] += one.number

    def cell(self, fish: Fish) -> Cell:
        # Rounded first, or 0.3 / 0.1 would fall into the bin below.
        return fish.sex or "", math.floor(round((fish.length or 0) / self.width, 9))

    def tally(self, fish: Iterable[Fish]) -> Counter[tuple[Cell, ...]]:
        """Count the measured fish, grouped by the cells of the key that are used to age them."""
        measured: Counter[Cell] = Counter()
        for one in fish:
            if one.length is not None and one.number:
                measured[self.cell(one)] += one.number  # type: ignore[assignment]
        if not measured:
            raise TooLittleData("No fish has a length, so the age-length key cannot be applied.")
        tallied: Counter[tuple[Cell, ...]] = Counter()
        for cell, number in sorted(measured.items()):
            tallied[self._nearest(cell)] += number
        return tallied

    def _nearest(self, cell: Cell) -> tuple[Cell, ...]:
        """Return the cell if it has aged fish, otherwise the nearest that does (two in a tie)."""
        if cell in self._counts:
            return (cell,)
        filled = [other for other in self._counts if other[0] == cell[0]]
        if not filled:
            return self._nearest(("", cell[1]))
        gap = min(abs(edge - cell[1]) for _, edge in filled)
        return tuple(sorted(other for other in filled if abs(other[1] - cell[1]) == gap))

    def counts(self, cells: Iterable[Cell]) -> Floats:
        found = [self._counts[cell] for cell in cells if cell in self._counts]
        return np.asarray(np.sum(found, axis=0))

    def apply(self, fish: Iterable[Fish], *, alpha: float = 0.05) -> AgeComposition:
        check_alpha(alpha)
        sample = [one for one in fish if one.length is not None]
        tallied = self.tally(sample)
        measured = sum(tallied.values())
        of_length = np.array(list(tallied.values()))[:, None] / measured
        counts = np.array([self.counts(cells) for cells in tallied])
        aged = counts.sum(axis=1, keepdims=True)
        at_age = counts / aged
        shares = (of_length * at_age).sum(axis=0)
        within = of_length**2 * at_age * (1 - at_age) / np.maximum(aged - 1, 1)
        between = of_length * (at_age - shares) ** 2 / measured
        variance = (within + between)[aged[:, 0] > 1].sum(axis=0)
        return AgeComposition(
            dict(zip(self.ages, shares.tolist(), strict=True)),
            [math.sqrt(part) if part > 1e-24 else None for part in variance],
            alpha,
            (*self._gaps(sample), *few_aged(self.fish_aged)),
            {"fish_measured": measured, "fish_aged": self.fish_aged, "bin": self.width},
        )

    def _gaps(self, sample: list[Fish]) -> list[str]:
        sexes = {sex for sex, _ in self._counts} - {""}
        unsexed = sum(one.number for one in sample if one.sex not in sexes) if sexes else 0
        in_empty_bins = [
            one
            for one in sample
            if (one.sex if one.sex in sexes else "", self.cell(one)[1]) not in self._counts
        ]
        warnings = []
        if unsexed:
            warnings.append(
                f"{unsexed:g} fish have no key for their sex, so the key for both sexes was used."
            )
        if in_empty_bins:
            edges = sorted({self.cell(one)[1] * self.width for one in in_empty_bins})
            warnings.append(
                f"{sum(one.number for one in in_empty_bins):g} fish in length bins with no aged "
                f"fish (from {', '.join(f'{edge:g}' for edge in edges)}) were given the ages of "
                "the nearest bin that has aged fish."
            )
        return warnings

    def cell_draws(self, rng: Generator, size: int, cells: tuple[Cell, ...]) -> Draws:
        """Draw age proportions for a length bin from a Dirichlet distribution.

        The prior is half a fish with the ages of this bin and its neighbors, so that a bin with few
        fish does not look exact.
        """
        around = self.counts({(sex, edge + step) for sex, edge in cells for step in (-1, 0, 1)})
        shapes = self.counts(cells) + _PRIOR_FISH * around / around.sum()
        gammas = np.array([rng.standard_gamma(shape, size) for shape in shapes])
        return np.asarray(gammas / gammas.sum(axis=0))


def keyed_draws(
    rng: Generator,
    size: int,
    tallied: Mapping[tuple[Cell, ...], float],
    ages_in: Callable[[tuple[Cell, ...]], Draws],
) -> Draws:
    """Draw age proportions through a key, with one row for each age.

    `ages_in` returns the key's draws, which are shared by all the years that use the key.
    """
    weighted = np.zeros(1)
    for cells, number in tallied.items():
        weighted = weighted + rng.standard_gamma(number, size) * ages_in(cells)
    return np.asarray(weighted / weighted.sum(axis=0))


def age_length_key(
    fish: Iterable[Fish], width: float = 50, *, alpha: float = 0.05
) -> AgeComposition:
    """Estimate the ages of all measured fish, using a key built from those that were aged.

    Parameters
    ----------
    fish
        A DataFrame with `length` and `age`, and optionally `sex` and `number`, or a list of such
        dicts or tuples. An age may be missing.
    width
        The width of a length bin, in the unit of the lengths.
    alpha
        0.05 gives 95% limits.

    Returns
    -------
    The `proportions` by age, with their `se` and `warnings`.

    References
    ----------
    Quinn and Deriso (1999), Quantitative Fish Dynamics.

    Examples
    --------
    >>> fish = pd.DataFrame({"length": [510, 530, 620, 610], "age": [3, 4, 4, None]})
    >>> des.age_length_key(fish, width=100).proportions
    {3: 0.25, 4: 0.75}
    """
    sample = [Fish(*row) for row in fish_rows(fish)]
    result = AgeLengthKey(sample, width).apply(sample, alpha=alpha)
    return replace(result, warnings=(*result.warnings, *unused_fish_columns(fish)))
