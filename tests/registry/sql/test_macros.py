"""The macros give what Python gives, which other tests hold to the reference equations."""

import shutil
import warnings
from pathlib import Path

import duckdb
import numpy as np
import pandas as pd
import pytest
from sql_agreement import SALT, agreed, in_python

from pvtreg.models.catalogue import MODELS
from pvtreg.registry import Registry
from pvtreg.registry.sql.connection import connect
from pvtreg.registry.sql.macro import fill_macros
from pvtreg.schemas.errors import InputError

MIXTURES = [
    ["decane", "hexane"],
    [" N-Hexane", "124-18-5"],
    ["octane", "hexane", "decane"],
    ["water", SALT],
    ["octane", "hexane"],
    ["decane", "water", "hexane", "octane"],
    [SALT, "octane", "water"],
    ["decane", SALT],
]


@pytest.fixture
def editable(mixtures, tmp_path):
    with duckdb.connect(shutil.copy(mixtures / "registry.duckdb", tmp_path / "copy.db")) as connection:
        yield connection


def key(name):
    return f"(select fluid_id from aliases where alias = '{name}')"


def test_pure_fluids(bundled_registry):
    with connect(bundled_registry) as connection:
        counts = agreed(connection, [[name] for name in ("benzene", "methane", "water", "styrene", "octane")])
    assert {None, ("rackett_tait", "data"), ("rackett_tait", "extended")} <= counts.keys()
    assert ("helmholtz", "data") in counts


def test_a_cubic_answers_where_no_surface_does(bundled_registry, tmp_path):
    with duckdb.connect(
        shutil.copy(bundled_registry / "registry.duckdb", tmp_path / "copy.db")
    ) as connection:
        connection.execute("update stored.fits set rank = null where model = 'helmholtz'")
        assert ("pr", "data") in agreed(connection, [["benzene"], ["methane"], ["octane"]])


def test_one_model_can_be_asked(bundled_registry):
    rng = np.random.default_rng(1)
    T, P = rng.uniform(250, 600, 60), 10 ** rng.uniform(4.5, 8, 60)
    registry, expected = Registry(bundled_registry), {}
    with warnings.catch_warnings(action="ignore"):
        for model in MODELS:
            expected[model] = registry.density("benzene", T, P, model, "nan")
    found = registry.sql(
        """select model, list(model_density('benzene', model, t, p) order by i) as density
        from (select unnest(?) as model), (select unnest(?) as t, unnest(?) as p, unnest(range(60)) as i)
        group by model""",
        [list(MODELS), T.tolist(), P.tolist()],
    )
    for model, density in zip(found.model, found.density, strict=True):
        np.testing.assert_allclose(
            pd.Series(list(density), dtype="Float64").astype(float), expected[model], 1e-9
        )
    assert sum(np.isfinite(density).any() for density in expected.values()) > 10
    with pytest.raises(InputError, match='no model "tate"'):
        registry.sql("select model_density('benzene', 'tate', 300, 1e7)")


def test_the_macros_work_beside_a_users_tables(mixtures):
    with duckdb.connect() as connection:
        connection.execute(
            f"""ATTACH '{mixtures / "registry.duckdb"}' AS pvt (READ_ONLY);
            SET search_path = 'memory,pvt,pvt.stored,pvt.packed';
            CREATE TABLE log AS SELECT 'hexane' AS name, 300 AS t, 1e7 AS p"""
        )
        query = "select density(name, t, p), mixture_density([name, 'decane'], [0.4], t, p) from memory.log"
        (found,) = connection.execute(query).fetchall()
    registry = Registry(mixtures)
    expected = registry.density("hexane", 300, 1e7), registry.density("hexane + decane", 300, 1e7, x=0.4)
    assert found == pytest.approx(expected, rel=1e-12)


def test_the_macros_have_the_constants_of_the_release(editable):
    query = "select mixture_density(['hexane', 'decane'], [0.4, 0.62], 300, 1e7)"
    assert editable.execute(query).fetchall() == [(None,)]
    editable.execute(
        "update stored.method_constants set value_json = '0.05' where name = 'fraction_sum_tolerance'"
    )
    fill_macros(editable)
    assert editable.execute(query).fetchall()[0][0] > 0


def test_an_estimate_is_refused_where_it_is_too_uncertain(editable):
    """It gives way at some pressure, where the quick bound on its uncertainty must no longer pass it."""
    editable.execute(
        f"""update stored.fits set rank = null where fluid_id = {key("hexane")} and model <> 'rackett_tait';
        update stored.fits set kind = 'predicted',
            covariance_factor = [[0.15 * (n = 'a0')::int, 0.9 * (n = 'C0')::int] for n in coefficient_names],
            std_errors = [0.15 * (n = 'a0')::int + 0.9 * (n = 'C0')::int for n in coefficient_names]
        where fluid_id = {key("hexane")}"""
    )
    T, P = np.full(40, 300.0), np.linspace(1e6, 4e7, 40)
    expected = in_python(editable, ["hexane"], T, P, np.ones((40, 1)), "mole", False)
    query = "select density('hexane', 300, p) is not null from (select unnest(?) as p) order by p"
    answered = [found for (found,) in editable.execute(query, [P.tolist()]).fetchall()]
    assert answered == [each is not None for each in expected]
    assert answered[0]
    assert not answered[-1]


