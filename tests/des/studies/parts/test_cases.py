"""Missing parts, repeated rows and wrong units, each with other inputs of its kind.

The folders in `cases` are invented.
"""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

from des.assessments.reconstruction import reconstruct
from des.assessments.status import status
from des.core.errors import DataError
from des.studies.recruits import estimate_recruits
from tests.des.indicators.field.rows import fish, note_texts, value, visits

CASES = Path(__file__).parent / "cases"
RATIO = 'fish_per_redd = { method = "constant", value = 2, se = 0 }'
CENSUS = f'spawners = {{ method = "census-redds", cv = 0, {RATIO} }}\n'
GRTS = f'spawners = {{ method = "grts-redds", {RATIO} }}\n'


@pytest.fixture
def built(run, tmp_path):
    """Build a case, with any more files. Return each year's TSA and warnings."""

    def build(case, **files):
        folder = shutil.copytree(CASES / case, tmp_path / case)
        for name, text in files.items():
            (folder / "data" / f"{name}.csv").write_text(text, encoding="utf-8")
        run("load", "--project", folder, status=0)
        run("build", "--project", folder, status=0)
        query = "SELECT SpawningYear, TSAIJ, Comments FROM NOSA"
        rows = json.loads(run("sql", query, "--project", folder, "--format", "json").stdout)
        return {
            row["SpawningYear"]: (row["TSAIJ"], (row["Comments"] or "").partition("Warning: ")[2])
            for row in rows
        }

    return build


def said(quantity, method, year=2010, **tables):
    found = value(quantity, method, year, **tables)
    return note_texts(found).replace("fish per redd is assumed to be 2.", "").strip()


def seasons(reaches_by_year, **more):
    return [
        row
        for year, reaches in reaches_by_year.items()
        for row in visits(dict.fromkeys(reaches, 4), year, **more)
    ]


def test_a_reach_is_missed_in_every_year_that_lacks_it(built):
    years = built("census-reach-missing-twice")
    assert [year for year, (_, text) in sorted(years.items()) if text] == [2020, 2021]
    assert years[2021] == (
        40,
        "The census has no count for Upper, so its total may be too low. There is no interval "
        "because of the unknown error of: reaches with no count.",
    )


def test_a_reach_that_is_declared_to_have_paused_is_not_missed(built):
    declared = "part,first_year,last_year\nupper,,2019\nUpper,2021,\n"
    years = built("census-reach-missing-twice", part_years=declared)
    assert [year for year, (_, text) in years.items() if text] == [2021]


@pytest.mark.parametrize(
    ("reaches", "declared", "missed"),
    [
        ({2010: "A", 2015: "AB"}, {}, True),
        ({2010: "A", 2015: "AB"}, {"first_year": 2011}, False),
        ({2010: "A", 2015: "AB"}, {"first_year": 2010}, True),
        ({2010: "A", 2015: "AB"}, {"first_year": 2011, "PopID": 86}, True),
        ({2010: "A", 2015: "AB"}, {"first_year": 2011, "within": "Elsewhere"}, True),
        ({2001: "AB", 2009: "A", 2010: "A"}, {}, True),
        ({2001: "AB", 2009: "A", 2010: "A"}, {"last_year": 2001}, False),
        ({2009: "ab", 2010: "AB"}, {}, False),
    ],
)
def test_only_a_declaration_excuses_a_reach(reaches, declared, missed):
    rows = [{"part": "B"} | declared] if declared else []
    text = said("spawners", CENSUS, redd_surveys=seasons(reaches), part_years=rows)
    assert ("no count for B" in text, bool(text)) == (missed, missed)


def test_a_missing_stream_and_a_repeated_visit(built):
    years = built("census-site-missing")
    assert [year for year, (_, text) in sorted(years.items()) if text] == [2020, 2022]
    assert "no count for Upper Creek" in years[2020][1]
    assert "80 redds may be counted twice" in years[2022][1]
    assert "row" not in years[2022][1]


