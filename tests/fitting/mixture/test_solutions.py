"""Salts, acids and bases by their ions, in a registry that has little but water."""

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from hypothesis import given
from hypothesis import strategies as st
from rdkit import Chem
from thermo.electrochem import Laliberte_density

from pvtreg.compounds.dissolved import dissolved
from pvtreg.registry import Registry
from pvtreg.schemas.errors import OutsideDomainError

ATMOSPHERE, ROOM = 101325.0, 293.15
NACL, KCL, MGCL2, CUSO4 = "7647-14-5", "7447-40-7", "7786-30-3", "7758-98-7"
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


def write(path, compound, rows):
    heading = "T (K),P (Pa),density (kg/m3)" + ",w1" * ("+" in compound)
    path.write_text(
        "\n".join([f"# compound: {compound}", heading, *(",".join(map(str, row)) for row in rows)])
    )


@pytest.fixture(scope="module")
def registry(publish, tmp_path_factory):
    data = tmp_path_factory.mktemp("solutions") / "data"
    data.mkdir()
    for name, P in (("water", ATMOSPHERE), ("acetone", ATMOSPHERE), ("ammonia", 3e6)):
        rows = [(T, P, round(PropsSI("D", "T", T, "P", P, name.title()), 2)) for T in range(278, 324, 5)]
        write(data / f"{name}.csv", name, rows)
    dilute = [(ROOM, ATMOSPHERE, Laliberte_density(ROOM, [w], [MGCL2]), w) for w in (0.005, 0.01, 0.02, 0.03)]
    write(data / "dilute.csv", "magnesium chloride + water", dilute)
    # Its fractions are those of the pentahydrate that was weighed in.
    weighed = [
        (ROOM, ATMOSPHERE, Laliberte_density(ROOM, [0.639 * w], [CUSO4]), w) for w in (0.04, 0.08, 0.12, 0.16)
    ]
    write(data / "hydrate.csv", "copper sulfate + water", weighed)
    states = [(T, w) for T in (283.15, ROOM) for w in (0.05, 0.1, 0.15, 0.2, 0.25, 0.3)]
    rows = [(T, ATMOSPHERE, PropsSI("D", "T", T, "P", ATMOSPHERE, f"INCOMP::MAM[{w}]"), w) for T, w in states]
    write(data / "liquor.csv", "ammonia + water", rows)
    assert publish(data, data.parent / "registry").refusals == []
    return Registry(data.parent / "registry")


def answer(registry, fluid, *w):
    found = registry.evaluate(f"{fluid} + water", ROOM, ATMOSPHERE, w=list(w), outside="extrapolate").iloc[0]
    return found.density_kg_m3, found.density_u_kg_m3


def parts(smiles):
    return dissolved(Chem.MolToInchi(Chem.MolFromSmiles(smiles)))


def test_a_salt_is_the_sum_of_its_ions_and_its_water():
    """Calcium chloride takes 17.8 cm³/mol at infinite dilution (Millero, 1971)."""
    salt, hydrate = parts("[Ca+2].[Cl-].[Cl-]"), parts("[Ca+2].[Cl-].[Cl-].O.O")
    assert salt.is_tabulated and salt.strength == 3 and salt.known_volume == pytest.approx(17.8, abs=0.4)
    assert hydrate.known_volume - salt.known_volume == pytest.approx(2 * 18.015 / 0.997, rel=1e-3)
    assert not parts("CC(=O)[O-].[Na+]").is_tabulated
    assert (parts("NCC(=O)O").n_zwitterions, parts("CC(N)=O").n_zwitterions) == (1, 0)


@pytest.mark.parametrize(
    ("solute", "w", "tabulated", "most_u"),
    # The CRC Handbook's concentrative properties of aqueous solutions, at 20 °C
    [("KOH", 0.45, 1450, 0.06), ("HCl", 0.1, 1047.4, 0.01), ("BaCl2", 0.18, 1179.3, 0.01)],
)
def test_a_solution_that_nobody_measured_lies_within_its_band(registry, solute, w, tabulated, most_u):
    density, u = answer(registry, solute, w)
    assert abs(density - tabulated) < 1.96 * u and u < most_u * tabulated


@given(st.floats(0.01, 0.12), st.floats(0.01, 0.12))
def test_two_salts_in_one_solution_agree_with_laliberte(registry, sodium, potassium):
    density, u = answer(registry, "NaCl + KCl", sodium, potassium)
    assert abs(density - Laliberte_density(ROOM, [sodium, potassium], [NACL, KCL])) < min(u, 0.01 * density)


def test_dilute_data_do_not_speak_for_a_strong_solution(registry):
    fractions = (0.02, 0.1, 0.2, 0.3)
    density, u = np.array([answer(registry, "MgCl2", w) for w in fractions]).T
    assert (np.abs(density - [Laliberte_density(ROOM, [w], [MGCL2]) for w in fractions]) < 1.96 * u).all()
    assert (np.diff(u) > 0).all() and u[-1] > 5 * u[0]


def test_a_lone_source_that_weighed_the_hydrate_loses_to_the_ions(registry):
    assert registry.sql("select verdict from verdicts where contains(name, 'copper')").verdict.tolist() == [
        "wrong"
    ]
    assert answer(registry, "copper sulfate", 0.1)[0] == pytest.approx(
        Laliberte_density(ROOM, [0.1], [CUSO4]), rel=5e-3
    )


def test_an_organic_liquid_contracts_in_water(registry):
    """Half acetone by mass has about 921 kg/m³, and ideal mixing would give 882."""
    density, u = answer(registry, "acetone", 0.5)
    assert abs(density - 921) < u < 15


def test_data_on_a_solution_overrule_raoults_law_but_not_far_beyond_them(registry):
    """By that law 25 % ammonia would have 2.2 bar. At 70 % it really has about 6."""
    expected = PropsSI("D", "T", ROOM, "P", ATMOSPHERE, "INCOMP::MAM[0.25]")
    assert registry.density("ammonia + water", ROOM, ATMOSPHERE, w=[0.25]) == pytest.approx(
        expected, rel=1e-3
    )
    ((in_sql,),) = registry.sql(
        f"select mixture_density(['ammonia', 'water'], [0.25], {ROOM}, {ATMOSPHERE}, by := 'mass')"
    ).to_numpy()
    assert in_sql == pytest.approx(expected, rel=1e-3)
    with pytest.raises(OutsideDomainError):
        registry.density("ammonia + water", ROOM, ATMOSPHERE, w=[0.7])
    found = registry.evaluate("ammonia + water", ROOM, ATMOSPHERE, w=[0.7], outside="extrapolate").iloc[0]
    assert found.phase != "liquid"
