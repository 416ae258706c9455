"""Mixtures as gases, dense fluids and liquefied gases, against CoolProp's equations for them.

The bundled pairs were fitted to CoolProp's binaries, so these tests show that the parts work together, and
not how well an unknown pair is predicted. benchmarks/dense_mixtures.py measures that.
"""

import json
import runpy
import shutil
import warnings

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from dense_data import GAS, LIQUID, density, mixture, saturated, write_gases, write_pair
from hypothesis import given
from hypothesis import strategies as st
from sql_agreement import agreed

from pvtreg.registry import Registry
from pvtreg.registry.sql.connection import connect
from pvtreg.schemas.errors import OutsideDomainError, PredictionWarning

pytestmark = pytest.mark.filterwarnings("ignore::pvtreg.schemas.errors.PredictionWarning")

LNG, LNG_X = "methane + ethane + propane + butane + nitrogen", [0.9, 0.06, 0.02, 0.01, 0.01]
LPG, R410A = "propane + butane", "R32 + R125"
OIL = "carbon dioxide + decane"
EVERYTHING = "methane + ethane + propane + butane + nitrogen + carbon dioxide + decane + water + R32 + R125"


@pytest.fixture(scope="module")
def folder(publish, tmp_path_factory):
    data = tmp_path_factory.mktemp("gases")
    write_gases(data)
    assert publish(data, data / "registry").refusals == []
    return data / "registry"


@pytest.fixture(scope="module")
def registry(folder):
    return Registry(folder)


def one(registry, *state, **options):
    return registry.evaluate(*state, **options).iloc[0]


def test_r410a_as_a_liquid(registry):
    found = one(registry, R410A, 298.15, 20e5, w=0.5)
    assert (found.phase, found.basis) == ("liquid", "estimated")
    assert found.density_kg_m3 == pytest.approx(1062, abs=min(2 * found.density_u_kg_m3, 3))


@pytest.mark.parametrize(
    ("names", "x", "T", "P", "phase", "within"),
    [
        (LNG, LNG_X, 112, 3e5, "liquid", 0.002),
        (LNG, LNG_X, 300, 1e5, "gas", 0.0005),
        (LNG, LNG_X, 290, 15e6, "fluid", 0.004),
        (R410A, [0.7, 0.3], 300, 1e6, "gas", 0.003),
        ("carbon dioxide + nitrogen", [0.9, 0.1], 320, 15e6, "fluid", 0.008),
        (OIL, [0.5, 0.5], 320, 2e7, "liquid", 0.01),
    ],
)
def test_every_phase_and_its_derivatives(registry, names, x, T, P, phase, within):
    found, state = one(registry, names, T, P, x=x), mixture(names, x)
    expected = density(names, x, T, P, LIQUID if phase == "liquid" else GAS, state)
    assert found.phase == phase
    assert abs(found.density_kg_m3 - expected) < min(within * expected, 3 * found.density_u_kg_m3)
    assert found.compressibility_1_pa == pytest.approx(state.isothermal_compressibility(), rel=0.1)
    assert found.expansivity_1_k == pytest.approx(state.isobaric_expansion_coefficient(), rel=0.1)


@pytest.mark.parametrize("outside", ["raise", "extrapolate"])
def test_two_phases_are_refused_although_the_liquids_data_span_them(registry, query, folder, outside):
    assert saturated(LPG, [0.6, 0.4], 288.15, 1)[0] < 4.2e5 < saturated(LPG, [0.6, 0.4], 288.15)[0]
    assert registry.density(LPG, 288.15, 4.2e5, "excess_volume", x=0.6) > 500
    with (
        warnings.catch_warnings(action="error"),
        pytest.raises((OutsideDomainError, Warning), match="is two phases"),
    ):
        registry.density(LPG, 288.15, 4.2e5, x=0.6, outside=outside)
    assert one(registry, LPG, 288.15, 6e5, x=0.6).model == "excess_volume"


