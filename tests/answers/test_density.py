import json
import runpy
import warnings

import duckdb
import numpy as np
import pint
import pytest
from CoolProp.CoolProp import PropsSI

from pvtreg.answers.fit import Fit
from pvtreg.models.catalogue import MODELS
from pvtreg.registry import Registry
from pvtreg.registry.export.description import describe
from pvtreg.registry.export.formats import to_python
from pvtreg.registry.lookup import rows
from pvtreg.registry.sql.answering.fits import evaluated
from pvtreg.registry.sql.connection import connect
from pvtreg.schemas.errors import (
    ExtrapolationWarning,
    InputError,
    OutsideDomainError,
    PredictionWarning,
    UnknownFluidError,
)

CHOOSABLE = [name for name, model in MODELS.items() if model.formula()]


@pytest.fixture(scope="module")
def registry(bundled_registry):
    return Registry(bundled_registry)


@pytest.fixture(scope="module")
def mixture_registry(publish, tmp_path_factory):
    """Ideal mixtures of hexane and decane, computed; in one source the two fractions are swapped."""
    folder = tmp_path_factory.mktemp("mixture")
    states = [(T, P) for T in (300, 320, 340, 360) for P in (1e6, 1e7, 2e7, 3e7, 4e7)]
    volume = {
        name: [1 / PropsSI("Dmolar", "T", T, "P", P, name) for T, P in states]
        for name in ("Hexane", "Decane")
    }

    def table(name, compound, fractions, swap=False):
        lines = [f"# compound: {compound}", "T (K),P (Pa),density (kg/m3)" + ",x1" * ("+" in compound)]
        for x in fractions:
            for (T, P), first, second in zip(states, *volume.values(), strict=True):
                density = (x * 0.08617536 + (1 - x) * 0.14228168) / (x * first + (1 - x) * second)
                lines += [f"{T},{P:.0f},{density:.3f}" + f",{1 - x if swap else x:.2f}" * ("+" in compound)]
        (folder / f"{name}.csv").write_text("\n".join(lines))

    table("hexane", "hexane", [1])
    table("decane", "decane", [0])
    table("mixed", "hexane + decane", [0.25, 0.5])
    table("swapped", "hexane + decane", [0.1, 0.9, 1], swap=True)
    assert publish(folder, folder / "registry").refusals == []
    return folder / "registry"


def test_density_matches_the_reference_equation_and_broadcasts(registry):
    T, P = np.array([[340.0], [420.0]]), np.array([5e6, 2e7, 4.5e7])
    expected = [[PropsSI("D", "T", t, "P", p, "Toluene") for p in P] for t in T[:, 0]]
    assert registry.density("toluene", T, P) == pytest.approx(np.array(expected), rel=5e-4)
    assert type(registry.density("toluene", 350, 5e7)) is float
    assert registry.density("toluene", [], []).shape == (0,)


def test_derived_properties_match_the_reference_equation(registry):
    (state,) = registry.evaluate("toluene", 380, 2e7).to_dict("records")
    kappa, alpha = (
        PropsSI(name, "T", 380, "P", 2e7, "Toluene")
        for name in ("isothermal_compressibility", "isobaric_expansion_coefficient")
    )
    assert state["compressibility_1_pa"] == pytest.approx(kappa, rel=0.02, abs=0)
    assert state["expansivity_1_k"] == pytest.approx(alpha, rel=0.01)
    assert state["internal_pressure_pa"] == pytest.approx(380 * alpha / kappa - 2e7, rel=0.03)
    assert 0 < state["density_u_kg_m3"] < 3


def test_a_quantity_keeps_its_unit(registry):
    quantity = pint.get_application_registry().Quantity
    in_units = registry.density("toluene", quantity(76.85, "degC"), quantity(500, "bar"))
    assert in_units == pytest.approx(registry.density("toluene", 350, 5e7))


@pytest.mark.parametrize("name", ["Toluene", " METHYLBENZENE ", "108-88-3", "yxfvvabegxronw-uhfffaoysa-n"])
def test_every_name_works_in_python_and_sql(registry, name):
    expected = registry.density("toluene", 350, 5e7)
    assert registry.density(name, 350, 5e7) == expected
    assert registry.sql("select density(?, 350, 5e7)", [name]).iloc[0, 0] == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize(
    ("name", "hint"),
    [("tolune", "Did you mean toluene"), ("xylene", "could be"), ("x'; drop table fits; --", "no fluid")],
)
def test_a_wrong_name_gets_help(registry, name, hint):
    with pytest.raises(UnknownFluidError, match=hint):
        registry.density(name, 350, 5e7)


