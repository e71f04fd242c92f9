"""Two years of WDFW's Wenatchee steelhead, with nothing but a browser after `des app`."""

import pytest

SPAWNERS = "Wenatchee_Sthd_Spwn_2004-{}.csv".format
AGES = "Wenatchee_Sthd_Age_2011-{}.csv".format


def set_up(user, register):
    page = user.page
    user.start_project("Wenatchee steelhead")
    user.follow("Add a population")
    user.choose(register)
    user.press("Use this register")
    user.fill({"Name, species, run or PopID": "wenatchee"})
    user.press("Find")
    user.look("setup-find")
    user.follow("Wenatchee River - summer Steelhead")
    page.fill("#WaterBody", "Wenatchee River")
    user.save()
    user.follow("Spawner abundance (NOSA)")
    user.save()

    user.follow("Add a period")
    page.select_option("#spawners", "formula")
    page.fill('[id="spawners.formula.expression"]', "natural_spawners + hatchery_spawners")
    page.select_option("#phos", "formula")
    page.fill('[id="phos.formula.expression"]', "hatchery_spawners / spawners")
    page.select_option("#natural_spawners", "supplied")
    user.save()
    user.follow("Add a period")
    user.fill({"Years": "2011-"})
    page.select_option("#ages", "supplied")
    user.save()


def load_2021(user, folder):
    user.follow("load your files")
    user.choose(folder / SPAWNERS(2021), folder / AGES(2021))
    user.press("Load")
    user.press(f"Map columns of {SPAWNERS(2021)}")
    user.fill({"What does it hold?": "estimates"})
    user.fill({"PopID": "108"})
    assert user.control("Quantity for hor_se").input_value() == "hatchery_spawners"
    user.press("Update the preview")
    user.look("map")
    user.press("Use this map")
    user.press(f"Map columns of {AGES(2021)}")
    user.fill({"What does it hold?": "age_proportions"})
    user.fill({"PopID": "108", "Where": "origin is nor"})
    user.press("Use this map")
    user.press("Load")
    user.sees("Built", exact=True)


def load_2022(user, folder):
    user.follow("Files")
    user.choose(folder / SPAWNERS(2022), folder / AGES(2022))
    user.press("Load")
    for name in (SPAWNERS(2021), AGES(2021)):
        user.fill({f"Is it the next version of data/{name}?": f"It replaces data/{name}"})
    user.press(f"Map columns of {SPAWNERS(2022)}")
    user.sees("“nor_spwn” is probably “nos_spwn”")
    user.press("Use this map")
    user.press(f"Map columns of {AGES(2022)}")
    for old, new in (("year", "Spawn Year"), ("total_aged", "Sample Size"), ("nor", "Natural")):
        user.sees(f"“{old}” is probably “{new}”.")
    user.look("map-renamed")
    user.press("Use this map")
    user.press("Load")
    user.sees("Built", exact=True)


def sign_and_export(user, count):
    """Return the signed workbook's records by year."""
    user.sign("A Steward", "steward")
    user.sees(f"A Steward signed {count} records as steward")
    user.sign("Placeholder Contact", "contact")
    user.sees(f"signed {count} records as contact. Now Final.")
    user.follow("Home")
    user.sees("Every record is up to date and signed.")
    user.follow("Export")
    user.fill({"Status": "Final"})
    user.press("Export")
    records = user.read("submission.xlsx", "NOSA")
    assert {(item["PopID"], item["DataStatus"]) for item in records} == {(108, "Final")}
    return {item["SpawningYear"]: item for item in records}


def test_from_nothing_to_a_signed_workbook_and_then_the_next_year(shared, app, user):
    folder = shared / "programs/wenatchee-steelhead"
    set_up(user, shared / "standard/template-20240517.xlsx")
    load_2021(user, folder)
    user.follow("See the next step")
    user.follow("Review and sign")
    first = sign_and_export(user, 18)
    # The figures are those of WDFW's files, and of the README beside them.
    assert list(first) == list(range(2004, 2022))
    assert (first[2007]["NOSAIJ"], first[2007]["TSAIJ"]) == (218, 218 + 1037)
    phos = [first[2007][f"pHOSij{part}"] for part in ("", "LowerLimit", "UpperLimit")]
    assert phos == pytest.approx([0.826, 0.71, 0.90], abs=0.01)
    assert first[2011]["Age5Prop"] == pytest.approx(0.7019, abs=0.001)

    load_2022(user, folder)
    user.follow("Review the records")
    user.look("review-changed")
    user.sees(SPAWNERS(2022))
    assert user.row("NOSA 2007")[:3] == ["NOSAIJ", "218", "181"]
    second = sign_and_export(user, 19)
    assert [second[2022][name] for name in ("NOSAIJ", "TSAIJ", "pHOSij")] == [323, 408, 0.208]
    assert second[2022]["Age4Prop"] == pytest.approx(0.686, abs=0.0015)
    assert (second[2007]["NOSAIJ"], second[2007]["ID"]) == (181, first[2007]["ID"])
