"""`des estimate trends` and `des status` against the figures of NOAA's NWCTrends."""

import json
import math

import numpy as np
import pytest

import des
from tests.conftest import SHARED

CASES = sorted(path.name for path in (SHARED / "methods/cases").glob("trends-*"))


@pytest.mark.parametrize("name", CASES)
def test_a_reference_case(shared, run, name):
    folder = shared / "methods/cases" / name
    case = json.loads((folder / "case.json").read_text(encoding="utf-8"))
    arguments = ("estimate", "trends", folder / "input.csv", *case["options"], "--format", "json")
    found = json.loads(run(*arguments, status=0).stdout)
    for figure, expected in case["expect"].items():
        if isinstance(expected, dict):
            assert found[figure].keys() == expected.keys()
            for population, values in expected.items():
                ours, theirs = (
                    np.array(each, float) for each in (found[figure][population], values)
                )
                assert ours == pytest.approx(theirs, case["tolerance"], nan_ok=True), figure
        else:
            assert found[figure] == pytest.approx(expected, case["tolerance"]), figure
    details = case["details"]
    for key in (
        "bands",
        "trend_years",
        "earlier_trend_years",
        "fitted_years",
        "passes",
        "left_out",
    ):
        assert found[key] == details[key]
    assert any("had not settled" in text for text in found["warnings"]) != details["converged"]
    for population, expected in details["first_populations"].items():
        years = [row | {"log_total": math.log(row["total"])} for row in found["years"][population]]
        for key, values in expected.items():
            ours = [row[key.removesuffix("_by_return_year")] for row in years]
            assert ours == pytest.approx(values, abs=1e-6), key


def test_status_fits_the_forty_years_of_the_review(shared):
    case = shared / "methods/cases/trends-snake-steelhead-2016/case.json"
    expected = json.loads(case.read_text(encoding="utf-8"))["expect"]["geomean_natural"]
    # This file starts in 1967, and the review in 1975.
    file = shared / "samples/noaa-trends-snake-steelhead-2016.csv"
    (found,) = des.status(file, end=2014, only=["Joseph"]).to_dict()["populations"]
    assert found["smoothed"]["geomean_natural"] == pytest.approx(expected[found["name"]])
