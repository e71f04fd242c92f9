import re
import subprocess
import sys
from contextlib import ExitStack

import pytest
from fastapi.testclient import TestClient

from des.web.app import create_app
from des.web.tokens import Tokens


@pytest.fixture
def connect():
    """A client of the service in this process. No socket is opened."""
    with ExitStack() as stack:

        def client(project=None, **options):
            app = create_app(project, **options)
            return stack.enter_context(local_client(app))

        yield client


def local_client(app, address="127.0.0.1"):
    return TestClient(app, base_url="http://localhost:8000", client=(address, 50000))


@pytest.fixture
def keys(built):
    """Headers with a reader's and with a steward's token."""
    tokens = Tokens.of(built)
    return {role: {"XApiKey": tokens.add(f"A {role}", role)} for role in ("reader", "steward")}


@pytest.fixture
def serve():
    """Start `des serve` on a free port of loopback, and return its address."""
    with ExitStack() as stack:

        def start(project, *options):
            command = [sys.executable, "-m", "des", "serve", "--port=0", *options]
            server = subprocess.Popen(
                [*command, f"--project={project.folder}"], stderr=subprocess.PIPE, text=True
            )
            stack.enter_context(server)
            stack.callback(server.terminate)
            output = server.stderr.readline()
            assert "Serving" in output, output
            return re.search(r"http://127\.0\.0\.1:\d+", output)[0]

        yield start
