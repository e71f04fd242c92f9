"""Night passage, re-ascension and movement rates from the rows of `run_detections`."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, time

from des.core.rows import Row
from des.formats.numbers import percent
from des.studies.parts import Caution, where
from des.studies.reconstruction.network import FEW_TAGS
from des.studies.reconstruction.tables import RunTables, folded, refuse
from estimators.reconstruction import tag_rates
from estimators.reconstruction.inputs import Input, Stock
from estimators.reconstruction.river import River
from estimators.reconstruction.tag_rates import Journey, Tally
from schemas.measurements import reconstruction as schema

_MOST_LIKELY_AT_NIGHT = 0.3  # the Snake River report found 8.3%

Histories = list[list[Row]]  # each tag's rows


@dataclass(frozen=True)
class TagRate:
    input: Input
    basis: str  # such as "23 of 39 tags"
    rows: Sequence[Row]


class TagReader:
    """Computes the rates that the tables ask for from tags, and keeps them in `rates`."""

    def __init__(
        self,
        tables: RunTables,
        river: River,
        dams: Mapping[str, str | None],
        warnings: list[Caution],
    ) -> None:
        self.tables, self.river, self.dams, self.warnings = tables, river, dams, warnings
        self.rates: list[TagRate] = []
        by_tag = defaultdict(list)
        for row in tables[schema.DETECTIONS]:
            by_tag[row["tag"].casefold()].append(row)
        self.histories: Histories = list(by_tag.values())

    # Counts at the anchor

    def night_passage(self, row: Row, name: str) -> Input:
        times = [when for own in self._ascents(row, "night_passage") for when in own]
        tally = tag_rates.night_ascents(times, row["counting_starts"], row["counting_ends"])
        if tally.hits == tally.trials:
            problem = "no tag passed in the counting hours."
            refuse(
                row, "counting_starts", f"{problem} Check them, and the times in run_detections."
            )
        if (share := tally.hits / tally.trials) > _MOST_LIKELY_AT_NIGHT:
            self.warnings.append(
                Caution(
                    f"The {name} is {percent(share)}, although most fish pass by day.",
                    "Check that the times in run_detections are local, with no time zone.",
                )
            )
        rows = self._at_anchor(row, "night_passage")
        if midnight := [each for own in rows for each in own if each["time"].time() == time()]:
            self.warnings.append(
                Caution(
                    f"The {name} includes detections at exactly midnight.",
                    f"They may lack their time of day: see {where(midnight)}.",
                )
            )
        return self._rate(name, "count-adjustment", tally, "ascents", rows)

    def reascension(self, row: Row, name: str) -> Input:
        tally, se = tag_rates.reascension([len(own) for own in self._ascents(row, "reascension")])
        if not tally.hits:
            self.warnings.append(
                Caution(
                    f"The {name} is 0, because no tag ascended twice.",
                    "Check that run_detections has every detection, not only each tag's first.",
                )
            )
        basis = f"{tally.hits:,} repeat ascents by {tally.trials:,} tags"
        rows = self._at_anchor(row, "reascension")
        return self._rate(name, "count-adjustment", tally, "tags", rows, basis, se)

    def _ascents(self, adjustment: Row, column: str) -> list[list[datetime]]:
        histories = self._at_anchor(adjustment, column)
        _require_times(histories, "night passage and re-ascension")
        if all(row["time"].time() == time() for rows in histories for row in rows):
            problem = "the detections at the anchor have dates but no time of day."
            refuse(histories[0][0], "time", f"{problem} Add it, as in 2011-10-03 21:14.")
        gap = adjustment["ascent_gap_hours"]
        return [tag_rates.ascents((row["time"] for row in rows), gap) for rows in histories]

    def _at_anchor(self, adjustment: Row, column: str) -> Histories:
        """The anchor's detections of the groups that a row of run_adjustments covers."""
        own_rate = {row["group"] for row in self.tables[schema.ADJUSTMENTS] if gives(row, column)}
        anchor = next(reversed(list(self.dams)), None)
        found: list[list[Row]] = []
        for history in self.histories:
            if anchor and (rows := [row for row in history if row["dam"] == anchor]):
                covered_by = {g if g in own_rate else None for g in self._groups(rows[0])}
                if len(covered_by) > 1:
                    problem = "this conversion group has stocks with different count adjustments."
                    refuse(rows[0], "stock", f"{problem} Name the tag's stock.")
                found += [rows] * (adjustment["group"] in covered_by)
        if not found:
            whose = f" of {adjustment['group']}" if adjustment["group"] else ""
            refuse(
                adjustment,
                "from_tags",
                f"run_detections has no tag{whose} at {anchor or 'a dam'} in {self.tables.year}. "
                "Add the detections, or state the rate.",
            )
        return found

    def _groups(self, row: Row) -> set[str | None]:
        groups = {
            stock["group"]
            for stock in self.tables[schema.STOCKS]
            if (
                stock["stock"] == row["stock"]
                if row["stock"]
                else folded(stock["conversion_group"] or stock["group"])
                == folded(row["conversion_group"])
            )
        }
        if not groups:
            column = "stock" if row["stock"] else "conversion_group"
            problem = f"run_stocks has no row for {row[column]} in {self.tables.year}."
            refuse(row, column, f"{problem} Add one, or correct the year.")
        return groups

    # Stocks from below the anchor

    def with_movements(self, stock: Stock, row: Row) -> Stock:
        if not self.river.corridor:
            refuse(row, "movements", "no reach is below the anchor. Add them to run_reaches.")
        histories = [rows for rows in self.histories if rows[0]["stock"] == stock.name]
        _require_times(histories, "movement rates")
        found = tag_rates.movements([self._journey(rows) for rows in histories])
        if not found.overshoot.hits:
            entry = next(dam for dam, reach in self.dams.items() if reach == self.river.mouth)
            refuse(
                row,
                "movements",
                f"run_detections has no tag of {stock.name} that was seen at {entry} and passed "
                f"the anchor in {self.tables.year}, so the stock cannot be estimated from its "
                "count. Add its tags, or give its rates in run_movements.",
            )

        def rates(movement: str, tallies: Mapping[str, Tally]) -> dict[str, Input]:
            return {
                reach: self._rate(
                    f"{movement} rate of {stock.name}, reach {reach}",
                    "movement",
                    own,
                    "tags",
                    histories,
                )
                for reach, own in tallies.items()
            }

        name = f"overshoot rate of {stock.name}"
        return replace(
            stock,
            overshoot=self._rate(name, "movement", found.overshoot, "tags", histories),
            stays=rates("stay", found.stays),
            fallbacks=rates("fallback", found.fallbacks),
            exits=rates("exit", found.exits),
        )

    def _reach(self, row: Row) -> str | None:
        """The reach that a detection puts the fish in, or None if that is outside the river."""
        reach: str | None = self.dams[row["dam"]] if row["dam"] else row["reach"]
        return reach

    def _journey(self, rows: list[Row]) -> Journey:
        reaches = {reach for row in rows if (reach := self._reach(row))}
        latest = max(row["time"] for row in rows)
        last = [row for row in rows if row["time"] == latest]
        if len({self._reach(row) for row in last}) > 1:
            problem = f"tag {rows[0]['tag']} was last seen in two places at the same time."
            refuse(last[-1], "time", f"{problem} Give the time of day, or correct one row.")
        end, mouth = self._reach(last[0]), self.river.mouth
        return Journey(
            entered=any(row["dam"] and self._reach(row) == mouth for row in rows),
            overshot=any(map(self.river.above_anchor, reaches)),
            end=mouth if end is None else None if self.river.above_anchor(end) else end,
            left=end is None,
        )

    def _rate(
        self,
        name: str,
        kind: str,
        tally: Tally,
        unit: str,
        histories: Histories,
        basis: str = "",
        se: float | None = None,
    ) -> Input:
        """Without an `se`, the rate is a share with a binomial error."""
        basis = basis or f"{tally.hits:,} of {tally.trials:,} {unit}"
        rate = Input(name, kind, tally.hits / tally.trials, se, se is None, tally.trials)
        self.rates.append(TagRate(rate, basis, [row for rows in histories for row in rows]))
        if tally.trials < FEW_TAGS:
            self.warnings.append(Caution(f"The {name} is based on few tags: {basis}."))
        return rate


def gives(adjustment: Row, column: str) -> bool:
    """Whether a row of run_adjustments has this rate, either stated or from tags."""
    return adjustment[column] is not None or adjustment["from_tags"] in (column, "both")


def _require_times(histories: Histories, purpose: str) -> None:
    for row in (row for rows in histories for row in rows if row["time"] is None):
        refuse(row, "time", f"{purpose} need the time of every detection. Fill it in.")
