"""The example against the report: each row of "What reproduces", at its tolerance."""

import csv
from pathlib import Path

import pandas as pd
import pytest

from des.assessments.reconstruction import reconstruct
from des.examples import snake_2012
from estimators.reconstruction.inputs import DipIn, Input, Run, Stock
from estimators.reconstruction.model import Boxcar
from estimators.reconstruction.river import River

DATA = Path(snake_2012.__file__).parent / "files" / "data"
DAMS = {"bon": "Bonneville", "ich": "Ice Harbor", "lgr": "Lower Granite"}
BELOW = ("1", "2")
TYPES = {
    "wild": "natural",
    "hatchery_unclipped": "hatchery unclipped",
    "hatchery_clipped": "hatchery clipped",
}


def tables():
    return {path.stem: pd.read_csv(path, dtype=str) for path in DATA.iterdir()}


def by(entries, key):
    return {entry[key]: entry for entry in entries}


@pytest.fixture(scope="module")
def paper(shared):
    def rows(name):
        text = (shared / "papers" / "snake-2012" / f"{name}.csv").read_text(encoding="utf-8")
        return list(csv.DictReader(text.splitlines()))

    return rows


@pytest.fixture(scope="module")
def result():
    return reconstruct(DATA, draws=400)


@pytest.fixture(scope="module")
def stocks(result):
    return by(result.stocks, "stock")


@pytest.fixture(scope="module")
def totals(result):
    return by(result.totals, "fish_type")


@pytest.fixture(scope="module")
def as_printed(paper):
    """With the rounded dip-in rates, and the Hells Canyon removals of erratum 6."""
    given = tables()
    rates = pd.DataFrame(paper("dip_in_rates")).rename(columns={"dip_reach_id": "reach"})
    given["run_dip_ins"] = rates[["group", "reach", "rate"]]
    given["run_removals"] = given["run_removals"].replace({"removed": {"3767": "3874"}})
    return reconstruct(given, cv={"all": 0})


def within(stock, quantity, reaches):
    return sum(row[quantity] for row in stock["reaches"] if row["reach"] in reaches)


def above(stock, quantity):
    return stock[quantity] - within(stock, quantity, BELOW)


def test_every_stock_matches_the_separately_computed_reference(paper, as_printed):
    stocks, rows = by(as_printed.stocks, "stock"), paper("computed_reference")
    assert len(rows) == len(stocks) == 48
    for row in rows:
        stock = stocks[row.pop("stock_id")]
        ours = {name: stock["at_dams"][dam] for name, dam in DAMS.items()} | {
            "fishery_loss": stock["fishery_deaths"],
            "fallback": within(stock, "fallback", BELOW),
            "exit": stock["exits"],
            "escape_reach1": within(stock, "escapement", ["1"]),
            "escape_reach2": within(stock, "escapement", ["2"]),
            "escape_above_lgr": above(stock, "escapement"),
        }
        assert ours == pytest.approx({name: float(row[name]) for name in row}, abs=0.01)


def test_table_6_rates_from_its_own_columns(paper):
    *visitors, resident = paper("dip_in_table6")

    def given(row, column):
        return Input(column, "dip-in", float(row[column]))

    def stock(row, home, *dips):
        homes = {home: Input("home", "habitat", 1)}
        return Stock(row["group"], False, True, given(row, "pool_abundance"), homes, dip_ins=dips)

    harvests = [given(row, "reach5_clipped_harvest") for row in (resident, *visitors)]
    dips = [DipIn("", "5", None, harvest, harvests[0]) for harvest in harvests[1:]]
    passing = [stock(row, "4", dip) for row, dip in zip(visitors, dips, strict=True)]
    model = Boxcar(Run(River({"3": None, "4": "3", "5": "3"}), [stock(resident, "5"), *passing]))
    printed = [float(row["dip_in_rate"]) for row in visitors]
    assert [model.dip_ins[dip].rate[0] for dip in dips] == pytest.approx(printed, abs=0.0001)


