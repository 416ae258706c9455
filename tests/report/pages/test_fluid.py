import pytest
from lxml import html

from pvtreg.registry import Registry
from pvtreg.report.pages.fluid import is_all_suspect


def test_a_fluids_history_has_the_releases_that_changed_it(made, table_of):
    history = table_of(made.page("toluene"), "history")
    assert [(row["Release"], row["Densities"]) for row in history] == [("2", "42"), ("1", "30")]
    assert [row["Release"] for row in table_of(made.page("heptane"), "history")] == ["1"]


def cautions_on(page):
    return " ".join(each.text_content() for each in html.parse(page).xpath("//header/p[@class='caution']"))


def test_a_page_that_rests_on_doubted_data_says_so_first(made, disputed, query, page_from):
    cautions = query(disputed, "SELECT caution FROM verdicts WHERE name = 'hexane'", 1)
    said = cautions_on(page_from(disputed, made.ids["hexane"], 1))
    assert len(cautions) == 2
    assert all(caution in said for (caution,) in cautions)
    assert "Every source of its densities is suspect" in said
    assert cautions_on(made.page("toluene")) == ""


@pytest.mark.filterwarnings("ignore::pvtreg.schemas.errors.PredictionWarning")
@pytest.mark.parametrize("name", ["benzene", "toluene"])
def test_the_plot_through_the_releases_is_what_each_release_answers(made, views_in, name):
    (plot,) = views_in(made.page(name))[-1][0]["plots"]
    assert plot["title"] == "Density at 298.15 K, 0.101325 MPa"
    shown = plot["layers"][-1]["tips"]["numbers"]
    assert shown["release"] == [1, 2]
    for place in (0, 1):
        answer = Registry(made.registry, place + 1).evaluate(name, T=298.15, P=101325).iloc[0]
        assert (shown["ρ / (kg/m³)"][place], shown["u / (kg/m³)"][place]) == pytest.approx(
            (answer.density_kg_m3, answer.density_u_kg_m3), rel=1e-6
        )


def test_a_page_that_stands_alone_knows_its_release(made, page_from):
    page = page_from(made.registry, made.ids["ethanol"], 1)
    assert "const RELEASE = 1," in page.read_text(encoding="utf-8")


def test_only_a_sound_source_of_densities_lifts_the_caution():
    doubted, sound = ({"properties": ["density"], "suspect": reason} for reason in ("too high", None))
    other = {"properties": ["vapour_pressure"], "suspect": None}
    cases = [doubted], [doubted, other], [doubted, sound], [other], []
    assert [is_all_suspect(sources) for sources in cases] == [True, True, False, False, False]


def test_a_fluids_page_sets_printed_coefficients_beside_their_refit(made, bundled_site, views_in):
    views = views_in(bundled_site / "fluids" / made.page("benzene").name)[1]
    listing = next(view for view in views if "hasanov" in view["label"])["listing"]
    assert listing["columns"] == ["coefficient", "as printed", "published, mended", "refitted"]
    assert all(view["label"].startswith("benzene,") for view in views)
