"""Reduces raw detections to one history for each tag, along the path to where it spawned."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from typing import NamedTuple

from des.core.rows import Row
from des.formats.numbers import plural
from des.studies.field.fish import join_distinct
from des.studies.field.visits import normalized_name
from des.studies.input_rows import RowError, only_value
from des.studies.parts import Caution, where
from des.studies.tags import TwoBranches
from des.studies.tags.network import DAM, NONE, Network
from des.studies.tags.totals import Periods
from estimators.branch_model import History, Stratum, branch_tips, is_above, site_of

# A steelhead run can take from one June to the next summer to pass a dam and spawn.
_LONGEST_SEASON = timedelta(days=450)


class Detection(NamedTuple):
    array: str
    row: Row


@dataclass
class Season:
    """One run's histories, and what was decided on the way to them."""

    histories: list[History] = field(default_factory=list)
    rows: list[Row] = field(default_factory=list)  # those that the histories come from
    cautions: list[Caution] = field(default_factory=list)
    two_branches: dict[str, str] = field(default_factory=dict)  # the site kept, by tag


def month_and_day(text: str) -> str:
    try:
        return date.fromisoformat(f"2001-{text}").isoformat()[5:]
    except ValueError:
        raise ValueError(f'"{text}" is not a month and day. Write it like "05-31".') from None


def season_of(
    tags: Sequence[Row],
    detections_of: Callable[[str], Sequence[Row]],
    network: Network,
    periods: Periods,
    *,
    two_branches: TwoBranches | None = None,
    last_day: str | None = None,
) -> Season:
    """Return a history for each tag of one run, however many rows repeat the tag.

    A detection counts from the tag's day at the dam to `last_day`, or for a year. A tag that was
    seen on two branches is kept on one, by `two_branches`, which warns if it is not chosen.
    """
    network.check_has_sites()
    by_tag = defaultdict(list)
    for row in tags:
        by_tag[normalized_name(row["tag"])].append(row)
    reducer = _Reducer(network, two_branches or "last", last_day)
    for _, rows in sorted(by_tag.items()):
        # A fish that fell back and came up again has two rows, and the first is the one sampled.
        first = min(rows, key=lambda row: (row["date"] is None, row["date"] or 0, row["_row"]))
        known = [row for row in rows if row["origin"] != "unknown"]
        stratum = Stratum(only_value(known, "origin"), periods.of(first))
        tag = first | {"spawned_at": only_value(rows, "spawned_at")}
        reducer.add(tag, stratum, detections_of(first["tag"]))
    season = reducer.finish()
    season.rows[:0] = tags
    if season.two_branches and two_branches is None:
        season.cautions.append(
            Caution(
                f"{plural(len(season.two_branches), 'tag was', 'tags were')} seen on two branches, "
                "and each counts for the one where it was seen last.",
                f"The tags are {join_distinct(season.two_branches)}. Give a tag its spawned_at to "
                "decide for it, or choose the rule for two branches.",
            )
        )
    # The list has every tag, so it also shows when none of them went unseen.
    strata = {history.stratum for history in season.histories}
    season.histories += [History(frozenset(), 0, stratum) for stratum in strata]
    return season


