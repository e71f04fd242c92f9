"""`des estimate tag-branches` on invented histories and lists of detections."""

import random

import pandas as pd
import pytest

import des
from tests.des.studies.estimating import Estimator

TREE = "parent,child\nDAM,LOW\nLOW,UP\nDAM,SIDE\n"
TOTAL = {"total": 1000, "total_se": 0}
# Ten tags, of which LOW saw four and missed one of the two that UP saw: eight passed it.
SEEN = {"t1": "LOW", "t2": "LOW", "t3": "LOW", "t4": "LOW UP", "t5": "UP", "t6": "SIDE"}
SHARES = {"LOW": 0.8, "LOW/UP": 0.2, "SIDE": 0.1}
HEADER = "tag,site,time\n"
ROWS = [f"t{number},DAM,2020-06-01 08:00" for number in range(1, 11)] + [
    f"{tag},{site},2020-07-0{day} 12:00"
    for tag, sites in SEEN.items()
    for day, site in enumerate(sites.split(), 1)
]


def listed(*more):
    return HEADER + "".join(f"{row}\n" for row in (*ROWS, *more))


@pytest.fixture
def branches(run, tmp_path):
    return Estimator(run, tmp_path, "tag-branches")


@pytest.fixture
def from_list(branches):
    return lambda text, **options: branches(text, **{"sites": TREE} | TOTAL | options)


def test_a_list_gives_the_same_as_its_histories(branches, from_list):
    found = from_list(listed())
    assert found["share"] == pytest.approx(SHARES)
    wide = "fish,LOW,LOW/UP,SIDE\n4,0,0,0\n3,1,0,0\n1,1,1,0\n1,0,1,0\n1,0,0,1\n"
    assert branches(wide, **TOTAL) == found
    assert branches(wide.replace(",0", ","), **TOTAL) == found
    cells = "fish,seen_at\n4,none\n3,low\n1,LOW; UP\n1,LOW/UP\n1,SIDE\n"
    assert from_list(cells) == found
    assert "Upper" in branches.text(wide, population="Upper=UP,SIDE", **TOTAL)


def test_repeats_order_case_and_other_stages_of_life_change_nothing(from_list):
    others = ["t7,UP,2018-04-20 01:00", "t8,SIDE,2022-07-01 01:00", "t1,DAM,2020-06-05 08:00"]
    rows = [*ROWS, *(row.lower() for row in ROWS[5:]), *others]
    random.Random(1).shuffle(rows)
    assert from_list(HEADER + "\n".join(rows)) == from_list(listed())


def test_a_ptagis_history_is_read_as_it_is(from_list):
    header = (
        '"Tag Code","Mark Rear Type Name","Event Site Code Value","Event Date Time Value",'
        '"Antenna ID","CTH Count"\n'
    )
    antennas = [["01"], ["B1"], ["01", "02", "B1"], ["02", "B1"], [], [], [], []]
    rows = []
    for number, seen in enumerate(antennas):
        reared = "Hatchery Reared" if number % 2 else "Wild Fish or Natural Production"
        fish = f'"3DD.00{number}","{reared}"'
        rows += [f'{fish},"DAM","6/14/2020 3:26:31 PM","NA","1"']
        rows += [f'{fish},"BO1","5/1/2020 9:00:00 AM","18","1"']
        rows += [f'{fish},"LOW","7/1/2020 12:06:16 AM","{antenna}","1"' for antenna in seen]
    arrays = "site_code,antenna,site,array\nLOW,1,LOW,D\nLOW,2,LOW,D\nLOW,B1,LOW,U\n"
    found = from_list(header + "\n".join(rows), arrays=arrays, origin="natural")
    assert found["detection"] == pytest.approx({"LOW.D": 2 / 3, "LOW.U": 2 / 3})
    assert found["share"]["LOW"] == pytest.approx(2 / (8 / 9) / 4)
    assert not any("BO1" in text or "CTH" in text for text in found["warnings"])


def test_a_tag_on_two_branches(branches, from_list):
    text = listed("t1,SIDE,2020-08-01 00:00")
    found = from_list(text)
    assert (found["two_branches"], found["share"]["SIDE"]) == ({"t1": "SIDE"}, 0.2)
    assert "1 tag was seen on two branches" in found["warnings"][0]
    for options in ({"two_branches": "first"}, {"last_day": "07-31"}):
        assert from_list(text, **options)["share"] == pytest.approx(SHARES)
    tags = "tag,spawned_at\nt1,LOW\n" + "".join(f"t{number},\n" for number in range(2, 11))
    assert from_list(text, tags=tags)["share"] == pytest.approx(SHARES)
    refused = branches.error(text, sites=TREE, two_branches="refuse", **TOTAL)
    assert "row 12, column site: Tag t1 was seen both at LOW and at SIDE" in refused
    tie = branches.error(listed("t1,SIDE,2020-07-01 12:00"), sites=TREE, **TOTAL)
    assert "do not show which came first" in tie


