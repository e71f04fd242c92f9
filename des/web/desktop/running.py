"""Runs the service for the local user, and opens the browser on it."""

from __future__ import annotations

import threading
import webbrowser
from collections.abc import Callable

from des.project import Project
from des.web.app import create_desktop_app
from des.web.desktop.folders import remember
from des.web.serving import listening, new_server

_HOST = "127.0.0.1"


def run_app(
    project: Project | None, *, port: int, open_browser: bool, announce: Callable[[str], None]
) -> None:
    """Serve until the user quits. `announce` is given the address of the first page."""
    app = create_desktop_app(project)
    server = new_server(app)
    app.state.quit = lambda: setattr(server, "should_exit", True)
    if project:
        remember(project.folder)
    with listening(_HOST, port) as listener:
        url = f"http://{_HOST}:{listener.getsockname()[1]}/{'' if project else 'start'}"
        announce(url)
        if open_browser:  # some browsers do not return until they are closed
            threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()
        server.run([listener])
