import json

import pandas as pd
import pytest

from des.assessments.reconstruction import reconstruct, write_reconstruction_report
from des.core.errors import DataError, DesError
from tests.des.assessments.reconstruction.invented import TABLES, frames, write

SPAWNERS = {"North wild": 588, "South wild": 392, "Hatchery": 400}
DAMS = "dam,position,reach\nLow,1,\nHigh,2,Main"
# The same river, with a pool and a creek below the anchor.
CORRIDOR = {
    "run_reaches": TABLES["run_reaches"].replace("Main,\n", "Pool,\nCreek,Pool\nMain,Pool\n"),
    "run_dams": DAMS.replace("Low,1,", "Low,1,Pool"),
    "run_conversions": "conversion_group,from_dam,rate\nwild,Low,0.8\nreared,Low,0.5",
}
MOVES = "stock,movement,reach,rate\n"
COMPARED = "year,unit,stock,population,reach,quantity,share,independent_estimate,lower,upper\n"


def spawners(result):
    return {stock["stock"]: pytest.approx(stock["spawners"]) for stock in result.stocks}


def warned(result, words):
    return [warning for warning in result.warnings if words in warning]


def test_a_folder_of_files(run, tmp_path):
    printed = json.loads(run("reconstruct", write(tmp_path), "--format", "json", status=0).stdout)
    assert {s["stock"]: pytest.approx(s["spawners"]) for s in printed["stocks"]} == SPAWNERS
    assert [p["phos"] for p in printed["populations"]] == pytest.approx([400 / 988, 0])
    assert printed["conflicts"] == []
    assert printed["sensitivity"] is None
    assert printed["stocks"][0]["intervals"]["spawners"] is None
    assert [warning[:22] for warning in printed["warnings"]] == ["There are no intervals"]


def test_one_workbook_with_names_typed_loosely(tmp_path):
    sheets = frames(("run_removals", "Hatchery,North", " HATCHERY ,north"))
    with pd.ExcelWriter(tmp_path / "run.xlsx") as book:
        for name, frame in (sheets | {"Scribbles": pd.DataFrame({"a": [1], "b": [2]})}).items():
            frame.to_excel(book, sheet_name=name, index=False)
    (tmp_path / "~$run.xlsx").write_bytes(b"lock")
    result = reconstruct(tmp_path)
    assert spawners(result) == SPAWNERS
    assert warned(result, "sheet Scribbles, was not used")


def test_the_warehouse_gives_what_the_files_give(run, tmp_path):
    (tmp_path / "des.toml").write_text("format_version = 1\n", encoding="utf-8")
    data = write(tmp_path / "data")
    run("load", "--project", tmp_path, status=0)
    asked = ("--cv", "0.1", "--draws", "400", "--format", "json")
    stored = run("reconstruct", "--project", tmp_path, *asked, status=0).stdout
    assert json.loads(stored) == json.loads(run("reconstruct", data, *asked).stdout)
    write(data, ("run_removals", "200", "250"))
    assert "has changed since it was loaded" in run("reconstruct", "--project", tmp_path).stdout


def test_a_conflict_is_printed_and_fails_only_when_strict(run, tmp_path):
    folder = write(tmp_path, ("run_fisheries", "clipped,300", "clipped,950"))
    text = run("reconstruct", folder, status=0).stdout
    assert "Conflict: Hatchery has an escapement of -50 in reach North." in text
    assert "Hatchery !" in text
    assert "North Fork !" in text
    run("reconstruct", folder, "--strict", status=1)


def test_night_passage_and_reascension_by_group():
    rates = "group,night_passage,reascension\n,0.2,0\nreared,,0.25"
    result = reconstruct(frames(run_adjustments=rates))
    assert [stock["at_anchor"] for stock in result.stocks] == pytest.approx([750, 500, 1000])


def test_conversion_rates_from_tags():
    seen = [(n, "Low") for n in range(50)] + [(n, "High") for n in (*range(40), 0, 77)]
    rows = "".join(f"\n2020,wild,T{tag},{dam}" for tag, dam in seen)
    result = reconstruct(
        frames(run_dams=DAMS, run_detections="year,conversion_group,tag,dam" + rows)
    )
    assert [s["at_dams"]["Low"] for s in result.stocks] == pytest.approx([750, 500, None])
    assert result.totals[-1]["at_dams"] == {"Low": None, "High": 2000}
    assert result.conversions[0]["se"] == pytest.approx((0.8 * 0.2 / 50) ** 0.5, rel=0.02)


