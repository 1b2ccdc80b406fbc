"""The page, in a real browser, fed through a real broker."""

import io
import signal
import subprocess
import sys
import time
from urllib.error import HTTPError
from urllib.request import ProxyHandler, build_opener

import pytest
from PIL import Image
from playwright.sync_api import expect

from advisor.service.cab.server import CabDisplay
from advisor.service.settings import load_settings
from tests.support.broker import broker, wait_until  # noqa: F401
from tests.support.cab import advice, browser, plan  # noqa: F401

# ruff: noqa: F811
LONG = {"valid_until": 1e6}  # so that only the fault under test can take the advice down


class Cab:
    def __init__(self, page, client, url):
        self.page, self.client, self.url = page, client, url
        self.requests, self.errors = [], []
        page.on("request", lambda request: self.requests.append(request.url))
        page.on("pageerror", lambda error: self.errors.append(error))
        page.goto(url)
        self.says("Waiting for advice")

    def advise(self, **changes):
        message = advice(**(LONG | changes))
        self.client.send("trains/T1/advice", message)
        if message["mode"] != "none":
            expect(self.page.locator("#action")).to_have_text(message["mode"])

    def says(self, words):
        expect(self.page.locator("#notice")).to_contain_text(words)
        expect(self.page.locator("#notice")).to_be_visible()
        expect(self.page.locator("#advice")).to_be_hidden()

    def text(self, name):
        return self.page.locator(name).inner_text()


@pytest.fixture
def page(browser):
    with browser.new_context(viewport={"width": 1024, "height": 768}) as context:
        yield context.new_page()


@pytest.fixture
def cab(page, broker):
    with CabDisplay(load_settings(broker=broker.url, train_id="T1")) as display:
        cab = Cab(page, broker.client(), display.url)
        yield cab
        assert not cab.errors


def test_part_power_and_a_neutral_section_are_shown_only_when_they_apply(cab):
    cab.advise(mode="accelerate", effort_pct=60, neutral_section_in_m=812)
    assert (cab.text("#effort"), cab.text("#neutral")) == ("60 % power", "Neutral section in 810 m")
    cab.advise(mode="coast", effort_pct=0, neutral_section_in_m=0)
    assert cab.text("#hints") == "Neutral section"
    cab.advise(mode="accelerate", effort_pct=100)
    assert cab.text("#hints") == ""


def test_the_stop_point_and_its_forecast_are_shown_and_no_aspect(cab):
    cab.advise(mode="coast", authority_in_m=1240, authority_clears_in_s=41.2)
    assert cab.text("#authority") == "Stop point 1.2 km · forecast 42 s"
    cab.advise(mode="brake", authority_in_m=310)
    assert cab.text("#authority") == "Stop point 310 m"
    cab.advise(mode="coast")
    assert cab.text("#authority") == ""


def test_the_page_shows_all_that_a_driver_needs_and_fetches_nothing_from_outside(cab):
    cab.client.send("trains/T1/plan", plan(), retain=True)
    cab.client.send("trains/T1/position", {"time": 100, "position_m": 1000, "speed_kmh": 60})
    cab.advise(delay_s=75.2, next_in_s=None)
    shown = [cab.text(name) for name in ("#action", "#target", "#limit", "#stop", "#next-action")]
    assert shown == ["COAST", "48", "80", "Hill Street", "BRAKE"]
    assert cab.text("#running p") == "01:15 LATE"
    assert cab.page.locator("#strip .strong").all_text_contents() == ["80", "55", "Hill Street"]
    assert cab.page.locator("#strip .band").count() == 2
    assert all(url.startswith((cab.url, "data:")) for url in cab.requests)
    cab.advise(mode="cruise", delay_s=-59.7, target_speed_kmh=79.6, speed_limit_kmh=79.6)
    assert (cab.text("#running p"), cab.text("#target")) == ("01:00 EARLY", "79")


def test_the_countdown_runs_on_between_messages(cab):
    cab.advise(mode="wait", next_mode="accelerate", next_in_s=1.5, next_in_m=0)
    expect(cab.page.locator("#next-time")).to_have_text("now")
    assert cab.text("#target") == "00:00"


OVERFLOWING = """() => [...document.querySelectorAll('main section, main h1, #next p, footer')]
    .filter((box) => box.scrollWidth > box.clientWidth + 1
        || box.getBoundingClientRect().bottom > innerHeight
        || box.getBoundingClientRect().right > innerWidth)
    .map((box) => box.id || box.tagName)"""


