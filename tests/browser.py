"""A headless Chromium, driven as a user would drive it."""

import json
import os
import shutil

import pytest
from selenium import webdriver
from selenium.webdriver.common.actions.action_builder import ActionBuilder
from selenium.webdriver.common.actions.wheel_input import ScrollOrigin
from selenium.webdriver.support.wait import WebDriverWait

FLAGS = [
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--window-size=1300,950",
]

PIXEL = """
const chart = document.getElementById("plan"), {xaxis, yaxis} = chart._fullLayout;
return [xaxis._offset + xaxis.l2p(arguments[0]), yaxis._offset + yaxis.l2p(arguments[1])];
"""


class Browser:
    def __init__(self):
        binary = shutil.which("chromium") or shutil.which("chromium-browser")
        driver = shutil.which("chromedriver")
        if not (binary and driver):
            give_up = pytest.fail if os.environ.get("CI") == "true" else pytest.skip
            give_up("needs chromium and chromedriver on the PATH")
        options = webdriver.ChromeOptions()
        options.binary_location = binary
        as_root = hasattr(os, "geteuid") and os.geteuid() == 0
        for flag in FLAGS + ["--no-sandbox"] * as_root:
            options.add_argument(flag)
        options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
        self.driver = webdriver.Chrome(options, webdriver.ChromeService(driver))

    def open(self, path):
        self.requests()
        self.driver.get(path.as_uri())
        self.until(lambda: self.texts(".legendtext"))

    def until(self, condition):
        return WebDriverWait(self.driver, 30, 0.05).until(lambda _: condition())

    def find(self, selector):
        return self.driver.find_elements("css selector", selector)

    def texts(self, selector):
        script = "return [...document.querySelectorAll(arguments[0])].map(e => e.textContent)"
        return self.driver.execute_script(script, selector)

    def pixel(self, spot_m):
        return [round(value) for value in self.driver.execute_script(PIXEL, *map(float, spot_m))]

    def hover(self, spot_m):
        """Give the lines of the card that opens over a spot of the map."""
        self.point_at(2, 2).perform()
        self.until(lambda: not self.find(".hovertext"))
        self.point_at(*self.pixel(spot_m)).perform()
        return self.until(lambda: self.texts(".hovertext .line"))

    def scroll(self, spot_m, pixels):
        origin = ScrollOrigin.from_viewport(*self.pixel(spot_m))
        webdriver.ActionChains(self.driver).scroll_from_origin(origin, 0, pixels).perform()

    def drag(self, spot_m, east_pixels):
        x, y = self.pixel(spot_m)
        actions = self.point_at(x, y)
        actions.pointer_action.pointer_down().move_to_location(x + east_pixels, y).pointer_up()
        actions.perform()

    def click(self, selector, text):
        target = self.find(selector)[self.texts(selector).index(text)]
        webdriver.ActionChains(self.driver, 0).click(target).perform()

    def point_at(self, x, y):
        actions = ActionBuilder(self.driver, duration=0)
        actions.pointer_action.move_to_location(x, y)
        return actions

    def requests(self):
        """List what pages from files have asked for since the last call."""
        events = [json.loads(e["message"])["message"] for e in self.driver.get_log("performance")]
        sent = [e["params"] for e in events if e["method"] == "Network.requestWillBeSent"]
        return [p["request"]["url"] for p in sent if p["documentURL"].startswith("file:")]

    def errors(self):
        return [e["message"] for e in self.driver.get_log("browser") if e["level"] == "SEVERE"]
