"""The pages that the real programs' tests do not visit, in a real browser, with invented data."""

import openpyxl

from tests.des.projects import CONTACT, nosa, write_records
from tests.des.publishing.streamnet.stand_in import KEY, StandIn
from tests.des.redd_project import sign


def drop(page, path):
    files = page.evaluate_handle(
        """([name, text]) => {
            const files = new DataTransfer();
            files.items.add(new File([text], name));
            return files;
        }""",
        [path.name, path.read_text(encoding="utf-8")],
    )
    page.dispatch_event(".drop", "drop", {"dataTransfer": files})


def visit(user, address, pages):
    for name, path in pages.items():
        assert user.page.goto(f"{address}{path}").ok, path
        user.look(name)


def test_from_the_first_page_through_an_example_to_quit(app, user):
    address = user.page.url.removesuffix("/start")
    user.press("Choose another place")
    user.look("start-browse")
    user.follow("Projects")
    user.page.check("[value=grande-ronde]")
    user.press("Try this example")
    user.page.wait_for_url("**/populations")
    user.look("populations")
    user.page.locator("main tbody a").first.click()
    user.look("population")
    population = user.page.url.rpartition("/")[2]
    user.page.locator("#series-0 tbody th a").first.dispatch_event("click")
    user.page.wait_for_url("**/records/**")
    user.look("record")
    user.page.go_back()
    user.page.locator("a[href*='/trail/']").first.dispatch_event("click")
    user.page.wait_for_url("**/trail/**")
    user.look("trail")
    user.page.locator("a[href*='/source/']").first.dispatch_event("click")
    user.page.wait_for_url("**/source/**")
    user.look("source")
    reports = ("compendium", "status", "fit")
    pages = {f"report-{name}": f"/reports/{name}?population={population}" for name in reports}
    visit(user, address, {"reports": "/reports", **pages, "start": "/start"})
    user.press("Quit")
    user.look("quit")
    assert app.wait(60) == 0


def test_the_forms_and_refusals(user, serve, built):
    address = serve(built)
    pages = {
        "home": "/",
        "setup": "/setup",
        "setup-agency": "/setup/agency",
        "setup-population": "/setup/populations/1",
        "setup-period": "/setup/populations/1/periods/1/edit",
        "setup-population-form": "/setup/populations/1/edit",
        "setup-series": "/setup/populations/1/series/SAR/new",
        "setup-site": "/setup/sites/new",
        "setup-waiver": "/setup/waivers/new",
        "setup-project": "/setup/project",
        "setup-quantities": "/setup/quantities",
        "setup-register": "/setup/register",
        "setup-sheets": "/setup/sheets",
        "setup-remove": "/setup/populations/1/remove",
        "files": "/load",
        "replace": "/load/replace?name=data/counts.csv",
        "undo": "/load/undo",
        "comparison": "/reports/comparison",
        "api": "/docs",
    }
    visit(user, address, pages)
    assert user.page.goto(f"{address}/no-such-page").status == 404
    user.sees("There is no page at this address.")
    user.look("refusal")

    user.page.goto(f"{address}/sql")
    user.page.keyboard.press("Tab")
    assert user.page.evaluate("document.activeElement.textContent") == "Skip to the content"
    user.fill({"Query": "SELECT sum(NOSAIJ) AS fish FROM NOSA"})
    user.page.keyboard.press("Control+Enter")
    user.page.get_by_role("cell", name=str(600 + 300 + 5277)).wait_for()
    user.look("sql")
    user.page.set_viewport_size({"width": 1024, "height": 600})
    for path in ("", "populations", "populations/85", "load", "review", "sql", "exports", "docs"):
        user.page.goto(f"{address}/{path}")
        assert user.page.evaluate("document.documentElement.scrollWidth <= innerWidth"), path


def test_a_dropped_file_is_checked_and_every_population_is_selected(user, serve, built, tmp_path):
    user.page.goto(f"{serve(built)}/check")
    user.look("check")
    invalid = [nosa(2001, " 120 ", Publish="", Run="SUMMER"), nosa(2002, 80, Publish="")]
    drop(user.page, write_records(tmp_path / "draft.csv", invalid))
    user.sees("Not valid: 2 errors")
    assert user.page.locator("td.problem.error").count() == 2
    sheets = openpyxl.load_workbook(user.download("Workbook with the problems marked"))
    assert sum("Publish" in c.comment.text for s in sheets for r in s for c in r if c.comment) == 2
    checked = user.page.url
    user.page.goto(user.download("Full report").as_uri())
    user.look("report-check")

    user.page.goto(checked)
    user.follow("Review")
    user.page.get_by_label("Select every population").check()
    user.sign(CONTACT, "contact")
    user.sees("Not signed: 3 records")
    user.look("review-refused")


def test_exports_and_exchange(user, serve, built):
    page, server = user.page, StandIn()
    try:
        page.goto(f"{serve(sign(built))}/exports")
        user.look("exports")
        user.press("Export")
        user.look("exported")
        user.follow("Exchange")
        user.press("Make a backup")
        user.sees("Written and verified")
        user.look("backup")
        user.follow("Back to Exchange")
        user.look("exchange")
        page.fill("#push-url", server.url)
        page.fill("#push-key", KEY)
        user.press("Show the plan")
        user.sees("Nothing has been sent.")
        user.look("push-plan")
        user.fill({"API key": KEY})
        user.press("Send 3 changes")
        user.sees("Created 3")
        user.look("pushed")
        user.follow("Back to Exchange")
        page.fill("#pull-url", server.url)
        page.fill("#pull-key", KEY)
        user.press("Pull")
        user.sees("The records came from")
        assert user.row("NOSA") == ["3", "0", "0", "0", "0", "3"]
        user.look("pulled")
    finally:
        server.close()


def test_a_reader_signs_in(user, serve, built, keys):
    user.page.goto(serve(built, "--require-tokens"))
    user.look("sign-in")
    user.page.fill("[name=token]", keys["reader"]["XApiKey"])
    user.page.keyboard.press("Enter")
    user.sees("A reader")
    assert user.page.get_by_role("link", name="Review").count() == 0
