"""A made-up registry of two releases whose densities follow a known formula, and its report."""

import json
import math
import shutil
import zlib
from base64 import b64decode
from types import SimpleNamespace

import pytest
from lxml import html

from pvtreg.registry.sql.connection import connect
from pvtreg.report.markup import page_of
from pvtreg.report.pages.fluid import fluid_pages
from pvtreg.report.pages.model import model_pages
from pvtreg.report.pages.papers import papers_page
from pvtreg.report.site import write_report

MARKUP_NAME = 'Oil <img src=x onerror="window.broken=1"> $\\frac{$ &amp;'
MARKUP_CITATION = "</script><script>window.broken=1</script><!-- <i>Lab</i>"
MARKUP_DOI = '10.5555/a"><i>b#c'


def tait(T, P, at_300_k=860.0):
    """kg/m³ at T in K and P in MPa."""
    B = 100 - 0.5 * (T - 300)
    return (at_300_k - 0.9 * (T - 300)) / (1 - 0.09 * math.log((B + P) / (B + 0.1)))


def write_table(path, sidecar, rows, header="T (K),P (MPa),density (kg/m3)"):
    path.write_text("\n".join([header, *(",".join(map(str, row)) for row in rows)]) + "\n")
    path.with_name(path.name + ".toml").write_text(sidecar)


def surface(temperatures=(290, 310, 330, 350, 370), at_300_k=860.0):
    return [(T, P, round(tait(T, P, at_300_k), 3)) for T in temperatures for P in (0.1, 5, 10, 20, 30, 40)]


def in_the_open(at_300_k):
    return [(T, 0.1, tait(T, 0.1, at_300_k)) for T in range(290, 330, 5)]


def excess_volume(x):
    """cm³/mol at a mole fraction of hexane."""
    return 2 * x * (1 - x)


def blend(x, T):
    """Of hexane and heptane."""
    hexane, heptane = 86.175 * x, 100.202 * (1 - x)
    return (hexane + heptane) / (
        hexane / tait(T, 0.1, 653) + heptane / tait(T, 0.1, 678) + excess_volume(x) / 1e3
    )


def apparent_volume(w):
    """cm³/mol at a mass fraction of salt: close to sodium chloride's."""
    return 16.6 + 8 * w**0.5


def brine(x, T):
    salt, water = 58.443 * x, 18.015 * (1 - x)
    return (salt + water) / (water / tait(T, 0.1, 997) + x * apparent_volume(salt / (salt + water)) / 1e3)


def write_first_files(folder):
    rows = surface()
    rows[14] = (330, 10, round(1.03 * tait(330, 10), 3))
    write_table(folder / "first.csv", 'compound = "toluene"\ncitation = "Made, A."\nyear = 2001', rows)
    name, cited, doi = map(json.dumps, (MARKUP_NAME, MARKUP_CITATION, MARKUP_DOI))
    sidecar = f"compound = {name}\ncitation = {cited}\ndoi = {doi}\n"
    sidecar += f'[[fluid]]\nname = {name}\nmolar_mass = "200 g/mol"'
    write_table(folder / "oil.csv", sidecar, [*surface(), (300, 1, -5)])
    write_table(
        folder / "heptane.csv", 'compound = "heptane"\norigin = "computed"', surface((290, 310, 330), 678)
    )
    write_table(folder / "one.csv", 'compound = "ethanol"', [(298.15, 0.1, 785.1)])
    header = "x1,T (K),P (MPa),density (kg/m3)"
    write_table(folder / "hexane.csv", 'compound = "hexane"', in_the_open(653))
    blends = [(x / 6, T, 0.1, blend(x / 6, T)) for x in range(1, 6) for T in (290, 300, 310)]
    write_table(folder / "ambient.csv", 'components = ["hexane", "heptane"]', blends, header)
    write_table(folder / "water.csv", 'compound = "water"', in_the_open(997))
    brines = [
        (x, T, 0.1, brine(x, T)) for x in (0.005, 0.01, 0.02, 0.04, 0.06, 0.08) for T in (290, 300, 310)
    ]
    write_table(folder / "brine.csv", 'components = ["sodium chloride", "water"]', brines, header)
    write_table(folder / "benzene.csv", 'compound = "benzene"', in_the_open(872))
    write_table(folder / "doubtful.csv", 'compound = "benzene"', in_the_open(872)[:3])
    compressed = [(x, *row) for x in (0.25, 0.75) for row in surface((290, 310, 330, 350), 725 - 30 * x)]
    write_table(folder / "compressed.csv", 'components = ["octane", "decane"]', compressed, header)


