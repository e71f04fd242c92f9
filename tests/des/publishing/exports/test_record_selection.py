import json
from datetime import UTC, datetime, timedelta

import pytest

from des.core.errors import DataError, DesError
from des.publishing.exports.kinds import KINDS
from des.publishing.exports.run import export
from schemas.record_identity import DETAIL, PARENT
from tests.des.publishing.exports import kit


@pytest.mark.parametrize(
    ("filters", "expected"),
    [
        ({"tables": "sar,PNI"}, {"SAR": 1, "PNI": 1}),
        ({"tables": PARENT}, {PARENT: 2, DETAIL: 3}),
        ({"pop_ids": 2}, {"NOSA": 1, PARENT: 1, DETAIL: 1}),
        ({"years": ["1980-1982", 1990], "tables": "NOSA"}, {"NOSA": 4}),
        ({"tables": DETAIL, "years": "-2000"}, {DETAIL: 2}),
        ({"statuses": "final"}, {"NOSA": 1}),
        ({"tables": "NOSA", "pop_ids": [1], "years": "1995-"}, {"NOSA": 2}),
    ],
)
def test_filters(full, tmp_path, filters, expected):
    result = export(full, tmp_path, **filters)
    assert {path.stem: len(kit.csv_rows(path)) for path in result.files} == expected


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--table", "NOAS"], "Did you mean NOSA?"),
        (["--population", "Joseph"], "is not a PopID"),
        (["--population", "99"], "meets the filters"),
        (["--origin", "pull"], "meets the filters"),
        (["--year", "2014-2011"], "is in reverse order"),
        (["--status", "Done"], "Draft"),
        (["--changed-since", "last week"], "neither a load's number nor a time"),
        (["--changed-since", "40"], "no load 40"),
        (["--as", "sps", "--table", "SAR"], "only NOSA"),
    ],
)
def test_a_mistaken_filter_is_named(full, run, tmp_path, arguments, words):
    result = run("export", "--project", full.folder, "-o", tmp_path / "a.csv", *arguments, status=2)
    assert words in result.stderr
    assert kit.contents(tmp_path) == {}


def test_a_population_that_matches_nothing_is_a_warning(full, tmp_path):
    warnings = export(full, tmp_path, tables="SAR", pop_ids="1,99").warnings
    assert "No record of PopID 99 matches." in warnings


def test_changed_since_a_load_or_a_time(tmp_path):
    rows = [kit.record("PNI", year, SpawningYear=year) for year in range(1980, 1985)]
    project = kit.new_project(tmp_path / "project", {"PNI": rows[:4]})
    between = datetime.now(UTC)
    rows[3]["PNIIJ"] = 0.7
    kit.put(project, PNI=rows[1:])
    for since in ("1", between.isoformat()):
        result = export(project, tmp_path / "out", changed_since=since)
        assert [row["SpawningYear"] for row in kit.csv_rows(*result.files)] == ["1983", "1984"]
        assert any("the 1 record withdrawn since then" in text for text in result.warnings)
    assert export(project, tmp_path / "out", changed_since=between.date()).tables == {"PNI": 4}
    later = export(project, tmp_path / "out", changed_since=between + timedelta(days=1))
    assert not any(later.tables.values())
    assert "No record is left, so the export is empty." in later.warnings


def test_public_leaves_out_publish_no_and_the_details_of_a_hidden_parent(full, run, tmp_path):
    arguments = "--project", full.folder, "-o", tmp_path, "--public", "--format", "json"
    printed = json.loads(run("export", *arguments, status=0).stdout)
    assert printed["warnings"][0].startswith("Left out 4 records with Publish No")
    assert not any(b"WITHHELD" in data for data in kit.contents(tmp_path).values())
    assert [row["ID"] for row in kit.csv_rows(tmp_path / f"{DETAIL}.csv")] == [kit.guid(20_001)]
    manifest = json.loads((tmp_path / "manifest.json").read_bytes())
    assert printed["left_out"] == manifest["left_out"] == {"NOSA": 1, PARENT: 1, DETAIL: 2}


def test_an_outside_reader_learns_nothing_of_what_is_hidden(full, tmp_path):
    result = export(full, tmp_path, tables=PARENT, as_reader=True)
    assert (result.tables, result.left_out) == ({PARENT: 1, DETAIL: 1}, {})
    with pytest.raises(DesError, match=r"\(1 JuvenileOutmigrants, 1 JuvenileOutmigrantsDetail\)"):
        export(full, tmp_path, tables=PARENT, pop_ids=2, as_reader=True)