def test_each_action_has_its_own_word_and_shape_and_fits_any_tablet(cab):
    shapes = set()
    for mode in ("accelerate", "cruise", "coast", "brake", "wait"):
        cab.advise(
            mode=mode,
            next_mode="accelerate",
            next_in_s=754,
            next_in_m=12_400,
            target_speed_kmh=288,
            speed_limit_kmh=300,
            next_stop="Llanfair" * 20,
            reason="a long reason " * 30,
        )
        shape = cab.page.locator("#now-shape").get_attribute("href")
        shapes.add(cab.page.locator(f"{shape} path").get_attribute("d"))
        for width, height in [(1280, 800), (1024, 768), (800, 480), (768, 1024), (800, 1280)]:
            cab.page.set_viewport_size({"width": width, "height": height})
            assert cab.page.evaluate(OVERFLOWING) == [], (mode, width, height)
    assert len(shapes) == 5


def test_names_and_reasons_stay_text(cab):
    cab.advise(next_stop="<b>西二旗</b>", reason="<i>&amp;</i>")
    assert cab.text("#stop") == "<b>西二旗</b>"
    assert cab.page.locator("#reason").text_content() == "<i>&amp;</i>"


def test_no_advice_comes_with_its_reason(cab):
    cab.advise()
    cab.advise(mode="none", reason="the position is unknown")
    cab.says("the position is unknown")


def test_advice_vanishes_when_it_expires_whatever_the_tablets_date(cab):
    cab.page.clock.set_system_time("2001-01-01T00:00:00Z")
    cab.advise()
    cab.client.send("trains/T1/advice", advice(valid_until=100.3))
    cab.says("Advice expired")


def test_advice_vanishes_when_the_advisor_goes_offline(cab):
    cab.advise()
    cab.client.send("trains/T1/status", {"state": "offline", "reason": "it was stopped"}, qos=1)
    cab.says("Advisor offline")
    cab.says("it was stopped")


@pytest.mark.parametrize(("fault", "cure"), [("stop", "start"), ("freeze", "thaw")])
def test_advice_vanishes_with_the_broker_and_new_advice_is_shown_after(cab, broker, fault, cure):
    cab.advise()
    getattr(broker, fault)()
    cab.says("No link to the broker")
    getattr(broker, cure)()
    cab.says("Waiting for advice")
    cab.client = broker.client()
    cab.advise(mode="brake")


def test_advice_vanishes_when_the_command_freezes_or_ends(page, broker):
    command = [sys.executable, "-m", "advisor", "cab", "--broker", broker.url, "--train-id", "T1"]
    with subprocess.Popen([*command, "--port", "0"], stdout=subprocess.PIPE, text=True) as server:
        try:
            cab = Cab(page, broker.client(), server.stdout.readline().split()[-1])
            cab.advise()
            server.send_signal(signal.SIGSTOP)
            cab.says("Display link lost")
            server.send_signal(signal.SIGCONT)
            wait_until(lambda: cab.client.send("trains/T1/advice", advice(**LONG)) or _shows(page))
            server.terminate()
            cab.says("Display link lost")
            assert server.wait() == 0
        finally:
            server.kill()


def _shows(page):
    time.sleep(0.1)
    return page.locator("#advice").is_visible()


def test_advice_is_covered_when_the_pages_own_script_stops(cab):
    def coast_colour_on_screen():
        image = Image.open(io.BytesIO(cab.page.screenshot())).convert("RGB")
        return any(colour == (0x4F, 0xE0, 0xD4) for _, colour in image.getcolors(2**24))

    cab.advise()
    wait_until(coast_colour_on_screen)
    cab.page.evaluate(
        """() => {
            for (let timer = setTimeout(() => {}); timer; timer--) clearTimeout(timer);
            window.setTimeout = () => 0;
        }"""
    )
    wait_until(lambda: not coast_colour_on_screen())


def test_only_the_pages_own_files_are_served(cab):
    with pytest.raises(HTTPError, match="404"):
        build_opener(ProxyHandler({})).open(cab.url + "../server.py")


def test_a_port_in_use_or_no_train_gets_a_clear_message(cli, broker, monkeypatch):
    monkeypatch.setattr(signal, "signal", lambda *_: None)
    monkeypatch.setattr("advisor.service.logs.start_logging", lambda *_: None)
    busy = cli("cab", "--broker", broker.url, "--train-id", "T1", "--port", broker.port)
    assert (busy.status, "already in use" in busy.err) == (2, True)
    assert "--train-id" in cli("cab", "--broker", broker.url).err