def test_outside_the_domain(registry):
    T, P = [350, 350], [5e7, 8e7]
    with pytest.raises(OutsideDomainError, match="350 K and 80 MPa"):
        registry.density("toluene", T, P)
    assert np.isnan(registry.density("toluene", T, P, outside="nan")).tolist() == [False, True]
    with pytest.warns(ExtrapolationWarning, match="1 of 2"):
        beyond = registry.density("toluene", T, P, outside="extrapolate")[1]
    assert beyond == pytest.approx(PropsSI("D", "T", 350, "P", 8e7, "Toluene"), rel=3e-3)
    assert registry.sql("select density('toluene', 350, 8e7) is null").iloc[0, 0]
    with pytest.raises(InputError, match="extrapolate"):
        registry.density("toluene", T, P, outside="clip")


@pytest.mark.parametrize("model", [None, *CHOOSABLE])
@pytest.mark.parametrize("outside", ["nan", "extrapolate"])
def test_a_gas_never_gets_a_liquid_density(registry, model, outside):
    with warnings.catch_warnings(action="ignore"):
        assert not registry.density("benzene", 500, 1e5, model, outside) > 3  # the ideal gas: 1.88


def test_a_compound_without_data_gets_a_marked_prediction(registry):
    with pytest.warns(PredictionWarning):
        (state,) = registry.evaluate("1-methylnaphthalene", 293.15, 1e5).to_dict("records")
    assert state["kind"] == "predicted"
    assert (
        abs(state["density_kg_m3"] - 1020) < 2 * state["density_u_kg_m3"]
    )  # CRC Handbook: 1.020 g/cm³ at 20 °C


def test_a_predictor_warns_though_it_is_for_liquids_only(registry, monkeypatch):
    with warnings.catch_warnings(action="error"):
        close = registry.density("toluene", 350, 2e7, "tait")
    monkeypatch.setattr(MODELS["tait"], "is_predictive", True)
    assert MODELS["tait"].liquid_only
    with pytest.warns(PredictionWarning, match="predicted by tait"):
        assert registry.density("toluene", 350, 2e7, "tait") == close


def test_the_macro_chooses_as_python_does(registry, bundled_registry):
    rng = np.random.default_rng(0)
    T, P = rng.uniform(80, 700, 400), 10 ** rng.uniform(3.5, 8.2, 400)
    with duckdb.connect(str(bundled_registry / "registry.duckdb"), read_only=True) as plain:
        for name in ("benzene", "methane", "water", "styrene", "octane"):
            # The caller's columns have the names of the macro's arguments and of the registry's columns.
            found = plain.execute(
                """select density(fluid_id, temperature_k, pressure_pa),
                    density_fit(fluid_id, temperature_k, pressure_pa)
                from (select ? as fluid_id, unnest(?) as temperature_k, unnest(?) as pressure_pa,
                    unnest(range(400)) as rank)
                order by rank""",
                [name, T.tolist(), P.tolist()],
            ).fetchall()
            with warnings.catch_warnings(action="ignore"):
                expected = registry.evaluate(name, T, P, outside="nan")
            assert expected.density_kg_m3.notna().any()
            assert [fit_id or "" for _, fit_id in found] == expected.fit_id.fillna("").tolist()
            np.testing.assert_allclose(
                np.array([d for d, _ in found], float), expected.density_kg_m3, rtol=1e-9
            )


@pytest.mark.parametrize("model", CHOOSABLE)
def test_sql_and_the_exported_function_agree_with_numpy(bundled_registry, model, tmp_path):
    with connect(bundled_registry) as connection:
        (row,) = rows(
            connection,
            f"from fits where model = '{model}' and rank > 0 order by n_points desc, fit_id limit 1",
        )
        fit = Fit.from_row(row)
        T, P = fit.domain.grid(7, 4)
        states = f"""select '{row["fit_id"]}' as _fit, 0 as _width, false as _wanted,
            unnest(?) as _t, unnest(?) as _p, unnest(range({len(T)})) as _place"""
        query = f"select _density from ({evaluated(states, '_place')}) order by _place"
        in_sql = np.array(connection.execute(query, [T.tolist(), P.tolist()]).fetchall(), float)[:, 0]
        (tmp_path / "fit.py").write_text(to_python(describe(connection, row, 1)))
    exported, expected = runpy.run_path(tmp_path / "fit.py")["density"], fit.density(T, P)
    np.testing.assert_allclose(in_sql, expected, rtol=1e-9)
    answered = np.isfinite(expected)
    found = [exported(t, p) for t, p in zip(T[answered].tolist(), P[answered].tolist(), strict=True)]
    np.testing.assert_allclose(found, expected[answered], rtol=1e-9)
    with pytest.raises(ValueError, match="outside the domain"):
        exported(T[-1] + 1, P[-1])


def test_a_registry_object_follows_or_pins_the_release(three_releases, publish, write_table):
    latest, pinned = Registry(three_releases), Registry(three_releases, release=2)
    before = latest.density("benzene", 320, 1e7)
    assert before == pytest.approx(1.01 * pinned.density("benzene", 320, 1e7), rel=1e-5)
    publish(
        write_table(three_releases.parent / "data/other.csv", "benzene", 1.013, (300, 320, 340)),
        three_releases,
    )
    assert (latest.release, pinned.release) == (4, 2)
    assert latest.density("benzene", 320, 1e7) == pytest.approx(before / 1.01, rel=1e-5)


