"""`des estimate` on small invented files."""

import json

import pytest

STRATA = "stratum,unmarked,marked_released,recap_1,recap_2\n1,100,50,10,10\n2,100,50,5,5\n"


@pytest.fixture
def estimate(run, tmp_path):
    def of(method, text, *options, status=0):
        (tmp_path / "in.csv").write_text(text, encoding="utf-8")
        return run("estimate", method, tmp_path / "in.csv", *options, status=status)

    return of


@pytest.mark.parametrize(
    ("method", "text", "expected"),
    [
        ("plus-count", "estimate,se,count\n500,20,40", 540),
        ("sar", "smolts,adults\n2000,30", 1.5),
        ("pni", "pnob,phos\n0.6,0.2", 0.75),
        (
            "jumper",
            "first,second,between_surveys,after_survey,after_jumping\n300,500,80,30,60",
            635,
        ),
        ("jumper", "second,multiplier,after_survey,after_jumping\n500,3,30,60", 650),
    ],
)
def test_estimate(estimate, method, text, expected):
    found = json.loads(estimate(method, text, "--format", "json").stdout)
    assert found["estimate"] == pytest.approx(expected)


def test_darroch_prints_three_estimates_with_their_strata(estimate):
    text = STRATA.replace("10,10", "20,1").replace("5,5", "0,21")
    lines = [line.split() for line in estimate("darroch", text).stdout.splitlines()]
    shown = {
        line[0]: line[6:] for line in lines if line[:1] in (["pooled"], ["initial"], ["final"])
    }
    assert shown == {"pooled": ["1-2"], "initial": ["1;", "2"], "final": ["1-2"]}


@pytest.mark.parametrize(
    ("method", "text", "options", "message"),
    [
        ("darroch", STRATA, ["--pooling", "none", "--traps", "2"], "singular"),
        ("darroch", STRATA + "Total,200,100,15,15", [], "row of totals"),
        ("darroch", STRATA + "3,9,9,0,0", [], "do not match the 3 strata"),
        ("sum", "section,estimate\nA,10\nB,20\nTOTAL:,30", [], "row 4, column A"),
        (
            "resight",
            "occasion,marked_available,marked_seen,unmarked_seen\n1,20,8,30\nTotal,20,8,30",
            [],
            "row of totals",
        ),
        ("chapman", "marked,examined,recaptured\n50,20,9\n50,20,0", [], "row 3: No marked fish"),
        ("survival", "occ1,occ2,occ3,occ4\n1,1,0,1\n1,0,1,", [], "Row 3 has no value for occ4"),
    ],
)
def test_bad_input_is_named(estimate, method, text, options, message):
    assert message in estimate(method, text, *options, status=1).output
