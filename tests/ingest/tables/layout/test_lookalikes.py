"""Numbers that look like a state or a measurement, and are something else."""

import pytest

TABLE = "T/K,p/MPa,rho/(kg/m3)\n298.15,1,863\n"
MIXTURE = "T/K,p/MPa,x1,rho/(kg/m3)\n298.15,1,0.25,690\n"


@pytest.mark.parametrize(
    ("heading", "cell"),
    [("p·10/MPa", 20), ("p x 10 (MPa)", 20), ("10 p/MPa", 20), ("10·p/MPa", 20), ("p/10 (MPa)", 0.2)],
)
def test_a_factor_of_ten_counts(read, heading, cell):
    found = read(f"T/K,{heading},rho/(kg/m3)\n298.15,{cell},863", compound="toluene")
    assert found.column("pressure_pa") == pytest.approx([2e6])


@pytest.mark.parametrize("heading", ["B/MPa", "K_T (MPa)", "(p - p0)/MPa", "0.1 p/MPa", "p·0.1/MPa"])
def test_not_all_that_has_a_unit_of_pressure_is_the_pressure(read, heading):
    assert "no pressure" in read(f"T/K,{heading},rho/(kg/m3)\n298.15,2,863", compound="toluene").error


def test_a_pressure_of_zero_suggests_gauge(read):
    assert "gauge" in read(f"{TABLE}298.15,0,862", compound="toluene").rejections["line 3"]


@pytest.mark.parametrize("caption", ["Literature values (Smith 1990)", "Calibration", "Reference data:"])
def test_a_table_from_the_literature_is_not_pooled_with_the_measurements(read, caption):
    other = f"{caption}\n{TABLE.replace('863', '864')}"
    for text in (f"{TABLE}\n{other}", f"{other}\nResults\n{TABLE}"):
        found = read(text, compound="toluene")
        assert found.column("density_kg_m3") == [863]
        assert [caption in reason for reason in found.rejections.values()] == [True]
    assert read(other, compound="toluene").column("density_kg_m3") == [864]


@pytest.mark.parametrize("line", ["Calibration: vacuum and water", "Reference: Smith 1990"])
def test_a_remark_above_a_table_does_not_reject_it(read, line):
    assert len(read(f"{line}\n{TABLE}\n{TABLE}", compound="toluene").rows) == 2


@pytest.mark.parametrize(
    "line",
    [
        "x1 is the mass fraction of hexane.",
        "x₁ is the mole fraction of octane in the liquid",
        "Mole fraction x1 of octane",
        "Mole fraction of octane (x1)",
    ],
)
def test_a_fraction_that_the_text_defines_otherwise_is_refused_until_stated(read, line):
    assert (
        "mole fraction of hexane, but the text says" in read(MIXTURE + line, compound="hexane + octane").error
    )
    cured = read(MIXTURE + line, '[columns]\nx1 = "mole fraction of octane"', compound="hexane + octane")
    assert cured.column("mole_fractions") == [[0.25, 0.75]]  # octane's key comes first


@pytest.mark.parametrize(
    "line", ["x1 is the mole fraction of hexane.", "x1: mole fraction", "Mole fraction x1"]
)
def test_a_definition_that_agrees_changes_nothing(read, line):
    assert read(MIXTURE + line, compound="hexane + octane").column("mole_fractions") == [[0.75, 0.25]]


@pytest.mark.parametrize(
    ("difference", "heading"), [("ρ-ρw", "ρw"), ("10^3 (ρ − ρ*)", "ρ*"), ("Δρ", "solvent density")]
)
def test_the_density_of_the_solvent_is_not_that_of_the_solution(read, difference, heading):
    header = f"m (mol/kg),T/K,p/MPa,{difference} (kg/m3),{heading} (kg/m3)"
    assert "for one component" in read(f"{header}\n1,298.15,0.1,39,997\n", compound="NaCl + water").error


@pytest.mark.parametrize("mark", "cf")
def test_the_mark_of_a_footnote_is_no_scale_of_temperature(read, mark):
    found = read(f"{TABLE}308.15{mark},10,861\n318.15a,10,852\n", compound="toluene")
    assert found.column("temperature_k") == [298.15, 318.15]
    assert f"308.15{mark}" in found.rejections["line 3"]


@pytest.mark.parametrize("symbol", ["Vphi", "V_app", "V2"])
def test_an_apparent_or_partial_molar_volume_is_not_that_of_the_solution(read, symbol):
    text = f"m (mol/kg),T/K,p/MPa,{symbol} (cm3/mol)\n0.5,298.15,0.1,17.9\n"
    assert symbol in read(text, compound="NaCl + water").error