@pytest.fixture(scope="session")
def made(publish, tmp_path_factory):
    """Release 2 brings a second source of toluene, which lies 0.05 % above the formula, and nonane.

    It also makes benzene 1 % denser, and excludes a source.
    """
    folder = tmp_path_factory.mktemp("made")
    data, registry, site = folder / "data", folder / "registry", folder / "site"
    data.mkdir()
    write_first_files(data)
    assert publish([data], registry).refusals == []
    later = [(T, P, round(1.0005 * density, 3)) for T, P, density in surface((300, 340))]
    write_table(data / "second.csv", 'compound = "toluene"\ncitation = "Later, B."\nyear = 2002', later)
    write_table(data / "nonane.csv", 'compound = "nonane"', in_the_open(712))
    denser = [(T, P, 1.01 * density) for T, P, density in in_the_open(872)]
    write_table(data / "benzene.csv", 'compound = "benzene"', denser)
    (data / "corrections.toml").write_text(
        '[[correction]]\npath = "doubtful.csv"\naction = "exclude"\nreason = "<b>Not</b> calibrated"'
    )
    assert publish([data], registry).refusals == []
    write_report(registry, site)
    with connect(registry) as connection:
        found = connection.execute("SELECT name, fluid_id FROM fluids").fetchall()
    ids = {" + ".join(sorted(name.split(" + "))): fluid_id for name, fluid_id in found}
    return SimpleNamespace(
        data=data,
        registry=registry,
        site=site,
        ids=ids,
        page=lambda name: site / page_of("fluids", ids[name]),
        tait=tait,
        blend=blend,
        brine=brine,
        apparent_volume=apparent_volume,
        excess_volume=excess_volume,
        markup=SimpleNamespace(name=MARKUP_NAME, citation=MARKUP_CITATION, doi=MARKUP_DOI),
    )


@pytest.fixture(scope="session")
def disputed(publish, tmp_path_factory):
    """Two sources of hexane differ by 3 %. Of toluene's three, release 2 brings a wrong one, under review."""
    folder = tmp_path_factory.mktemp("disputed")
    data, registry = folder / "data", folder / "registry"
    data.mkdir()

    def write(name, compound, at_300_k):
        sidecar = f'compound = "{compound}"\ncitation = "{name.title()}, A."\nyear = 2001'
        write_table(data / f"{name}.csv", sidecar, in_the_open(at_300_k))

    for each in (("low", "hexane", 643), ("high", "hexane", 663), ("one", "toluene", 860)):
        write(*each)
    write("two", "toluene", 860.1)
    assert publish([data], registry).refusals == []
    write("wrong", "toluene", 886)
    assert publish([data], registry, review=True).refusals == []
    return registry


@pytest.fixture(scope="session")
def bundled_site(bundled_registry, made, tmp_path_factory):
    """Of the bundled data's report, only the pages of the papers, the models and benzene."""
    site = tmp_path_factory.mktemp("bundled-site")
    shutil.copytree(made.site / "assets", site / "assets")
    with connect(bundled_registry) as connection:
        pages = [*model_pages(connection), *fluid_pages(connection, [made.ids["benzene"]])]
        for name, text in [*pages, ("papers.html", papers_page(connection))]:
            (site / name).parent.mkdir(exist_ok=True)
            (site / name).write_text(text, encoding="utf-8")
    return site


@pytest.fixture
def page_from(tmp_path):
    """Writes the page of one fluid, and gives its path."""

    def write(registry, fluid_id, release=None):
        with connect(registry, release, macros=False) as connection:
            ((_, text),) = fluid_pages(connection, [fluid_id], in_report=False)
        (tmp_path / "page.html").write_text(text, encoding="utf-8")
        return tmp_path / "page.html"

    return write


@pytest.fixture(scope="session")
def views_in():
    """For each chooser of a page, its views as the page's script sees them."""

    def resolved(value, pool):
        if isinstance(value, list):
            return [resolved(item, pool) for item in value]
        if isinstance(value, dict):
            return (
                pool[value["$"]]
                if "$" in value
                else {k: resolved(v, pool) for k, v in value.items() if v is not None}
            )
        return value

    def read(page):
        packed = html.parse(page).xpath("//div[@class='chooser']/script/text()")
        texts = (zlib.decompress(b64decode(each), wbits=-15) for each in packed)
        return [resolved(data["views"], data["pool"]) for data in map(json.loads, texts)]

    return read


@pytest.fixture(scope="session")
def table_of():
    """The rows of a table in a section of a page, each by heading."""

    def read(page, section, place=0):
        listing = html.parse(page).xpath(f"//section[@id='{section}']//div[@class='listing']")[place]
        columns = [cell.text_content().replace("\xa0", " ") for cell in listing.iter("th")]
        rows = ([cell.text_content() for cell in row.iter("td")] for row in listing.iter("tr"))
        return [dict(zip(columns, cells, strict=True)) for cells in rows if cells]

    return read
