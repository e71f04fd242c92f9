import os
import re
import shutil
import subprocess
import sys

import pytest

TIMEOUT_MS = 120_000


@pytest.fixture
def user(tmp_path):
    """A user of Chromium. The test fails on a script's error or a serious finding of axe-core."""
    playwright = pytest.importorskip("playwright.sync_api")
    if (chromium := shutil.which("chromium") or shutil.which("chromium-browser")) is None:
        pytest.skip("Chromium is not installed")
    from tests.des.web.browser.user import User

    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=chromium)
        page = browser.new_page(viewport={"width": 1366, "height": 768})
        page.set_default_timeout(TIMEOUT_MS)
        person = User(page, tmp_path / "downloads")
        yield person
        browser.close()
    assert person.problems == []


@pytest.fixture
def app(user, tmp_path):
    """Run `des app` in an empty home folder, and show its first page to the user."""
    home = tmp_path / "home"
    home.mkdir()
    kept = {k: v for k, v in os.environ.items() if not k.startswith(("XDG_", "STREAMNET_"))}
    with subprocess.Popen(
        [sys.executable, "-m", "des", "app", "--no-browser"],
        cwd=home,
        env=kept | {"HOME": str(home)},
        stdout=subprocess.PIPE,
        text=True,
    ) as process:
        try:
            user.page.goto(re.search(r"http://\S+/start", process.stdout.readline())[0])
            yield process
        finally:
            process.terminate()
