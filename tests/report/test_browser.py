"""The report of made data in a browser."""

import zlib
from base64 import b64encode
from random import Random
from urllib.parse import unquote

from browsing import (
    SHOW_EVERY_VIEW,
    coefficients_in,
    copied_coefficients,
    search_for,
    select,
    set_width,
    texts,
)
from selenium.webdriver.common.action_chains import ActionChains
from selenium.webdriver.common.by import By
from selenium.webdriver.support.select import Select


def test_search_for_a_fluid_open_it_and_find_its_plots(browser, made):
    browser.get((made.site / "index.html").as_uri())
    (search,) = select(browser, "#fluids input")
    for query in ("Toluene", "108-88-3", "methylbenzene"):
        search.clear()
        search.send_keys(query)
        assert texts(browser, "#fluids tbody a") == ["toluene"]
    select(browser, "#fluids tbody a")[0].click()
    assert texts(browser, "h1") == ["toluene"]
    assert texts(browser, "#data-and-fits figcaption b") == [
        "Isotherms",
        "Domain",
        "Deviation against temperature, %",
        "Deviation against pressure, %",
    ]
    for figure in select(browser, "#data-and-fits figure"):
        assert max(path.rect["width"] for path in select(figure, "path.points")) > 200
    assert select(browser, "path.curve")
    assert select(browser, ".equation math")[0].rect["width"] > 50


def test_a_mixture_is_found_by_any_names_of_its_parts(browser, made):
    browser.get((made.site / "index.html").as_uri())
    for query in ("water+sodium chloride", "NaCl + H2O", "7732-18-5+7647-14-5", "nacl water", "water +"):
        (found,) = search_for(browser, "fluids", query)
        assert sorted(found.split(" + ")) == ["sodium chloride", "water"], query
    assert search_for(browser, "fluids", "water + h2o") == []
    # The compound leads, though its mixture has more data.
    assert [name.count("+") for name in search_for(browser, "fluids", "110-54-3")] == [0, 1]


RANKED = """
    const [names, query] = arguments;
    const rows = names.map((name) => {
        const row = element("tr", {}, element("td", {}, name));
        const keys = name.split(" + ").map((part) => names.indexOf(part));
        row.dataset[keys.length > 1 ? "parts" : "key"] = keys.join(" ");
        return row;
    });
    return matching(rows, searchIndex(rows), query).map((row) => row.textContent);"""


def test_exact_names_rank_above_longer_ones_and_few_parts_above_many(browser, made):
    browser.get((made.site / "index.html").as_uri())
    worst_first = ["methanol + water", "ethanol + methanol + water", "water + ethanol"]
    names = [*worst_first, "(+)-limonene + water", "methanol", "ethanol", "water", "(+)-limonene"]
    for query in ("ethanol+water", "Water  ethanol"):
        assert browser.execute_script(RANKED, names, query) == worst_first[::-1]
    assert browser.execute_script(RANKED, names, "ethanol")[0] == "ethanol"
    assert browser.execute_script(RANKED, names, "(+)-limonene") == ["(+)-limonene", "(+)-limonene + water"]
    assert browser.execute_script(RANKED, names, "water+(+)-limonene") == ["(+)-limonene + water"]


def test_the_search_sees_more_of_a_source_than_the_table_shows(browser, made):
    browser.get((made.site / "index.html").as_uri())
    search_for(browser, "rejections", "oil.csv")
    (found,) = texts(select(browser, "#rejections tbody")[1], "tr")
    assert (made.markup.citation in found, "oil.csv" in found) == (True, False)


def test_after_back_the_search_box_and_the_list_are_in_step(browser, made):
    browser.get((made.site / "index.html").as_uri())
    found = search_for(browser, "fluids", "hexane")
    select(browser, "#fluids tbody a")[0].click()
    browser.back()
    for _ in ("as the browser kept it", "loaded anew"):
        assert select(browser, "#fluids input")[0].get_property("value") == "hexane"
        assert texts(browser, "#fluids tbody td:first-child") == found
        browser.refresh()