def test_overshoot_fallback_and_exit():
    moves = (
        "Hatchery,overshoot,,0.5\nHatchery,stay,Creek,0.3\nHatchery,stay,Pool,0.2\n"
        "Hatchery,fallback,Creek,0.1\nHatchery,exit,Pool,0.25"
    )
    hatchery = reconstruct(frames(**CORRIDOR, run_movements=MOVES + moves)).stocks[2]
    ends = {row["reach"]: row["spawners"] for row in hatchery["reaches"]}
    assert ends == pytest.approx({"Pool": 300, "Creek": 690, "Main": 0, "North": 310})
    assert hatchery["exits"] == pytest.approx(100)


def test_years_share_undated_rows_and_a_years_own_rows_replace_them():
    later = "\n2021,Hatchery,hatchery,clipped,reared,,100,,"
    given = frames(
        ("run_stocks", "North,1000,,", ",1000,," + later),
        run_homes="year,stock,reach,weight\n,Hatchery,North,1\n2021,Hatchery,South,1",
    )
    assert spawners(reconstruct(given, year=2020)) == SPAWNERS
    result = reconstruct(given, year=2021)
    assert [p["hatchery_spawners"] for p in result.populations] == [0, 100]
    assert warned(result, "No clipped harvest is recorded in 2021 for reach Main, South")
    assert warned(result, "2021 has no removal of Hatchery (reach North), which other years")
    with pytest.raises(DesError, match="several years"):
        reconstruct(given)


def test_two_rivers_are_kept_apart():
    other = frames(("run_removals", "200", "50"))
    both = {
        name: pd.concat([frame.assign(river="Alder"), other[name].assign(river="Birch")])
        for name, frame in frames().items()
    }
    assert spawners(reconstruct(both, river="birch"))["Hatchery"] == 550
    with pytest.raises(DesError, match="Alder, Birch"):
        reconstruct(both)
    with pytest.raises(DataError, match="a blank is not a river"):
        reconstruct(both | {"run_removals": frames()["run_removals"]}, river="Alder")


def test_intervals_and_influences_follow_the_stated_errors():
    given = frames(run_removals="year,stock,reach,removed,removed_se\n2020,Hatchery,North,200,10")
    result = reconstruct(given, cv={"abundance": 0})
    wild, _, hatchery = result.stocks
    assert hatchery["intervals"]["spawners"] == pytest.approx([380, 419], abs=1)
    assert wild["intervals"]["spawners"] is None
    assert warned(result, "leave out the unknown error")
    ranked = reconstruct(given, cv={"harvest": 0.1}).stocks[2]["influences"]["spawners"]
    assert ranked["inputs"][0]["input"] == "clipped harvest in reach North"
    assert ranked["kinds"] == pytest.approx({"harvest": 10 / 11, "removal": 1 / 11})


def test_stocks_of_one_genetic_stock_share_its_error():
    result = reconstruct(frames(), cv={"habitat": 0.3, "abundance": 0})
    assert result.stocks[0]["intervals"]["spawners"][1] > 700
    assert result.totals[0]["intervals"]["spawners"] is None


def test_the_seed_fixes_the_draws_and_an_assumed_cv_is_reported():
    given = frames(run_errors="input_kind,cv\nall,0.1")
    one, again, other = (reconstruct(given, seed=seed, draws=400) for seed in (1, 1, 2))
    assert one == again != other
    assert warned(one, "given a CV: all 10%")


def test_independent_estimates():
    rows = (
        "2020,Creek,North wild,,,,0.5,300,250,350\n"
        "2020,Fork,,North Fork,,,,500,400,600\n"
        "2020,Array,Hatchery,,North,arrivals,,1000,,"
    )
    found = reconstruct(frames(run_comparisons=COMPARED + rows)).comparisons
    assert [item["model"] for item in found] == pytest.approx([294, 988, 900])
    assert [item["within"] for item in found] == [True, False, None]


