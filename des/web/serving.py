"""`des serve`: opens the port, prints the address, and answers requests until it is stopped."""

from __future__ import annotations

import socket
import ssl
import sys
from collections.abc import Iterable
from pathlib import Path

import uvicorn
from fastapi import FastAPI

from des.core.errors import DesError
from des.core.progress import Progress, silent
from des.project import Project
from des.publishing.streamnet.client import is_loopback
from des.web.app import create_app


def serve(
    project: Project | None = None,
    *,
    host: str = "127.0.0.1",
    port: int = 8000,
    require_tokens: bool = False,
    token_file: Path | None = None,
    allowed_hosts: Iterable[str] = (),
    cert: Path | None = None,
    key: Path | None = None,
    progress: Progress = silent,
) -> None:
    """Run the service until Ctrl+C stops it.

    Parameters
    ----------
    project
        The `Project`. Without one, the service only checks files.
    host, port
        Where to listen. Port 0 picks a free port. Any address but loopback requires tokens.
    require_tokens
        Answer only requests with a token. Without it, only requests addressed to this computer are
        answered.
    token_file
        The file of tokens. The default is the project's.
    allowed_hosts
        Other host names by which the service may be addressed.
    cert, key
        PEM files, for HTTPS.
    progress
        A function, such as `print`, that is called with the address and any warning.

    Examples
    --------
    >>> des.serve(project, port=0, progress=print)
    Serving the project ... at http://127.0.0.1:... - press Ctrl+C to stop.
    """
    app = create_app(
        project,
        require_tokens=require_tokens or not is_loopback(host),
        token_file=token_file,
        allowed_hosts=allowed_hosts,
    )
    server = new_server(app, cert, key)
    with listening(host, port) as listener:
        name = f"[{host}]" if ":" in host else host
        url = f"{'https' if cert else 'http'}://{name}:{listener.getsockname()[1]}"
        what = f"the project {project.folder}" if project else "the validator (no project here)"
        progress(f"Serving {what} at {url} - press Ctrl+C to stop.")
        if not cert and not is_loopback(host):
            progress("Warning: without --cert, tokens and records cross the network unencrypted.")
        server.run([listener])


def new_server(app: FastAPI, cert: Path | None = None, key: Path | None = None) -> uvicorn.Server:
    # No access log: scripts written for StreamNet put their key into the address.
    config = uvicorn.Config(
        app, access_log=False, log_level="warning", ssl_certfile=cert, ssl_keyfile=key
    )
    try:
        config.load()
    except (ssl.SSLError, OSError, AssertionError) as error:
        raise DesError(f"Could not use --cert and --key: {error}. Give PEM files.") from None
    # Switch threads often, so that a thread that is computing does not delay quick replies.
    sys.setswitchinterval(0.001)
    return uvicorn.Server(config)


def listening(host: str, port: int) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        listener = socket.create_server((host, port), family=family)
    except OSError as error:
        raise DesError(
            f"Could not listen on {host}, port {port}: {error.strerror}. If another program has "
            "the port, choose another with --port."
        ) from None
    # Without this, each small reply waits 40 ms for the acknowledgment of its headers.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
