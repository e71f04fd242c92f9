"""The cases that DARR, recapr and wiqid computed, and the Wind River report's own figures."""

import csv
import json

import pytest

CASES = (
    "darroch-conne-1991",
    "darroch-conne-1992",
    "darroch-darr-example-63",
    "darroch-harrison-2011",
    "darroch-junction-city-2003",
    "darroch-shuswap-3x3",
    "darroch-synthetic-darr-error-step2",
    "darroch-synthetic-darr-error-step3",
    "darroch-synthetic-step4-to-one",
    "darroch-synthetic-weekly-12",
    "resight-lower-limit-at-minimum",
    "resight-single-occasion",
    "resight-sunfish-varying-marks",
    "resight-synthetic-snorkel-3",
    "survival-dipper",
)


def flat(nested, prefix=""):
    for name, item in nested.items():
        if isinstance(item, dict):
            yield from flat(item, f"{prefix}{name}.")
        else:
            yield prefix + name, item


@pytest.fixture
def estimate(run, tmp_path):
    def of(method, text, *options):
        (tmp_path / "input.csv").write_text(text, encoding="utf-8")
        arguments = ("estimate", method, tmp_path / "input.csv", *options, "--format", "json")
        return json.loads(run(*arguments, status=0).stdout)

    return of


@pytest.fixture
def printed(shared):
    def rows(name):
        with (shared / "papers/wind-river-2006" / name).open(encoding="utf-8") as file:
            return list(csv.DictReader(file))

    return rows


@pytest.mark.parametrize("name", CASES)
def test_case_with_its_details(name, shared, estimate):
    folder = shared / "methods/cases" / name
    case = json.loads((folder / "case.json").read_text(encoding="utf-8"))
    text = (folder / "input.csv").read_text(encoding="utf-8")
    found = dict(flat(estimate(case["method"], text, *case["options"])))
    for key, expected in flat(case.get("details", {}) | case["expect"]):
        assert found[key] == pytest.approx(expected, rel=case["tolerance"]), key


def test_spring_chinook_of_2005(estimate):
    found = estimate("chapman", "marked,emigrated,examined,recaptured\n60,5,16,3\n")
    assert [round(found[name]) for name in ("estimate", "lower", "upper")] == [237, 61, 413]
    assert found["se"] == pytest.approx(89.69, abs=0.005)
    assert found["warnings"][0].startswith("Too few recaptures: 3.")
    assert found["warnings"][-1] == "The CV is 37.8%, above the goal of 10%."


def test_winter_steelhead_are_38_only_if_each_section_is_rounded(estimate):
    table_3 = (
        "section,redds,fish_per_redd,trap_count,proportion_passed\n"
        "Little Wind,6,1.62,,\nBelow the falls,3,1.62,,\nAbove the falls,,,21,0.92\n"
    )
    assert estimate("sum", table_3)["estimate"] == pytest.approx(37.41, abs=0.005)
    rounded = estimate("sum", table_3, "--round-sections")
    assert [section["estimate"] for section in rounded["sections"]] == [10, 5, 23]
    assert (rounded["estimate"], rounded["se"], rounded["lower"]) == (38, None, None)


def test_final_production_between_traps(estimate):
    table_4 = "site,estimate,se\nPanther,961,40\nTrout,1428,75\nUpper,2044,143\nLower,19125,1253\n"
    found = estimate("between-traps", table_4, "--downstream", "lower")
    assert (found["estimate"], round(found["se"])) == (14_692, 1_264)
    assert [found["lower"], found["upper"]] == pytest.approx([12_216, 17_170], abs=2)
    shares = [*(trap["share"] for trap in found["sections"][:3]), found["share"]]
    assert [round(100 * share) for share in shares] == [5, 7, 11, 77]


@pytest.mark.parametrize("kind", ["pooled", "initial"])
def test_other_productions_between_traps(kind, printed, estimate):
    *traps, between = (row for row in printed("table4_smolts.csv") if row["estimator"] == kind)
    text = "site,estimate,se\n" + "".join("{site},{estimate},{se}\n".format(**t) for t in traps)
    found = estimate("between-traps", text, "--downstream", "lower_wind")
    expected = [float(between[name]) for name in ("estimate", "se", "lower95", "upper95")]
    assert [found[n] for n in ("estimate", "se", "lower", "upper")] == pytest.approx(
        expected, abs=2
    )


def test_winter_timing_reproduces_except_for_the_misprint_of_2004(printed, estimate):
    rows = printed("table6_winter_timing.csv")
    text = "year,trap_count,proportion_passed\n" + "".join(
        "{spawn_year},{trap_count},0.{percent_passed}\n".format(**row) for row in rows
    )
    found = {each["year"]: round(each["estimate"]) for each in estimate("timing", text)["records"]}
    assert found == {int(row["spawn_year"]): int(row["estimate"]) for row in rows} | {2004: 28}


def test_the_standards_smolt_equivalents(estimate):
    text = "juveniles,survival\n55935,0.23\n117507,0.28\n5403,0.45\n"
    assert round(estimate("smolt-equivalents", text)["estimate"]) == 48_198
