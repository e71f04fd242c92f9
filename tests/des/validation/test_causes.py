"""A refused load groups its errors by cause, and the map's lines that it prints do settle them."""

import json
import tomllib

import pytest

from des.core.causes import MapLine
from des.core.errors import DataError, DesError
from tests.des.store.mapped import project_with, stored

FISH = "site,date,origin,sex,length_mm,clipped,age\n" + "".join(
    f"Weir,01/02/2020,{'WH'[n % 2]},{('Male', 'f')[n % 2]},{50 + n % 25},"
    f"{('AD', 'N')[n % 2]},{('4', 'ND', '-99')[n % 3]}\n"
    for n in range(300)
)


def refused(project):
    with pytest.raises(DataError) as error:
        project.load()
    return error.value


def map_of(file, table, *lines):
    return "\n".join(["[[map]]", f'files = "{file}"', f'table = "{table}"', *lines])


def test_every_cause_is_shown_and_its_line_settles_it(tmp_path):
    error = refused(project_with(tmp_path, "", trap_fish=FISH))
    causes = {(cause.rule, cause.field): cause for cause in error.causes}
    assert len(error.findings) > 1000 and len(str(error).splitlines()) < 60
    assert len(causes) == len(error.causes) == 8
    origin = causes["code", "origin"]
    assert origin.values == {"W": list(range(2, 302, 2)), "H": list(range(3, 302, 2))}
    lines = [cause.lines[0] for cause in error.causes]
    assert all(line.text in str(error) for line in lines)
    # Only the crew knows what AD means, and only centimeters and inches fit these lengths.
    assert [line.path for line in lines if not line.complete] == [("columns", "clipped")]
    assert [line.value["unit"] for line in causes["range", "length_mm"].lines] == ["cm", "in"]
    written = dict.fromkeys(line.text.replace('"?"', '"Yes"') for line in lines)
    project = project_with(tmp_path, map_of("trap_fish.csv", "trap_fish", *written))
    project.load()
    rows = stored(project, "trap_fish", "_row", "year", "origin", "sex", "length_mm", "age")
    assert sorted(rows)[:3] == [
        (2, 2020, "natural", "M", 500, 4),
        (3, 2020, "hatchery", "F", 510, None),
        (4, 2020, "natural", "M", 520, None),
    ]


def test_a_line_keeps_what_the_map_already_says(tmp_path):
    entry = (
        'Code = [{ field = "origin", split = "-", part = 1, values = { X = "hatchery" } }, "tag"]'
    )
    settings = map_of("log.csv", "trap_fish", "[map.columns]", entry)
    project = project_with(tmp_path, settings, log="site,year,Code\nA,2020,X-1\nA,2020,W-2\n")
    ((line,),) = (cause.lines for cause in refused(project).causes)
    assert line.instruction.endswith("in [[map]] 1 of des.toml, under columns:")
    project = project_with(tmp_path, settings.replace(entry, line.text))
    project.load()
    assert stored(project, "trap_fish", "origin", "tag") == [
        ("hatchery", "X-1"),
        ("natural", "W-2"),
    ]


@pytest.mark.parametrize(
    ("table", "text", "lines"),
    [
        ("counts", 'PopID,year,count\n1,2020,"1,234"', ['decimal = "point"', 'decimal = "comma"']),
        ("counts", "PopID,year,count\n1,2020,5\n1,,6", ['drop.year = [""]']),
        ("counts", "PopID,year,count,Run\n1,2020,5,spring\n1,2020,6,fall", ['keep.Run = "?"']),
        ("counts", "PopID,year,count\n1,2020,5\n1,2020,6", []),
        ("counts", "PopID,year,count\n1,2020,-5", []),
        ("counts", "PopID,year,count,count\n1,2020,5,6", ['ignore = ["column D"]']),
        ("counts", "PopID,Run Year,Spawn Year,count\n1,2019,2020,5", [
            'columns."Run Year" = "year"', 'columns."Spawn Year" = "year"']),
        ("counts", "PopID,year,count\n1,2020,<5", [
            'columns.count = { field = "count", values = { "<5" = "?" }, keep_others = true }']),
        ("counts", "PopID,year,count\n1,2020-05-17,5", [
            'columns.year = { field = "year", year_of_date = true }']),
        ("passage_rates", "PopID,year,conversion\n1,2020,85\n1,2021,90", [
            'columns.conversion = { field = "conversion", unit = "percent" }']),
        ("passage_rates", "PopID,year,conversion\n1,2020,85\n1,2021,0.9\n1,2022,0.8", []),
        ("age_proportions", "PopID,year,age4,3,5\n1,2020,0.5,0.2,0.3", [
            'columns.3 = "age3"', 'columns.5 = "age5"']),
    ],
)  # fmt: skip
def test_the_lines_for_a_cause(tmp_path, table, text, lines):
    causes = refused(project_with(tmp_path, map_of("a.csv", table), a=text)).causes
    assert [line.text for cause in causes for line in cause.lines] == lines


def test_a_header_that_is_gone_is_named_with_its_new_name(tmp_path, run):
    columns = 'columns = { Passed = "count", "Sport catch" = "harvest", Brood = "removals" }'
    text = "PopID,year,Total passed,Sport harvest,Crew\n1,2020,9,1,A"
    project = project_with(tmp_path, map_of("a.csv", "counts", columns), a=text)
    gone = {next(iter(c.values)): c.likely_headers for c in refused(project).causes}
    assert gone == {"Passed": ["Total passed"], "Sport catch": ["Sport harvest"], "Brood": []}
    for command in (["load"], ["run", "--dry-run"]):
        result = run("--project", tmp_path, *command, status=1)
        assert "in place of Passed:\n" in result.output
        assert '"Total passed" = "count"' in result.output
    reply = json.loads(run("--project", tmp_path, "load", "--format", "json", status=1).stdout)
    assert reply["causes"][0]["lines"][0]["path"] == ["columns", "Total passed"]


def test_a_header_that_selects_rows_is_known_and_is_missed(tmp_path):
    settings = map_of("a.csv", "counts", 'keep = { Species = "STH" }')
    project = project_with(tmp_path, settings, a="PopID,year,count,Species\n1,2020,9,STH")
    assert project.load().findings == []
    project_with(tmp_path, settings, a="PopID,year,count,Species code\n1,2020,9,STH")
    with pytest.raises(DesError, match=r'keep\.Species: .* new name may be "Species code"'):
        project.load()


def test_rows_that_belong_to_no_population_get_a_warning(tmp_path):
    (warning,) = project_with(tmp_path, "", counts="year,count\n2020,9").load().warnings
    assert "neither a PopID nor a site" in warning


@pytest.mark.parametrize("text", ['a "b"', "a\\b", "a.b", "é\x7f\x1b[0m", "x\ny = 1", "🐟"])
def test_a_users_text_stays_text_in_a_line(text):
    line = MapLine(("columns", text), {"values": {text: text}}, "")
    assert tomllib.loads(line.text) == {"columns": {text: {"values": {text: text}}}}
    assert line.text.isprintable()
