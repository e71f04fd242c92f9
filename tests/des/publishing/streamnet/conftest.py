import time
from types import SimpleNamespace

import pytest

from des.publishing.streamnet import client
from tests.des.publishing.streamnet.stand_in import KEY, StandIn


@pytest.fixture(scope="package")
def stand_in():
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("STREAMNET_API_KEY", KEY)
        running = StandIn()
        yield running
        running.close()


@pytest.fixture
def pauses(monkeypatch):
    """The seconds that the client would have slept."""
    slept = []
    monkeypatch.setattr(client, "time", SimpleNamespace(sleep=slept.append, time=time.time))
    return slept


@pytest.fixture
def server(stand_in, pauses):
    stand_in.reset()
    return stand_in
