"""`des estimate grts` and `des estimate ages` on invented files."""

import json
import math

import pytest

SITES = """site,date,x,y,length_km,redds
A,2020-04-01,0,0,2,1
a,2020-05-01,0,0,2,1
B,2020-04-01,900,0,2,4
C,2020-04-02,2000,0,2,12
D,,3000,0,,
"""


@pytest.fixture
def estimate(run, tmp_path):
    def invoke(method, text, *options, status=0):
        file = tmp_path / "crew.csv"
        file.write_text(text, encoding="utf-8")
        result = run("estimate", method, file, *options, "--format", "json", status=status)
        return result.output if status else json.loads(result.stdout)

    return invoke


def test_visits_are_added_and_the_frame_shared_among_surveyed_sites(estimate):
    found = estimate("grts", SITES, "--frame-km", 30, "--fish-per-redd", 2)
    assert (found["estimate"], found["se"]) == pytest.approx((180, 2 * math.sqrt(2100)))
    assert any("1 of 4 sites had no count" in text for text in found["warnings"])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("2020-05-01", "2020-04-01", "Row 3: site a appears twice"),
        ("05-01,0,0,2", "05-01,0,0,3", "differ in length_km"),
        ("900,0,2,4", "900,0,0,4", "a count and no length"),
        ("900,0,2,4", ",,2,4", "a count and no coordinates"),
        ("2,12", "2,-12", "redds"),
    ],
)
def test_a_faulty_site_is_named(estimate, old, new, message):
    assert message in estimate("grts", SITES.replace(old, new), "--frame-km", 30, status=1)


def test_a_stratum_matches_in_any_case_and_a_site_has_only_one(estimate):
    rows = "site,date,stratum,x,y,weight_km,length_km,redds\n1,2020-04-01,Up,0,0,10,1,1\n"
    rows += "2,,Up,9,0,10,1,2\n1,,Down,50,0,5,1,4\n1,2020-05-01,{},0,0,10,1,3\n"
    found = estimate("grts", rows.format("UP"))
    assert (found["estimate"], found["sites"]) == (80, 3)
    assert "Rows 2, 5: visits to one site differ in stratum" in estimate(
        "grts", rows.format("Up."), status=1
    )


def test_sites_need_weights_or_a_frame(estimate):
    assert "--frame-km" in estimate("grts", SITES, status=1)


FISH = "length,age,clipped\n510,2.1,No\n520,2.1,No\n610,2.2,No\n620,r.2,No\n500,1.1,Yes\n"


def test_scale_ages_are_winters_of_natural_origin_fish(estimate):
    assert estimate("ages", FISH, "--age-offset", 1)["proportions"] == pytest.approx(
        {"4": 2 / 3, "5": 1 / 3}
    )
    keyed = estimate("ages", FISH, "--age-offset", 1, "--bin", 50)
    assert keyed["proportions"] == {"4": 0.5, "5": 0.5}


def test_scale_ages_need_their_offset(estimate):
    assert "--age-offset" in estimate("ages", FISH, status=2)


def test_total_ages_saved_as_decimals_are_not_scale_ages(estimate):
    assert estimate("ages", "length,age\n500,4.0\n600,5.0\n")["proportions"] == {"4": 0.5, "5": 0.5}
