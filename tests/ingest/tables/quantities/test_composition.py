"""The expected mole fractions are worked out here from the measures' definitions."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

NACL, WATER, ETHANOL = (
    "FAPWRFPIFSIZLT-UHFFFAOYSA-M",
    "XLYOFNOQVPJJNP-UHFFFAOYSA-N",
    "LFQSCWFLJHTTHZ-UHFFFAOYSA-N",
)
GRAMS = {NACL: 58.443, WATER: 18.015, ETHANOL: 46.068}
STATE, HEADER = "298.15,0.1,1036", "T (K),P (MPa),density (kg/m3)"


def fractions(result):
    (fluid,), (x,) = result.column("fluid_id"), result.column("mole_fractions")
    return dict(zip(fluid.split("+"), x, strict=True))


def from_grams(grams):
    moles = {key: mass / GRAMS[key] for key, mass in grams.items()}
    return pytest.approx({key: n / sum(moles.values()) for key, n in moles.items()}, rel=3e-4)


# One mole of salt in a kilogram of water weighs 1058.443 g, and at 1036 kg/m3 fills 1.021663 L.
@pytest.mark.parametrize(
    ("heading", "value"),
    [
        ("molality", 1),
        ("m/(mol·kg⁻¹)", 1),
        ("M (MOL/KG)", 1),
        ("b (mmol/kg)", 1000),
        ("m1 (mol/kg)", 1),
        ("mNaCl (mol/kg)", 1),
        ("NaCl (mol/kg H2O)", 1),
        ("MolaLity of sodium chloride / mol/kg", 1),
        ("NaCl (mol/kg solution)", 0.944784),
        ("molarity (M)", 0.978796),
        ("c (mol/L)", 0.978796),
        ("NaCl concentration (mol/dm3)", 0.978796),
        ("NaCl (mol/L)", 0.978796),
        ("NaCl (g/L)", 57.2038),
        ("mass ratio NaCl/water", 0.058443),
        ("g NaCl per 100 g water", 5.8443),
        ("mass ratio of water to NaCl", 17.1107),
        ("mole ratio", 0.018015),
        ("NaCl (g/100 g water)", 5.8443),
        ("salt mass fraction", 0.055216),
        ("NaCl wt%", 5.5216),
        ("Concentration (wt%)", 5.5216),
        ("molar ratio", "1:55.509"),
    ],
)
def test_each_measure_of_one_brine(read, heading, value):
    result = read(f"{heading},{HEADER}\n{value},{STATE}\n", compound="NaCl + water")
    assert fractions(result) == from_grams({NACL: 58.443, WATER: 1000})


@pytest.mark.parametrize(
    ("text", "sidecar"),
    [
        (f"solute,solvent,molality (mol/kg),{HEADER}\nNaCl,water,1,{STATE}\n", ""),
        (f"Solvent,Compound,mass fraction,{HEADER}\nwater,NaCl,0.055216,{STATE}\n", ""),
        (f"solvent_smiles,solute_smiles,x_solvent,{HEADER}\nO,[Na+].[Cl-],0.982304,{STATE}\n", ""),
        (f"Salt,m (mol/kg),{HEADER}\nNaCl,1,{STATE}\n", 'solvent = "water"'),
        (f"cmp1,cmp2,cmp3,w1,w3,{HEADER}\nNaCl,water,,0.055216,0,{STATE}\n", ""),
        ("Density (kg/m3) of NaCl + water at 1 bar\nT (K) \\ m (mol/kg),1\n298.15,1036\n", ""),
        (f"component A,component B,w_A,{HEADER}\nNaCl,water,0.055216,{STATE}\n", ""),
        (f"{HEADER}\nm = 1 mol/kg\n{STATE}\n", 'compound = "water + NaCl"'),
        (f'mass fractions,{HEADER}\n"[0.055216, 0.944784]",{STATE}\n', 'compound = "NaCl + water"'),
        (f"S,{HEADER}\n1,{STATE}\n", 'compound = "NaCl + water"\n[columns]\nS = "molality of NaCl"'),
    ],
)
def test_each_way_to_say_whose_it_is(read, text, sidecar):
    assert fractions(read(text, sidecar)) == from_grams({NACL: 58.443, WATER: 1000})


@given(st.floats(0.01, 2), st.floats(0.01, 0.5))
def test_a_molality_in_a_mixed_solvent(read, molality, share):
    text = f"molality of NaCl,mass fraction of ethanol in solvent,{HEADER}\n{molality},{share},{STATE}\n"
    expected = {NACL: molality * GRAMS[NACL], ETHANOL: 1000 * share, WATER: 1000 * (1 - share)}
    assert fractions(read(text, compound="water + ethanol + NaCl")) == from_grams(expected)


@pytest.mark.parametrize(
    ("headings", "rows", "compound", "cause"),
    [
        ("m (mol/kg)", ["1"], "NaCl + ethanol", "which component"),
        ("m (mol/kg)", ["1"], "water", "one compound"),
        ("NaCl (g/L)", ["35"], "water", "one compound"),
        ("NaCl (%)", ["3.5"], "water", "one compound"),
        ("Na (mg/L)", ["10000"], "water", "one compound"),
        ("ethanol (vol%)", ["40"], "ethanol + water", '"ethanol (vol%)"'),
        ("molality of NaCl,w ethanol", ["1,0.1"], "water + ethanol + NaCl", "in solvent"),
        ("w1,CO2 loading (mol/mol)", ["0.3,0.4"], "MEA + water", '"CO2 loading'),
        ("w1,x3", ["0.3,0.1"], "MEA + water", '"x3"'),
        ("w1", ["5", "10", "15"], "NaCl + water", '"w1"'),
    ],
)
def test_what_cannot_be_converted_is_refused(read, headings, rows, compound, cause):
    text = f"{headings},{HEADER}\n" + "".join(f"{row},{STATE}\n" for row in rows)
    assert cause in read(text, compound=compound).error


def test_a_molarity_that_is_the_same_at_all_temperatures_is_not_of_those_states(read):
    text = f"c (mol/L),{HEADER}\n1,{STATE}\n1,348.15,0.1,1013\n"
    assert "density at which that holds" in read(text, compound="NaCl + water").error


def test_a_mixture_whose_composition_is_unclear_costs_only_its_rows(read):
    text = f"system,m (mol/kg),{HEADER}\nNaCl + water,1,{STATE}\nLiCl + ethanol,1,298.15,0.1,815\n"
    result = read(text)
    assert np.shape(result.column("mole_fractions")) == (1, 2)
    assert "which component" in result.rejections["line 3"]


def test_a_sidecar_completes_the_composition_only_where_the_table_agrees(read):
    text = f"x1,{HEADER}\n0.1,298.15,0.1,712\n0.5,308.15,0.1,684\n"
    result = read(text, "mole_fractions = [0.1, 0.4, 0.5]", compound="hexane + octane + decane")
    assert result.column("density_kg_m3") == [712]
    assert list(result.rejections) == ["line 3"]


@pytest.mark.parametrize("listed", ["0.25, 0.75", "[0.25, 0.75]"])
def test_a_comment_gives_one_composition_for_the_whole_file(read, listed):
    first = f"# mole_fractions: {listed}\n{HEADER}\n298.15,0.1,690\n"
    assert read(first, compound="octane + hexane").column("mole_fractions") == [[0.25, 0.75]]
    second = f"# mole_fractions: [0.5, 0.5]\n{HEADER}\n308.15,0.1,670\n"
    assert "line 4: an earlier comment" in read(first + second, compound="octane + hexane").error