def test_a_reach_name_that_two_streams_share_is_missed_in_one():
    rows = seasons({2009: "1", 2010: "1"}, site="North", PopID=85)
    rows += seasons({2009: "1"}, site="South", PopID=85)
    assert "no count for 1 (South)" in said("spawners", CENSUS, redd_surveys=rows)


def test_a_stream_that_is_divided_differently_is_not_missed():
    def stretch(year, low, high):
        return visits({None: 3}, year, from_km=low, to_km=high)

    rows = stretch(2009, 0, 2) + stretch(2009, 2, 4)
    assert said("spawners", CENSUS, redd_surveys=rows + stretch(2010, 0, 4.1)) == ""
    assert "km 2.00 to 4.00" in said("spawners", CENSUS, redd_surveys=rows + stretch(2010, 0, 2))


def test_a_weir_that_other_years_have_is_missed_in_a_pooled_share():
    rows = [
        row
        for year, sites in {2008: "EW", 2009: "E", 2010: "E"}.items()
        for site in sites
        for row in fish(None, year, site=site, PopID=85, origin="natural")
    ]
    assert "No fish are recorded at W" in said("phos", 'phos = { method = "weir" }', trap_fish=rows)


def test_visits_that_vary_freely_raise_nothing_unless_flags_show_a_gap():
    days = ("04-01", "04-15", "05-01", "05-15")
    rows = [
        row
        for year, number in {2007: 4, 2008: 2, 2009: 3, 2010: 2, 2011: 4, 2012: 3}.items()
        for on in days[:number]
        for row in visits({"A": 4}, year, on)
    ]
    assert said("spawners", CENSUS, redd_surveys=rows) == ""
    rows += visits({"A": 1}, on="06-01", flagged_redds=12)
    assert "more flagged redds" in said("spawners", CENSUS, redd_surveys=rows)


def test_single_fish_and_redds_may_look_alike_but_a_pasted_block_may_not():
    weir = 'spawners = { method = "weir" }'
    assert said("spawners", weir, trap_fish=fish(None) * 30 + fish(1, sex="F") * 2) == ""
    assert said("spawners", CENSUS, redd_surveys=visits({"A": 1}) * 5) == ""
    log = [row for length in range(600, 606) for row in fish(None, length_mm=length)]
    assert "6 fish may be counted twice" in said("spawners", weir, trap_fish=log * 2)


def test_a_visit_with_and_without_its_site():
    rows = visits({"A": 4}) + visits({"A": 4}, site="North", PopID=85)
    assert "with and without the name" in said("spawners", CENSUS, redd_surveys=rows)


def test_a_census_with_more_redds_than_a_reach_can_hold():
    rows = visits({"A": 4000}, length_km=2.0)
    assert "2,000 redds per km" in said("spawners", CENSUS, redd_surveys=rows)


def test_two_sections_that_use_the_same_rows():
    both = '{ method = "census-redds" }, { method = "census-redds", site = "North" }'
    method = f'spawners = {{ method = "sum", of = [{both}] }}\n{RATIO}'
    rows = visits({"A": 4}, site="North", PopID=85)
    assert "same observations" in said("spawners", method, redd_surveys=rows)


def test_undated_copies_in_a_grts_survey(built):
    ((total, text),) = built("grts-undated-duplicate").values()
    assert (total, "40 redds may be counted twice" in text) == (1600, True)


def sample(surveyed, listed="ABCDEFGH", km=2.0, frame_km=200, **more):
    sites = [
        {"PopID": 85, "reach": name, "x": 900.0 * n, "y": 700.0 * (n % 3), "length_km": km} | more
        for n, name in enumerate(listed)
    ]
    frames = [{"PopID": 85, "frame_km": frame_km}] if frame_km else []
    return {"survey_sites": sites, "survey_frames": frames, "redd_surveys": seasons(surveyed)}


