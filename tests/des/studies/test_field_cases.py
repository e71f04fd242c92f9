"""The reference cases, whose values come from spsurvey and FSA, through `des estimate`."""

import json

import pytest

from tests.conftest import SHARED

CASES = sorted(
    path.name for kind in ("grts", "ages") for path in (SHARED / "methods/cases").glob(f"{kind}-*")
)


@pytest.mark.parametrize("name", CASES or ["absent"])
def test_reference_case(shared, run, name):
    folder = shared / "methods/cases" / name
    case = json.loads((folder / "case.json").read_text(encoding="utf-8"))
    arguments = [case["method"], folder / "input.csv", *case["options"], "--format", "json"]
    found = json.loads(run("estimate", *arguments, status=0).stdout)
    details = {key: value for key, value in case["details"].items() if key != "note"}
    for key, expected in (case["expect"] | details).items():
        assert found[key] == pytest.approx(expected, rel=case["tolerance"]), key
