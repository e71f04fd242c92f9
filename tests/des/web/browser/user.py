"""A person at a laptop's browser, who can only click, type, choose files and read downloads."""

import os
from pathlib import Path

import openpyxl
from axe_playwright_python.sync_playwright import Axe

# To look at the pages yourself, set this variable to a folder.
SCREENSHOTS = os.environ.get("DES_SCREENSHOTS")
AGENCY = {
    "SubmitAgency": "WDFW",
    "ContactAgency": "Washington Department of Fish and Wildlife",
    "ContactPersonFirst": "Placeholder",
    "ContactPersonLast": "Contact",
    "ContactPhone": "000-000-0000",
    "ContactEmail": "placeholder@example.org",
    "ProtMethDocumentation": "A report",
}


class User:
    def __init__(self, page, downloads):
        self.page, self.downloads, self.problems = page, downloads, []
        page.on("pageerror", lambda error: self.problems.append(str(error)))
        page.on("console", self._note)

    def _note(self, line):
        is_refusal = "responded with a status of 4" in line.text
        if line.type == "error" and not is_refusal:
            self.problems.append(line.text)

    def look(self, name):
        """Note whatever axe-core finds serious on this page, and a page that is too wide."""
        self.page.wait_for_load_state()
        if SCREENSHOTS:
            self.page.screenshot(path=Path(SCREENSHOTS, f"{name}.png"), full_page=True)
        if self.page.evaluate("document.documentElement.scrollWidth > innerWidth"):
            self.problems.append(f"{name}: wider than the window")
        self.problems += [
            f"{name}: {found['id']} at {found['nodes'][0]['html'][:200]}"
            for found in Axe().run(self.page).response["violations"]
            if found["impact"] in ("serious", "critical")
        ]

    def press(self, name):
        self.page.get_by_role("button", name=name, exact=True).click()

    def follow(self, name):
        self.page.get_by_role("link", name=name, exact=True).first.click()

    def control(self, label):
        return self.page.get_by_label(label, exact=True)

    def fill(self, values):
        for label, value in values.items():
            control = self.control(label)
            if control.evaluate("control => control.tagName") == "SELECT":
                control.select_option(value)
            else:
                control.fill(value)

    def choose(self, *paths):
        self.page.locator("input[type=file]").first.set_input_files(paths)

    def sees(self, text, exact=False):
        self.page.get_by_text(text, exact=exact).first.wait_for()

    def row(self, heading):
        """The cells of the first row that has this heading."""
        header = self.page.get_by_role("rowheader", name=heading, exact=True)
        row = self.page.locator("tr").filter(has=header).first
        row.wait_for()
        return row.locator("td").all_inner_texts()

    def download(self, name):
        with self.page.expect_download() as download:
            self.follow(name)
        path = self.downloads / download.value.suggested_filename
        download.value.save_as(path)
        return path

    def read(self, name, sheet):
        """Download a workbook, and return the records of one sheet."""
        header, *body = openpyxl.load_workbook(self.download(name))[sheet].values
        return [dict(zip(header, row, strict=True)) for row in body]

    def save(self):
        self.press("Save")
        self.sees("Saved.", exact=True)

    def start_project(self, name):
        self.fill({"Project name": name})
        self.press("Create the project")
        self.follow("Enter the agency and contact")
        for field, value in AGENCY.items():
            self.page.fill(f"#{field}", value)
        self.page.select_option("#Publish", "No")
        self.save()

    def sign(self, person, role):
        self.fill({"Your name": person, "Role": role})
        self.press("Approve")
