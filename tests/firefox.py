"""A stock Firefox, driven by WebDriver BiDi. Playwright needs a Firefox of its own making."""

import json
import shutil
import subprocess
import tempfile
import time
from contextlib import closing, contextmanager
from pathlib import Path

import psutil
import websocket
from tests import browsing

from sojourn_teach.launch.handout import end

FIREFOX = shutil.which("firefox") or shutil.which("firefox-esr")
# Every name is this machine's, so that Firefox reaches nothing outside it.
SETTINGS = 'user_pref("network.dns.native-is-localhost", true); user_pref("network.proxy.type", 0);'


class Tab:
    def __init__(self, socket):
        self._socket, self._count = socket, 0
        self._send(
            "session.new", capabilities={"alwaysMatch": {"unhandledPromptBehavior": "accept"}}
        )
        self._context = self._send("browsingContext.create", type="tab")["context"]

    def _send(self, method, **params):
        self._count += 1
        self._socket.send(json.dumps({"id": self._count, "method": method, "params": params}))
        while (reply := json.loads(self._socket.recv())).get("id") != self._count:
            pass
        assert reply["type"] == "success", reply
        return reply["result"]

    def do(self, method, **params):
        return self._send(method, context=self._context, **params)

    def open(self, url, width, height):
        self.do("browsingContext.setViewport", viewport={"width": width, "height": height})
        self.do("browsingContext.navigate", url=url, wait="interactive")

    def value(self, expression):
        code = f"(async () => JSON.stringify(await ({expression}) ?? null))()"
        target = {"context": self._context}
        reply = self._send("script.evaluate", expression=code, target=target, awaitPromise=True)
        assert reply["type"] == "success", reply
        return json.loads(reply["result"]["value"])

    def wait_for(self, expression):
        deadline = time.monotonic() + browsing.PATIENCE
        while not self.value(f"Boolean({expression})"):
            assert time.monotonic() < deadline, expression
            time.sleep(0.1)

    def click(self, element):
        box = self.value(f"{element}.getBoundingClientRect()")
        middle = {"x": round(box["x"] + box["width"] / 2), "y": round(box["y"] + box["height"] / 2)}
        press = [{"type": f"pointer{way}", "button": 0} for way in ("Down", "Up")]
        self._act("pointer", [{"type": "pointerMove", **middle}, *press])

    def press(self, key):
        self._act("key", [{"type": f"key{way}", "value": key} for way in ("Down", "Up")])

    def _act(self, kind, actions):
        self.do("input.performActions", actions=[{"type": kind, "id": kind, "actions": actions}])


@contextmanager
def tab():
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as profile:
        Path(profile, "user.js").write_text(SETTINGS)
        log, port = Path(profile, "log"), f"--remote-debugging-port={browsing.free_port()}"
        with log.open("wb") as file:
            command = [FIREFOX, "--headless", "--no-remote", "--profile", profile, port]
            browser = psutil.Popen(command, stdout=file, stderr=subprocess.STDOUT)
        try:
            address = browsing.awaited(r"listening on (ws://\S+)\s", log, browser)[1]
            options = {"suppress_origin": True, "http_no_proxy": ["*"]}
            socket = websocket.create_connection(f"{address}/session", browsing.PATIENCE, **options)
            with closing(socket):
                yield Tab(socket)
        finally:
            end(browser)
