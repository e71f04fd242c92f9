"""A steward's whole workflow, in a real browser against a real server."""

import re
import shutil

import openpyxl
import pytest

from tests.des.projects import CONTACT, COUNTS, nosa, write_csv, write_records

playwright = pytest.importorskip("playwright.sync_api")
expect = playwright.expect
TIMEOUT_MS = 120_000


@pytest.fixture
def page():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if chromium is None:
        pytest.skip("Chromium is not installed")
    expect.set_options(timeout=TIMEOUT_MS)
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=chromium)
        opened = browser.new_page(viewport={"width": 1280, "height": 720})
        opened.set_default_timeout(TIMEOUT_MS)
        faults = []
        opened.on("pageerror", lambda error: faults.append(error))
        opened.on("console", lambda line: line.type == "error" and faults.append(line.text))
        yield opened
        browser.close()
    assert faults == []


def press(page, name, role="button"):
    page.get_by_role(role, name=name, exact=True).click()


def downloaded(page, name, path):
    with page.expect_download() as download:
        press(page, name, "link")
    download.value.save_as(path)
    return path


def sign(page, person, role):
    page.get_by_label("Select every population").check()
    page.get_by_label("Your name").fill(person)
    page.get_by_label("Role").select_option(role)
    press(page, "Approve")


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


def test_from_an_invalid_upload_to_an_approved_export(page, serve, built, tmp_path):
    page.goto(serve(built))
    press(page, "Check", "link")
    invalid = [nosa(2001, " 120 ", Publish="", Run="SUMMER"), nosa(2002, 80, Publish="")]
    drop(page, write_records(tmp_path / "draft.csv", invalid))
    expect(page.get_by_role("status").first).to_contain_text("Not valid: 2 errors")
    expect(page.locator("td.problem.error")).to_have_count(2)
    marked = downloaded(page, "Workbook with the problems marked", tmp_path / "marked.xlsx")
    sheets = openpyxl.load_workbook(marked)
    assert sum("Publish" in c.comment.text for s in sheets for r in s for c in r if c.comment) == 2

    page.get_by_label("Publish").select_option("Yes")
    press(page, "Make a repaired copy")
    expect(page.get_by_role("status").first).to_contain_text("Valid: 0 errors")
    copy = downloaded(page, "Download the repaired copy", tmp_path / "copy.csv")
    assert ",Summer," in copy.read_text(encoding="utf-8").splitlines()[1]

    press(page, "Load into the project")
    expect(page.get_by_role("heading", name="Stored as load 3")).to_be_visible()
    press(page, "Review the records", "link")
    sign(page, "A Steward", "steward")
    expect(page.get_by_text("A Steward signed 5 records as steward")).to_be_visible()

    press(page, "Files", "link")
    corrected = [(85, 2020, 1200, 100, 100), *COUNTS[1:]]
    headers = ["PopID", "year", "count", "harvest", "removals"]
    page.locator("input[type=file]").set_input_files(
        write_csv(tmp_path / "counts.csv", headers, corrected)
    )
    press(page, "Load")
    expect(page.get_by_role("heading", name="Built")).to_be_visible()
    press(page, "Review the records", "link")
    expect(page.get_by_role("row", name=re.compile(r"NOSAIJ 600 750 \+25.0%"))).to_be_visible()
    sign(page, CONTACT, "contact")
    expect(page.get_by_text("signed 4 records as contact. Now Final.")).to_be_visible()
    expect(page.get_by_role("alert")).to_contain_text("Not signed: 1 record")

    press(page, "Exports", "link")
    page.get_by_label("Status").select_option("Final")
    press(page, "Export")
    book = openpyxl.load_workbook(downloaded(page, "submission.xlsx", tmp_path / "out.xlsx"))
    header, *body = book["NOSA"].values
    found = sorted((row[header.index("NOSAIJ")], row[header.index("DataStatus")]) for row in body)
    assert found == [(80, "Final"), (120, "Final"), (300, "Final"), (5277, "Final")]


def test_the_keyboard_reaches_a_query_and_no_page_is_wider_than_a_small_laptop(page, serve, built):
    address = serve(built)
    page.goto(f"{address}/sql")
    page.keyboard.press("Tab")
    expect(page.get_by_role("link", name="Skip to the content")).to_be_focused()
    page.get_by_label("Query").fill("SELECT sum(NOSAIJ) AS fish FROM NOSA")
    page.keyboard.press("Control+Enter")
    expect(page.get_by_role("cell", name=str(600 + 300 + 5277))).to_be_visible()
    page.set_viewport_size({"width": 1024, "height": 600})
    for path in ("", "populations", "populations/85", "load", "review", "sql", "exports", "docs"):
        page.goto(f"{address}/{path}")
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth"), path
