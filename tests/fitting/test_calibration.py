"""Made laboratories scatter about CoolProp's liquids, by more than they claim."""

import hashlib
import shutil

import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import norm

from pvtreg.fitting.calibration.factors import calibrate
from pvtreg.registry import Registry
from pvtreg.schemas.arrow import from_rows

ATMOSPHERE, TEMPERATURES = 101325.0, (290, 294, 298)


def factor_for(spread, n_sets, seed, stated=0.0):
    misses = np.random.default_rng(seed).normal(0, np.hypot(spread, stated), n_sets)
    about = {"fluid_id": "A", "model": "m", "basis": "data", "value_u_pct": 1.0, "stated_u_pct": stated}
    rows = (about | {"source_id": str(n), "deviation_pct": miss} for n, miss in enumerate(misses))
    (row,) = calibrate({"trials": from_rows("trials", rows)})["calibration"].to_pylist()
    return row


@given(st.floats(0.8, 1.2), st.floats(0, 0.6), st.integers(0, 100))
def test_the_factor_is_that_at_which_the_band_holds_97_of_100_normal_errors(spread, stated, seed):
    row = factor_for(spread, 3000, seed, stated)
    needed = np.sqrt((norm.ppf(0.985) / 1.96) ** 2 * (spread**2 + stated**2) - stated**2)
    assert row["factor"] == pytest.approx(needed, abs=0.2)
    assert row["band_held_pct"] == pytest.approx(97, abs=2)


def test_wild_trials_widen_by_half_at_most():
    assert factor_for(5, 3000, 0)["factor"] == 1.5


def test_a_few_trials_teach_nothing():
    assert factor_for(2, 25, 0)["factor"] == 1


def write(folder, number, offset):
    lines = [
        f"{T},{PropsSI('D', 'T', T, 'P', ATMOSPHERE, 'Toluene') * (1 + offset):.3f},0.1" for T in TEMPERATURES
    ]
    heading = "# compound: toluene\n# pressure: ambient\nT (K),density (kg/m3),density_u_kg_m3\n"
    (path := folder / f"laboratory-{number}.csv").write_text(heading + "\n".join(lines))
    return path


@pytest.fixture(scope="module")
def folder(publish, tmp_path_factory):
    """One laboratory in seven is far off, though not so far as to be judged wrong."""
    data, rng = tmp_path_factory.mktemp("calibration") / "data", np.random.default_rng(0)
    data.mkdir()
    for number in range(200):
        write(data, number, rng.normal(0, 2e-4) + (number % 7 == 0) * rng.choice([-3e-3, 3e-3]))
    for number, offset in enumerate(rng.normal(0, 2e-4, 3)):
        rows = "\n".join(
            f"{T},{PropsSI('D', 'T', T, 'P', ATMOSPHERE, 'Benzene') * (1 + offset):.3f}" for T in TEMPERATURES
        )
        (data / f"benzene-{number}.csv").write_text(
            f"# compound: benzene\n# pressure: ambient\nT (K),density (kg/m3)\n{rows}"
        )
    assert publish(data, data.parent / "registry").refusals == []
    return data.parent


def test_python_and_sql_widen_an_answer_by_the_factor_that_the_release_stores(folder):
    registry = Registry(folder / "registry")
    ((factor, before, after),) = registry.sql(
        "select factor, uncalibrated_held_pct, band_held_pct from calibration where basis = 'data'"
    ).to_numpy()
    assert factor > 1 and after >= before
    found = registry.evaluate("toluene", 294, ATMOSPHERE).iloc[0]
    scatter = registry.sql(f"select scatter_pct from fits where fit_id = '{found.fit_id}'").scatter_pct[0]
    # The coefficients of a fit to so many add little to its scatter.
    assert 1 <= 100 * found.density_u_kg_m3 / found.density_kg_m3 / scatter / factor < 1.1
    in_sql = registry.sql(f"select density_details('toluene', 294, {ATMOSPHERE}).density_u_kg_m3 as u").u[0]
    assert in_sql == pytest.approx(found.density_u_kg_m3, rel=1e-6)


def without_a_seat(folder, offset):
    """A seat on the panel goes by the id, and so by the content."""
    return next(
        path
        for n in range(100)
        if hashlib.sha256((path := write(folder, "new", offset + n * 1e-6)).read_bytes()).hexdigest() > "8"
    )


def test_a_source_without_a_seat_is_judged_like_any_other(publish, folder, tmp_path):
    copy = shutil.copytree(folder / "registry", tmp_path / "registry")
    publish(without_a_seat(tmp_path, 0.08), copy)
    judged = Registry(copy).sql("select path from verdicts join sources using (source_id) where not used")
    assert [path[-7:] for path in judged.path] == ["new.csv"]


def test_one_more_of_many_sources_leaves_the_fit_as_it_is_and_is_compared_with_it(publish, folder, tmp_path):
    copy = shutil.copytree(folder / "registry", tmp_path / "registry")
    assert publish(without_a_seat(tmp_path, 1e-3), copy).release == 2
    before, after = (Registry(copy, n).evaluate("toluene", 294, ATMOSPHERE).fit_id[0] for n in (1, 2))
    assert before == after
    bias = Registry(copy).sql(
        f"""select bias_pct from deviations join sources using (source_id)
        where fit_id = '{after}' and path like '%new.csv'"""
    )
    assert bias.bias_pct.tolist() == [pytest.approx(-0.1, abs=0.03)]
