"""The whole report of the bundled data, as a newcomer meets it. test_default_registry.py runs these tests."""

import re
from functools import cache
from urllib.parse import unquote

import pytest
from browsing import SHOW_EVERY_VIEW, coefficients_in, copied_coefficients, search_for, select, texts
from CoolProp.CoolProp import PropsSI
from selenium.webdriver.common.by import By
from selenium.webdriver.common.keys import Keys
from selenium.webdriver.support.wait import WebDriverWait

from pvtreg.report.site import write_report


def parts(name):
    return sorted(name.split(" + "))


def wait_for(browser, condition):
    """Selenium waits for the page that a click opens, but not for one that a script does."""
    script = f"return document.readyState === 'complete' && {condition}"
    WebDriverWait(browser, 30, 0.05).until(lambda _: browser.execute_script(script))


def open_by_search(browser, site, query):
    browser.get((site / "index.html").as_uri())
    (search,) = select(browser, "#fluids input")
    search.clear()  # a page that is opened again remembers its search
    search.send_keys(query, Keys.ENTER)
    wait_for(browser, "!location.href.endsWith('index.html')")


class TestTheReport:
    @pytest.fixture(scope="class")
    @staticmethod
    def site(chromium, folder, tmp_path_factory):
        write_report(folder, site := tmp_path_factory.mktemp("report"))
        return site

    def test_the_search_puts_what_was_meant_first(self, browser, site):
        browser.get((site / "index.html").as_uri())
        for query, meant in {
            "ethanol": "ethanol",
            "108-88-3": "toluene",
            "glycerin": "glycerol",
            "r-410a": "R410A",
            "water+ethanol": "ethanol + water",
            "64-17-5 + H2O": "ethanol + water",
            "nacl water": "sodium chloride + water",
        }.items():
            assert parts(search_for(browser, "fluids", query)[0]) == parts(meant), query
        found = search_for(browser, "fluids", "water +")
        assert len(found) > 10 and all("water" in parts(name) for name in found)

    def test_links_lead_from_a_mixture_to_its_source_and_back_to_the_search(self, browser, site):
        open_by_search(browser, site, "glycerol + water")
        (mixture,) = texts(browser, "h1")
        assert (parts(mixture), texts(browser, "nav span")) == (["glycerol", "water"], ["release 1"])
        assert browser.execute_script(SHOW_EVERY_VIEW) == []
        select(browser, "#sources tbody a")[0].click()
        for search in select(browser, "#data input"):
            search.send_keys(mixture)
        select(browser, "#data")[0].find_element(By.LINK_TEXT, mixture).click()
        select(browser, ".components")[0].find_element(By.LINK_TEXT, "glycerol").click()
        assert texts(browser, "h1") == ["glycerol"]
        browser.execute_script("history.go(-4)")
        wait_for(browser, "location.href.endsWith('index.html')")
        assert select(browser, "#fluids input")[0].get_property("value") == "glycerol + water"
        assert texts(browser, "#fluids tbody td:first-child")[0] == mixture

    def test_every_link_leads_to_a_page_and_every_page_is_linked(self, site):
        resolved = cache(lambda folder, address: (folder / unquote(address)).resolve())
        pages = set(site.rglob("*.html"))
        linked = {
            resolved(page.parent, address)
            for page in pages
            for address in re.findall(r'<a href="(?!https:)([^"#]+)', page.read_text(encoding="utf-8"))
        }
        assert linked == pages and len(pages) > 1000

    @pytest.mark.parametrize("fluid", ["water", "ethanol + water"])
    def test_the_copied_coefficients_are_those_of_the_registry(self, browser, site, registry, fluid):
        open_by_search(browser, site, fluid)
        copied = copied_coefficients(browser)
        (fit_id,) = re.findall(r"pvtreg release 1, fit (\w+)", copied)
        stored = registry.sql("select name, coefficient, value from coefficients where fit_id = ?", [fit_id])
        assert parts(stored.name[0]) == parts(fluid)
        assert coefficients_in(copied) == dict(zip(stored.coefficient, stored.value, strict=True))
        assert all(text in copied for text in ("# Range, at its widest:", "P in Pa", "# Equation:"))

    @pytest.mark.parametrize(("query", "code"), [("CO2", "CO2"), ("R410A", "R410A.mix"), ("air", "Air")])
    def test_a_gas_or_a_blend_is_tabulated_in_every_phase(self, browser, site, query, code):
        open_by_search(browser, site, query)
        row = browser.find_element(By.XPATH, "//table[@class='densities']//tr[th='298.15']")
        open_air, _, compressed, *_ = texts(row, "td")
        assert "(gas)" in open_air
        for cell, P in ((open_air, 101325), (compressed, 10e6)):
            assert float(cell.split()[0]) == pytest.approx(PropsSI("D", "T", 298.15, "P", P, code), rel=5e-3)
        assert browser.execute_script(SHOW_EVERY_VIEW) == []
