import copy
import socket
import threading
import time
from contextlib import ExitStack, contextmanager
from dataclasses import replace

import httpx
import pytest
from support import ROOT

from syllavox.server.running import web_server
from syllavox.server.service import Service
from syllavox.server.settings import Limits, Settings


@contextmanager
def running(service):
    """On a free port of the loopback address. Yields a client for it."""
    with socket.create_server(("127.0.0.1", 0)) as listener:
        server = web_server(service)
        thread = threading.Thread(target=server.run, args=([listener],))
        thread.start()
        while thread.is_alive() and not server.started:
            time.sleep(0.01)
        address = f"http://127.0.0.1:{listener.getsockname()[1]}"
        try:
            with httpx.Client(base_url=address, timeout=120, trust_env=False) as client:
                yield client
        finally:
            server.should_exit = True
            thread.join()


@pytest.fixture(scope="session")
def running_server():
    return running


@pytest.fixture(scope="session")
def service():
    loaded = Service(Settings(jobs=2))
    loaded.warm_up()
    return loaded


@pytest.fixture(scope="session")
def client(service):
    with running(service) as started:
        yield started


@pytest.fixture
def start(service):
    """Another server, with other settings or limits but the same models."""
    with ExitStack() as stack:

        def started(**changes):
            limits = Limits(**{name: changes.pop(name) for name in vars(Limits()) if name in changes})
            own = copy.copy(service)
            own.settings, own.limits = replace(service.settings, limits=limits, **changes), limits
            return stack.enter_context(running(own))

        yield started


@pytest.fixture(scope="session")
def hello():
    return ("hello.wav", (ROOT / "examples" / "hello.wav").read_bytes())
