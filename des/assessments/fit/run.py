"""From a file or a project to a spawner-recruit analysis."""

from __future__ import annotations

from collections.abc import Sequence

from des.assessments.fit.analysis import Fit, FitOptions, analyze
from des.assessments.fit.series import COLUMNS, read_broods
from des.core.errors import DesError
from des.core.project_folder import ProjectFolder
from des.core.years import Years
from des.formats.reading import ColumnMap, Source
from estimators.recruitment.posterior import SigmaRule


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
    model: str = FitOptions.model,
    smolts: bool = FitOptions.smolts,
    sar: Sequence[float] = FitOptions.sar,
    change_year: int | None = FitOptions.change_year,
    hatchery: Sequence[float] = FitOptions.hatchery,
    hatchery_range: tuple[float, float] | None = FitOptions.hatchery_range,
    posterior: bool | None = FitOptions.posterior,
    draws: int = FitOptions.draws,
    seed: int = FitOptions.seed,
    sigma: SigmaRule = FitOptions.sigma,
    max_productivity: float | None = FitOptions.max_productivity,
    max_capacity: float | None = FitOptions.max_capacity,
) -> Fit:
    """Fit spawner-recruit curves to a table of broods, to DES or NOAA rows, or to a project.

    Parameters
    ----------
    source
        A file, a DataFrame or a `Project`.
    years
        The brood years, such as "1962-1974".
    population, definition
        The population and the definition of recruits, where the source has several.
    year_column, spawners_column, recruits_column
        The headers in a table of broods.
    column_map
        A map from the files' own headers to the fields, as from `load_map`.
    model
        "ricker", "beverton-holt" or "both".
    smolts
        The recruits are smolts.
    sar
        Smolt-to-adult survivals, as proportions. Each gives a fit to adults.
    change_year
        The first brood of a second period, for a test of whether the curve changed.
    hatchery
        Multipliers of spawners (true / counted). Each gives another fit.
    hatchery_range
        The lowest and highest multiplier, to draw one for each brood.
    posterior
        Compute the posterior of S_MSY. By default that is done only with `sar`.
    draws, seed
        The random draws for the posterior and the refits. The same seed gives the same result.
    sigma
        "per-draw" estimates σ for each draw, and "fixed" keeps the best fit's.
    max_productivity, max_capacity
        The upper limits of the prior.

    Returns
    -------
    The `curves` by model, with `profiles`, `scenarios` and `warnings`. The frame has a row for each
    model.

    References
    ----------
    Yuen and Sharma (2005).

    Examples
    --------
    >>> import numpy as np
    >>> spawners = np.array([200, 200, 600, 600, 1500, 1500])
    >>> scatter = np.exp([0.1, -0.1] * 3)
    >>> recruits = 4 * spawners * np.exp(-spawners / 1000) * scatter
    >>> broods = pd.DataFrame(
    ...     {"brood_year": range(2001, 2007), "spawners": spawners, "recruits": recruits}
    ... )
    >>> curve = des.fit(broods, model="ricker").curves["ricker"]
    >>> round(curve.productivity, 2), round(curve.capacity)
    (4.0, 1000)
    """
    settings = FitOptions(
        model=model,
        smolts=smolts,
        sar=sar,
        change_year=change_year,
        hatchery=hatchery,
        hatchery_range=hatchery_range,
        posterior=posterior,
        draws=draws,
        seed=seed,
        sigma=sigma,
        max_productivity=max_productivity,
        max_capacity=max_capacity,
    )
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
