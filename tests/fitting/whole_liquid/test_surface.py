"""One surface for the whole liquid. The data are made with CoolProp's equations, which are also the truth."""

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from hypothesis import given
from hypothesis import strategies as st

from pvtreg.registry import Registry
from pvtreg.schemas.errors import ExtrapolationWarning, OutsideDomainError

ATMOSPHERE = 101325.0
pytestmark = pytest.mark.filterwarnings("ignore:.*(extrapolat|Extrapolat|predicted)")


def truth(name, T, P):
    return PropsSI("D", "T", T, "P", P, name.title())


def write(path, compound, states, offset=0.0):
    rows = [f"{T},{P:.0f},{truth(compound, T, P) * (1 + offset):.4f}" for T, P in states]
    path.write_text("\n".join([f"# compound: {compound}", "T (K),P (Pa),density (kg/m3)", *rows]))


@pytest.fixture(scope="module")
def registry(publish, tmp_path_factory):
    folder = tmp_path_factory.mktemp("surfaces")
    write(folder / "toluene.csv", "toluene", [(T, ATMOSPHERE) for T in (288, 298, 308, 318)])
    compressed = [(T, P) for T in range(320, 521, 25) for P in (5e6, 8e6, 12e6, 18e6, 25e6)]
    write(folder / "cyclohexane.csv", "cyclohexane", compressed)
    for number, offset in enumerate(np.random.default_rng(0).normal(0, 5e-5, 30)):
        write(folder / f"water-{number}.csv", "water", [(T, ATMOSPHERE) for T in (293, 298, 303)], offset)
    write(
        folder / "hot-water.csv",
        "water",
        [(T, P) for T in range(300, 561, 20) for P in (1e7, 2e7, 4e7)],
        3e-4,
    )
    (folder / "mercury.csv").write_text(
        "compound,T (K),P (Pa),density (kg/m3)\nmercury,293.15,101325,13545.9"
    )
    assert publish(folder, folder / "registry").refusals == []
    return Registry(folder / "registry")


def at(registry, *state, **options):
    return registry.evaluate(*state, **options).iloc[0]


@pytest.mark.parametrize(
    ("T", "P"), [(200, ATMOSPHERE), (370, ATMOSPHERE), (298, 1e8), (450, 5e7), (530, 1e7)]
)
def test_four_ambient_points_extend_over_the_liquid_within_the_band(registry, T, P):
    with pytest.warns(ExtrapolationWarning):
        found = at(registry, "toluene", T, P, outside="extrapolate")
    assert (found.basis, found.phase) == ("extended", "liquid")
    assert abs(found.density_kg_m3 - truth("toluene", T, P)) < 1.96 * found.density_u_kg_m3 < 40


def test_a_refusal_says_what_extrapolating_would_give(registry):
    with pytest.raises(OutsideDomainError, match=r'"extrapolate" gives 79\d\.?\d* ± '):  # CoolProp: 793.3
        registry.density("toluene", 370, ATMOSPHERE)


def test_no_step_at_the_edge_of_the_data_and_the_uncertainty_grows_beyond(registry):
    found = registry.evaluate("toluene", np.arange(310, 380, 0.5), ATMOSPHERE, outside="extrapolate")
    assert set(found.basis) == {"data", "extended"}
    assert np.abs(np.diff(found.density_kg_m3, 2)).max() < 1e-3
    assert found.density_u_kg_m3.iloc[-1] > 1.3 * found.density_u_kg_m3.iloc[0]


def test_the_domain_reaches_down_to_saturation(registry):
    T = np.array([330.0, 400, 470])
    found = registry.evaluate("cyclohexane", T, "saturation")
    assert set(found.basis) == {"data"}
    assert found.density_kg_m3.tolist() == pytest.approx(
        PropsSI("D", "T", T, "Q", 0, "Cyclohexane"), rel=1e-3
    )
    assert found.pressure_pa.tolist() == pytest.approx(PropsSI("P", "T", T, "Q", 0, "Cyclohexane"), rel=0.02)


def test_a_vapour_gets_no_confident_liquid_density(registry):
    """Cyclohexane boils at 3.02 MPa there."""
    assert np.isnan(registry.density("cyclohexane", 529.55, 3e6, outside="nan"))
    found = at(registry, "cyclohexane", 529.55, 3e6, outside="extrapolate")
    assert not found.density_u_kg_m3 < 0.05 * found.density_kg_m3 or found.phase == "gas"


def test_just_above_the_boiling_point_the_phase_is_in_doubt(registry):
    with pytest.raises(OutsideDomainError, match="phase is in doubt"):
        registry.density("toluene", 383.6, ATMOSPHERE)  # it boils at 383.75 K
    found = at(registry, "toluene", 383.6, ATMOSPHERE, outside="extrapolate")
    assert (found.phase, found.density_u_kg_m3) == ("uncertain", pytest.approx(0.5 * found.density_kg_m3))


def test_the_uncertainty_is_small_where_many_sources_agree(registry):
    usual, hot = at(registry, "water", 298, ATMOSPHERE), at(registry, "water", 550, 1e7)
    assert abs(usual.density_kg_m3 - truth("water", 298, ATMOSPHERE)) < usual.density_u_kg_m3 < 0.4
    assert hot.density_u_kg_m3 / hot.density_kg_m3 > 1.5 * usual.density_u_kg_m3 / usual.density_kg_m3
    assert registry.density("water", 368.15, ATMOSPHERE) == pytest.approx(961.89, rel=5e-4)


def test_one_point_of_mercury_does_not_extend_as_a_constant(registry):
    found = at(registry, "mercury", 573.15, ATMOSPHERE, outside="extrapolate")
    assert found.density_kg_m3 < 13_300
    assert abs(found.density_kg_m3 - 12_881) < 1.96 * found.density_u_kg_m3  # CRC Handbook, at 300 °C


def test_a_mixture_is_saturated_at_its_bubble_point(registry):
    found = at(registry, "toluene + cyclohexane", 300, "saturation", x=[0.5])
    by_raoult = sum(PropsSI("P", "T", 300, "Q", 0, name) for name in ("Toluene", "Cyclohexane")) / 2
    assert found.pressure_pa == pytest.approx(by_raoult, rel=0.15)


@given(st.sampled_from(["toluene", "cyclohexane"]), st.floats(290, 490), st.floats(3e6, 9e7))
def test_a_liquid_expands_on_heating_and_shrinks_under_pressure(registry, name, T, P):
    here, warmer, pressed = registry.density(name, [T, T + 1, T], [P, P, P + 1e6], outside="extrapolate")
    assert warmer < here < pressed


@given(st.sampled_from(["water", "cyclohexane", "toluene"]), st.floats(250, 600), st.floats(3, 8))
def test_one_state_gives_what_an_array_gives(registry, name, T, decades):
    one, array = (registry.density(name, t, 10**decades, outside="extrapolate") for t in (T, [T]))
    assert one == pytest.approx(array[0], rel=1e-12, nan_ok=True)
