"""NOAA's smoothed trends from files, for `des estimate trends`."""

from __future__ import annotations

import os
from dataclasses import dataclass, replace
from typing import Any

from des.assessments.records import read_records
from des.assessments.spawners import Spawners, spawner_series
from des.assessments.trends.esus import UNKNOWN_ESU, EsuTrends, esu_key, fit_esus
from des.core.errors import DataError, DesError, choices_hint
from des.formats.numbers import plural
from des.formats.reading import ColumnMap, Source
from des.validation.register import project_register
from estimators.results import Result, Rows
from schemas.register import Register


@dataclass(frozen=True)
class Trends(Result):
    source: str
    esus: list[EsuTrends]
    warnings: list[str]  # about the files; each ESU has its own

    def to_dict(self) -> dict[str, Any]:
        """One fit's figures, or those of several under `records`."""
        if len(self.esus) > 1:
            return {"records": [esu.to_dict() for esu in self.esus], "warnings": self.warnings}
        return self.esus[0].to_dict() | {"warnings": [*self.warnings, *self.esus[0].warnings]}

    def _headline(self) -> str:
        return f"of {self.source}: {plural(sum(esu.fit is not None for esu in self.esus), 'fit')}"

    def _rows(self) -> Rows:
        for esu in self.esus:
            for row in esu.fit._rows() if esu.fit else ():
                yield {"esu": esu.esu, "subset": esu.subset, **row}

    def _warnings(self) -> list[str]:
        return [
            *self.warnings,
            *(f"{esu.title}: {text}" for esu in self.esus for text in esu.warnings),
        ]


def estimate_trends(
    *sources: Source,
    start: int | None = None,
    end: int | None = None,
    esu: str | None = None,
    populations: Register | str | os.PathLike[str] | None = None,
    column_map: ColumnMap | None = None,
) -> Trends:
    """Give the smoothed trends of NOAA's status reviews, with one fit for each ESU.

    Parameters
    ----------
    sources
        Files or DataFrames of NOSA rows, or of rows in one of NOAA's layouts.
    start, end
        The years to fit. By default they are the 40 years that end with each ESU's last count.
    esu
        Fit only the ESUs that have these words in their name.
    populations
        StreamNet's list of populations, which gives the ESU of each PopID.
    column_map
        A map from the files' own headers to the fields, as from `load_map`.

    Returns
    -------
    The fits under `esus`. Each has a `fit` like the result of `smoothed_trends`.

    References
    ----------
    Holmes, Ward and Wills (2012), as used by NOAA's R package NWCTrends.

    Examples
    --------
    >>> des.estimate_trends(project.sql("FROM NOSA")).esus[0].fit.fitted_years
    (2018, 2023)
    """
    if not sources:
        raise DesError("Give a file of NOSA or NOAA SPS rows.")
    records = read_records(sources, column_map)
    every = spawner_series(records, project_register(None, populations), end=end)
    chosen = every if esu is None else _in_esu(every, esu)
    fits = [_with_series_warnings(fit) for fit in fit_esus(chosen, start, end)]
    if not any(each.fit for each in fits):
        reasons = dict.fromkeys(warning for each in fits for warning in each.warnings)
        none = f"It has no NOSA or SPS rows{f' up to {end}' if end else ''}."
        raise DataError(
            " ".join(
                [f"{records.source} gives no trends.", *(reasons or [none]), *records.warnings]
            )
        )
    return Trends(records.source, fits, records.warnings)


def _in_esu(every: list[Spawners], name: str) -> list[Spawners]:
    words, keys = esu_key(name), [esu_key(own.population.esu) for own in every]
    chosen = [own for own, key in zip(every, keys, strict=True) if words == key]
    chosen = chosen or [own for own, key in zip(every, keys, strict=True) if words and words < key]
    if every and not chosen:
        names = sorted({own.population.esu or UNKNOWN_ESU for own in every})
        raise DesError(f"There is no ESU {name} in these records. {choices_hint(name, names)}")
    return chosen


def _with_series_warnings(esu: EsuTrends) -> EsuTrends:
    own = [f"{name}: {text}" for name, series in esu.members.items() for text in series.warnings]
    return replace(esu, fit_warnings=[*esu.fit_warnings, *own])