@pytest.mark.parametrize(
    ("names", "x", "T", "P"),
    [
        (OIL, [0.5, 0.5], 320, 1e5),
        (LNG, LNG_X, 210, 5e6),  # above the critical point, below the cricondentherm
        ("carbon dioxide + nitrogen", [0.9, 0.1], 273, 6e6),
        ("nitrogen + water", [0.9, 0.1], 300, 1e5),
    ],
)
def test_other_states_of_two_phases(registry, names, x, T, P):
    with pytest.raises(OutsideDomainError, match="is two phases"):
        registry.density(names, T, P, x=x)


def test_an_azeotrope_is_a_gas_where_raoults_law_has_a_liquid(registry):
    names, x, T = "propane + R32", [0.35, 0.65], 273.15
    raoult = np.dot(x, [PropsSI("P", "T", T, "Q", 0, name) for name in ("Propane", "R32")])
    found = one(registry, names, T, 1.25 * raoult, x=x)
    assert found.phase == "gas"
    assert found.density_kg_m3 == pytest.approx(density(names, x, T, 1.25 * raoult, GAS), rel=0.01)


@pytest.mark.parametrize(
    ("names", "x", "T"), [(LNG, LNG_X, 112), (LPG, [0.6, 0.4], 288.15), (R410A, [0.7, 0.3], 320)]
)
def test_saturation_is_the_bubble_point(registry, names, x, T):
    with pytest.warns(PredictionWarning, match="bubble pressure is predicted"):
        found = one(registry, names, T, "saturation", x=x)
    P, expected = saturated(names, x, T)
    assert found.phase == "liquid"
    assert found.pressure_pa == pytest.approx(P, rel=0.03)
    assert found.density_kg_m3 == pytest.approx(expected, rel=0.005)
    with pytest.raises(OutsideDomainError, match="No bubble point"):
        registry.density(names, 430, "saturation", x=x)


def test_next_to_the_boundary_the_phase_is_uncertain(registry):
    bubble = one(registry, R410A, 280, "saturation", x=0.7).pressure_pa
    with pytest.warns(PredictionWarning, match="may be two phases"):
        found = registry.evaluate(R410A, 280, bubble * np.array([1.002, 1.2]), x=0.7)
    assert found.phase.tolist() == ["uncertain", "liquid"]
    assert found.density_u_kg_m3[0] > 10 * found.density_u_kg_m3[1]


def test_a_frozen_mixture_is_refused(registry):
    with pytest.raises(OutsideDomainError, match="freeze"):
        registry.density("carbon dioxide + ethane", 170, 5e6, x=0.95)


def test_there_is_no_limit_of_nine_components(registry):
    """The traces hardly count, so it is the gas of its main components."""
    found = registry.density(EVERYTHING, 320, 5e6, x=[*LNG_X[:-1], 0.01 - 5e-7, *[1e-7] * 5])
    assert found == pytest.approx(density(LNG, LNG_X, 320, 5e6, GAS), rel=0.002)


@given(st.floats(90, 500), st.floats(4, 7.5))
def test_a_mixture_of_one_component_is_that_fluid(registry, T, log_P):
    state = {"T": T, "P": 10**log_P, "outside": "nan"}
    pure = registry.density("ethane", model="helmholtz", **state)
    mixed = one(registry, "ethane + methane", **state, x=1)
    assert (
        np.isnan(pure) or mixed.phase == "uncertain" or mixed.density_kg_m3 == pytest.approx(pure, rel=1e-6)
    )


@given(st.floats(150, 450), st.floats(0.01, 0.99))
def test_the_density_rises_with_the_pressure_from_the_ideal_gas(registry, T, x):
    P = np.geomspace(10, 5e7, 25)
    found = registry.density("methane + propane", T, P, x=x, outside="nan")
    assert found[0] == pytest.approx((0.016043 * x + 0.044097 * (1 - x)) * P[0] / (8.31446 * T), rel=1e-3)
    assert (np.diff(found[np.isfinite(found)]) > 0).all()