@pytest.mark.parametrize(
    ("again", "words"), [({"notes": "again"}, "4 redds may be"), ({"redds": 5}, "more undated")]
)
def test_one_undated_count_twice(again, words):
    tables = sample({2010: "ABCDEFGH"})
    rows = [row | {"date": None} for row in tables["redd_surveys"]]
    assert words in said("spawners", GRTS, **tables | {"redd_surveys": [*rows, rows[0] | again]})


@pytest.mark.parametrize(
    "surveyed",
    [
        {2009: "ABCDEF", 2010: "ABCDGH", 2011: "ABCDEF"},
        {2009: "ABCDEFG", 2010: "ABCDH", 2011: "ABCDEFG"},
        {2009: "ABCD", 2010: "EFGH"},
        {2008: "ABCD", 2009: "ABCDEFGH", 2010: "ABCD", 2011: "ABCDEFGH"},
        {2010: "ABCD"},
    ],
)
def test_panels_that_take_turns_are_not_missed(surveyed):
    assert said("spawners", GRTS, **sample(surveyed)) == ""


def test_a_missing_site_with_its_own_weight_is_filled_from_the_others():
    tables = sample({2008: "ABCDE", 2009: "ABCD", 2010: "ABCD"}, "ABCDE", frame_km=0, weight_km=20)
    found = value("spawners", GRTS, **tables)
    assert found.value == pytest.approx(100 * 2 * 2)
    assert "No survey is recorded for E" in note_texts(found)


def test_a_frame_in_meters(built):
    ((total, text),) = built("grts-frame-in-meters").values()
    assert (total, "meters" in text) == (800_000, True)


@pytest.mark.parametrize(
    ("sizes", "words"),
    [({"frame_km": 18_000}, "meters"), ({"km": 2000.0}, "meters"), ({"km": 0.002}, "twice")],
)
def test_other_lengths_in_the_wrong_unit(sizes, words):
    assert words in said("spawners", GRTS, **sample({2010: "ABCDEFGH"}, **sizes))


def test_habitat_in_two_units():
    habitat = [
        {"PopID": 85, "area": "Basin", "reach": reach, "weighted_m2": size}
        for reach, size in (("A", 1.5), (None, 90_000))
    ]
    method = f'spawners = {{ method = "index-redds", {RATIO} }}'
    text = said("spawners", method, habitat=habitat, redd_surveys=visits({"A": 4}))
    assert "120,000 spawners for each redd" in text


def test_a_survey_that_was_not_walked_is_not_the_last(built):
    assert built("fish-per-redd-extreme")[2020][0] == 400


def test_each_weir_has_its_own_last_survey():
    tables = {
        "trap_fish": fish(20, site="E") + fish(90, on="04-20", site="E") + fish(20, site="W"),
        "redd_surveys": visits({"A": 10}, on="04-01", site="E") + visits({"B": 10}, site="W"),
    }
    method = 'fish_per_redd = { method = "weir", site = ["E", "W"] }'
    assert value("fish_per_redd", method, **tables).value == 2


@pytest.mark.parametrize(("ratio", "odd"), [(21, True), (0.48, True), (1, False), (4.5, False)])
def test_fish_per_redd_outside_what_fish_do(ratio, odd):
    method = f'spawners = {{ method = "census-redds", fish_per_redd = {ratio} }}'
    assert ("implausible" in said("spawners", method, redd_surveys=visits({"A": 4}))) == odd


def test_a_recapture_before_its_release_is_refused_by_the_load(run, tmp_path):
    folder = shutil.copytree(CASES / "recapture-before-release", tmp_path / "project")
    assert "before the one of their release" in run("load", "--project", folder, status=1).output