def test_a_fish_that_comes_back_down_its_own_branch_is_on_one_path(from_list):
    assert from_list(listed("t4,LOW,2020-09-01 00:00")) == from_list(listed())


def test_an_unknown_site_and_a_tag_from_elsewhere_are_named(from_list):
    warnings = from_list(listed("t9,LOWW,2020-07-01", "x,UP,2020-07-01"))["warnings"]
    assert "1 tag has no row at the dam" in warnings[0]
    assert "They are LOWW (input.csv, row 19)" in warnings[1]


def test_two_runs_are_never_pooled(branches, from_list):
    text = listed("n1,DAM,2021-06-20", "n1,UP,2021-07-20")
    assert "--season" in branches.error(text, sites=TREE, **TOTAL)
    assert from_list(text, season=("2020-05-01", "2020-09-30")) == from_list(listed())
    years = "year,fish,A\n2019,5,0\n2019,5,1\n2020,9,0\n2020,1,1\n"
    assert "Choose one with --year" in branches.error(years, **TOTAL)
    totals = "year,total\n2019,50\n2020,70\n"
    assert branches(years, year=2020, totals=totals)["estimate"] == {"A": 7}


def test_periods_by_date(branches):
    text = listed().replace("t6,DAM,2020-06-01", "t6,DAM,2020-06-20")
    totals = "period,first_day,last_day,total\n1,2020-05-01,2020-06-10,900\n2,2020-06-11,{},7\n"
    found = branches(text, sites=TREE, totals=totals.format("2020-06-20"))
    assert found["estimate"] == pytest.approx({"LOW": 800, "LOW/UP": 200, "SIDE": 7})
    message = branches.error(text, sites=TREE, totals=totals.format("2020-06-19"))
    assert "row 7, column period" in message


@pytest.mark.parametrize(
    ("text", "sites", "words"),
    [
        (HEADER + "\n".join(ROWS[10:]), TREE, "does not show the whole sample"),
        (listed("9.8512E+14,DAM,2020-06-01"), TREE, "rounded this tag code"),
        (listed(), TREE + "LOWW,TOP\n", "sites.csv, row 5, column parent"),
        (listed(), TREE + "X,Y\nY,X\n", "above itself"),
        (listed(), TREE + "SIDE,UP\n", "sites.csv, row 5, column parent: SIDE differs"),
        ("tag,site,array\nt1,LOW,D\nt2,LOW,\nt3,,\n", TREE, "row 3, column array"),
        ("tag,site,time\nt1,UP,2018-04-01\nt1,LOW,2020-07-01\nt2,,\n", TREE, "of juveniles"),
        ("tag,origin,site\nt1,natural,UP\nt1,hatchery,LOW\nt2,,\n", TREE, "column origin"),
        ("tag,LOW,SIDE\nt1,0,0\nt2,1,1\n", TREE, "row 3, column SIDE: Tag t2 was seen at both"),
        ("tag,LOW\nt1,0\nT1,1\n", TREE, "row 3, column tag"),
        ("fish,LOW,SIDE\n5,0,0\n2,1,\n", TREE, "row 3, column SIDE: The cell is blank"),
        ("fish,LOW\n5,0\n,1\n", TREE, "row 3, column fish"),
        ("fish,LOW\n5,1\n", TREE, "never seen again"),
    ],
)
def test_files_that_are_refused(branches, text, sites, words):
    assert words in branches.error(text, sites=sites, **TOTAL)


def test_a_history_that_is_listed_twice_gets_a_warning(branches):
    found = branches("fish,A\n5,0\n3,1\n3,1\n", **TOTAL)
    assert "input.csv, row 4" in found["warnings"][0]
    assert "listed twice" in branches("fish,A\n5,0\n1,1\n1,1\n", **TOTAL)["warnings"][0]
    assert "listed twice" not in branches("A\n0\n1\n1\n", **TOTAL)["warnings"][0]


def test_data_frames_from_python():
    detections = pd.DataFrame([row.split(",") for row in ROWS], columns=["tag", "site", "time"])
    sites = pd.DataFrame({"site": ["LOW", "UP", "SIDE"], "parent": ["DAM", "LOW", "DAM"]})
    found = des.estimate_tag_branches(detections, sites=sites, total=500)
    assert found.sites["LOW"].estimate == pytest.approx(400)
