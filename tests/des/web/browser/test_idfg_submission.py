"""IDFG's file with its in-house headers, with nothing but a browser after `des app`."""

import pandas as pd

from des.validation import validate
from tests.des.web.intake.tabs import all_text


def check(user, path):
    user.follow("Check")
    user.choose(path)
    user.press("Check")


def test_idfgs_file_becomes_a_valid_submission(shared, app, user):
    original = shared / "samples/idfg-nosa-2024.xlsx"
    check(user, original)
    user.sees("Start by saying what each column holds")
    user.look("checked-idfg")
    marked = user.download("Workbook with the problems marked")
    assert '"FNO" is not a field' in all_text(marked.read_bytes())
    user.follow("Map columns")
    assert user.control("Field for SpawnYear").input_value() == "SpawningYear"
    assert user.control("Field for FNO").input_value() == ""
    user.press("Use this map")
    user.sees("Start with a repaired copy")
    user.fill({"ContactAgency": "Idaho Department of Fish and Game", "SubmitAgency": "IDFG"})
    user.press("Make a repaired copy")
    user.fill({"Publish": "No"})
    user.look("checked-repaired")
    user.press("Make a repaired copy")
    copy = user.download("Download the valid submission")

    assert validate(copy).counts["error"] == 0
    given, made = (pd.read_excel(path, engine="openpyxl") for path in (original, copy))
    assert made["NOSAIJ"].equals(given["NOSAIJ"])
    assert made["SpawningYear"].equals(given["SpawnYear"])
    assert set(made["SubmitAgency"]) == {"IDFG"}


def test_the_results_for_the_register_and_for_noaas_file(shared, app, user):
    for name in ("streamnet-populations.xls", "noaa-sps-download-2015.csv"):
        check(user, shared / "samples" / name)
        user.sees("It is not a submission.")
        user.look(f"checked-{name}")
