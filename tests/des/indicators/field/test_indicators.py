"""The compendium's plots and tables."""

from des.indicators.compendium.indicators import estimate_tables, indicator_charts


def test_an_unfinished_brood_is_kept_off_the_line():
    rows = [
        {"TimeSeriesID": 1, "BroodYear": year, "RperS": ratio, "Recruits": None}
        | {"RecruitsMissing": missing}
        for year, ratio, missing in ((2000, 1.5, "No"), (2001, 1.2, "No"), (2002, 0.1, "Yes"))
    ]
    (chart,) = indicator_charts({"RperS": rows})
    line, points = chart.split("<g ")[1:]
    assert ("2002: " in line, "2002: " in points) == (False, True)
    ((_, _, cells),) = estimate_tables({"RperS": rows})
    assert [row[0] for row in cells] == [
        "2000",
        "2001",
        "2002, unfinished, so too low, or partly filled in",
    ]