def test_mole_fractions_follow_the_order_of_the_names(mixture_registry, pvtreg):
    registry = Registry(mixture_registry)
    hexane, decane = (1 / PropsSI("Dmolar", "T", 330, "P", 15e6, name) for name in ("Hexane", "Decane"))
    expected = (0.25 * 0.08617536 + 0.75 * 0.14228168) / (0.25 * hexane + 0.75 * decane)
    for name, x in (
        ("hexane + decane", [0.25, 0.75]),
        ("Decane+hexane", 0.75),
        ("decane + hexane", (0.75, 0.25)),
    ):
        assert registry.density(name, 330, 15e6, x=x) == pytest.approx(expected, rel=1e-4)
    call = ("density", "decane + hexane", "-T", "330K", "-P", "15MPa", "--registry", mixture_registry)
    status, out, _ = pvtreg(*call, "-x", "0.75,0.25", "--format", "json")
    assert (status, json.loads(out)[0]["density_kg_m3"]) == (0, pytest.approx(expected, rel=1e-4))
    for x in (None, [0.5, 0.6], [-0.1, 1.1], [0.2, 0.3, 0.5]):
        with pytest.raises(InputError, match="mole fractions"):
            registry.density("hexane + decane", 330, 15e6, x=x)


def test_swapped_fractions_make_a_source_suspect(mixture_registry, query):
    found = query(mixture_registry, "select path, reason from suspect_sources join sources using (source_id)")
    assert {path.rsplit("/", 1)[1] for path, _ in found} == {"swapped.csv"}
    assert ["swapped" in reason for _, reason in found] == [True]


def test_a_discordant_source_is_suspect(three_releases, publish, write_table, query):
    before = Registry(three_releases).density("toluene", 330, 2e7)
    publish(write_table(three_releases.parent / "data/wrong.csv", factor=1.02), three_releases)
    assert Registry(three_releases).density("toluene", 330, 2e7) == pytest.approx(before, rel=2e-4)
    ((path, n_outliers, bias),) = query(
        three_releases,
        "select path, n_outliers, bias_pct from suspect_sources join sources using (source_id)",
    )
    assert (path.endswith("wrong.csv"), n_outliers, bias) == (True, 30, pytest.approx(-1.9, abs=0.1))


@pytest.mark.parametrize(
    ("name", "T", "P"), [("toluene", 700, 5e6), ("toluene", 690, 4.2e6), ("nonane", 650, 2.5e6)]
)
def test_a_liquid_model_is_not_extrapolated_past_the_critical_point(registry, name, T, P):
    with warnings.catch_warnings(action="ignore"):
        assert registry.density(name, T, P, outside="extrapolate") == pytest.approx(
            PropsSI("D", "T", T, "P", P, name), rel=0.15
        )
        assert np.isnan(registry.density(name, T, P, "zimmerman", "extrapolate"))


@pytest.mark.parametrize(("name", "x"), [("hexane + dodecane", 0.3), ("dodecane + hexane", 0.7)])
def test_a_mixture_of_hydrocarbons_without_data_is_predicted(registry, name, x):
    hexane, dodecane = (1 / PropsSI("Dmolar", "T", 320, "P", 1e7, n) for n in ("Hexane", "Dodecane"))
    ideal = (0.3 * 0.08617536 + 0.7 * 0.17033484) / (0.3 * hexane + 0.7 * dodecane)
    with pytest.warns(PredictionWarning):
        assert registry.density(name, 320, 1e7, x=x) == pytest.approx(ideal, rel=0.025)
    with pytest.raises(OutsideDomainError):
        registry.density(name, 420, 1e5, x=x)  # it boils


@pytest.mark.parametrize(
    ("name", "error", "why"),
    [
        ("methane + decane", OutsideDomainError, "two phases"),
        ("hexane + n-hexane", UnknownFluidError, "twice"),
    ],
)
def test_more_gas_than_dissolves_is_refused_and_so_is_one_compound_twice(registry, name, error, why):
    with pytest.raises(error, match=why):
        registry.density(name, 320, 1e7, x=0.5)


def test_a_masked_state_gets_no_density(registry):
    T = np.ma.array([340.0, 350.0], mask=[False, True])
    assert np.isnan(registry.density("toluene", T, 1e7, outside="nan")).tolist() == [False, True]


def test_a_query_that_fails_in_a_late_row_is_an_input_error(registry):
    with pytest.raises(InputError, match="late"):
        registry.sql("select if(i = 900000, error('late'), i) from range(1000000) t(i)")


@pytest.mark.parametrize("name", ["hexane + decane", "decane + hexane"])
@pytest.mark.parametrize("x", [None, {"hexane": 0.3}, [0.5, 0.6]])
def test_a_message_names_the_components_in_the_order_of_the_fractions(mixture_registry, name, x):
    with pytest.raises(InputError, match=name.replace("+", r"\+")):
        Registry(mixture_registry).density(name, 330, 15e6, x=x)
