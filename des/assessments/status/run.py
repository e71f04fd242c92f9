"""The status of every population in some records."""

from __future__ import annotations

import os
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field
from itertools import groupby
from typing import Any

import pandas as pd

from des.assessments.broods import broods_of_records
from des.assessments.records import SPS, Records, read_records, stored_records
from des.assessments.spawners import Population, matching, spawner_series
from des.assessments.status.summary import StatusOptions, Summary, summary_of
from des.assessments.trends import EsuTrends, esu_key, fit_esus
from des.assessments.trends.esus import UNKNOWN_ESU
from des.core.errors import DataError, DesError
from des.core.project_folder import ProjectFolder
from des.formats.numbers import plural
from des.formats.reading import ColumnMap, Source
from des.validation.register import make_register, project_register
from estimators.results import Result, Rows
from estimators.trends.figures import SmoothedPopulation
from schemas.register import Register
from warehouse.best import describe_rule


@dataclass(frozen=True)
class EsuStatus:
    """The summaries and the smoothed fits of one ESU, or of the populations that have none."""

    title: str
    summaries: list[Summary]
    fits: list[EsuTrends]

    @property
    def groups(self) -> dict[str, list[Summary]]:
        groups: dict[str, list[Summary]] = {}
        for summary in self.summaries:
            groups.setdefault(summary.population.group, []).append(summary)
        return groups

    @property
    def populations(self) -> set[Population]:
        return {summary.population for summary in self.summaries}


@dataclass(frozen=True)
class Status(Result):
    source: str
    options: StatusOptions
    summaries: list[Summary]  # by ESU, major population group and name
    warnings: list[str]
    smoothed: list[EsuTrends] = field(default_factory=list)  # NOAA's fit of each ESU

    @property
    def esus(self) -> list[EsuStatus]:
        found: dict[frozenset[str], EsuStatus] = {}
        for summary in self.summaries:
            key = esu_key(summary.population.esu)
            if key not in found:
                fits = [fit for fit in self.smoothed if esu_key(fit.esu) == key]
                found[key] = EsuStatus(
                    str(summary.population.esu) if key else UNKNOWN_ESU, [], fits
                )
            found[key].summaries.append(summary)
        return list(found.values())

    def smoothed_of(self, population: Population) -> SmoothedPopulation | None:
        """A population's smoothed series and figures, or None if it was not fitted."""
        return next(filter(None, (fit.of(population) for fit in self.smoothed)), None)

    @property
    def groups(self) -> dict[str, list[Summary]]:
        grouped = groupby(self.summaries, lambda summary: summary.population.group)
        return {name: list(members) for name, members in grouped}

    def to_dict(self) -> dict[str, Any]:
        return {
            "source": self.source,
            "options": asdict(self.options),
            "rule": describe_rule(jacks=self.options.jacks),
            "populations": [
                summary.to_dict() | {"smoothed": self._smoothed_figures(summary.population)}
                for summary in self.summaries
            ],
            "smoothed_fits": [fit.description() for fit in self.smoothed],
            "warnings": self.warnings,
        }

    def _smoothed_figures(self, population: Population) -> dict[str, Any] | None:
        for index, fit in enumerate(self.smoothed):
            if own := fit.of(population):
                return {"fit": index, **own.figures(), "years": own.yearly()}
        return None

    def _headline(self) -> str:
        return f"of {plural(len(self.summaries), 'population')}, from {self.source}"

    def _rows(self) -> Rows:
        for summary in self.summaries:
            row = {
                key: value
                for key, value in summary.to_dict().items()
                if not isinstance(value, list)
            }
            # A figure that cannot be computed keeps its main column.
            for key, main in (
                ("natural_trend", "rate"),
                ("total_trend", "rate"),
                ("productivity", "value"),
            ):
                row[key] = row[key] or {main: None}
            yield row | {"warnings": " ".join(summary.warnings)}

    def _warnings(self) -> list[str]:
        own = (
            f"{each.population.name}: {text}" for each in self.summaries for text in each.warnings
        )
        return [*self.warnings, *own]


