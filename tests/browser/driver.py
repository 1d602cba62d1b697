"""Start the app, and work it in Chromium the way a person would."""

import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
import urllib.request
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import urlparse

from playwright.sync_api import TimeoutError as TimedOut
from playwright.sync_api import expect

ROOT = Path(__file__).parents[2]
PAGES = ("start", "data", "design", "balance", "allocation", "analysis", "learn", "compare", "power")
BROWSERS = ("chromium-headless-shell", "chromium", "chromium-browser", "google-chrome")  # the first is the quickest
CHROMIUM = next(filter(None, map(shutil.which, BROWSERS)), None)
QUIET = ["--disable-gpu", "--disable-background-networking", "--disable-component-update", "--disable-sync"]
UNFOLDED = "part => part.closest('details').open && !part.closest('details').getAnimations().length"
PATIENCE_MS = 90_000  # a first run compiles the samplers

expect.set_options(timeout=PATIENCE_MS)


@contextmanager
def running_app(command=(sys.executable, "-m", "streamlit", "run", str(ROOT / "app.py")), home=None):
    """Yield a fresh server's address. Its store is in `home`, or is a new one. Fails if it logged a traceback."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    with tempfile.TemporaryDirectory() as folder, open(Path(folder) / "log", "w+") as log:
        options = [f"--server.port={port}", "--server.headless=true"]
        environment = os.environ | {"RERAND_HOME": str(home or Path(folder) / "home")}
        server = subprocess.Popen([*command, *options], cwd=folder, stdout=log, stderr=log, env=environment)
        url, direct = f"http://localhost:{port}", urllib.request.build_opener(urllib.request.ProxyHandler({}))
        try:
            for _ in range(600):
                try:
                    direct.open(f"{url}/_stcore/health", timeout=2).close()
                    break
                except OSError:
                    assert server.poll() is None, "the server did not start"
                    time.sleep(0.1)
            yield url
        finally:
            server.kill()
            server.wait()
            log.seek(0)
            print(output := log.read())
        assert "Traceback" not in output


class Visitor:
    """One browser session. `problems` collects console errors and requests to other hosts."""

    def __init__(self, browser, url, width=1440, height=900, scheme="light"):
        self.url, self.problems = url, []
        self.context = browser.new_context(
            viewport={"width": width, "height": height}, color_scheme=scheme, reduced_motion="reduce"
        )
        self.page = self.context.new_page()
        self.page.set_default_timeout(PATIENCE_MS)
        self.page.on("console", self._console)
        self.page.on("pageerror", lambda error: self.problems.append(str(error)))
        self.page.on("request", self._request)
        self.main = self.page.get_by_test_id("stMain")

    def __enter__(self):
        return self

    def __exit__(self, failure, *_):
        self.context.close()
        assert failure or not self.problems, self.problems

    def _console(self, message):
        # On a deep link, Streamlit first looks for its own endpoints under the page's path.
        if message.type == "error" and "/_stcore/" not in message.location.get("url", ""):
            self.problems.append(message.text)

    def _request(self, request):
        address = urlparse(request.url)
        if address.scheme not in ("data", "blob") and address.hostname != urlparse(self.url).hostname:
            self.problems.append(f"request to {request.url}")

    def settle(self):
        """Wait until the script and its jobs have been idle for a moment."""
        self.page.evaluate("window.busyAt = performance.now()")
        self.page.wait_for_function(
            """() => {
              const state = document.querySelector('[data-testid=stApp]')?.dataset.testScriptState;
              const waiting = document.querySelector('[data-testid=stProgress], [data-testid=stSkeleton]');
              if (state !== 'notRunning' || waiting) window.busyAt = performance.now();
              return performance.now() - window.busyAt > 350;
            }""",
            polling=30,
        )
        assert self.page.get_by_test_id("stException").count() == 0
        return self

    def open(self, path):
        self.page.goto(f"{self.url}/{path}")
        expect(self.main.locator("h1")).to_be_visible()
        return self.settle()

    def follow(self, name):
        """Click a page's link in the menu, without waiting for the page."""
        self.page.mouse.move(0, 0)  # or the tooltip of the last button may lie over the link
        self.page.get_by_test_id("stSidebar").locator(f'a[href$="{name}"], a[href*="{name}?"]').click()

    def go(self, name):
        self.follow(name)
        expect(self.main.locator("h1")).to_have_text("Rerand" if name == "start" else name.capitalize())
        return self.settle()

    def bring(self, name, content):
        """Upload a baseline file on the Data page."""
        self.press("Upload").upload("Baseline file", name, content)
        return self.sees(f"Data: {name}").settle()

    def widget(self, kind, label):
        return self.main.get_by_test_id(kind).filter(has=self.page.get_by_text(label, exact=True))

    def button(self, name):
        return self.main.locator("button:visible").filter(has=self.page.get_by_text(name, exact=True)).first

    def press(self, name):
        self.button(name).click()
        return self.settle()

    def click_text(self, text):
        self.reveal(self.main.get_by_text(text, exact=True).first).click()
        return self.settle()

    def reveal(self, part):
        """Open the expander that hides this part of the page, if one does."""
        expect(part).to_be_attached()
        folded = part.locator("xpath=self::*[not(ancestor::summary)]/ancestor::details[not(@open)]/summary")
        if folded.count():
            folded.first.click()
            # A list of options closes when the page scrolls, as it may while the expander grows.
            self.page.wait_for_function(UNFOLDED, arg=part.element_handle())
            expect(part).to_be_visible()
        return part

    def select(self, label, option, kind="stSelectbox"):
        field = self.reveal(self.widget(kind, label).locator("input"))
        for tries_left in (2, 1, 0):  # on a busy machine, a late scroll or rerun can close the list
            field.click()
            field.fill(option)
            try:
                self.page.get_by_role("option", name=option, exact=True).click(timeout=PATIENCE_MS / 6)
                break
            except TimedOut:
                if not tries_left:
                    raise
                field.blur()
        if kind == "stMultiSelect":
            self.page.keyboard.press("Escape")
        return self.settle()

    def type(self, label, value):
        field = self.reveal(self.main.get_by_label(label, exact=True).and_(self.page.locator("input")))
        field.fill(str(value))
        field.press("Enter")
        return self.settle()

    @contextmanager
    def popover(self, name):
        self.button(name).click()
        panel = self.page.get_by_test_id("stPopoverBody")
        yield panel
        self.page.keyboard.press("Escape")
        expect(panel).to_be_hidden()
        self.settle()

    def run_options(self, **choices):
        """On the Design page, such as Speed="Slow" or Chains="3"."""
        with self.popover("Options") as panel:
            for label, option in choices.items():
                panel.get_by_test_id("stSelectbox").filter(has_text=label).locator("input").click()
                self.page.get_by_role("option", name=option, exact=True).click()
                self.settle()
        return self

    def slide(self, label, steps):
        for _ in range(abs(steps)):
            self.widget("stSlider", label).get_by_role("slider").press("ArrowRight" if steps > 0 else "ArrowLeft")
        self.page.wait_for_timeout(250)  # a slider waits before it reports
        return self.settle()

    def slider_value(self, label):
        return self.widget("stSlider", label).get_by_test_id("stSliderThumbValue").inner_text()

    def upload(self, label, name, content):
        file = {"name": name, "mimeType": "application/octet-stream", "buffer": content}
        with self.page.expect_response(
            lambda response: "upload_file" in response.url and response.request.method == "PUT"
        ):
            self.widget("stFileUploader", label).locator("input").set_input_files(file)
        return self.settle()

    def download(self, label):
        with self.page.expect_download() as started:
            self.button(label).click()
        return Path(started.value.path()).read_bytes()

    def sees(self, text):
        expect(self.main).to_contain_text(text)
        return self

    def metric(self, label):
        return self.widget("stMetric", label).get_by_test_id("stMetricValue").inner_text()

    def cells(self):
        """The first table's visible cells, as its copy for screen readers has them."""
        cells = self.main.get_by_test_id("stDataFrame").first.locator("th, td")
        expect(cells.first).to_be_attached()
        return cells.all_text_contents()

    def chart(self, key):
        chart = self.main.locator(f".st-key-chart-{key} .js-plotly-plot")
        expect(chart).to_be_visible()
        return chart