def test_copied_coefficients_carry_their_range_units_and_release(browser, made, query):
    browser.get(made.page("toluene").as_uri())
    select(browser, "#models-ranked")[0].find_element(By.LINK_TEXT, "tait").click()
    tait = "name = 'toluene' and model = 'tait'"
    copied = copied_coefficients(browser)
    for text in ("toluene: tait", "release 2", "290 – 370 K, 0.1 – 40 MPa", "P in Pa", "Check point"):
        assert text in copied
    stored = f"select coefficient, value from coefficients where {tait}"
    assert coefficients_in(copied) == dict(query(made.registry, stored))
    # With no clipboard, the same text is selected.
    browser.execute_script("navigator.clipboard.writeText = () => Promise.reject()")
    select(browser, ".details button")[0].click()
    assert browser.execute_script("return getSelection().anchorNode.textContent") == copied


def test_a_drift_leads_to_its_cause_and_that_to_what_it_moved(browser, made):
    browser.get((made.site / "index.html").as_uri())
    select(browser, "#what-changed")[0].find_element(By.LINK_TEXT, "benzene.csv").click()
    assert texts(browser, "h1") == ["benzene.csv"]
    select(browser, "#what-it-moved")[0].find_element(By.LINK_TEXT, "benzene").click()
    assert texts(browser, "h1") == ["benzene"]
    assert select(browser, "#history path.points")
    browser.find_element(By.LINK_TEXT, "Sources").click()
    assert search_for(browser, "sources", "second.csv") == ["Later 2002"]


IS_IN_REACH = """
    const { left, right, top, bottom } = arguments[0].getBoundingClientRect();
    return arguments[0].contains(document.elementFromPoint((left + right) / 2, (top + bottom) / 2));"""


def test_a_phone_keeps_the_row_labels_and_reaches_the_whole_top_bar(browser, made):
    set_width(browser, 320)
    browser.get((made.site / "index.html").as_uri())
    assert all(browser.execute_script(IS_IN_REACH, link) for link in select(browser, "nav a"))
    (table,), (label, *_, last) = (
        select(browser, "#fluids .scroll"),
        select(browser, "#fluids tr:first-child td"),
    )
    scrolled = "arguments[0].scrollIntoView(); arguments[0].scrollLeft = 1e4; return arguments[0].scrollLeft"
    assert browser.execute_script(scrolled, table) > 200
    assert [browser.execute_script(IS_IN_REACH, cell) for cell in (label, last)] == [True, True]


def test_sorting_is_by_number_and_covers_rows_not_yet_shown(browser, made, table_of):
    browser.get((made.site / "index.html").as_uri())
    counts = [row["Densities"] for row in table_of(made.site / "index.html", "fluids")]
    counts = sorted(filter(None, counts), key=int)  # a named blend has none
    largest = texts(browser, "#fluids td:nth-child(3)")
    heading = select(browser, "#fluids th button")[2]
    heading.click()
    assert len(counts) > len(largest)
    assert texts(browser, "#fluids td:nth-child(3)") == counts[: len(largest)]
    heading.click()
    assert texts(browser, "#fluids td:nth-child(3)") == largest
    select(browser, "#fluids input")[0].send_keys("no such fluid")
    assert texts(browser, "#fluids [role=status]") == ["Nothing matches."]


def test_markup_in_a_name_a_citation_and_a_doi_appears_as_text(browser, made):
    browser.get((made.site / "index.html").as_uri())
    assert made.markup.citation in select(browser, "#rejections")[0].text
    browser.find_element(By.LINK_TEXT, made.markup.name).click()
    assert texts(browser, "h1") == [made.markup.name]
    assert made.markup.citation in select(browser, "#sources")[0].text
    address = select(browser, "#sources a[href^=http]")[0].get_attribute("href")
    assert "#" not in address
    assert unquote(address) == f"https://doi.org/{made.markup.doi}"
    assert select(browser, "path.points")
    for page in (made.page(made.markup.name), *made.site.glob("*.html"), made.site / "models" / "tait.html"):
        browser.get(page.as_uri())
        assert browser.execute_script("return [window.broken, document.images.length]") == [None, 0]