def test_table_6_pool_abundance(paper, result):
    dips = by(result.dip_ins, "group")
    *visitors, resident = paper("dip_in_table6")
    for row in visitors:
        dip = dips[row["group"]]
        assert dip["clipped_passing"] == pytest.approx(int(row["pool_abundance"]), abs=2)
        # One fish in the Lower Snake's 3,321 moves its rate by 0.0002.
        assert dip["rate"] == pytest.approx(float(row["dip_in_rate"]), abs=0.0002)
    clipped = [stock for stock in result.stocks if stock["fish_type"] == "hatchery clipped"]
    entering = sum(within(stock, "arrivals", ["5"]) for stock in clipped)
    assert entering == pytest.approx(int(resident["pool_abundance"]), abs=2)


def test_abundance_at_the_dams_and_river_mouths(paper, stocks):
    for row in paper("published_table8") + paper("published_tables9_11"):
        parts = [stocks[name] for name in row["stock_id"].split("+")]
        if row["stock_id"] == "wallowa_c":
            row["bon"] = 13_355  # erratum 4
        for column, dam in DAMS.items():
            if row[column]:
                ours = sum(stock["at_dams"][dam] for stock in parts)
                assert ours == pytest.approx(int(row[column]), abs=2), row
        if row.get("river_mouth"):
            ours = within(parts[0], "arrivals", ("5", "9", "12", "23"))
            assert ours == pytest.approx(int(row["river_mouth"]), abs=2), row


@pytest.mark.parametrize(("endings", "tolerance", "count"), [("c", 2, 12), ("wu", 5, 27)])
def test_escapement_in_tables_9_to_11(paper, stocks, endings, tolerance, count):
    rows = [row for row in paper("published_tables9_11") if row["stock_id"][-1] in endings]
    printed = {row["stock_id"]: int(row["escape"]) for row in rows}
    printed.pop("sf_clearwater_u", None)
    assert len(printed) == count
    ours = {name: stocks[name]["escapement"] for name in printed}
    assert ours == pytest.approx(printed, abs=tolerance)


def test_south_fork_clearwater_unclipped(stocks):
    assert stocks["sf_clearwater_u"]["escapement"] == pytest.approx(2967, abs=10)
    assert stocks["sf_clearwater_u"]["escapement"] == pytest.approx(2975.3, abs=0.1)


@pytest.mark.parametrize(
    ("column", "quantity", "tolerance"), [("escape", "escapement", 5), ("spawners", "spawners", 10)]
)
def test_table_8(paper, stocks, column, quantity, tolerance):
    for row in paper("published_table8"):
        parts = [stocks[name] for name in row["stock_id"].split("+")]
        if (row["stock_id"], column) == ("touchet_u", "escape"):
            row["escape_below_lgr"] = 285  # erratum 7
        floored = sum(max(0, within(s, quantity, [reach])) for s in parts for reach in BELOW)
        ours = floored, sum(above(stock, quantity) for stock in parts)
        printed = int(row[f"{column}_below_lgr"]), int(row[f"{column}_above_lgr"])
        assert ours == pytest.approx(printed, abs=tolerance), row


def test_spawners_in_tables_9_to_11(paper, stocks):
    printed = {row["stock_id"]: int(row["spawners"]) for row in paper("published_tables9_11")}
    printed["hells_canyon_c"] = 6114  # erratum 6
    assert {name: stocks[name]["spawners"] for name in printed} == pytest.approx(printed, abs=10)


@pytest.mark.parametrize(
    ("fish_type", "quantity", "printed", "tolerance"),
    [
        ("hatchery clipped", "entered", 146_264, 5),
        ("hatchery unclipped", "entered", 11_355, 5),
        ("natural", "entered", 44_750, 5),
        ("hatchery clipped", "fishery_deaths", 97_302, 0.5),
        ("hatchery unclipped", "fishery_deaths", 502, 10),
        ("natural", "fishery_deaths", 1_511, 10),
        ("hatchery clipped", "exits", 103, 1),
        ("hatchery unclipped", "exits", 20, 1),
        ("hatchery clipped", "spawners_floored", 30_494 + 107, 10),  # erratum 6
        ("hatchery unclipped", "spawners_floored", 8_495, 10),
        ("natural", "spawners", 39_566, 10),  # erratum 5
    ],
)
def test_totals(totals, fish_type, quantity, printed, tolerance):
    assert totals[fish_type][quantity] == pytest.approx(printed, abs=tolerance)


def test_the_printed_floored_total_follows_from_the_printed_removals(as_printed):
    clipped = by(as_printed.totals, "fish_type")["hatchery clipped"]
    assert clipped["spawners_floored"] == pytest.approx(30_494, abs=10)


