"""Desks to test: `start` opens one, `Client` talks to it, and `sit` works its page as a user would.

Every wait is for a condition. The page is marked busy until all that an action set going is drawn.
"""

import http.client
import json
import re
from urllib.parse import urlsplit

import numpy as np
import pytest

import railmicro
from tests.conftest import PATIENCE_MS
from tests.desk.railway import KM


class Client:
    """Plain HTTP to a desk that the test has started."""

    def __init__(self, address):
        parts = urlsplit(address)
        self.port, self.query = parts.port, parts.query

    def request(self, path, body=None, *, headers=None, query=None):
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=PATIENCE_MS / 1000)
        content = body if body is None or isinstance(body, bytes) else json.dumps(body)
        target = f"{path}?{self.query if query is None else query}"
        connection.request("GET" if body is None else "POST", target, content, headers or {})
        reply = connection.getresponse()
        answer = reply.status, reply.read()
        connection.close()
        return answer

    def ask(self, name, body=None):
        status, content = self.request(f"/api/{name}", body)
        return status, json.loads(content)

    def state(self):
        return self.ask("state")[1]

    def change(self, name, **keys):
        return self.ask(name, {"revision": self.state()["revision"], **keys})

    def words(self):
        return [step["words"] for step in self.state()["steps"]]


@pytest.fixture
def start(tmp_path):
    desks = []

    def opened(scenario, **options):
        desk = railmicro.open_desk(
            scenario, **{"out": tmp_path / "desk", "browser": False} | options
        )
        desks.append(desk)
        desk.client = Client(desk.address)
        desk.predict = lambda **more: railmicro.predict(scenario, edits=desk.edits_file, **more)
        return desk

    yield opened
    for desk in desks:
        desk.close()


class Seat:
    def __init__(self, page, desk):
        self.page, self.desk = page, desk

    def settle(self):
        self.page.wait_for_selector("body[aria-busy=false]")

    def text(self, selector):
        return self.page.locator(selector).text_content()

    def texts(self, selector):
        return self.page.locator(selector).all_text_contents()

    def wait_for(self, selector, text):
        self.page.locator(selector).filter(has_text=text).first.wait_for()
        self.settle()

    def press(self, *keys):
        for key in keys:
            self.page.keyboard.press(key)
            self.settle()

    def button(self, name, within="body"):
        self.page.locator(within).get_by_role("button", name=name, exact=True).last.click()
        self.settle()

    def field(self, label):
        return self.page.get_by_label(label, exact=True)

    def pixel(self, time, km):
        return self.page.evaluate(
            """([time, km]) => {
              const { left, top } = Desk.diagram.element.getBoundingClientRect();
              const [x, y] = Desk.diagram.pixel(time, km);
              return [left + x, top + y];
            }""",
            [time, km],
        )

    def click(self, time, km):
        self.page.mouse.click(*self.pixel(time, km))
        self.settle()

    def drag(self, start, end):
        self.page.mouse.move(*self.pixel(*start))
        self.page.mouse.down()
        self.page.mouse.move(*self.pixel(*end), steps=2)
        self.page.mouse.up()
        self.settle()

    def find(self, train):
        self.page.keyboard.press("/")
        self.page.keyboard.insert_text(train)
        self.press("Enter")

    def painted(self, names=None):
        """The corners of lines in the picture itself, as times and km. By default, the trains'."""
        shapes, (left, right), (bottom, top), width, height = self.page.evaluate(
            """(names) => {
              const { scene, view } = Desk.diagram;
              names ??= scene.scale.classes.map(([name]) => name);
              const groups = [...document.querySelectorAll("#plot g")]
                .filter((g) => names.includes(g.dataset.name));
              const shapes = groups.map((g) => g.querySelector("path").getAttribute("d"));
              return [shapes, view.x, view.y, scene.size.width, scene.size.height];
            }""",
            names,
        )
        points = np.array(re.findall(r"[ML](-?[\d.]+),(-?[\d.]+)", "".join(shapes)), float)
        x, y = points.reshape(-1, 2).T
        return np.c_[left + x / width * (right - left), top + y / height * (bottom - top)]

    def has_corners(self, names, wanted):
        """A tenth of a pixel is about a quarter of a second."""
        corners = self.painted(names)
        return all((abs(corners - point) < (0.5, 0.01)).all(axis=1).any() for point in wanted)

    def shows(self, result):
        """Check the trains, every time in the picture, and the figures against a prediction."""
        events, summary = result["events"], result.summary
        assert self.page.evaluate("Desk.data.ids") == list(events["train"].unique())
        view = self.page.evaluate("Desk.diagram.view.x")
        in_view = [point for point in corners_of(events) if view[0] <= point[0] <= view[1]]
        assert len(in_view) > 5
        assert self.has_corners(None, in_view)
        late = (events["arrival_s"] - events["planned_arrival_s"]).clip(lower=0)
        expected = {
            "total_delay_min": (late.sum() / 60, 0.051),
            "max_arrival_delay_s": (summary["max_arrival_delay_s"] / 60, 0.051),
            "punctuality": (summary["punctuality"] * 100, 0.051),
        }
        if "passengers" in summary:
            expected["total_disutility_min"] = summary["passengers"]["total_disutility_min"], 0.51
        tiles = dict(
            self.page.locator("#figures > div").evaluate_all(
                "tiles => tiles.map((tile) => [tile.id, tile.querySelector('.value').textContent])"
            )
        )
        for key, (value, rounding) in expected.items():
            assert float(re.sub(r"[^\d.]", "", tiles[key])) == pytest.approx(value, abs=rounding)
        return result

    def agrees(self, **more):
        """With `predict` and the saved edits, whose result it gives."""
        return self.shows(self.desk.predict(**more))


def corners_of(events, suffix="_s"):
    return [
        (time, KM[station])
        for event in ("arrival", "departure")
        for time, station in zip(events[event + suffix], events["station"], strict=True)
        if not np.isnan(time)
    ]


@pytest.fixture
def sit(browser):
    """Opens a desk's page at laptop size. A console error or a request elsewhere fails the test."""
    context, faults = browser.new_context(viewport={"width": 1366, "height": 768}), []
    context.set_default_timeout(PATIENCE_MS)

    def seated(desk):
        page, own = context.new_page(), desk.address.partition("?")[0]
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("console", lambda said: said.type == "error" and faults.append(said.text))
        page.on("request", lambda asked: asked.url.startswith(own) or faults.append(asked.url))
        page.goto(desk.address)
        seat = Seat(page, desk)
        seat.settle()
        return seat

    yield seated
    context.close()
    assert faults == []