def status(
    *sources: Source | ProjectFolder,
    only: Iterable[int | str] = (),
    populations: Register | str | os.PathLike[str] | None = None,
    column_map: ColumnMap | None = None,
    end: int | None = None,
    trend_years: int = StatusOptions.trend_years,
    cutoff: float | None = None,
    jacks: bool = True,
    start: int | None = None,
) -> Status:
    """Summarize each population's spawners: means, trends and productivity.

    Parameters
    ----------
    sources
        A `Project`, or files and DataFrames of NOSA, RperS or NOAA SPS rows.
    only
        Populations, by PopID or by part of their name.
    populations
        StreamNet's template or list of populations, or a register from `read_register`.
    column_map
        A map from the files' own headers to the fields, as from `load_map`.
    end
        Ignore later spawning years.
    trend_years
        The years that the plain trend spans.
    cutoff
        Productivity uses the broods with fewer spawners than this. The default is their median.
    jacks
        Prefer the counts, ages and RperS records that include jacks.
    start
        The first year of NOAA's smoothed fit, which by default has 40 years. That fit uses all the
        populations of an ESU, whichever of them `only` names.

    Returns
    -------
    The `summaries`, one for each population as in the frame, and NOAA's fits under `smoothed`.

    Examples
    --------
    >>> spawners = pd.DataFrame({"PopID": 85, "SpawningYear": [2022, 2023], "NOSAIJ": [100, 400]})
    >>> round(des.status(spawners).summaries[0].five_year.natural.value)  # the geometric mean
    200
    """
    options = StatusOptions(end, trend_years, cutoff, jacks)
    project = next((source for source in sources if isinstance(source, ProjectFolder)), None)
    files = [source for source in sources if not isinstance(source, ProjectFolder)]
    if not sources or (project and len(sources) > 1):
        raise DesError("Give either one project, or files of NOSA or NOAA SPS rows.")
    records = stored_records(project) if project else read_records(files, column_map)
    summaries = _summaries(records, project_register(project, populations), options)
    if not summaries:
        until = f" up to {end}" if end else ""
        remedy = "Run `des load` and `des build`." if project else "Give a file that has some."
        raise DataError(
            " ".join([f"There are no NOSA or SPS rows{until} in {records.source}.", remedy])
            + "".join(f" {warning}" for warning in records.warnings)
        )
    every = [summary.population for summary in summaries]
    wanted = {found for name in only for found in matching(name, every)} or set(every)
    chosen = [summary for summary in summaries if summary.population in wanted]
    smoothed = fit_esus((summary.series for summary in summaries), start, end, wanted)
    return Status(records.source, options, chosen, records.warnings, smoothed)


def summarize(
    nosa: pd.DataFrame,
    rpers: pd.DataFrame | None = None,
    register: Register | pd.DataFrame | None = None,
    *,
    sps: pd.DataFrame | None = None,
    options: StatusOptions | None = None,
) -> list[Summary]:
    """Like `status`, but for typed frames from the warehouse. Empty frames give an empty list."""
    records = Records()
    for kind, frame in (("NOSA", nosa), ("RperS", rpers), (SPS, sps)):
        records.add(kind, frame)
    if isinstance(register, pd.DataFrame):
        register = make_register("the given register", [register], [])
    summaries = _summaries(records, register, options or StatusOptions())
    for summary in summaries:
        summary.warnings.extend(records.warnings)
    return summaries


def _summaries(
    records: Records, register: Register | None, options: StatusOptions
) -> list[Summary]:
    rpers = [r for r in records.rows["RperS"] if r["BroodYear"] <= (options.end or r["BroodYear"])]
    stated = broods_of_records(rpers) if rpers else {}
    summaries = []
    for series in spawner_series(records, register, jacks=options.jacks, end=options.end):
        population = series.population
        # NOAA's series use their own ages, because RperS records belong to the DES series.
        own = [] if population.noaa else stated.get(population.pop_id or 0, [])
        summaries.append(summary_of(series, own, options))
    return sorted(summaries, key=lambda summary: _order(summary.population))


def _order(population: Population) -> tuple[Any, ...]:
    return (not esu_key(population.esu), population.esu or "", population.group, population.label)
