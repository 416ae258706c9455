"""A solution must not pass for its solvent, and a pure sample must not be taken for a solution."""

import pytest

HEADER, STATE = "T (K),P (MPa),density (kg/m3)", "293.15,0.1,1020"


def with_column(heading, cell):
    return f"{HEADER},{heading}\n{STATE},{cell}\n"


def mixture(heading, cells, fractions):
    rows = enumerate(zip(fractions, cells, strict=True))
    return f"x1,{HEADER},{heading}\n" + "".join(f"{x},{290 + 10 * i},0.1,950,{c}\n" for i, (x, c) in rows)


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("NaCl (ppm)", 500),
        ("nacl_ppm", 500),
        ("S/(g·kg⁻¹)", 35),
        ("S (‰)", 35),
        ("S (psu)", 35),
        ("S (g/L)", 35),
        ("hardness (mg/L as CaCO3)", 300),
        ("[Na+] / mM", 150),
        ("glucose (g/100 mL)", 5),
        ("salt (%)", 3.5),
        ("additive", "35 g/kg"),
        ("salinity (g/kg)", 1),
        ("NaCl (wt%)", 1),
        ("NaCl (M)", 1),
    ],
)
def test_a_constant_concentration_is_refused_unless_it_is_zero_or_ignored(read, heading, cell):
    text = with_column(heading, cell)
    assert f'column "{heading}": a composition is given' in read(text, compound="water").error
    assert read(text, f'[columns]\n"{heading}" = "ignore"', compound="water").column("n_components") == [1]
    assert read(with_column(heading, 0), compound="water").column("n_components") == [1]


@pytest.mark.parametrize(
    "text",
    [
        f"{HEADER},salinity,TDS\n{STATE},35,0\n",
        f"{HEADER},dose,unit\n{STATE},35,g/kg\n",
        "Density (kg/m3) at 1 bar\nNaCl (ppm),293.15 K,313.15 K\n30000,1020,1014\n",
        f"Salinity: 35 g/kg\n{HEADER}\n{STATE}\n",
        f"{HEADER}\n{STATE}\n# c = 0.5 M\n",
    ],
)
def test_it_is_seen_in_any_layout(read, text):
    assert "water is one compound" in read(text, compound="water").error


@pytest.mark.parametrize(
    ("heading", "cell"),
    [
        ("deviation (ppm)", 30),
        ("Δρ (g/L)", 0.2),
        ("Tait (mol/L)", 17),
        ("s (kg/m3)", 0.02),
        ("water (kg/m3)", 998),
        ("RH (%)", 40),
        ("expansion (ppm/K)", 1100),
        ("purity (wt%)", 99.8),
        ("water content (ppm)", 50),
        ("w (wt%)", 100),
        ("x1", 1),
    ],
)
def test_other_things_have_such_units_too(read, heading, cell):
    assert read(with_column(heading, cell), compound="acetic acid").column("density_kg_m3") == [1020]


def test_much_water_is_no_trace(read):
    assert "one compound" in read(with_column("water content (ppm)", 20000), compound="acetic acid").error


@pytest.mark.parametrize("line", ["Purity: 99.8 wt%", "Acetic acid: 99.8 %", "Ash: 2 ppm", "Salinity: 0 psu"])
def test_a_remark_may_describe_a_pure_sample(read, line):
    assert read(f"{line}\n{HEADER}\n{STATE}\n", compound="acetic acid").column("density_kg_m3") == [1020]


@pytest.mark.parametrize(
    ("heading", "cells", "fractions"),
    [
        ("salinity (g/kg)", [35, 35], [0.1, 0.2]),
        ("c (mol/L)", [1, 1], [0.1, 0.2]),
        ("loading (mol/mol)", [0.4, 0.4], [0.1, 0.1]),
        ("S (g/kg)", [10, 35], [0.1, 0.1]),
        ("x1", [0.5, 0.6], [0.1, 0.2]),
    ],
)
def test_a_mixture_cannot_hide_a_further_component(read, heading, cells, fractions):
    assert f'"{heading}"' in read(mixture(heading, cells, fractions), compound="ethanol + water").error


@pytest.mark.parametrize(
    ("heading", "cells", "fractions", "compound"),
    [
        ("ABV (%)", [26, 44], [0.1, 0.2], "ethanol + water"),
        ("φ1 (vol%)", [26, 26], [0.1, 0.1], "ethanol + water"),
        ("I (mol/kg)", [1.13, 1.13], [0.02, 0.02], "NaCl + water"),
    ],
)
def test_a_column_may_restate_the_composition(read, heading, cells, fractions, compound):
    found = read(mixture(heading, cells, fractions), compound=compound)
    assert [x[0] for x in found.column("mole_fractions")] == fractions


def test_such_a_column_is_reported_as_unused(read):
    found = read(mixture("ABV (%)", [26, 44], [0.1, 0.2]), compound="ethanol + water")
    assert 'not used: column "ABV (%)"' in found.notes


def test_one_molarity_may_be_measured_twice(read):
    text = f"c (mol/L),{HEADER}\n0.5,{STATE}\n0.5,{STATE}.1\n"
    assert read(text, compound="NaCl + water").column("density_kg_m3") == [1020, 1020.1]


@pytest.mark.parametrize(
    ("row", "is_solution"),
    [
        ("salinity,35,g/kg", True),
        ("NaCl,0.5,mol/L", True),
        ("salinity,0,g/kg", False),
        ("water content,40,ppm", False),
        ("viscosity,1.002,mPa s", False),
    ],
)
def test_a_long_table_skips_other_properties_but_no_solute(read, row, is_solution):
    text = f"T (K),P (MPa),property,value,unit\n293.15,0.1,density,998.2,kg/m3\n293.15,0.1,{row}\n"
    found = read(text, compound="water")
    assert "give a concentration" in found.error if is_solution else found.column("density_kg_m3") == [998.2]
