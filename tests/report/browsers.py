"""Chromium and Firefox behind one small interface, with the network off.

Playwright drives Chromium. It needs its own build of Firefox, so the system's is driven by WebDriver BiDi.
"""

import base64
import json
import subprocess
import time
from contextlib import contextmanager
from itertools import count

WAIT_SECONDS = 120
_FIREFOX_PREFERENCES = {
    "network.dns.disabled": True,
    "network.captive-portal-service.enabled": False,
    "network.connectivity-service.enabled": False,
    "app.update.disabledForTesting": True,
    "app.normandy.enabled": False,
    "extensions.update.enabled": False,
    "media.gmp-manager.updateEnabled": False,
    "datareporting.policy.dataSubmissionEnabled": False,
    "services.settings.server": "data:,#remote-settings-dummy/v1",
    "dom.push.connection.enabled": False,
    "browser.region.network.url": "",
    "browser.newtabpage.enabled": False,
    "browser.startup.page": 0,
    "dom.ipc.processPrelaunch.enabled": False,
    "dom.navigation.navigationRateLimit.count": 0,
}
_KEYS = {"Tab": "\ue004", "Enter": "\ue007", "Shift": "\ue008", "Space": " "}


class Tab:
    """What the tests do with a page. `faults` gathers its errors, dialogs and requests for other files."""

    def texts(self, selector):
        return self.run(
            f"[...document.querySelectorAll({json.dumps(selector)})].map(node => node.textContent)"
        )

    def text(self, selector):
        return " ".join(" ".join(self.texts(selector)).split())

    def count(self, selector):
        return len(self.texts(selector))

    def boxes(self, selector):
        """The rectangle of each match, with the keys left, right, top and bottom."""
        nodes = f"[...document.querySelectorAll({json.dumps(selector)})]"
        return self.run(f"{nodes}.map(node => node.getBoundingClientRect().toJSON())")

    def until(self, condition):
        deadline = time.monotonic() + WAIT_SECONDS
        while not self.run(f"Boolean({condition})"):
            assert not self.faults
            assert time.monotonic() < deadline, condition
            time.sleep(0.03)

    def fill(self, selector, value):
        """Set a field or a list, as pasting or choosing does."""
        self.run(
            f"(node => {{ node.value = {json.dumps(value)}; for (const name of ['input', 'change']) "
            f"node.dispatchEvent(new Event(name)); }})(document.querySelector({json.dumps(selector)}))"
        )

    def click(self, selector):
        self.run(f"document.querySelector({json.dumps(selector)}).scrollIntoView({{block: 'center'}})")
        box = self.run(f"document.querySelector({json.dumps(selector)}).getClientRects()[0].toJSON()")
        self._click(round((box["left"] + box["right"]) / 2), round((box["top"] + box["bottom"]) / 2))

    def printed(self):
        """The text of each page on A4."""
        text = subprocess.run(
            ["pdftotext", "-layout", "-", "-"], input=self.pdf(), capture_output=True, check=True
        )
        return text.stdout.decode().split("\f")[:-1]

    def pixels(self, selector):
        """The colours of the opaque pixels of an image, each once."""
        return self.run(
            f"""(async source => {{
                const image = Object.assign(new Image(), {{src: source}});
                await image.decode();
                const paper = new OffscreenCanvas(image.width, image.height).getContext('2d');
                paper.drawImage(image, 0, 0);
                const bytes = paper.getImageData(0, 0, image.width, image.height).data, found = new Set();
                for (let at = 0; at < bytes.length; at += 4) {{
                    if (bytes[at + 3] === 255) found.add(bytes.slice(at, at + 3).join());
                }}
                return [...found].map(colour => colour.split(',').map(Number));
            }})(document.querySelector({json.dumps(selector)}).getAttribute('href'))"""
        )

    def _requested(self, url):
        if not url.startswith((self._file, "data:", "blob:", "about:")):
            self.faults.append(url)


class Chromium(Tab):
    def __init__(self, page):
        self._page, self._file, self.faults = page, "about:", []
        page.on("pageerror", lambda error: self.faults.append(error.message))
        page.on("console", lambda message: self.faults.append(message.text))
        page.on("dialog", lambda dialog: (self.faults.append(dialog.message), dialog.dismiss()))
        page.on("request", lambda request: self._requested(request.url))

    def open(self, path, fragment="", width=1200):
        self._file = path.as_uri()
        self._page.goto("about:blank")
        self._page.set_viewport_size({"width": width, "height": 800})
        self._page.goto(self._file + fragment, timeout=1000 * WAIT_SECONDS)
        return self

    def reload(self):
        self._page.reload()

    def run(self, expression):
        return self._page.evaluate(f"async () => ({expression})")

    def press(self, *keys):
        for key in keys:
            self._page.keyboard.press(key)

    def pdf(self):
        return self._page.pdf(format="A4", margin=dict.fromkeys(("top", "right", "bottom", "left"), "1cm"))

    def _click(self, x, y):
        self._page.mouse.click(x, y)