def test_a_recapture_before_its_release_is_refused_however_strata_are_numbered(run, tmp_path):
    file = tmp_path / "weeks.csv"
    for first, second in ((1, 2), (14, 15)):
        header = f"stratum,unmarked,marked_released,recap_{first},recap_{second}"
        file.write_text(f"{header}\n{first},90,50,9,1\n{second},90,50,2,9\n", encoding="utf-8")
        output = run("estimate", "darroch", file, status=1).output
        assert f"Row 3, column recap_{first}: these fish were recaptured before" in output
    rows = [
        {"PopID": 85, "year": 2010, "stratum": week, "unmarked": 90, "marked_released": 50}
        | {"recap_14": 9, "recap_15": 9}
        for week in (14, 15)
    ]
    with pytest.raises(DataError, match="recaptured before"):
        value("smolts", 'smolts = { method = "darroch" }', trap_strata=rows)


def warnings_of(run, file, text, *arguments):
    file.write_text(text, encoding="utf-8")
    found = json.loads(run("estimate", *arguments, file, "--format", "json", status=0).stdout)
    return " ".join(found.get("records", [found])[-1]["warnings"])


@pytest.mark.parametrize(
    ("arguments", "header"),
    [
        (["sum"], "year,section,estimate,se"),
        (["between-traps", "--downstream", "A"], "year,site,estimate,se"),
        (["smolt-equivalents"], "year,site,juveniles,survival"),
    ],
)
def test_des_estimate_misses_a_part_unless_it_is_declared(run, tmp_path, arguments, header):
    rows = "2019,A,900,1\n2019,B,90,1\n2019,C,90,1\n2020,A,900,1\n2020,B,90,1\n"
    given = run, tmp_path / "parts.csv", f"{header}\n{rows}", *arguments
    assert "no estimate for C" in warnings_of(*given)
    (tmp_path / "ended.csv").write_text("part,last_year\nC,2019\n", encoding="utf-8")
    assert "for C" not in warnings_of(*given, "--part-years", tmp_path / "ended.csv")


def test_des_estimate_checks_a_survey_and_a_sample_of_ages(run, tmp_path):
    file = tmp_path / "rows.csv"
    sites = [f"{y},S{n},{n}000,{n % 2}000,2,20,3" for y in (2019, 2020) for n in range(1, 7)][:-1]
    text = "\n".join(["year,site,x,y,length_km,weight_km,redds", *sites])
    words = warnings_of(run, file, text, "grts", "--year", "2020", "--fish-per-redd", "21")
    assert all(part in words for part in ("for S6", "100 km of stream", "21 fish per redd"))
    assert "40 fish may be" in warnings_of(run, file, "age,count\n4,40\n5,30\n4,40\n", "ages")
    assert "SAR of 90%" in warnings_of(run, file, "smolts,adults\n100,90\n", "sar")


def test_a_reconstruction_misses_a_fishery_and_a_stock(tmp_path):
    folder = shutil.copytree(CASES / "reconstruct-missing-row", tmp_path / "run")

    def missed(year):
        return [text for text in reconstruct(folder, year=year).warnings if "other years" in text]

    stock, fishery = missed(2021)
    assert ("stock H2" in stock, "fishery Net" in fishery, missed(2020)) == (True, True, [])
    (folder / "ended.csv").write_text("part,last_year\nH2,2020\nNet,2020\n", encoding="utf-8")
    assert missed(2021) == []
    removals = "year,stock,reach,weir,removed\n2020,H1,Main,A,9\n2021,H1,Main,A,9\n2021,H1,Main,B,9"
    (folder / "run_removals.csv").write_text(removals, encoding="utf-8")
    assert "2020 has no removal of H1 (B, reach Main)" in missed(2020)[0]


def test_a_reconstruction_has_no_limits_while_a_count_has_no_error():
    def limits(**cv):
        result = reconstruct(CASES / "reconstruct-missing-row", year=2020, cv=cv)
        return result.populations[0]["intervals"]["natural_spawners"], " ".join(result.warnings)

    interval, words = limits(harvest=0.1)
    assert (interval, "--cv abundance" in words) == (None, True)
    assert limits(harvest=0.1, abundance=0)[0][0] < 400


