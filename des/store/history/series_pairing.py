"""Matching records that share no ID or key, by the series that their fields describe.

A wrong match would show one creek's estimate as a revision of another's, while a missed match only
shows a record as removed and added. So a record stays unmatched whenever there is doubt.
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from enum import IntEnum
from typing import Any

from des.core.rows import Row
from des.store.history.changes import is_noise, is_quantity
from schemas.record_identity import DETAIL, INDICATORS, PARENT_ID, identity_fields
from schemas.standard import year_field
from schemas.tables import Table

Description = tuple[tuple[str, Any], ...]  # the descriptive fields that are filled in
Series = dict[Any, list[int]]  # row labels by year, or for Detail rows by parent

# Records that disagree in one of these are about different fish, whatever their estimates are.
_FISH = ("PopID", "CommonName")
# Records that agree in one of these are about the same place.
_PLACES = (
    "PopID",
    "TimeSeriesID",
    "CommonPopName",
    "WaterBody",
    "SmoltEqLocation",
    "SmoltLocation",
    "SpawnerLocation",
    "Location",
)
_KINDS = ("Run", "EstimateType", "RearingType", "HatcheryProgramName", "LifeStage")
_ABBREVIATIONS = {"cr": "creek", "ck": "creek", "crk": "creek", "r": "river", "fk": "fork"}
_SHORTEST_MISSPELLED_WORD = 7  # Bear Creek and Bean Creek are different creeks
_SMALL_COUNT = 20  # two creeks often have the same count below this


class _Match(IntEnum):
    """Why two records are taken to be the same one, weakest reason first."""

    CORRECTED_IN_OTHER_YEARS = 1
    FILLED = 2
    CORRECTED_WITH_SAME_NUMBERS = 3
    FILLED_WITH_SAME_NUMBERS = 4
    SAME_DESCRIPTION = 5
    SAME_DESCRIPTION_AND_NUMBERS = 6


def pair_by_series(
    table: Table, old: Mapping[int, Row], new: Mapping[int, Row], names: Collection[str]
) -> list[tuple[int, int]]:
    """Return the labels of the rows that are each other's single best match."""
    ranks = dict(_Comparison(table, old, new, names).candidates())
    pairs: list[tuple[int, int]] = []
    while found := _single_best(ranks):
        pairs += found
        taken_old, taken_new = map(set, zip(*found, strict=True))
        ranks = {p: r for p, r in ranks.items() if p[0] not in taken_old and p[1] not in taken_new}
    return pairs


def _single_best(ranks: Mapping[tuple[int, int], tuple[int, int]]) -> list[tuple[int, int]]:
    choices: dict[tuple[int, int], list[tuple[int, int]]] = defaultdict(list)
    for pair, rank in ranks.items():
        for row in enumerate(pair):
            choices[row].append(rank)
    best = {row: max(found) for row, found in choices.items() if found.count(max(found)) == 1}
    return [p for p, rank in ranks.items() if all(best.get(row) == rank for row in enumerate(p))]