class Firefox(Tab):
    def __init__(self, socket):
        self._socket, self._ids, self._file, self.faults = socket, count(), "about:", []
        self._send("session.new", capabilities={})
        self._tab = {"context": self._send("browsingContext.create", type="tab")["context"]}
        events = ["log.entryAdded", "browsingContext.userPromptOpened", "network.beforeRequestSent"]
        self._send("session.subscribe", events=events, contexts=list(self._tab.values()))

    def open(self, path, fragment="", width=1200):
        self._file = path.as_uri()
        self._send("browsingContext.navigate", url="about:blank", wait="complete", **self._tab)
        self._send("browsingContext.setViewport", viewport={"width": width, "height": 800}, **self._tab)
        self._send("browsingContext.navigate", url=self._file + fragment, wait="complete", **self._tab)
        return self

    def reload(self):
        self._send("browsingContext.reload", wait="complete", **self._tab)

    def run(self, expression):
        source = f"(async () => JSON.stringify(await ({expression}) ?? null))()"
        answer = self._send("script.evaluate", expression=source, target=self._tab, awaitPromise=True)
        assert answer["type"] == "success", answer["exceptionDetails"]["text"]
        return json.loads(answer["result"]["value"])

    def press(self, *keys):
        for key in keys:
            values = [_KEYS.get(part, part) for part in key.split("+")]
            self._act(
                "key", [{"type": kind, "value": value} for kind in ("keyDown", "keyUp") for value in values]
            )

    def pdf(self):
        return base64.b64decode(
            self._send(
                "browsingContext.print", page={"width": 21, "height": 29.7}, shrinkToFit=False, **self._tab
            )["data"]
        )

    def _click(self, x, y):
        presses = [{"type": kind, "button": 0} for kind in ("pointerDown", "pointerUp")]
        self._act("pointer", [{"type": "pointerMove", "x": x, "y": y}, *presses])

    def _act(self, device, actions):
        self._send(
            "input.performActions", actions=[{"type": device, "id": device, "actions": actions}], **self._tab
        )

    def _send(self, method, **params):
        number = next(self._ids)
        self._socket.send(json.dumps({"id": number, "method": method, "params": params}))
        while (message := json.loads(self._socket.recv(WAIT_SECONDS))).get("id") != number:
            event = message["params"]
            if "request" in event:
                self._requested(event["request"]["url"])
            else:
                self.faults.append(event.get("text") or event.get("message"))
        assert message["type"] == "success", message
        return message["result"]


@contextmanager
def chromium(program, _):
    from playwright.sync_api import sync_playwright

    offline = ["background-networking", "component-update", "sync", "quic", "gpu"]
    arguments = ["--no-first-run", *(f"--disable-{feature}" for feature in offline)]
    with (
        sync_playwright() as playwright,
        playwright.chromium.launch(executable_path=program, args=arguments) as browser,
    ):
        yield Chromium(browser.new_context(offline=True).new_page())


@contextmanager
def firefox(program, profile):
    from websockets.sync.client import connect

    lines = (
        f"user_pref({json.dumps(name)}, {json.dumps(value)});\n"
        for name, value in _FIREFOX_PREFERENCES.items()
    )
    (profile / "user.js").write_text("".join(lines))
    command = [program, "--headless", "--no-remote", "--profile", profile, "--remote-debugging-port", "0"]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    try:
        # Firefox chooses a free port, and writes it here.
        server, deadline = profile / "WebDriverBiDiServer.json", time.monotonic() + WAIT_SECONDS
        while not (server.exists() and server.read_text().rstrip().endswith("}")):
            assert process.poll() is None, "Firefox did not start"
            assert time.monotonic() < deadline, "Firefox did not start"
            time.sleep(0.1)
        address = f"ws://127.0.0.1:{json.loads(server.read_text())['ws_port']}/session"
        with connect(
            address, proxy=None, max_size=None, ping_interval=None, open_timeout=WAIT_SECONDS
        ) as socket:
            yield Firefox(socket)
            socket.send(json.dumps({"id": 2**31, "method": "browser.close", "params": {}}))
            process.wait(WAIT_SECONDS)
    finally:
        process.kill()
        process.wait()


BROWSERS = {
    "chromium": (chromium, ("chromium", "chromium-browser")),
    "firefox": (firefox, ("firefox-esr", "firefox")),
}
"""How to start each, and the names of its program."""
