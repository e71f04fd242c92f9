"""From a file or a project to a spawner-recruit analysis."""

from __future__ import annotations

from typing import Any

from des.assessments.fit.analysis import Fit, FitOptions, analyze
from des.assessments.fit.series import COLUMNS, read_broods
from des.core.errors import DesError
from des.core.project_folder import ProjectFolder
from des.core.years import Years
from des.formats.reading import ColumnMap, Source


def fit(
    source: Source | ProjectFolder,
    *,
    years: str | None = None,
    population: int | str | None = None,
    definition: str | None = None,
    year_column: str = COLUMNS[0],
    spawners_column: str = COLUMNS[1],
    recruits_column: str = COLUMNS[2],
    column_map: ColumnMap | None = None,
    **options: Any,
) -> Fit:
    """Fit spawner-recruit curves to a table of broods, to DES or NOAA rows, or to a project.

    `years` are brood years, such as "1962-1974". `options` are the fields of `FitOptions`.
    """
    settings = FitOptions(**options)
    try:
        broods = Years() if years is None else Years.parse(years)
    except ValueError as error:
        raise DesError(f"--years: {error}") from None
    series = read_broods(
        source,
        years=broods,
        population=population,
        definition=definition,
        columns=(year_column, spawners_column, recruits_column),
        column_map=column_map,
    )
    return analyze(series, settings)
