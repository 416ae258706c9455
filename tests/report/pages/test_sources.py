import shlex
import shutil
import tomllib

import pytest
from lxml import html

from pvtreg.registry.sql.connection import connect
from pvtreg.report.markup import page_of
from pvtreg.report.pages.overview import overview
from pvtreg.report.pages.sources import source_ids, source_pages


@pytest.fixture
def page_name(query):
    def find(registry, file_name, release=None):
        ((key,),) = query(registry, f"select source_id from sources where path like '%/{file_name}'", release)
        return page_of("sources", key)

    return find


def test_a_sources_page_says_what_it_measured_and_moved(made, page_name, table_of):
    (row,) = table_of(made.site / page_name(made.registry, "second.csv"), "data")
    shown = [row[name] for name in ("Fluid", "Points", "T / K", "Other sources")]
    assert shown == ["toluene", "12", "300 – 340", "1"]
    # It lies 0.05 % above the other source, and the fit between them.
    assert -0.055 < float(row["Bias / %"].replace("−", "-")) < 0
    moved = table_of(made.site / page_name(made.registry, "benzene.csv"), "what-it-moved")[0]
    assert (moved["Fluid"], float(moved["Largest shift / %"])) == ("benzene", pytest.approx(1, abs=0.02))


def test_a_replaced_source_keeps_a_page_that_says_so(made, page_name):
    said = "Release 1 was the last that did"
    pages = (made.site / page_name(made.registry, "benzene.csv", release) for release in (1, 2))
    assert [said in page.read_text(encoding="utf-8") for page in pages] == [True, False]


def test_the_advice_on_a_held_source_can_be_followed(disputed, page_name, pvtreg, tmp_path):
    name = page_name(disputed, "wrong.csv")
    with connect(disputed, macros=False) as connection:
        page = html.fromstring(dict(source_pages(connection, source_ids(connection)))[name])
        links = html.fromstring(overview(connection, 2)).xpath("//section[@id='held-for-review']//a/@href")
    (heading,) = page.xpath("//section[@id='what-to-do']/h3")
    assert (heading.text_content(), f"{name}#{heading.get('id')}" in links) == ("toluene held", True)
    commands, correction = page.xpath("//pre/text()")
    assert tomllib.loads(correction)["correction"][0]["factor"] == pytest.approx(860 / 886, rel=2e-3)
    plot, _, reject = (shlex.split(line)[1:] for line in commands.splitlines())
    assert "wrong.csv" in pvtreg(*plot[:-2], "--registry", disputed)[1]
    registry = shutil.copytree(disputed, tmp_path / "registry")
    assert pvtreg(*reject, "--registry", registry)[0] == 0
    with connect(registry, macros=False) as connection:
        page = html.fromstring(dict(source_pages(connection, source_ids(connection)))[name])
    assert page.xpath("//h3")[0].text_content() == "toluene rejected"
    assert page.xpath("//pre/text()")[0].startswith("pvtreg review --accept")