def test_choosing_a_composition_a_fit_and_the_full_scale(browser, made):
    browser.get(made.page("decane + octane").as_uri())
    assert texts(browser, "figcaption b")[0].startswith("Density against composition")
    Select(select(browser, "select")[0]).select_by_visible_text("x₁ = 0.25")
    assert texts(browser, "figcaption b")[0] == "Isotherms"
    Select(select(browser, "select")[0]).select_by_visible_text("all compositions")
    Select(select(browser, "select")[1]).select_by_index(1)
    assert "Deviation against composition, %" in texts(browser, "figcaption b")

    browser.get(made.page("toluene").as_uri())
    select(browser, "#models-ranked")[0].find_element(By.LINK_TEXT, "gma").click()
    assert Select(select(browser, "select")[0]).first_selected_option.text.endswith("gma, fitted")
    figure = select(browser, "figure")[2]
    assert texts(figure, "label") == ["show 1 off the scale"]
    assert "−2" not in texts(figure, "text")
    select(figure, "input")[0].click()
    assert "−2" in texts(figure, "text")
    outlier = max(select(figure, "path.points"), key=lambda path: path.rect["y"])
    ActionChains(browser).move_to_element(outlier).perform()
    assert all(
        text in texts(figure, ".tip")[0] for text in ("Made 2001", "T / K: 330", "P / MPa: 10", "outlier")
    )


def test_every_view_is_drawn_and_fits_a_narrow_screen(browser, made, bundled_site):
    set_width(browser, 360)
    benzene = bundled_site / "fluids" / "UHOVQNZJYSORNB-UHFFFAOYSA-N.html"
    models = (bundled_site / "models" / f"{name}.html" for name in ("hasanov", "riazi_mansoori", "dippr101"))
    for page in (
        *made.site.glob("*.html"),
        *sorted(made.site.glob("sources/*.html"))[:2],
        *map(made.page, ("toluene", "ethanol", "decane", made.markup.name)),
        *(made.page(name) for name in made.ids if " + " in name),
        benzene,
        *models,
        bundled_site / "papers.html",
    ):
        browser.get(page.as_uri())
        assert browser.execute_script(SHOW_EVERY_VIEW) == [], page
        assert browser.execute_script("return document.documentElement.scrollWidth") <= 360, page


def test_a_figure_in_html_stands_alone(browser, made, pvtreg, tmp_path):
    assert pvtreg("fit", made.data / "first.csv", "--model", "lir", "--plot", tmp_path / "a.html")[0] == 0
    assert 'src="' not in (tmp_path / "a.html").read_text(encoding="utf-8")
    browser.get((tmp_path / "a.html").as_uri())
    assert Select(select(browser, "select")[0]).first_selected_option.text.endswith("lir, fitted")
    assert len(select(browser, ".plot > svg")) == 4
    assert "release" not in copied_coefficients(browser)


def test_the_pages_unpack_what_zlib_packs(browser, made):
    """In stored blocks, and in those with fixed codes and with their own; with repeats near and far."""
    browser.get(made.page("ethanol").as_uri())
    chance = Random(0)
    words = ["ρ", "a" * 600, *(f"{chance.random():.{n % 9}f}," for n in range(3000))]
    for count in (0, 1, 40, 9000):
        text = "".join(chance.choices(words, k=count))
        for level, strategy in ((0, 0), (1, 0), (9, 0), (6, zlib.Z_FIXED)):
            packer = zlib.compressobj(level, wbits=-15, strategy=strategy)
            packed = b64encode(packer.compress(text.encode()) + packer.flush()).decode()
            holder = {"textContent": packed, "dataset": {"size": len(text.encode())}}
            assert browser.execute_script("return unpacked(arguments[0])", holder) == text
