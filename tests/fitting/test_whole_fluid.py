"""`helmholtz` from the table to the answer, against CoolProp at states that it was not fitted to."""

import json
import runpy
import shutil
from dataclasses import replace

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from hypothesis import given
from hypothesis import strategies as st

from pvtreg.answers.one_state import shortcut_for
from pvtreg.fitting.data.fluid import Fluid, Points
from pvtreg.fitting.fluid import phases
from pvtreg.fitting.fluid.order import behind_the_liquid
from pvtreg.fitting.fluid.surface import fit_whole_fluid
from pvtreg.fitting.results.outcome import Tier
from pvtreg.fitting.results.ranking import ranks
from pvtreg.fitting.settings import Settings
from pvtreg.flows.request import REFERENCE_DATA
from pvtreg.models.catalogue import MODELS
from pvtreg.models.compound import Compound
from pvtreg.registry import Registry
from pvtreg.registry.loading import load_substance
from pvtreg.registry.sql.connection import connect
from pvtreg.schemas.errors import ExtrapolationWarning, PvtregError

TC, PC = 304.1282, 7.3773e6
BUTANE = Compound(0.0581222, 425.125, 3.796e6, 2.549e-4, 0.201)
INCHIS = {
    "carbondioxide": "1S/CO2/",
    "water": "1S/H2O/",
    "r1336mzz-e": "1S/C4H2F6/c5-3(6,7)1-2-4(8,9)10/h1-2H/b2-1+",
}


@pytest.fixture(scope="module")
def folder(publish, tmp_path_factory):
    """A registry of the bundled tables of three fluids."""
    data, tables = tmp_path_factory.mktemp("dense"), REFERENCE_DATA / "coolprop"
    for name in INCHIS:
        shutil.copy(tables / f"{name}.csv", data)
    lines = (tables / "saturated.csv").read_text().splitlines(keepends=True)
    own = (line for line in lines if "InChI" not in line or any(key in line for key in INCHIS.values()))
    (data / "saturated.csv").write_text("".join(own))
    declared = (tables / "saturated.csv.toml").read_text().split("\n\n")
    (data / "saturated.csv.toml").write_text(next(each for each in declared if INCHIS["r1336mzz-e"] in each))
    folder = tmp_path_factory.mktemp("dense-registry") / "registry"
    assert publish(data, folder).refusals == []
    return folder


@pytest.fixture(scope="module")
def registry(folder):
    return Registry(folder)


def co2(T, P, key="D"):
    return PropsSI(key, "T", T, "P", P, "CO2")


def drawn(size):
    rng = np.random.default_rng(0)
    return rng.uniform(245, 1.6 * TC, size), np.exp(rng.uniform(np.log(1e5), np.log(1e8), size))


@pytest.mark.parametrize(
    ("name", "T", "P", "right", "phase"),
    [
        ("carbon dioxide", 313.15, 100e5, 628.6, "fluid"),
        ("carbon dioxide", 298.15, "saturation", 710.5, "liquid"),
        ("water", 623.15, "saturation", 574.7, "liquid"),
        ("water", 473.15, 1e5, 0.4603, "gas"),
        ("R1336mzz(E)", 313.74, 2.9e5, 20.26, "gas"),
    ],
)
def test_dense_fluids_are_right_within_a_narrow_band(registry, name, T, P, right, phase):
    found = registry.evaluate(name, T, P).iloc[0]
    assert (found.model, found.basis, found.origin, found.phase) == ("helmholtz", "data", "computed", phase)
    assert abs(found.density_kg_m3 - right) < min(2 * found.density_u_kg_m3, 0.003 * right)
    assert found.density_u_kg_m3 < 0.004 * right


def test_the_surface_follows_the_reference_equation_and_the_liquid_keeps_its_fit(registry):
    T, P = drawn(600)
    found = registry.evaluate("CO2", T, P, outside="nan").dropna(subset="density_kg_m3")
    T, P = found.temperature_k.to_numpy(), found.pressure_pa.to_numpy()
    miss = np.abs(found.density_kg_m3 / co2(T, P) - 1)
    assert len(found) > 595 and miss.median() < 5e-4 and miss.quantile(0.95) < 3e-3
    assert set(found.model[(T < 285) & (P > 6e6)]) == {"rackett_tait"}
    for column, key in (
        ("compressibility_1_pa", "isothermal_compressibility"),
        ("expansivity_1_k", "isobaric_expansion_coefficient"),
    ):
        assert np.abs(found[column] / co2(T, P, key) - 1)[found.model == "helmholtz"].quantile(0.95) < 0.02


