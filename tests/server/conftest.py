import copy
import re
import shutil
import socket
import threading
import time
from contextlib import ExitStack, contextmanager
from dataclasses import replace

import httpx
import numpy as np
import pytest
import soundfile
from support import ROOT

from syllavox.server.running import web_server
from syllavox.server.service import Service
from syllavox.server.settings import Limits, Settings

_OWN_ADDRESS = re.compile(r"//(127\.0\.0\.1|speech\.test):")


@contextmanager
def running(service, port=0):
    """By default on a free port of the loopback address. Yields a client for it, which knows Wyoming's port too."""
    with socket.create_server(("127.0.0.1", port)) as listener, socket.create_server(("127.0.0.1", 0)) as wyoming:
        server = web_server(service, wyoming)
        thread = threading.Thread(target=server.run, args=([listener],))
        thread.start()
        while thread.is_alive() and not server.started:
            time.sleep(0.01)
        address = f"http://127.0.0.1:{listener.getsockname()[1]}"
        try:
            with httpx.Client(base_url=address, timeout=120, trust_env=False) as client:
                client.server, client.wyoming_port = server, wyoming.getsockname()[1]
                yield client
        finally:
            server.should_exit = True
            thread.join()


@pytest.fixture(scope="session")
def running_server():
    return running


@pytest.fixture(scope="session")
def service():
    """With the search alone, which is quick."""
    loaded = Service(Settings(jobs=2, decode_only=True))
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


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    """Headless Chromium, whose microphone plays the example again and again."""
    from playwright.sync_api import expect, sync_playwright

    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("needs Chromium")
    expect.set_options(timeout=60_000)
    samples, rate = soundfile.read(ROOT / "examples" / "hello.wav")
    soundfile.write(microphone := tmp_path_factory.mktemp("microphone") / "a.wav", np.pad(samples, rate), rate)
    flags = ["--use-fake-device-for-media-stream", "--use-fake-ui-for-media-stream"]
    # To the browser, a page of that name comes by plain HTTP from another machine.
    flags += ["--host-resolver-rules=MAP speech.test 127.0.0.1", "--no-proxy-server"]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=chromium, args=[*flags, f"--use-file-for-fake-audio-capture={microphone}"]
        )


@pytest.fixture
def page(browser, client):
    """At a phone's width, with empty storage. It must not throw, overflow or call another host."""
    context, faults = browser.new_context(viewport={"width": 360, "height": 720}), []
    context.on("weberror", lambda error: faults.append(error.error.message))
    context.on("request", lambda request: _OWN_ADDRESS.search(request.url) or faults.append(request.url))
    page = context.new_page()
    page.goto(str(client.base_url))
    page.locator("#language option").first.wait_for(state="attached")
    yield page
    width = page.evaluate("() => document.documentElement.scrollWidth")
    context.close()
    assert (width, faults) == (360, [])
