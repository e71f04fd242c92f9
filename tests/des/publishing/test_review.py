import json

import pytest

from des.core.errors import DesError
from des.publishing.review import approve, pending
from des.store.loading import load
from tests.des.projects import CONTACT, COUNTS, nosa, rebuilt, rows, write_records
from tests.des.publishing.exports import kit

STATUS = "SELECT DataStatus FROM NOSA ORDER BY PopID, SpawningYear"


def statuses(project, **options):
    return [status for (status,) in rows(project, STATUS, **options)]


def add_to_settings(project, text):
    with project.config_path.open("a", encoding="utf-8") as file:
        file.write(text)


def test_two_signatures_in_order_make_a_record_final(built):
    assert "steward must sign" in next(iter(approve(built, role="contact", person=CONTACT).refused))
    approve(built, role="steward", person="A Steward", pop_ids=85, comment="checked")
    assert statuses(built) == ["Draft", "Reviewed", "Reviewed"]
    wrong = approve(built, role="contact", person="Somebody Else", pop_ids=85)
    assert (wrong.signed, CONTACT in next(iter(wrong.refused))) == ({}, True)
    approve(built, role="contact", person=CONTACT.lower(), pop_ids=85, years=2020)
    assert statuses(built) == ["Draft", "Final", "Reviewed"]
    assert statuses(built, as_of=2) == ["Draft"] * 3
    query = "SELECT DISTINCT role, person, comment, time IS NOT NULL FROM approvals ORDER BY 1"
    signed = [("contact", CONTACT.lower(), None, True), ("steward", "A Steward", "checked", True)]
    assert rows(built, query) == signed
    again = approve(built, role="steward", person="A Steward", pop_ids=85)
    assert (again.load, again.already) == (None, 2)


def test_a_rebuild_returns_only_the_changed_record_to_draft(built, run):
    approve(built, role="steward", person="A Steward")
    approve(built, role="contact", person=CONTACT)
    rebuilt(built, [COUNTS[2], (85, 2021, 900, 100, 0), COUNTS[0]])
    assert statuses(built) == ["Final", "Final", "Draft"]
    (waiting,) = pending(built)
    assert ("NOSAIJ", 300, 600) in [(item.field, item.old, item.new) for item in waiting.changes]
    output = run("approve", "--list", "--project", built.folder, status=0).stdout
    assert "NOSAIJ: 300 -> 600" in output


def test_a_record_with_an_error_is_refused_until_it_is_waived(project, tmp_path, run):
    load(
        project,
        write_records(tmp_path / "a.csv", [nosa(2001, 10), nosa(2002, -5), nosa(2003, "x")]),
    )
    arguments = ("approve", "--project", project.folder, "--role", "steward", "--by", "A Steward")
    done = json.loads(run(*arguments, "--format", "json", status=1).stdout)
    assert [(item["rule"], item["row"]) for item in done["findings"]] == [("range", 3), ("type", 4)]
    assert statuses(project) == ["Reviewed", "Draft", "Draft"]
    add_to_settings(project, '[[waiver]]\nrule = "range"\nreason = "for the test"\n')
    run(*arguments, "--year", 2002, status=0)
    assert statuses(project) == ["Reviewed", "Reviewed", "Draft"]


def test_what_changed_after_the_signer_looked_is_not_signed(built):
    rebuilt(built, [(85, 2020, 1200, 0, 0), *COUNTS[1:]])
    approve(built, role="steward", person="A Steward", seen=2)
    assert statuses(built) == ["Reviewed", "Draft", "Reviewed"]


def test_the_project_names_its_stewards_and_deputies(built):
    add_to_settings(
        built, '[review]\nstewards = ["A Steward"]\ncontacts = { 84 = ["A Steward"] }\n'
    )
    with pytest.raises(DesError, match=r"review\.stewards"):
        approve(built, role="steward", person="A Stranger")
    approve(built, role="steward", person="A Steward")
    done = approve(built, role="contact", person="A Steward")
    assert statuses(built) == ["Final", "Reviewed", "Reviewed"]
    assert done.warnings == ["A Steward has now signed 1 record in both roles."]


def test_approving_one_id_signs_only_that_record(built):
    ((record_id,),) = rows(built, "SELECT ID FROM NOSA WHERE SpawningYear = 2021")
    with pytest.raises(DesError, match="No record meets the filters"):
        approve(built, role="steward", person="A Steward", ids=kit.guid(1))
    done = approve(built, role="steward", person="A Steward", ids=f"{{{record_id.lower()}}}")
    assert (done.signed, statuses(built)) == ({"NOSA": 1}, ["Draft", "Draft", "Reviewed"])


def test_approving_one_table_signs_no_other(tmp_path):
    tables = {"NOSA": [kit.nosa(2000)], "PNI": [kit.record("PNI", 1)]}
    project = kit.new_project(tmp_path / "project", tables)
    assert approve(project, role="steward", person="A Steward", tables="PNI").signed == {"PNI": 1}
    assert {item.table: item.needs for item in pending(project)} == {
        "NOSA": "steward",
        "PNI": "contact",
    }
