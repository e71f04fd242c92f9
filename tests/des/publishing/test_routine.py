import json

import pytest

from tests.des.projects import CONTACT
from tests.des.store import conftest
from tests.des.store.week import CREEK, counts, edit, nosa_by_year, said

creek, signed = conftest.creek, conftest.signed
_loaded_once, _signed_once = conftest._loaded_once, conftest._signed_once


def test_the_next_step_follows_the_year(creek):
    steps = [
        creek.load,
        creek.build,
        lambda: creek.approve(role="steward", person="Placeholder Steward"),
        lambda: creek.approve(role="contact", person=CONTACT),
    ]
    seen = [creek.outstanding().next_step]
    assert not creek.warehouse_path.exists()
    for step in steps:
        step()
        seen.append(creek.outstanding().next_step)
    assert seen == ["load", "build", "steward", "contact", "publish"]


def test_a_run_says_what_moved_and_who_must_sign(signed, run):
    counts(signed, CREEK | {2019: 950})
    before, command = signed.warehouse_path.read_bytes(), ("run", "--project", signed.folder)
    assert "data/counts.csv has changed" in run(*command, "--dry-run", status=0).stdout
    assert signed.warehouse_path.read_bytes() == before
    moved = run(*command, status=0).stdout.partition("What moved")[2]
    assert all(text in moved for text in ("900", "950", "--role steward"))
    again = json.loads(run(*command, "--format", "json", status=0).stdout)
    assert (again["load"]["load"], again["moved"]["changes"], len(signed.history())) == (
        None,
        [],
        6,
    )
    (waiting,) = again["outstanding"]["unsigned"]
    assert (waiting["years"], waiting["role"], waiting["changed"]) == ([2019], "steward", 1)


def test_a_run_reads_again_a_file_that_was_loaded_from_elsewhere(creek):
    outside = counts(creek, {2022: 5}, "../extra.csv")
    creek.load(outside)
    edit(outside, ",5,", ",6,")
    assert "extra.csv has changed" in said(creek.load())
    creek.run()
    assert nosa_by_year(creek) == CREEK | {2022: 6}


def test_a_dry_run_finds_the_error_that_would_stop_the_load(signed, run):
    counts(signed, CREEK | {2019: "many"})
    for flags in (["--dry-run"], []):
        assert "row 3, column C" in run("run", *flags, "--project", signed.folder, status=1).output
    assert len(signed.history()) == 4


def test_a_failed_build_is_reported_after_the_load(creek, run):
    edit(creek.config_path, 'Run = "Summer"\n', "")
    shown = run("run", "--project", creek.folder, status=1).stdout
    assert all(text in shown for text in ("Stored as load 1", "The build failed", "need Run"))


@pytest.mark.parametrize("how", ["edited", "renamed and edited", "added"])
def test_every_command_names_a_file_that_is_not_loaded(signed, tmp_path, how):
    name = "counts.csv" if how == "edited" else "weir.csv"
    if how == "renamed and edited":
        (signed.folder / "data/counts.csv").unlink()
    counts(signed, {2022: 5} if how == "added" else CREEK | {2019: 950}, name)
    approval = signed.approve(role="steward", person="Placeholder Steward")
    for result in (signed.build(), approval, signed.export(tmp_path / "out")):
        assert f"data/{name} has" in said(result)
    assert "`" not in json.dumps(signed.outstanding().to_dict())


def test_a_rename_or_a_backup_does_not_outdate_the_records(signed, tmp_path):
    (signed.folder / "data/counts.csv").rename(signed.folder / "data/weir.csv")
    counts(signed, CREEK, "weir - Copy.csv")
    for _ in range(2):
        assert "out of date" not in said(signed.export(tmp_path / "out"))
        signed.load()


@pytest.mark.parametrize(
    ("filters", "count", "text"),
    [
        ({"statuses": "Final"}, 1, "1 record of NOSA whose status is not Final (PopID 85; 2019)"),
        ({"years": "2020-"}, 2, "2 records of NOSA of other years (PopID 85; 2018-2019)"),
        ({"years": "2019-", "statuses": "Final"}, 2, "not Final (PopID 85; 2019)"),
        ({"changed_since": 4}, 3, "have not changed since then (PopID 85; 2018, 2020-2021)"),
    ],
)
def test_an_export_names_what_its_filters_left_out(signed, tmp_path, filters, count, text):
    counts(signed, CREEK | {2019: 950})
    signed.load()
    signed.build()
    result = signed.export(tmp_path / "out", **filters)
    assert (result.left_out, result.tables) == ({"NOSA": count}, {"NOSA": 4 - count})
    assert text in said(result)


def test_a_public_export_does_not_name_withheld_records(built, tmp_path):
    built.approve(role="steward", person="Placeholder Steward", years=2021)
    result = built.export(tmp_path / "out", statuses="Reviewed", public=True)
    assert "2 records of NOSA whose status is not Reviewed (PopID 85; 2020)" in said(result)


@pytest.mark.parametrize("command", ["run", "build"])
def test_removing_the_last_series_withdraws_its_records(signed, run, command):
    settings = signed.folder / "des.toml"
    before = settings.read_text("utf-8")
    settings.write_text(before.partition("[[population]]")[0], "utf-8")
    assert "given up" in run(command, "--project", signed.folder, status=0).stdout
    left = signed.outstanding()
    assert (left.records, left.stale) == (0, [])
    settings.write_text(before, "utf-8")
    signed.build()
    assert signed.outstanding().records == len(CREEK)