def test_the_band_holds_around_the_critical_point(registry):
    T, along = (
        each.ravel() for each in np.meshgrid(np.linspace(-3, 6, 19) + TC + 0.02, np.linspace(-0.05, 0.05, 21))
    )
    P = PC * np.exp(7 * (T / TC - 1) + along)
    found = registry.evaluate("CO2", T, P, outside="nan")
    z = (np.abs(found.density_kg_m3 - co2(T, P)) / found.density_u_kg_m3).dropna()
    assert len(z) > 0.95 * len(T) and (z < 1.96).mean() > 0.95 and z.max() < 4
    assert (found.density_u_kg_m3 / found.density_kg_m3).median() < 0.01


@given(st.floats(245, 400))
def test_the_density_rises_with_the_pressure_and_jumps_only_at_the_vapour_pressure(registry, T):
    P = np.geomspace(1e3, 1e8, 2000)
    density = registry.density("CO2", T, P, "helmholtz", "nan")
    P, density = P[np.isfinite(density)], density[np.isfinite(density)]
    assert len(P) > 1990 and (np.diff(density) > 0).all()
    if T < 303:
        (jump,) = np.flatnonzero(np.diff(np.log(density)) > 0.3)
        assert P[jump] < PropsSI("P", "T", T, "Q", 0, "CO2") < P[jump + 1]


def test_saturation_reaches_the_critical_point_and_ends_there(registry):
    T = np.linspace(0.951 * TC, TC - 0.05, 40)
    found = registry.evaluate("CO2", T, "saturation")
    assert found.pressure_pa.to_numpy() == pytest.approx(PropsSI("P", "T", T, "Q", 0, "CO2"), rel=2e-3)
    assert (
        np.abs(found.density_kg_m3 - PropsSI("D", "T", T, "Q", 0, "CO2")) < 2 * found.density_u_kg_m3
    ).all()
    with pytest.raises(PvtregError, match="above its critical temperature"):
        registry.density("CO2", TC + 0.05, "saturation")


@pytest.mark.parametrize("T", [260, 298.15])
def test_beside_the_vapour_pressure_the_phase_is_uncertain(registry, T):
    P = 0.9995 * PropsSI("P", "T", T, "Q", 0, "CO2")
    with pytest.raises(PvtregError, match="phase is in doubt"):
        registry.density("CO2", T, P)
    with pytest.warns(ExtrapolationWarning, match="phase is in doubt"):
        found = registry.evaluate("CO2", T, P, outside="extrapolate").iloc[0]
    assert found.phase == "uncertain" and found.density_u_kg_m3 >= 0.2 * found.density_kg_m3
    assert found.density_kg_m3 == pytest.approx(PropsSI("D", "T", T, "Q", 0, "CO2"), rel=3e-3)


def test_sql_and_one_state_give_what_arrays_give(folder, registry):
    T, P = drawn(200)
    # Beside the line, and so near the critical point that the quick path gives up
    T, P = np.r_[T, 298.15, 304.5, 304.36, 1100], np.r_[P, 6.434e6, 7.44e6, 7.4155e6, 1e5]
    expected = registry.evaluate("CO2", T, P, outside="nan")
    found = registry.sql(
        """select plain, d.* from (select density('CO2', t, p) as plain, density_details('CO2', t, p) as d, i
        from (select unnest(?) as t, unnest(?) as p, unnest(range(204)) as i)) order by i""",
        [T.tolist(), P.tolist()],
    )
    for column, rel in (("density_kg_m3", 1e-9), ("density_u_kg_m3", 1e-5)):
        np.testing.assert_allclose(found[column], expected[column], rel)
    assert found.fit_id.fillna("").tolist() == expected.fit_id.fillna("").tolist()
    np.testing.assert_allclose(found.plain, expected.density_kg_m3, 1e-9)
    alone = [
        registry.density("CO2", *state, outside="nan") for state in zip(T.tolist(), P.tolist(), strict=True)
    ]
    np.testing.assert_allclose(alone, expected.density_kg_m3, 1e-9)
    with connect(folder, macros=False) as connection:
        shortcut = shortcut_for(load_substance(connection, "CO2"))
    assert shortcut(350.0, 2e7, None, None) == pytest.approx(co2(350, 2e7), rel=3e-3)
    assert registry.sql("select count(n26) from equations.helmholtz").iloc[0, 0] == 3


def test_the_exported_function_finds_each_root(folder, pvtreg, tmp_path):
    assert (
        pvtreg("export", "CO2", "--model", "helmholtz", "--out", tmp_path / "co2.py", "--registry", folder)[0]
        == 0
    )
    density = runpy.run_path(str(tmp_path / "co2.py"))["density"]
    for state in ((280.0, 2e6), (280.0, 6e6), (350.0, 2e7)):
        assert density(*state) == pytest.approx(co2(*state), rel=3e-3)
    assert pvtreg("verify", "--registry", folder)[0] == 0


