"""Headless Chromium, which reads from the disk. A console error or a network request fails any test."""

import json
import os
import shutil

import pytest
from selenium import webdriver
from selenium.webdriver.chrome.service import Service
from selenium.webdriver.common.by import By

FLAGS = (
    "--headless=new",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-default-apps",
    "--disable-dev-shm-usage",
    "--disable-sync",
    "--no-first-run",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND",
)
# Shows each view of each chooser, and gives the titles of the plots that have no mark or a broken one.
SHOW_EVERY_VIEW = """
    const faults = [];
    const values = (select) => [...(select?.options ?? [{}])].map((option) => option.value);
    const each = (select, visit) => values(select).forEach((value) => {
        if (select) { select.value = value; select.dispatchEvent(new Event("change")); }
        visit();
    });
    for (const root of document.querySelectorAll(".chooser")) {
        const [view, group] = [...root.querySelectorAll("select")].reverse();
        each(group, () => each(view, () => root.querySelectorAll("figure").forEach((figure) => {
            if (!figure.querySelector("svg svg path") || /NaN|Infinity|undefined/.test(figure.innerHTML))
                faults.push(`${view?.selectedOptions[0].text}: ${figure.querySelector("b").textContent}`);
        })));
    }
    return faults;"""


@pytest.fixture(scope="module")
def chromium():
    program, driver = (
        shutil.which("chromium") or shutil.which("chromium-browser"),
        shutil.which("chromedriver"),
    )
    if not (program and driver):
        pytest.skip("needs chromium and chromedriver on PATH")
    options = webdriver.ChromeOptions()
    options.binary_location = program
    for flag in (*FLAGS, *["--no-sandbox"] * (os.geteuid() == 0)):
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
    with webdriver.Chrome(options, Service(driver)) as running:
        running.get("about:blank")
        running.get_log("performance")
        yield running


def set_width(browser, width):
    metrics = {"width": width, "height": 900, "deviceScaleFactor": 1, "mobile": False}
    browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)


@pytest.fixture
def browser(chromium):
    set_width(chromium, 1240)
    yield chromium
    assert chromium.get_log("browser") == []
    events = (json.loads(entry["message"])["message"] for entry in chromium.get_log("performance"))
    requested = [e["params"]["request"]["url"] for e in events if e["method"] == "Network.requestWillBeSent"]
    assert requested
    assert [url for url in requested if not url.startswith(("file:", "data:"))] == []


def select(browser, css):
    return browser.find_elements(By.CSS_SELECTOR, css)


def texts(browser, css):
    return [element.text for element in select(browser, css)]


def search_for(browser, section, query):
    (search,) = select(browser, f"#{section} input[type=search]")
    search.clear()
    search.send_keys(query)
    return texts(browser, f"#{section} tbody td:first-child")


def copied_coefficients(browser):
    """Presses the button, and gives what the clipboard then holds."""
    browser.execute_cdp_cmd("Emulation.setFocusEmulationEnabled", {"enabled": True})
    permissions = ["clipboardReadWrite", "clipboardSanitizedWrite"]
    browser.execute_cdp_cmd("Browser.grantPermissions", {"permissions": permissions})
    browser.find_element(By.XPATH, "//button[.='Copy the coefficients']").click()
    return browser.execute_script("return navigator.clipboard.readText()")


def coefficients_in(copied):
    _, *rows = (line.split("\t") for line in copied.splitlines() if not line.startswith("#"))
    return {row[0]: float(row[1]) for row in rows}
