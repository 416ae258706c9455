"""The table at round states, against the formulas that made the data and against queries."""

import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from lxml import html

from pvtreg.answers.choice import FluidFits
from pvtreg.registry import Registry
from pvtreg.registry.sql.connection import connect
from pvtreg.report.pages.round_states import round_states, round_values
from pvtreg.report.records import read_records
from pvtreg.report.wording import span
from pvtreg.schemas.text import with_uncertainty


def cells_of(page):
    """By the first label of its row and its heading: each cell's basis and text."""
    (table,) = html.parse(page).xpath("//table[@class='densities']")
    headings, *rows = table.iter("tr")
    return {
        (float(row[0].text.replace("−", "-")), heading.text): (cell.get("class", "data"), cell.text)
        for row in rows
        for heading, cell in zip(headings, row, strict=True)
        if cell.tag == "td"
    }


def numbers_in(text):
    return [float(each) for each in re.findall(r"[\d.]+", text)]


def test_a_liquids_table_follows_the_formula_and_marks_what_lies_beyond_the_data(made, table_of):
    cells = cells_of(made.page("toluene"))
    basis, text = cells[25, "10 MPa"]
    assert (basis, numbers_in(text)[0]) == ("data", pytest.approx(made.tait(298.15, 10), rel=1e-3))
    # The data end at 370 K and 40 MPa, and toluene boils at 111 °C.
    assert [cells[state][0] for state in ((25, "50 MPa"), (150, "10 MPa"))] == ["extended"] * 2
    assert cells[150, "1 atm"][1] == "gas"
    answering = table_of(made.page("toluene"), "density")
    assert [row["Basis"] for row in answering] == ["data", "extended"]
    assert answering[0]["Within"] == "290 – 370 K, up to 40 MPa"


@pytest.mark.filterwarnings("ignore::pvtreg.schemas.errors.ExtrapolationWarning")
@pytest.mark.filterwarnings("ignore::pvtreg.schemas.errors.PredictionWarning")
@pytest.mark.parametrize("name", ["toluene", "ethanol", "decane"])
def test_every_number_is_what_a_query_gives(made, name):
    cells = {state: cell for state, cell in cells_of(made.page(name)).items() if cell[0] != "none"}
    T = np.array([t + 273.15 for t, _ in cells])
    P = np.array([101325 if at == "1 atm" else 1e6 * numbers_in(at)[0] for _, at in cells])
    answers = Registry(made.registry).evaluate(name, T=T, P=P, outside="extrapolate")
    assert len(answers) > 15
    for (basis, text), answer in zip(cells.values(), answers.itertuples(), strict=True):
        assert basis == answer.basis
        expected = answer.density_kg_m3, answer.density_u_kg_m3
        assert numbers_in(text) == pytest.approx(expected, abs=0.051 * answer.density_u_kg_m3)


def test_a_solutions_table_has_round_mass_fractions_up_to_the_data(made):
    cells = cells_of(made.page("sodium chloride + water"))
    assert sorted({percent for percent, _ in cells}) == [0, 5, 10, 15, 20]
    salt, water = 10 / 58.443, 90 / 18.015
    expected = made.brine(salt / (salt + water), 298.15)
    assert numbers_in(cells[10, "25 °C, 1 atm"][1])[0] == pytest.approx(expected, rel=3e-4)


def test_with_no_pooled_fit_each_fitted_composition_has_a_row_and_a_fit(made, table_of):
    page = made.page("decane + octane")
    at_25 = [numbers_in(text)[0] for (_, at), (_, text) in cells_of(page).items() if at == "25 °C, 10 MPa"]
    assert at_25 == pytest.approx([made.tait(298.15, 10, rho) for rho in (702.5, 717.5)], rel=1e-4)
    assert [row["Mark"] for row in table_of(page, "density")] == ["a", "b"]


def test_an_estimates_table_stays_where_no_extrapolation_is_needed(made):
    with connect(made.registry) as connection:
        (record,) = read_records(connection, [made.ids["toluene"]])
    fits = FluidFits([{**record.spanning, "kind": "predicted"}], record.fluid.components)
    # Its domain is 290 to 370 K.
    assert [int(t) for t, _ in round_states(record, fits, fits.fits[0]).rows] == [20, 25, *range(30, 91, 10)]


def test_only_a_fluid_with_no_data_is_called_estimated(made):
    pages = (made.page(name).read_text(encoding="utf-8") for name in ("decane", "ethanol"))
    assert ["Estimated, not measured" in page for page in pages] == [True, False]


@pytest.mark.parametrize(
    ("value", "u", "text"),
    [(997.0471, 0.0523, "997.047 ± 0.052"), (905.4, 11.2, "905 ± 11"), (800.04, 0.996, "800.0 ± 1.0")],
)
def test_a_value_is_rounded_to_two_digits_of_its_uncertainty(value, u, text):
    assert with_uncertainty(value, u) == text


def test_a_range_of_pressures_needs_no_exponent():
    assert span(0.101325, 1004, 3) == "0.101 – 1000"


@given(st.integers(-300, 1500), st.integers(1, 1500), st.integers(5, 10))
def test_round_values_are_few_and_lie_in_their_range(low, width, most):
    values = round_values(low, low + width, most)
    assert 2 <= len(values) <= most + 1
    assert low <= values[0] < values[-1] <= low + width
    assert f"{values[1] - values[0]:.3e}"[:5] in ("1.000", "2.000", "5.000")
