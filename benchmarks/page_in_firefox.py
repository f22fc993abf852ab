"""Tries a running server's page in Firefox: it transcribes the example, and a second tab sees that work and its end.

    python benchmarks/page_in_firefox.py http://127.0.0.1:8000

Playwright cannot drive a stock Firefox, so this speaks WebDriver BiDi.
"""

import json
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from websockets.sync.client import connect

HELLO = Path(__file__).resolve().parents[1] / "examples" / "hello.wav"
CLAIM = "import('./page/library.js').then(({ library }) => library.current.claim('aligning'))"
NO_OTHER_HOSTS = 'user_pref("network.dns.disabled", true);\nuser_pref("network.proxy.type", 0);\n'


class Tab:
    def __init__(self, socket, address):
        self._socket = socket
        self.context = call(socket, "browsingContext.create", type="tab")["context"]
        self.call("browsingContext.navigate", url=address, wait="complete")

    def call(self, method, **parameters):
        return call(self._socket, method, context=self.context, **parameters)

    def evaluate(self, expression):
        target = {"context": self.context}
        return call(self._socket, "script.evaluate", expression=expression, target=target, awaitPromise=True)["result"]

    def wait_for(self, element, wanted):
        for _ in range(600):
            if wanted in (text := self.evaluate(f"document.getElementById('{element}').textContent")["value"]):
                return print(f"{element}: {text}")
            time.sleep(0.2)
        sys.exit(f"{element}: expected {wanted!r}, and found {text!r}")


def call(socket, method, **parameters):
    socket.send(json.dumps({"id": 1, "method": method, "params": parameters}))
    if "result" not in (answer := json.loads(socket.recv(120))):
        sys.exit(f"{method}: {answer}")
    return answer["result"]


def try_page(socket, address):
    print("Firefox", call(socket, "session.new", capabilities={})["capabilities"]["browserVersion"])
    first = Tab(socket, address)
    first.wait_for("language", "English")
    first.call("input.setFiles", element=first.evaluate("document.getElementById('file')"), files=[str(HELLO)])
    first.wait_for("status", "click a word")
    first.wait_for("words", "morning")
    first.evaluate(CLAIM)
    second = Tab(socket, address)
    time.sleep(2)  # in which the claim must not be taken for a dead tab's
    second.wait_for("status", "in another tab")
    first.call("browsingContext.close")
    second.wait_for("status", "click a word")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as profile:
        Path(profile, "user.js").write_text(NO_OTHER_HOSTS)
        command = ["firefox-esr", "--headless", "--profile", profile, "--remote-debugging-port", "0"]
        with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True) as firefox:
            try:
                address = next(found[0] for line in firefox.stderr if (found := re.search(r"ws://\S+", line)))
                with connect(f"{address}/session") as socket:
                    try_page(socket, sys.argv[1])
            finally:
                firefox.terminate()
