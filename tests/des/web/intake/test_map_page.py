import tomllib

import pandas as pd
import pytest

from tests.des.projects import rows, write_csv


def maps(project):
    return tomllib.loads(project.config_path.read_text(encoding="utf-8")).get("map")


def test_units_and_codes_are_shown_before_they_are_used(tab, project, tmp_path):
    headers = ["Stream", "Day", "FL (cm)", "Gender", "Mark"]
    fish = [("Open Creek", "2020-03-15", 61.5, "F", "W"), ("Hidden", "2021-04-20", 70, "M", "H")]
    page = (
        tab(project).open("/load").fill({"files": [write_csv(tmp_path / "log.csv", headers, fish)]})
    )
    page.fill({"build": False}).press("Load").press("Map columns of log.csv")
    page.fill({"table": "trap_fish"}).press("Continue")
    fields = ["PopID", "year", "length_mm", "sex", "origin"]
    page.fill({f"Field for {header}": name for header, name in zip(headers, fields, strict=True)})
    assert "Check the units and codes" in page.press("Use this map").text
    assert page.control("Unit of FL (cm)").value == "cm"
    page.fill({"Take the year of each date": True, "“W” means": "natural"})
    assert "615" in page.press("Update the preview").text and maps(project) is None
    page.press("Use this map").press("Load")
    assert rows(project, "SELECT PopID, year, length_mm, origin FROM trap_fish ORDER BY year") == [
        (85, 2020, 615, "natural"),
        (84, 2021, 700, "hatchery"),
    ]


HAND_WRITTEN = """
[[map]]
files = "data/weir*.csv" # every year
table = "counts"
empty = "not counted"
constants = { PopID = 85 }
drop = { Kind = ["test", "old, bad"] }
ignore = ["Kind"]

[map.columns]
Season = { field = "year", split = "/", part = 2 } # the year in which it ends
Fish = "count"
"""


def weir(path, fish, headers=("Season", "Fish", "Kind"), kinds=("real", "real", "test")):
    seasons = ["2019/2020", "2020/2021", "2021/2022"]
    return write_csv(path, headers, zip(seasons, fish, kinds, strict=True))


@pytest.fixture
def mapped(bare):
    bare.config_path.write_text(HAND_WRITTEN, encoding="utf-8")
    weir(bare.folder / "data/weir.csv", [10, 20, 30])
    bare.load()
    return bare


def test_using_a_map_as_it_is_changes_nothing_in_it(tab, mapped):
    tab(mapped).open("/load").follow("Map columns data/weir.csv").press("Use this map").press(
        "Load"
    )
    assert mapped.config_path.read_text(encoding="utf-8") == HAND_WRITTEN


def test_a_renamed_header_stops_the_load_until_it_is_confirmed(tab, mapped, tmp_path):
    new = weir(tmp_path / "weir.csv", [10, 21, 30], headers=("Season", "Fish counted", "Kind"))
    page = tab(mapped).add(new).press("Load")
    assert "names “Fish”, which this version does not have" in page.text
    assert "“Fish” is probably “Fish counted”" in page.press("Map columns of weir.csv").text
    page.press("Use this map").press("Load")
    assert rows(mapped, "SELECT year, count FROM counts ORDER BY 1") == [(2020, 10), (2021, 21)]
    assert "# the year in which it ends" in mapped.config_path.read_text(encoding="utf-8")


def test_a_renamed_code_is_followed_by_its_rows_and_not_by_their_order(tab, bare, tmp_path):
    bare.config_path.write_text(
        '[[map]]\nfiles = "a.csv"\ntable = "counts"\nignore = ["Kind"]\ndrop = { Kind = "p" }\n',
        "utf-8",
    )
    headers = ["PopID", "year", "count", "Kind"]
    write_csv(bare.folder / "data/a.csv", headers, [(85, 2020, 10, "f"), (85, 2021, 20, "p")])
    bare.load()
    new = [(85, 2021, 20, "Provisional"), (85, 2020, 10, "Final")]
    page = tab(bare).add(write_csv(tmp_path / "a.csv", headers, new)).press("Map columns of a.csv")
    page.press("Use this map").press("Load")
    assert maps(bare)[0]["drop"] == {"Kind": "Provisional"}
    assert rows(bare, "SELECT year FROM counts") == [(2020,)]


def test_a_map_that_was_changed_meanwhile_is_not_overwritten(tab, mapped):
    page = tab(mapped).open("/load").follow("Map columns data/weir.csv")
    page.fill({"PopID": 84}).press("Use this map")
    edited = HAND_WRITTEN.replace("PopID = 85", "PopID = 7")
    mapped.config_path.write_text(edited, encoding="utf-8")
    assert "Nothing was saved" in page.press("Load").text
    assert mapped.config_path.read_text(encoding="utf-8") == edited


def test_two_columns_cannot_fill_one_field(tab, mapped):
    page = tab(mapped).open("/load").follow("Map columns data/weir.csv")
    assert (
        "Two columns fill count"
        in page.fill({"Field for Kind": "count"}).press("Use this map").text
    )


def test_an_estimate_in_percent_needs_its_error_in_percent(tab, bare, tmp_path):
    headers = ["PopID", "year", "quantity", "estimate", "se"]
    page = tab(bare).check(write_csv(tmp_path / "a.csv", headers, [(85, 2020, "phos", 25, 4)]))
    page.follow("Map columns").fill({"Unit of estimate": "percent"})
    assert "need the same unit" in page.press("Use this map").text
    page.fill({"Unit of se": "percent"}).press("Use this map").press("Load into the project")
    assert rows(bare, "SELECT estimate, se FROM estimates") == [(0.25, 0.04)]


def test_mapping_one_sheet_leaves_the_others_read(tab, bare, tmp_path):
    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        for name, row in {
            "2020": {"Pop": 85, "year": 2020, "count": 10, "harvest": 1, "removals": 0},
            "2021": {"Pop": 85, "year": 2021, "count": 20, "harvest": 1, "removals": 0},
            "rates": {"PopID": 85, "year": 2020, "quantity": "phos", "estimate": 0.2},
        }.items():
            pd.DataFrame([row]).to_excel(book, sheet_name=name, index=False)
    page = tab(bare).check(tmp_path / "book.xlsx").follow("Map columns")
    page.fill({"Field for Pop": "PopID"}).press("Use this map").press("Load into the project")
    assert rows(bare, "SELECT count FROM counts ORDER BY 1") == [(10,), (20,)]
    assert rows(bare, "SELECT estimate FROM estimates") == [(0.2,)]


@pytest.mark.parametrize("reading", ['sheet = "weir"', 'table = "counts"'])
def test_a_sheet_that_is_new_in_a_mapped_workbook_gets_a_warning(tab, bare, tmp_path, reading):
    bare.config_path.write_text(f'[[map]]\nfiles = "book.xlsx"\n{reading}\n', encoding="utf-8")
    page = tab(bare)
    sheets = {
        "weir": pd.DataFrame([{"PopID": 85, "year": 2020, "count": 10, "harvest": 1}]),
        "blank": pd.DataFrame(columns=["PopID", "year", "quantity", "estimate"]),
    }
    rates = pd.DataFrame([{"PopID": 85, "year": 2020, "quantity": "phos", "estimate": 0.2}])
    for version in (sheets, sheets | {"rates": rates}):
        with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
            for name, frame in version.items():
                frame.to_excel(book, sheet_name=name, index=False)
        page.add(tmp_path / "book.xlsx")
        assert page.text.count("was not loaded") == ("rates" in version)
    assert (page.tone, "sheet rates, was not loaded" in page.text) == ("warning", True)