def test_new_gas_data_are_scored_apart_from_the_liquids(folder, publish, pvtreg, tmp_path):
    rows = [(300, 2e6, "gas"), (320, 3e6, "gas"), (400, 5e7, "fluid")]
    lines = [f"{T},{P},{phase},{1.01 * co2(T, P)}" for T, P, phase in rows]
    (tmp_path / "new.csv").write_text(
        "\n".join(["# compound: CO2", "T (K),P (Pa),phase,density (kg/m3)", *lines])
    )
    summary = publish(tmp_path / "new.csv", copy := shutil.copytree(folder, tmp_path / "registry"))
    found = {row["question"]: row["median_deviation_pct"] for row in summary.scorecard}
    assert found == pytest.approx({"pure gas": 1, "pure supercritical fluid": 1}, abs=0.15)
    assert json.loads(pvtreg("log", "--format", "json", "--registry", copy)[1])[0]["n_sets"] is None


def butane(T, P, compound=BUTANE, factors=1.0):
    T, P = (np.ravel(each).astype(float) for each in np.broadcast_arrays(T, P))
    value, size = PropsSI("D", "T", T, "P", P, "n-Butane") * factors, len(T)
    ids, source = np.array([f"s:{i}" for i in range(size)], object), np.full(size, "s", object)
    rest = np.full(size, ""), np.zeros(size, bool), np.ones((size, 1)), value, np.empty(size, object)
    points = Points(ids, source, T, P, value, 1e-3 * value, *rest)
    with np.errstate(all="ignore"):
        return fit_whole_fluid(Fluid("made", (compound,), {("density", "measured"): points}), Settings())


@pytest.mark.parametrize(
    "compound", [BUTANE, replace(BUTANE, acentric_factor=np.nan, critical_volume=np.nan)]
)
def test_a_few_gas_densities_lean_on_corresponding_states(compound):
    (found,) = butane([[400], [450]], [3e5, 6e5, 1e6], compound)
    T, P = np.array([425.0, 300, 470, 550]), np.array([8e5, 1e7, 1e7, 5e7])
    right = PropsSI("D", "T", T, "P", P, "n-Butane")
    u = found.fit.uncertainty(T, P) / right
    assert (np.abs(found.fit.density(T, P) / right - 1) < 2 * u).all()
    assert u[0] < 0.003 and u[1:].min() > 0.01
    assert found.fit.domain.contains(T, P).tolist() == [True, False, False, False]


def test_a_wrong_density_is_an_outlier_and_moves_nothing():
    T, P = np.meshgrid([440, 470, 500, 550], [2e6, 5e6, 1e7, 2e7, 4e7])
    (found,) = butane(T, P, factors=np.where(np.arange(20) == 13, 1.1, 1))
    assert np.flatnonzero(found.outlier).tolist() == [13]
    assert found.calculated == pytest.approx(
        PropsSI("D", "T", T.ravel(), "P", P.ravel(), "n-Butane"), rel=3e-3
    )


def test_a_surface_needs_data_beyond_the_liquid_and_a_critical_point():
    assert butane([[280], [320]], [1e6, 1e7, 3e7]) == []
    (skip,) = butane([[400], [450]], [3e5, 6e5, 1e6], Compound(BUTANE.molar_mass))
    assert "a sidecar can declare constants" in skip.reason


@pytest.mark.parametrize(
    ("pooled_tier", "order"),
    [
        (Tier.POOLED, "rackett_tait helmholtz tait dippr105"),
        (Tier.PUBLISHED, "tait rackett_tait helmholtz dippr105"),
    ],
)
def test_the_surface_ranks_after_the_best_fit_of_the_liquid_and_before_the_saturated(pooled_tier, order):
    (surface,) = butane([[400], [450]], [3e5, 6e5, 1e6])
    tiers = {"rackett_tait": pooled_tier, "tait": Tier.SURFACE, "dippr105": Tier.PATCH}
    pooled, *others = (
        replace(surface, tier=tier, fit=replace(surface.fit, model=MODELS[name]))
        for name, tier in tiers.items()
    )
    fits = [pooled, *behind_the_liquid([pooled], [*others, surface])]
    assert [fits[place].fit.model.name for place in ranks(fits)] == order.split()


def test_a_second_loop_is_noticed():
    (found,) = butane([[400], [450]], [3e5, 6e5, 1e6])
    c, state = found.fit.coefficients, (np.array([500.0]), np.array([600.0]))
    assert phases.is_stable(c, *state)
    assert not phases.is_stable(c | {"n9": -5 * c["n9"]}, *state)


@pytest.mark.filterwarnings("ignore::pvtreg.schemas.errors.PredictionWarning")
def test_a_vapour_of_dimers_is_not_taken_for_an_ordinary_gas(registry):
    found = {
        name: registry.density(name, 400.0, 5e4, outside="nan")
        for name in ("acetic acid", "hydrogen fluoride", "methyl formate")
    }
    assert np.isnan([found["acetic acid"], found["hydrogen fluoride"]]).all()
    assert found["methyl formate"] == pytest.approx(0.06005 * 5e4 / (8.3145 * 400), rel=0.01)
