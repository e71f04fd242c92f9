"""The manual's walk-through, step by step, with the files that it prints."""

import re

from tests.test_docs import text


def test_the_walk_through_ends_with_a_signed_workbook(app, user, tmp_path):
    page = user.page
    user.start_project("My Creek")
    user.follow("Add a population")
    user.follow("add a population without the register")
    for field in ("CommonPopName", "WaterBody"):
        page.fill(f"#{field}", "My Creek")
    page.fill("#PopID", "85")
    page.fill("#CommonName", "Steelhead")
    page.select_option("#Run", "Summer")
    user.save()
    user.follow("Spawner abundance (NOSA)")
    user.save()
    page.get_by_text("Add a series", exact=True).click()
    user.follow("Recruits per spawner (RperS)")
    user.save()
    user.follow("Add a period")
    page.select_option("#spawners", label="A dam or weir count minus harvest and removals")
    page.select_option("#phos", label="A supplied estimate")
    page.select_option("#ages", label="Supplied age proportions")
    user.save()
    user.follow("Add a period")
    user.fill({"Years": "2022"})
    page.select_option("#ages", label="The mean of other years")
    page.get_by_label("Years to use").fill("2019-2021")
    user.save()

    files = re.findall(r"(?s)`data/(\w+\.csv)`:\s+```csv\n(.*?)```", text("walkthrough.md"))
    for name, body in files:
        (tmp_path / name).write_text(body, encoding="utf-8")
    user.follow("Files")
    user.choose(*(tmp_path / name for name, _ in files))
    user.press("Load")
    user.sees("Before these files are loaded")
    user.look("upload")
    user.press("Map columns of weir.csv")
    user.look("map-first")
    user.fill({"What does it hold?": "counts"})
    fields = {"Run year": "year", "Passed": "count", "Sport catch": "harvest", "Brood": "removals"}
    user.fill({f"Field for {header}": field for header, field in fields.items()} | {"PopID": "85"})
    user.press("Use this map")
    user.press("Load")
    user.sees("Built", exact=True)
    user.look("loaded")

    user.follow("Review")
    user.look("review")
    user.sign("Placeholder Steward", "steward")
    user.sees("as steward")
    user.sign("Placeholder Contact", "contact")
    user.sees("Now Final.")
    user.follow("Exports")
    user.fill({"Status": "Final"})
    user.press("Export")
    first = user.read("submission.xlsx", "RperS")[0]
    assert (first["TotalSpawners"], first["Recruits"], first["DataStatus"]) == (800, 770, "Final")