def test_an_answer_that_is_too_uncertain_is_refused(editable):
    editable.execute("update stored.fits set rank = null where model not in ('pr', 'srk')")
    query = "select density_details({0}), density({0}), density_fit({0})".format("'octane', 300, 1e7")
    assert all(editable.execute(query).fetchall()[0])
    editable.execute("update stored.fits set scatter_by_density_pct = [21 for _ in scatter_by_density_pct]")
    assert editable.execute(query).fetchall() == [(None, None, None)]


def test_mixtures(editable):
    counts = agreed(editable, MIXTURES)
    models, bases = ("excess_volume", "apparent_volume"), ("data", "extended", "estimated")
    assert {None, *((model, basis) for model in models for basis in bases[:2])} <= counts.keys()
    assert counts["excess_volume", "estimated"]


def test_estimates_take_the_terms_that_were_learnt(editable):
    factor = "[[0.01, 0], [0.002, 0.02]]"
    editable.execute(
        f"""delete from stored.mixing_vectors; insert into stored.mixing_vectors values
            ({key("hexane")}, [0.1, 0.2], [0.3, -0.1], [0.05], [0.2], 0.004, 1, null, 0),
            ({key("octane")}, [-0.2, 0.1], [0.1, 0.4], [-0.1], [0.3], 0.002, 1, null, 0);
        insert into stored.pair_terms values
            (list_aggr(list_sort([{key("water")}, {key("decane")}]), 'string_agg', '+'),
                ['A12_000', 'A12_101'], [-0.02, 0.01], {factor}, '', 1, null, 0)"""
    )
    assert agreed(editable, MIXTURES[4:])["apparent_volume", "estimated"]


def test_fits_at_one_composition_answer_and_cubics_give_null(editable):
    editable.execute("update stored.fits set rank = null where model = 'excess_volume'")
    counts = agreed(editable, [["hexane", "decane"]])
    assert any(found and not MODELS[found[0]].spans_liquid for found in counts)
    query = "select mixture_density(['hexane', 'decane'], [0.4], 300, 1e7)"
    assert editable.execute(query).fetchall()[0][0] > 0
    # Now it ranks after the cubic equations, one of which Python would choose.
    editable.execute("update stored.fits set rank = 999 where model = 'excess_volume'")
    assert editable.execute(query).fetchall() == [(None,)]
    agreed(editable, [["hexane", "decane"]])


def test_a_mixture_keeps_the_parts_of_an_earlier_release(editable):
    query = "select mixture_details(['hexane', 'decane'], [0.4], 300, 1e7)"
    ((before,),) = editable.execute(query).fetchall()
    editable.execute(
        f"""update stored.fits set last_release = 1 where fluid_id = {key("hexane")};
        insert into stored.fits select * replace (2 as first_release, 2 as last_release)
        from stored.fits where fluid_id = {key("hexane")}"""
    )
    assert editable.execute(query).fetchall() == [(pytest.approx(before),)]


def test_a_release_of_format_1_keeps_its_answers_and_estimates_no_mixture(tmp_path):
    folder = shutil.copytree(Path(__file__).parents[1] / "format_1", tmp_path / "registry")
    with connect(folder) as connection:
        names = [name for (name,) in connection.execute("select name from recommended order by 1").fetchall()]
        pure = [name for name in names if " + " not in name]
        assert len(agreed(connection, [[name] for name in pure])) > 1
        counts = agreed(connection, [pure[:2], *(name.split(" + ") for name in names if name not in pure)])
    assert not any(found and found[1] == "estimated" for found in counts)


def test_wrong_names_fractions_and_states_get_no_number(mixtures):
    good = {"names": "['hexane', 'decane']", "x": "[0.4, 0.6]", "T": "300", "P": "1e7"}
    faults = {
        "names": ["['hexane', 'n-hexane']", "['hexane', 'nothing']", "['hexane', null]", "['hexane']", "[]"],
        "x": [
            "[40, 60]",
            "[0.4, 0.5]",
            "[-0.1, 1.1]",
            "[1.2]",
            "[0.4, null]",
            "[0.4, 0.6, 0]",
            "[]",
            "['nan']",
        ],
        "T": ["0", "-300", "'nan'", "'inf'"],
        "P": ["0", "-1e8", "'nan'", "'inf'"],
    }
    cases = [good, *(good | {name: value} for name, values in faults.items() for value in [*values, "null"])]
    row = "({i}, {names}::varchar[], {x}::double[], {T}::double, {P}::double)"
    table = ", ".join(row.format(i=i, **case) for i, case in enumerate(cases))
    registry = Registry(mixtures)
    found = registry.sql(
        f"""select i from (values {table}) v(i, n, x, t, p)
        where mixture_details(n, x, t, p, extrapolate := true) is not null
            or (i > 15 and density_details('hexane', t, p, extrapolate := true) is not null)"""
    )
    assert found.i.tolist() == [0]
    with pytest.raises(Exception, match="'mole' or 'mass'"):
        registry.sql("select mixture_density(['hexane', 'decane'], [0.4], 300, 1e7, by := 'volume')")