def test_group_losses_in_the_text(paper, result):
    outside = {row["stock_id"] for row in paper("stocks") if row["out_of_basin"] == "true"}
    rows = [row for row in paper("published_text_totals") if row["quantity"] == "fishery_loss"]
    rows = [row for row in rows if row["group"] != "all"]
    assert len(rows) == 42

    def belongs(stock, group):
        if group == "non_clearwater":
            return stock["group"] != "clearwater"
        return stock["group"] == group and stock["stock"] not in outside

    for row in rows:
        printed = 2797 if row["published"] == "2998" else int(row["published"])  # erratum 3
        ours = sum(
            within(stock, "fishery_deaths", row["reaches"].split(";"))
            for stock in result.stocks
            if belongs(stock, row["group"]) and stock["fish_type"] == TYPES[row["fish_type"]]
        )
        assert ours == pytest.approx(printed, abs=10), row


def test_hatchery_percentages(result):
    printed = {
        "South Fork Clearwater": 57.8,
        "Lolo Creek": 39.1,
        "Pahsimeroi": 78.0,
        "East Fork Salmon": 74.3,
        "Upper Salmon": 73.7,
        "Lemhi": 39.3,
        "Little Salmon": 87.5,
        "Imnaha": 15.1,
        "Tucannon": 39.2,
        "Asotin Creek": 18.9,
    }
    populations = by(result.populations, "population")
    ours = {name: 100 * populations[name]["phos"] for name in printed}
    assert ours == pytest.approx(printed, abs=0.3)


def test_every_deficit_is_flagged_also_those_that_the_report_hides(result):
    found = {(c["kind"], c["stock"] or c["reach"]): c["fish"] for c in result.conflicts}
    expected = {
        ("negative-escapement", "sf_clearwater_c"): 3922,
        ("negative-spawners", "nf_clearwater_c"): 1527,
        ("negative-spawners", "wallowa_c"): 1203,
        ("catch-exceeds-fish", "2"): 320,  # erratum 8
        ("unallocated-catch", "24"): 19,  # erratum 9
    }
    assert {key: found[key] for key in expected} == pytest.approx(expected, abs=2)
    assert by(result.populations, "population")["Tucannon"]["deficit"] == pytest.approx(320, abs=1)


def test_the_whole_populations_of_table_12(result):
    printed = [642, 2164, 792, 792, 2608, 292, 2306]
    assert [item["model"] for item in result.comparisons] == pytest.approx(printed, abs=7)
    inside = [item["unit"] for item in result.comparisons if item["within"]]
    assert inside == ["Lolo Creek", "Upper Grande Ronde", "Secesh"]


def test_the_printed_adjustments_give_the_printed_totals():
    """The report multiplies by 1.083, which is a night share of 0.083 / 1.083."""
    lower_snake = 3460 * 1.355 / 1.083  # its four clipped stocks in Table 3, unadjusted
    result = reconstruct(
        {
            "run_reaches": pd.DataFrame({"reach": ["pool"]}),
            "run_stocks": pd.DataFrame(
                {"stock": ["a", "b"], "group": ["lower", "upper"]}
                | {"count": [lower_snake, 130_809 - lower_snake], "home_reach": "pool"}
                | {"year": 2012, "origin": "hatchery", "mark": "clipped"}
            ),
            "run_adjustments": pd.DataFrame(
                {"group": [None, "lower"], "reascension": [0.062, 0.355]}
                | {"night_passage": [0.083 / 1.083, None]}
            ),
        }
    )
    assert result.totals[0]["at_anchor"] == pytest.approx(132_292, rel=0.002)


def test_the_demo_writes_the_report_and_builds_records(run, tmp_path):
    run("demo", tmp_path / "snake", "--example", "snake-2012", status=0)
    page = (tmp_path / "snake" / "reconstruction.html").read_text(encoding="utf-8")
    assert "escapement of -3,922" in page
    assert "Invented" in page
    assert page.count("<svg") > 10
    records = pd.read_csv(tmp_path / "snake" / "export" / "NOSA.csv").set_index("PopID")
    assert records.loc[99, "NOSAIJ"] == pytest.approx(1353, abs=5)
    assert records.loc[99, "pHOSij"] == pytest.approx(0.780, abs=0.003)
