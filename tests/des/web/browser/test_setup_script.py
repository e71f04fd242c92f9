"""The set-up forms' script, in a real browser."""


def test_redrawing_a_part_keeps_what_was_typed_in_the_others(user, serve, project):
    page = user.page
    page.goto(f"{serve(project)}/setup/populations/1/periods/1/edit")
    page.get_by_label("Years", exact=True).fill("2012-")
    page.get_by_label("pHOS", exact=True).select_option("carcasses")
    page.get_by_label("Site 1").fill("Upper")
    page.get_by_role("button", name="Add another site").click()
    page.get_by_label("Site 2").fill("Lower")
    page.get_by_label("Another quantity").select_option("ages")
    page.get_by_role("button", name="Add this quantity").click()
    page.get_by_label("Ages", exact=True).select_option("mean")
    page.get_by_label("Years to use").fill("2005-2007")
    page.keyboard.press("Enter")
    page.get_by_text("Saved.", exact=True).wait_for()
    assert project.settings()["population"][0]["period"] == [
        {
            "years": "2012-",
            "spawners": {"method": "count"},
            "phos": {"method": "carcasses", "site": ["Upper", "Lower"]},
            "ages": {"method": "mean", "of": "2005-2007"},
        }
    ]
