"""A brood or a smolt year's fish, gathered by age from the years in which they came back."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from des.indicators.context import MethodContext
from des.indicators.unknown_errors import explain_filled, has_no_limits
from des.studies.values import Shares, Value, derive, total
from estimators.cohort_shares import AgeSample, Returns, shares_given_returns
from estimators.sampling import Draws

_LARGE_SAMPLE = 500.0  # the fish aged, for a sample of unknown size


@dataclass(frozen=True)
class ReturnYear:
    fish: Value
    ages: Shares | None  # None where there were no fish to age


class Run:
    """All of a population's return years, which are read only if a cohort needs them."""

    def __init__(self, read_years: Callable[[], Mapping[int, ReturnYear]]) -> None:
        self._read_years = read_years
        self._share_draws: dict[int, dict[int, Draws]] | None = None

    def share_draws(self, context: MethodContext, year: int) -> Mapping[int, Draws]:
        """Return draws by age for a year whose own fish were not aged."""
        if self._share_draws is None:
            self._share_draws = _draw_shares(context, self._read_years())
        return self._share_draws.get(year, {})


@dataclass(frozen=True)
class Cohort:
    years: Mapping[int, ReturnYear]  # by the cohort's age in that year
    by_age: dict[int, Value]
    total: Value
    filled: str | None  # says which return years were not counted, but filled in
    shares: Mapping[int, Value]  # the cohort's share of each return year, by its age

    def part_of(self, name: str, fish: Mapping[int, Value]) -> Value:
        """Return the cohort's part of other fish with the same ages, such as each year's catch."""
        return total(name, [_at_age(fish[age], share, age) for age, share in self.shares.items()])


def gather(context: MethodContext, name: str, years: Mapping[int, ReturnYear], run: Run) -> Cohort:
    """Return the cohort of `context.year`, given the return year of each of its ages."""
    shares = {age: _share(year, age) for age, year in years.items()}
    wants_limits = context.settings.intervals == "full"
    if wants_limits and not any(has_no_limits(year.fish) for year in years.values()):
        for age, year in years.items():
            if _lacks_own_ages(context.year + age, year):
                shares[age].draws = run.share_draws(context, context.year + age).get(age)
    by_age = {age: _at_age(year.fish, shares[age], age) for age, year in years.items()}
    filled = explain_filled((context.year + age, year.fish) for age, year in years.items())
    return Cohort(years, by_age, total(name, list(by_age.values())), filled, shares)


def _share(year: ReturnYear, age: int) -> Value:
    if year.ages is None:
        return Value(f"share of age {age}", 0.0, "none, as there were no fish to age")
    return year.ages.at_age(age)


def _at_age(fish: Value, share: Value, age: int) -> Value:
    name, formula = f"{fish.name} at age {age}", f"{fish.name} × the share of age {age}"
    part = derive(name, formula, lambda n, of_age: n * of_age, fish, share)
    part.year = fish.year
    return part


def _sampled(ages: Shares) -> Iterator[Shares]:
    """Yield the samples behind these ages: the years of a mean, or those that were borrowed."""
    sources = [source for source in ages.inputs if isinstance(source, Shares)]
    if not sources:
        yield ages
    for source in sources:
        yield from _sampled(source)


def _is_borrowed(ages: Shares) -> bool:
    return any(note.kind == "borrowed" for note in ages.notes)


def _lacks_own_ages(year: int, returns: ReturnYear) -> bool:
    if returns.ages is None:
        return returns.fish.draws is not None  # an estimate of 0, which may have missed fish
    return _is_borrowed(returns.ages) or any(one.year != year for one in _sampled(returns.ages))


def _fish_aged(ages: Shares) -> float:
    """Return the size of the simple random sample that has the same error."""
    variance = sum(float(draws.var()) for draws in (ages.share_draws or {}).values())
    spread = sum(share * (1 - share) for share in ages.shares.values())
    return min(max(spread / variance, 1.0), 10_000.0) if spread and variance else _LARGE_SAMPLE


def _samples(years: Mapping[int, ReturnYear]) -> list[AgeSample]:
    """Return each sample of ages once, however many years use it."""
    found: dict[tuple[str, int], AgeSample] = {}
    for returns in years.values():
        if (ages := returns.ages) is None:
            continue
        for one in _sampled(ages):
            if (one.subject, one.year) not in found:
                own = not _is_borrowed(ages) or (
                    one.subject == ages.subject and not _is_borrowed(one)
                )
                shares = {age: share for age, share in one.shares.items() if age in ages.shares}
                found[one.subject, one.year] = AgeSample(one.year, shares, _fish_aged(one), own)
    return [found[key] for key in sorted(found)]


def _draw_shares(
    context: MethodContext, years: Mapping[int, ReturnYear]
) -> dict[int, dict[int, Draws]]:
    wanted = sorted(year for year, returns in years.items() if _lacks_own_ages(year, returns))
    needed = _samples({year: years[year] for year in wanted})
    if not wanted or not (every := _samples(years)):
        return {}
    # Later years say little about these, and are left out so that a new year moves no old limits.
    seen = [age for one in needed or every for age, share in one.shares.items() if share > 0]
    last = max([wanted[-1] + max(seen) - min(seen), *(one.year for one in needed or every[:1])])
    used = {year: years[year] for year in sorted(years) if year <= last}
    size, fish = context.settings.draws, np.array([one.fish.value for one in used.values()])
    draws = np.array([np.broadcast_to(one.fish.draws_or_value, size) for one in used.values()])
    # A few endless draws, as from a divisor near 0, must not set a year's variance.
    draws = np.minimum(np.nan_to_num(draws), 5 * (fish + fish.mean() + 1)[:, None])
    subject = context.subject.pop_id or context.subject.name
    return shares_given_returns(
        lambda key: context.rng("cohort shares", subject, key),
        size,
        Returns(list(used), fish, np.atleast_2d(np.cov(draws))),
        _samples(used),
        wanted,
    )