class _Reducer:
    def __init__(self, network: Network, rule: TwoBranches, last_day: str | None) -> None:
        self._network, self._rule, self._last_day = network, rule, last_day
        self._season = Season()
        self._outside: dict[str, list[Row]] = defaultdict(list)  # by tag
        self._undated: list[Row] = []  # detections with no time, of tags that have a date
        self._unbounded: list[Row] = []  # detections with a time, of tags that have no date
        self._unnamed: dict[tuple[str, bool], Row] = {}

    def add(self, tag: Row, stratum: Stratum, rows: Sequence[Row]) -> None:
        placed = [(self._network.array_of(row), row) for row in rows if row["site"] is not None]
        start = _midnight(tag["date"]) if tag["date"] else None
        end = start and self._end(start)
        if self._last_day and start is None:
            problem = (
                "The tag has no date at the dam, which the last day is counted from. Enter it."
            )
            raise RowError(tag, "date", problem)
        used = []
        for array, row in placed:
            when = row["time"]
            if array in (DAM, NONE) or (when and start and not start <= when < end):
                continue
            if array is None:
                self._outside[tag["tag"]].append(row)
                continue
            self._check_array_is_named(array, row)
            if bool(when) != bool(start):
                (self._unbounded if when else self._undated).append(row)
            used.append(Detection(array, row))
        used = self._on_one_path(tag, used)
        firsts = {each.array: each.row for each in reversed(used)}
        self._season.rows += firsts.values()
        self._season.histories.append(History(frozenset(firsts), 1, stratum, f"Tag {tag['tag']}"))

    def _end(self, start: datetime) -> datetime:
        if self._last_day is None:
            return start + timedelta(days=365)
        last = datetime.fromisoformat(f"{start.year}-{self._last_day}")
        return last.replace(year=start.year + (last < start)) + timedelta(days=1)

    def _check_array_is_named(self, array: str, row: Row) -> None:
        """A blank beside named arrays would count as one more array, and not an independent one."""
        code, unnamed = normalized_name(row["site"]).partition(".")[0], site_of(array) == array
        self._unnamed.setdefault((code, unnamed), row)
        if (code, not unnamed) in self._unnamed:
            raise RowError(
                self._unnamed[code, True],
                "array",
                f"This detection at {row['site']} has no array, but others there do. Enter it.",
            )

    def _on_one_path(self, tag: Row, used: list[Detection]) -> list[Detection]:
        tips = branch_tips(site_of(each.array) for each in used)
        if tag["spawned_at"] is not None:
            chosen = self._network.path_of(tag["spawned_at"], tag, "spawned_at")
            used = [each for each in used if _on_path(each, chosen) or is_above(each.array, chosen)]
            tips = branch_tips(site_of(each.array) for each in used)
            if not any(tip == chosen or is_above(tip, chosen) for tip in tips):
                problem = (
                    f"Tag {tag['tag']} was not seen at {chosen} or above it. Correct the site."
                )
                raise RowError(tag, "spawned_at", problem)
        if len(tips) < 2:
            return used
        kept = self._season.two_branches[tag["tag"]] = self._choose(tag["tag"], tips, used)
        return [each for each in used if _on_path(each, kept)]

    def _choose(self, tag: str, tips: Sequence[str], used: Sequence[Detection]) -> str:
        at_tips = [(site_of(each.array), each.row) for each in used if site_of(each.array) in tips]
        why = "and the rule for two branches is to refuse"
        if self._rule != "refuse":
            why = "and the times do not show which came first"
            if all(row["time"] for _, row in at_tips):
                moment = (max if self._rule == "last" else min)(row["time"] for _, row in at_tips)
                if len(then := {tip for tip, row in at_tips if row["time"] == moment}) == 1:
                    return then.pop()
        one, other = ([row for site, row in at_tips if site == tip] for tip in tips[:2])
        raise RowError(
            one[0],
            "site",
            f"Tag {tag} was seen both at {tips[0]} and at {tips[1]} ({where(other[:1])}), {why}. "
            "Give the tag its spawned_at in the list of tags, or delete the wrong detection.",
        )

    def finish(self) -> Season:
        cautions = self._season.cautions
        if self._unbounded:
            first, *_, last = sorted(self._unbounded * 2, key=lambda row: row["time"])
            if last["time"] - first["time"] > _LONGEST_SEASON:
                raise RowError(
                    first,
                    "time",
                    f"The detections run from {first['time']:%Y-%m-%d} to {last['time']:%Y-%m-%d}, "
                    "so some are of juveniles or another run. Give each tag its date at the dam.",
                )
        if self._undated:
            cautions.append(
                Caution(
                    f"{plural(len(self._undated), 'detection has', 'detections have')} no date, "
                    "and may not be from the spawning run.",
                    f"Enter the time in {where(self._undated)}.",
                )
            )
        if self._outside:
            rows = [row for found in self._outside.values() for row in found]
            places = join_distinct(map(self._network.label, rows), 60)
            cautions.append(
                Caution(
                    f"Detections of {plural(len(self._outside), 'tag')} at places outside the "
                    "network of sites are not used.",
                    f"They are {places} ({where(rows)}). "
                    "Add each place to the tree of sites, or list it among the arrays with the "
                    "site that it counts for, or with none.",
                )
            )
        return self._season


def _on_path(detection: Detection, tip: str) -> bool:
    site = site_of(detection.array)
    return site == tip or is_above(tip, site)


def _midnight(day: date) -> datetime:
    return datetime.combine(day, time())