class _Comparison:
    def __init__(
        self, table: Table, old: Mapping[int, Row], new: Mapping[int, Row], names: Collection[str]
    ) -> None:
        self.table, self.old, self.new = table, old, new
        self.year = PARENT_ID if table.name == DETAIL else str(year_field(table))
        self.shared = [name for name in table.names if name in names]
        describing = {*_FISH, *_PLACES, *_KINDS, *identity_fields(table)} - {self.year}
        self.describing = [name for name in self.shared if name in describing]
        self.numbers = [name for name in self.shared if is_quantity(table, name)]
        estimates = INDICATORS.get(table.name, ("TotalNatural",))
        self.estimates = [name for name in self.numbers if name in estimates]

    def candidates(self) -> Iterator[tuple[tuple[int, int], tuple[int, int]]]:
        """Yield each possible pair of labels, with how good a match it is."""
        if self.year not in self.shared:
            return
        later = [(dict(about), series) for about, series in self._series(self.new).items()]
        for about, before in self._series(self.old).items():
            one = dict(about)
            for other, after in later:
                if all(_same_meaning(one[n], other[n]) for n in _FISH if n in one and n in other):
                    yield from self._between(one, other, before, after)

    def _series(self, rows: Mapping[int, Row]) -> dict[Description, Series]:
        found: dict[Description, Series] = defaultdict(lambda: defaultdict(list))
        for label, row in rows.items():
            about = ((name, _plain(row[name])) for name in self.describing)
            description = tuple((name, value) for name, value in about if value not in (None, ""))
            if row[self.year] is not None:
                found[description][_plain(row[self.year])].append(label)
        return found

    def _between(
        self, one: Row, other: Row, before: Series, after: Series
    ) -> Iterator[tuple[tuple[int, int], tuple[int, int]]]:
        years = [year for year in before if year in after]
        if not years:
            return
        both = one.keys() & other.keys()
        conflicts = {name for name in both if not _same_meaning(one[name], other[name])}
        if "TimeSeriesID" in conflicts and len(conflicts) > 1:
            return
        same_place = self.table.name == DETAIL or any(name in both - conflicts for name in _PLACES)
        pairs = {year: [(a, b) for a in before[year] for b in after[year]] for year in years}
        equal = {pair: self._equal_numbers(*pair) for found in pairs.values() for pair in found}
        same_series = (conflicts or not same_place) and self._numbers_show_one_series(pairs, equal)
        for pair, numbers in equal.items():
            if one == other:
                match = _Match.SAME_DESCRIPTION_AND_NUMBERS if numbers else _Match.SAME_DESCRIPTION
            elif same_place and not conflicts:
                match = _Match.FILLED_WITH_SAME_NUMBERS if numbers else _Match.FILLED
            elif same_series and numbers:
                match = _Match.CORRECTED_WITH_SAME_NUMBERS
            elif same_series:
                match = _Match.CORRECTED_IN_OTHER_YEARS
            else:
                continue
            # Similar wording decides between equal matches, but is too weak to do so on its own.
            old, new = self.old[pair[0]], self.new[pair[1]]
            decides = numbers or match == _Match.SAME_DESCRIPTION
            yield pair, (match, sum(old[n] == new[n] for n in self.shared) if decides else 0)

    def _equal_numbers(self, old_label: int, new_label: int) -> set[float]:
        """The nonzero numbers that two records share, or none if they disagree in an estimate."""
        old, new = self.old[old_label], self.new[new_label]
        filled = [name for name in self.numbers if None not in (old[name], new[name])]
        deciding = [name for name in filled if name in self.estimates] or filled
        equal = [n for n in filled if old[n] == new[n] or is_noise(old[n], new[n])]
        if not {*deciding} <= {*equal}:
            return set()
        # Unrelated records of one agency share their alpha, and often a proportion of 1.
        return {old[n] for n in equal if not n.endswith("Alpha") and old[n] not in (0, 1)}

    def _numbers_show_one_series(
        self,
        pairs: Mapping[Any, list[tuple[int, int]]],
        equal: Mapping[tuple[int, int], set[float]],
    ) -> bool:
        """Whether at least half of the years agree, in more numbers than chance would explain."""
        agreeing = [found for found in pairs.values() if any(equal[pair] for pair in found)]
        differing = [
            found
            for found in pairs.values()
            if all(self._estimates_differ(*pair) for pair in found)
        ]
        numbers = {number for found in agreeing for pair in found for number in equal[pair]}
        distinctive = any(number % 1 or number >= _SMALL_COUNT for number in numbers)
        return len(agreeing) >= len(differing) and (distinctive or len(numbers) > 2)

    def _estimates_differ(self, old_label: int, new_label: int) -> bool:
        old, new = self.old[old_label], self.new[new_label]
        return any(
            None not in (old[name], new[name])
            and old[name] != new[name]
            and not is_noise(old[name], new[name])
            for name in self.estimates or self.numbers
        )


def _plain(value: Any) -> Any:
    """Text without differences in letter case, punctuation, spacing or common abbreviations."""
    if not isinstance(value, str):
        return value
    words = re.findall(r"\w+", value.casefold().removesuffix(" salmon"))  # Coho is Coho salmon
    return " ".join(_ABBREVIATIONS.get(word, word) for word in words)


def _same_meaning(one: Any, other: Any) -> bool:
    return bool(one == other) or (isinstance(one, str) and _is_misspelling(one, other))


def _is_misspelling(one: str, other: str) -> bool:
    """Whether one long word has a letter added, dropped or swapped with the next."""
    first, second = one.split(), other.split()
    differing = [pair for pair in zip(first, second, strict=False) if pair[0] != pair[1]]
    if len(first) != len(second) or len(differing) != 1:
        return False
    short, long = sorted(differing[0], key=len)
    if len(long) < _SHORTEST_MISSPELLED_WORD or not (short + long).isalpha():
        return False
    return any(
        short in (long[:at] + long[at + 1 :], long[:at] + long[at : at + 2][::-1] + long[at + 2 :])
        for at in range(len(long))
    )
