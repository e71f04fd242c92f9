"""A trap's recaptures in one column or by days since release, and marks set aside. Invented."""

import json

import pytest

from des.project import Project
from tests.des.indicators import kit
from tests.des.indicators.counted.projects import build, rows

HEAD = "stratum,unmarked,marked_released"
PLAIN = f"{HEAD},recaptured\n1,100,200,20\n2,300,200,50\n3,120,200,80\n"
LOG = """date,unmarked,marked_released,recap_day_0,recap_day_1,recap_day_2
2020-05-01,50,100,2,10,8
2020-05-02,50,100,0,20,
2020-05-03,200,100,10,20,0
2020-05-04,100,100,40,,
"""


@pytest.fixture
def estimate(run, tmp_path):
    def result(text, *options, status=0):
        (tmp_path / "trap.csv").write_text(text, encoding="utf-8")
        arguments = ("estimate", "darroch", tmp_path / "trap.csv", "--format", "json", *options)
        done = run(*arguments, status=status)
        return " ".join(done.output.split()) if status else json.loads(done.stdout)

    return result


def said(result):
    return " ".join(result["warnings"])


def test_a_plain_column_is_recaptures_within_the_stratum(estimate):
    assert estimate(PLAIN)["estimate"] == pytest.approx(100 / 0.1 + 300 / 0.25 + 120 / 0.4)


def test_blank_recaptures_are_unknown_and_not_zero(estimate):
    result = estimate(PLAIN.replace("200,50", "200,NA"))
    assert result["estimate"] == pytest.approx(100 / 0.1 + 420 / 0.4)
    assert "recaptures of stratum 2 are not recorded" in said(result)
    explained = estimate(PLAIN.replace("200,50", "200,NA"), "--set-aside", "2=The trap broke")
    assert explained["estimate"] == result["estimate"]


def test_recaptures_by_days_since_release_fill_the_matrix(estimate):
    matrix = f"{HEAD},recap_1,recap_2\n1,100,200,12,28\n2,300,200,0,70\n"
    options = ("--days", 2, "--pooling", "none")
    # 200 = 70 b2, and 200 = 12 b1 + 28 b2
    right = 100 * (200 - 28 * 200 / 70) / 12 + 300 * 200 / 70
    weekly = f"{HEAD},recap_day_1,recap_day_2\n1,100,200,12,28\n2,300,200,70,\n"
    for text in (LOG, matrix, weekly):
        assert estimate(text, *options)["estimate"] == pytest.approx(right)
    assert "assumed to last 2 days" in said(estimate(weekly, *options))


def test_a_column_of_totals_beside_a_matrix_is_not_counted_again(estimate):
    text = f"{HEAD},recap_1,recap_2,recaptured\n1,100,200,20,0,20\n2,300,200,0,50,TOTAL\n"
    for total, is_odd in (("50", False), ("55", True)):
        result = estimate(text.replace("TOTAL", total))
        assert result["estimate"] == pytest.approx(2200)
        assert ("differ from those recorded" in said(result)) == is_odd


@pytest.mark.parametrize(("traps", "marks"), [(1, 0), (2, 600)])
def test_marks_are_set_aside_and_the_catch_is_kept(estimate, traps, marks):
    in_file = PLAIN.replace("recaptured", "recaptured,set_aside").replace(
        "200,50", "200,50,A flood"
    )
    for result in (
        estimate(in_file, "--traps", traps),
        estimate(PLAIN, "--traps", traps, "--set-aside", "2=A flood"),
    ):
        assert result["estimate"] == pytest.approx(100 / 0.1 + 420 / 0.4 + marks)
        assert "200 marks released in stratum 2, of which 50 were" in said(result)
        assert "No marks were released" not in said(result)