def test_the_details_of_a_hidden_parent_stay_out_when_exported_alone(full, tmp_path):
    result = export(full, tmp_path, tables=DETAIL, public=True)
    assert (result.tables, result.left_out) == ({DETAIL: 1}, {DETAIL: 2})


@pytest.mark.parametrize("kind", KINDS)
def test_an_export_with_no_record_left_can_be_written_in_every_kind(full, tmp_path, kind):
    path = tmp_path / ("out" if KINDS[kind].folder else f"out{KINDS[kind].suffixes[0]}")
    result = export(full, path, kind, tables="NOSA", pop_ids=2, public=True)
    assert (result.tables, result.left_out) == ({"NOSA": 0}, {"NOSA": 1})


@pytest.fixture(scope="module")
def invalid(read_only, tmp_path_factory):
    rows = [kit.nosa(2000), kit.nosa(2001, pHOSij=1.5), kit.nosa(2002, NOSAEJ="about 90")]
    return read_only(kit.new_project(tmp_path_factory.mktemp("faulty") / "project", {"NOSA": rows}))


@pytest.mark.parametrize("kind", KINDS)
def test_an_error_refuses_every_kind_and_leaves_nothing(invalid, tmp_path, kind):
    with pytest.raises(DataError) as caught:
        export(invalid, tmp_path / "new" / "out", kind)
    assert [(item.file, item.row, item.field, item.rule) for item in caught.value.findings] == [
        ("data/NOSA.csv", 3, "pHOSij", "range"),
        ("data/NOSA.csv", 4, "NOSAEJ", "type"),
    ]
    assert kit.contents(tmp_path) == {}


def test_a_refusal_exits_1_and_names_the_record(invalid, run, tmp_path):
    output = run("export", "--project", invalid.folder, "-o", tmp_path, status=1).stderr
    assert "Nothing was exported" in output
    assert "SpawningYear 2001" in output
    run("export", "--project", invalid.folder, "-o", tmp_path, "--year", "2000", status=0)


def test_a_waiver_allows_the_export_and_is_listed_in_the_manifest(invalid, tmp_path):
    project = kit.copy_of(invalid, tmp_path / "project")
    waivers = (f'[[waiver]]\nrule = "{rule}"\nreason = "Agreed"\n' for rule in ("range", "type"))
    project.config_path.write_text("".join(waivers), encoding="utf-8")
    result = export(project, tmp_path / "out")
    assert [row["pHOSij"] for row in kit.csv_rows(*result.files)] == ["", "1.5", ""]
    waived = json.loads(result.manifest.read_bytes())["waived"]
    assert [(item["rule"], item["count"]) for item in waived] == [("range", 1), ("type", 1)]
    assert any("Other unreadable cells are left blank" in text for text in result.warnings)


def test_an_empty_project_says_what_to_do(tmp_path):
    with pytest.raises(DesError, match="des build"):
        export(kit.new_project(tmp_path / "project"), tmp_path / "out")


def test_a_record_withdrawn_in_the_given_load_is_not_counted_as_withdrawn_since(tmp_path):
    rows = [kit.record("PNI", year, SpawningYear=year) for year in range(1980, 1984)]
    project = kit.new_project(tmp_path / "project", {"PNI": rows})
    kit.put(project, PNI=rows[1:])
    kit.put(project, PNI=rows[3:])
    warnings = export(project, tmp_path / "out", changed_since=2).warnings
    assert any("the 2 records withdrawn since then" in text for text in warnings)


@pytest.mark.parametrize("option", ["public", "as_reader"])
def test_a_blank_publish_is_not_public_and_withholds_detail_rows(tmp_path, option):
    waiver = '[[waiver]]\nrule = "required"\nreason = "Agreed"'  # so that only Publish decides
    project = kit.new_project(tmp_path / "project", kit.partly_public(), waiver)
    result = export(project, tmp_path / "out", **{option: True})
    ids = {path.stem: [row["ID"] for row in kit.csv_rows(path)] for path in result.files}
    assert ids == {PARENT: [kit.guid(12_000)], DETAIL: [kit.guid(20_001)]}
