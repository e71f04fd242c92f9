"""The reference cases of tag-branches, expansion, auc and phos, through `des estimate`."""

import json

import pytest

from tests.conftest import SHARED

KINDS = ("tag-branches", "expansion", "auc", "phos")
CASES = sorted(path.name for kind in KINDS for path in (SHARED / "methods/cases").glob(f"{kind}-*"))
DETAILS = ("share_se", "detection", "dispersion", "df", "by_group", "marked_share")


@pytest.mark.parametrize("name", CASES or ["absent"])
def test_reference_case(shared, run, name):
    folder = shared / "methods/cases" / name
    case = json.loads((folder / "case.json").read_text(encoding="utf-8"))
    arguments = [case["method"], folder / "input.csv", *case["options"]]
    found = json.loads(run("estimate", *arguments, "--format", "json", status=0).stdout)
    details = {key: value for key, value in case["details"].items() if key in DETAILS}
    for key, expected in (case["expect"] | details).items():
        if key == "detection":
            found[key] = {array: found[key][array] for array in expected}
        assert found[key] == pytest.approx(expected, rel=case["tolerance"]), key
    if (must_warn := case["details"].get("must_warn")) is not None:
        words = "lowest sites add to" if isinstance(must_warn, str) else "peaks after"
        assert any(words in text for text in found["warnings"]) == bool(must_warn)
        assert must_warn or not found["warnings"]
    if case["method"] == "expansion":
        assert found["index"] <= found["lower"] < found["estimate"] < found["upper"]
    run("estimate", *arguments, status=0)