@pytest.mark.parametrize(
    ("replaced", "words"),
    [
        (
            {"run_populations": "population,stock\nNorth,North wild"},
            "belong to no population: Hatchery in reach",
        ),
        ({"run_populations": "population,reach\nA,North\nB,North"}, "do not add them: A, B"),
        ({"run_dip_ins": "group,reach,rate\nreared,North,0.1"}, "their dip-in was not used"),
        ({"run_fisheries": "year,reach,mark,harvest\n2002,Main,clipped,9"}, "rows for 2002"),
        ({"run_adjustments": "group,reascension\nwild,0.1"}, "no re-ascension for Hatchery"),
    ],
)
def test_what_is_left_out_is_reported(replaced, words):
    assert warned(reconstruct(frames(**replaced)), words)


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        (("run_removals", "North", "Nroth"), "run_removals.csv, row 2, column reach.*mean North"),
        (("run_removals", "200", "-3"), "run_removals.csv, row 2"),
        (("run_removals", "200", "200\n2020,hatchery,north,1"), "run_removals.csv, row 3"),
        (("run_reaches", "Main,\n", "Main,North\n"), "run_reaches.csv.*circle"),
        (("run_stocks", "North,1000", ",1000"), "row 4, column home_reach: Hatchery has no home"),
        (("run_stocks", ",,Forks,30", ",5,Forks,30"), "either count or genetic_stock"),
        (("run_genetic_stocks", "2020", "2019"), "no count of Forks in 2020"),
        (("run_genetic_stocks", "1000", "1000\n2020,Lost,5"), "row 3.*would vanish"),
        (("run_fisheries", "200,0.05", "200,"), "only one of released and release_mortality"),
        (("run_fisheries", "0.05", "5"), "run_fisheries.csv, row 3"),
        (("run_populations", "South Fork,2", "North Fork,2"), "row 3, column PopID"),
    ],
)
def test_bad_rows_are_named(tmp_path, edit, words):
    with pytest.raises(DataError, match=words):
        reconstruct(write(tmp_path, edit))


@pytest.mark.parametrize(
    ("replaced", "words"),
    [
        ({"run_reaches": None}, "no rows of run_reaches"),
        ({"run_conversions": None}, "no conversion rate from Low"),
        ({"run_conversions": "conversion_group,from_dam,rate\nwild,High,1"}, "no dam is above"),
        ({"run_conversions": "conversion_group,from_dam,rate\nwild,Low,0"}, "a rate of 0"),
        ({"run_dams": DAMS}, "no dam at the lowest, Pool"),
        ({"run_dams": "dam,position,reach\nLow,2,Pool\nHigh,1,Main"}, "must be above reach Main"),
        ({"run_movements": MOVES + "Hatchery,overshoot,,0.5"}, "sum to 0.5, not 1"),
        ({"run_movements": MOVES + "Hatchery,stay,Pool,1"}, "no overshoot"),
        ({"run_movements": MOVES + "Hatchery,fallback,North,0.1"}, "above the anchor"),
        ({"run_movements": MOVES + "Hatchery,exit,Pool,0.1"}, "none can leave"),
        ({"run_dip_ins": "group,reach,rate\nwild,Creek,0.1"}, "no counted fish pass"),
        ({"run_stocks": TABLES["run_stocks"].replace("South,", "Creek,")}, "below the anchor"),
        ({"run_populations": "population,stock,reach\nA,Hatchery,\nA,,North"}, "Hatchery too"),
        ({"run_comparisons": COMPARED + "2020,A,Hatchery,,South,,,5,,"}, "no such fish in reach"),
    ],
)
def test_a_river_that_is_inconsistent(replaced, words):
    with pytest.raises(DataError, match=words):
        reconstruct(frames(**CORRIDOR | replaced))


@pytest.mark.parametrize(
    ("option", "words"),
    [
        (("--cv", "harvets=0.1"), "Did you mean harvest"),
        (("--cv", "20"), "Write 0.1 for 10%"),
        (("--cv", "nan"), "not from 0 to 1"),
        (("--cv", "10%"), "harvest=0.2"),
        (("--draws", "5"), "from 400 to"),
        (("--year", "1999"), "one of 2020"),
        (("--report", "run_stocks.csv"), "web page"),
    ],
)
def test_bad_options(run, tmp_path, option, words):
    assert words in run("reconstruct", write(tmp_path), *option, status=2).stderr


def test_names_stay_text_in_the_report(tmp_path):
    name = "<b>Hatchery</b>"
    given = frames(("run_stocks", ",Hatchery,", f",{name},"), ("run_removals", "Hatchery", name))
    page = write_reconstruction_report(reconstruct(given, cv={"all": 0.1}), tmp_path / "run.html")
    text = page.read_text(encoding="utf-8")
    assert "&lt;b&gt;Hatchery" in text
    assert "<b>" not in text