def test_a_liquid_without_a_surface_keeps_its_own_density_as_a_component(registry, query, folder):
    assert query(folder, "from fits where name = 'decane' and model = 'helmholtz'") == []
    found = registry.density(OIL, 320, 1e5, "helmholtz_mixture", x=0)
    assert found == pytest.approx(PropsSI("D", "T", 320, "P", 1e5, "Decane"), rel=0.003)


def test_sql_agrees(folder):
    fluids = [
        names.split(" + ")
        for names in (LPG, R410A, OIL, LNG, EVERYTHING, "water + decane", "nitrogen + water")
    ]
    with connect(folder) as connection:
        counts = agreed(connection, fluids, 60)
    assert {None, ("helmholtz_mixture", "data"), ("helmholtz_mixture", "estimated")} <= counts.keys()


def test_a_measured_pair_improves_its_own_mixtures_and_no_others(folder, publish, tmp_path, query):
    """The made data are 0.4 % denser than the bundled pair has it."""
    copy = shutil.copytree(folder, tmp_path / "registry")
    states = [(x, T, P, LIQUID) for x in (0.4, 0.5, 0.6) for T in (250, 270, 290) for P in (4e6, 1e7, 2e7)]
    write_pair(tmp_path / "pair.csv", "R125 + R32", states, 1.004)
    publish(tmp_path / "pair.csv", copy)
    before, after = Registry(copy, 1), Registry(copy, 2)
    asked = {"fluid": "R125 + R32 + nitrogen", "T": 270, "P": 1e7, "x": [0.5, 0.4999]}
    expected = 1.004 * density("R125 + R32", [0.5, 0.5], 270, 1e7, LIQUID)
    assert after.density(**asked) == pytest.approx(expected, rel=0.001)
    assert before.density(**asked) != pytest.approx(expected, rel=0.003)
    moved = query(
        copy, "select distinct fluid_id from stored.fits where first_release = 2 and model like '%mixture'"
    )
    assert len(moved) == 1


def test_the_commands_follow(folder, pvtreg, tmp_path):
    def call(*words):
        status, out, err = pvtreg(*words, "--registry", folder)
        assert status == 0, err
        return out

    assert "helmholtz_mixture" in call("density", R410A, "-w", 0.5, "-T", "25degC", "-P", "saturation")
    assert "helmholtz_mixture" in call("show", LNG, "--table", "answers")
    assert "helmholtz" in call("show", LNG, "--table", "parts")
    target = density(R410A, [0.7, 0.3], 300, 1e6, GAS)
    (root,) = json.loads(
        call(
            "solve",
            R410A,
            "-x",
            0.7,
            "-T",
            "300K",
            "--density",
            f"{target}kg/m3",
            "--for",
            "P",
            "--format",
            "json",
        )
    )
    assert root["value"] == pytest.approx(1e6, rel=0.003)
    assert r"\gamma_{T,1,2}" in call("export", LPG, "--model", "helmholtz_mixture", "--format", "latex")
    call("verify")


def test_an_exported_function_answers_and_refuses_as_the_registry(registry, folder, pvtreg, tmp_path):
    names, x, file = "methane + decane + carbon dioxide", [0.3, 0.2, 0.5], tmp_path / "fit.py"
    assert pvtreg("export", names, "--registry", folder, "--out", file)[0] == 0
    exported, rng = runpy.run_path(str(file))["density"], np.random.default_rng(0)
    T, P = rng.uniform(280, 600, 40), 10 ** rng.uniform(4, 7.7, 40)
    found = registry.evaluate(names, T, P, "helmholtz_mixture", "nan", x=x)
    assert {"fluid", "gas"} <= set(found.phase)
    for t, p, expected in zip(T.tolist(), P.tolist(), found.density_kg_m3, strict=True):
        if np.isfinite(expected):
            assert exported(t, p, x) == pytest.approx(expected, rel=1e-9)
    with pytest.raises(ValueError, match="two phases"):
        exported(320, 5e6, x)