def test_one_days_release_is_set_aside(estimate):
    result = estimate(LOG, "--pooling", "full", "--set-aside", "2020-05-02=Warm water")
    assert result["estimate"] == pytest.approx(301 * 491 / 91 - 1 - 300)
    assert "on 2020-05-02, of which 20 were recaptured, are set aside: Warm water." in said(result)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (PLAIN, ("--set-aside", "7=Flood"), "no such stratum"),
        (PLAIN, ("--set-aside", "2"), "give a stratum and a reason"),
        (PLAIN.replace("200,20", "10,20"), (), "20 recaptures from 10 marks"),
        (f"{HEAD},recaptured,set_aside\n1,9,9,1,Yes\n", (), "is not a reason"),
        (f"{HEAD},recap_1,recap_day_0\n1,9,9,1,1\n", (), "Keep one"),
        ("date,unmarked,marked_released,recaptured,recap_day_0\n2020-05-01,9,9,1,1", (), "twice"),
        ("date,marked_released,recap_day_0\n2020-05-01,9,1", (), "not recorded for any day"),
        (LOG.replace("100,100,40", "100,,40"), (), "40 recaptures from 0 marks"),
        (f"year,{HEAD},recaptured\n2020,1,9,9,1\n2021,1,9,9,1", ("--set-aside", "1=x"), "seasons"),
    ],
)
def test_what_is_ambiguous_is_refused(run, tmp_path, text, options, message):
    (tmp_path / "trap.csv").write_text(text, encoding="utf-8")
    done = run("estimate", "darroch", tmp_path / "trap.csv", *options)
    assert done.exit_code
    assert message in " ".join(done.output.split())


def weeks(*recaptures):
    lines = (f"{week},100,200,{fish}\n" for week, fish in enumerate(recaptures, 1))
    return f"{HEAD},recaptured\n{''.join(lines)}"


def test_a_stratum_that_dominates_is_named(estimate):
    # Week 3 gives 4,000 of 6,000 fish.
    assert "Stratum 3 gives 67% of the estimate, from 20%" in said(
        estimate(weeks(40, 40, 5, 40, 40))
    )
    assert "of the estimate, from" not in said(estimate(weeks(40, 30, 20, 40, 50)))


def test_the_default_pooling_says_when_it_is_far_from_that_of_the_tests(estimate):
    thin = weeks(5, 14, 6, 15, 10)
    initial = sum(100 * 200 / fish for fish in (5, 14, 6, 15, 10))
    final = 1001 * 551 / 51 - 1 - 1000
    assert f"is {initial / final - 1:.0%} above the {final:,.0f} fish" in said(estimate(thin))
    assert "initial estimate" not in said(estimate(thin, "--pooling", "tests"))
    assert "initial estimate" not in said(estimate(weeks(40, 42, 38)))


SEASONS = [
    row
    for week, fish in enumerate((5, 14, 6, 15, 10), 1)
    for row in rows([2010, 2011], stratum=week, unmarked=100, marked_released=200, recaptured=fish)
]
AT_TRAP = {
    "years": None,
    "SmoltEqLocation": "Trap",
    "SmoltEqLocationCategory": "Within population boundary",
}


def smolts(options="", more=""):
    period = f'smolts = {{ method = "darroch"{options} }}\n{more}'
    made = build("JuvenileOutmigrants", period, AT_TRAP, trap_strata=SEASONS)
    return kit.by_year(made, "JuvenileOutmigrants")


def test_a_project_may_choose_the_pooling_of_all_its_traps():
    assert smolts()[2010]["TotalNatural"] == 12095
    assert smolts(more='[build]\npooling = "tests"')[2010]["TotalNatural"] == 9814
    assert smolts(', pooling = "darr"', '[build]\npooling = "tests"')[2010]["TotalNatural"] == 12095


def test_a_new_project_pools_by_the_tests(run, tmp_path):
    run("init", tmp_path, status=0)
    assert Project(tmp_path).settings()["build"]["pooling"] == "tests"


def test_marks_are_set_aside_in_their_own_year_only():
    found = smolts(', set_aside = [{ year = 2011, stratum = 1, reason = "A flood" }]')
    assert [found[year]["TotalNatural"] for year in (2010, 2011)] == [12095, 9524]
    assert found[2010]["MethodAdjustments"] is None
    assert "set aside: A flood." in found[2011]["MethodAdjustments"]
    mistyped = smolts(', set_aside = [{ year = 2101, stratum = 1, reason = "A flood" }]')
    assert "in 2101, in which this trap has no season" in mistyped[2010]["Comments"]