def summary(source, **options):
    return status(source, **options).summaries[0]


def nosa(**columns):
    years = range(2000, 2000 + max(len(v) for v in columns.values() if isinstance(v, list)))
    return pd.DataFrame({"PopID": 1, "SpawningYear": years, **columns})


@pytest.mark.parametrize(
    "source",
    [
        CASES / "natural-above-total" / "nosa.csv",
        nosa(NOSAIJ=[0, 0, 0, 900, 900], TSAIJ=[50, 50, 50, 1000, 1000]),
        nosa(NOSAIJ=[900, 900, 90, 90, 90], TSAIJ=[None, None, 100, 100, 100]),
    ],
)
def test_means_of_different_years_with_natural_above_total(source):
    assert any("means of different years" in text for text in summary(source).warnings)


def test_productivity_without_jacks_takes_them_out_of_the_ages():
    file = CASES / "status-no-jacks-ages" / "NOSA.csv"
    assert summary(file, jacks=False).productivity.value == pytest.approx(1, abs=0.001)
    rows = pd.read_csv(file)
    by_share = rows.assign(NOSJF=rows["Age3Prop"]).drop(columns=["NOSAIJ", "TSAIJ"])
    assert summary(by_share).productivity.value == pytest.approx(1, abs=0.001)
    unknown = summary(file.with_name("NOSA_ej_only.csv"))
    assert any("ages may include them" in text for text in unknown.warnings)


def test_jacks_are_taken_from_the_youngest_ages_first():
    # Of 100 fish, the 30 jacks are the 10 of age 2 and 20 of the 40 of age 3.
    ages = {"Age2Prop": 0.1, "Age3Prop": 0.4, "Age4Prop": 0.5}
    scale = [1, 1, 1, 2, 3]
    every, adults = [100 * n for n in scale], [70 * n for n in scale]
    rows = nosa(NOSAIJ=every, TSAIJ=every, NOSAEJ=adults, TSAEJ=adults, **ages)
    assert summary(rows, jacks=False).broods.fish[2000] == pytest.approx((70, 2 * 20 + 3 * 50))


def test_records_of_recruits_with_jacks_are_not_used_unremarked_without_them():
    kind = {"PopID": 1, "RperSType": "Total recruits per total spawners", "RperS": 3}
    rpers = pd.DataFrame(kind | {"BroodYear": range(2000, 2004), "TotalSpawners": [1, 2, 3, 4]})
    aged = pd.read_csv(CASES / "status-no-jacks-ages" / "NOSA.csv")
    found = status(aged, rpers, jacks=False).summaries[0]
    assert found.productivity.value == pytest.approx(1, abs=0.001)
    unaged = status(aged.drop(columns=["Age3Prop", "Age4Prop"]), rpers, jacks=False).summaries[0]
    assert any("records that count jacks" in text for text in unaged.warnings)


@pytest.mark.parametrize(("species", "early"), [("Chinook salmon", [2003]), ("Coho salmon", [])])
def test_a_brood_that_ends_before_a_usual_age(species, early):
    rows = nosa(NOSAIJ=[90] * 8, TSAIJ=90, Age3Prop=0.1, Age4Prop=0.9, CommonName=species)
    records = estimate_recruits(rows).records
    assert [row["BroodYear"] for row in records if "Age 5" in (row["Comments"] or "")] == early
    assert sum("brood 2003 is taken" in text for text in summary(rows).warnings) == len(early)


def test_a_tenfold_step_in_the_newest_year():
    rows = nosa(NOSAIJ=[90, 110, 1100], TSAIJ=[90, 110, 1100], Age4Prop=1.0)
    for warnings in (summary(rows).warnings, estimate_recruits(rows).warnings):
        assert any("1,100 natural spawners in 2002, after 110" in text for text in warnings)
