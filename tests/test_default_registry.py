"""What a newcomer gets after `make run`. The run is long, so every test that needs it is in this file."""

import re
import shlex

import numpy as np
import pandas as pd
import pytest
from bundled_report import TestTheReport  # noqa: F401
from CoolProp.CoolProp import PropsSI
from manual import blocks

from pvtreg.flows.request import BUNDLED
from pvtreg.registry import Registry
from pvtreg.registry.audit.points import states_at
from pvtreg.registry.loading import load_substances
from pvtreg.registry.sql.connection import connect
from pvtreg.schemas.errors import InputError, PredictionWarning, PvtregError

NUMBER = r"\d+\.?\d*(?:e-?\d+)?"
ATMOSPHERE = 101325.0
# The share of their points that is answered. docs/reference-data.md says why it is so low.
FALLING_SHORT = {"hasanov-table-2.csv": 0.75}
pytestmark = pytest.mark.filterwarnings("ignore::pvtreg.schemas.errors.PredictionWarning")


@pytest.fixture(scope="module")
def folder(publish, tmp_path_factory):
    folder = tmp_path_factory.mktemp("default") / "pvt-registry"
    summary = publish(BUNDLED, folder, strict=True)
    assert summary.refusals == summary.failures == summary.suspect == summary.corrections == []
    return folder


@pytest.fixture(scope="module")
def registry(folder):
    return Registry(folder)


@pytest.fixture(scope="module")
def own_points(folder, registry):
    """Each source's points with the answers at their states. Of a handbook, those of 130 of its fluids."""
    points = registry.sql(
        """select o.*, parse_filename(path) as file from observations o join sources using (source_id)
        where pressure_kind != 'unknown'
        qualify dense_rank() over (partition by source_id order by md5(fluid_id)) <= 130"""
    )
    keys, found = sorted(set(points.fluid_id)), []
    with connect(folder, macros=False) as connection:
        substances = dict(zip(keys, load_substances(connection, keys), strict=True))
    for (key, saturated), own in points.groupby(["fluid_id", points.pressure_kind == "saturation"]):
        substance, fits = substances[key], substances[key].choosable(None)
        columns = substance.columns(fits, *substance.answer(fits, states_at(own), False, saturated))
        found.append(own.assign(answer=columns["density_kg_m3"], u=columns["density_u_kg_m3"]))
    found = pd.concat(found)
    off = (found.answer - found.density_kg_m3).abs()
    z = off / np.hypot(found.u, found.density_u_kg_m3.fillna(0))
    return found.assign(z=z, is_back=(off < 0.01 * found.density_kg_m3) | (z < 4))


def test_every_source_gets_its_own_points_back(own_points):
    """The rest lie beside the vapour pressure or above 0.95 Tc, or disagree with a better source."""
    shares = own_points.groupby("file").is_back.mean().drop(list(FALLING_SHORT))
    assert len(shares) > 160
    assert shares[shares < 0.9].to_dict() == {}
    assert own_points.is_back.mean() > 0.97 and (own_points.z.dropna() < 1.96).mean() > 0.95


@pytest.mark.parametrize("file", FALLING_SHORT)
def test_a_source_that_falls_short_gets_no_worse(own_points, file):
    assert own_points[own_points.file == file].answer.notna().mean() >= FALLING_SHORT[file]


def test_every_answer_has_an_uncertainty(own_points):
    answered = own_points[own_points.answer.notna()]
    assert len(answered) > 20_000 and (answered.u > 0).all() and np.isfinite(answered.u).all()


def test_every_source_states_its_own_licence(registry):
    licences = (
        registry.sql("select parse_filename(path) as file, licence from sources").set_index("file").licence
    )
    assert licences.notna().all()
    assert licences["chemsep.handbook.toml"] == "Artistic-2.0" and licences["water.csv"] == "MIT"
    assert all(licences[f"{name}.handbook.toml"].startswith("No open") for name in ("perry", "vdi", "crc"))


@pytest.mark.filterwarnings("ignore::pvtreg.schemas.errors.ExtrapolationWarning")
def test_chrysene_is_no_liquid_at_room_temperature(registry):
    assert np.isnan(registry.density("chrysene", 298.15, ATMOSPHERE, outside="extrapolate"))
    with pytest.raises(PvtregError, match="It is a solid"):
        registry.density("chrysene", 298.15, ATMOSPHERE)


@pytest.mark.parametrize(
    ("fluid", "w", "tabulated", "most_u"),
    # The CRC Handbook at 20 °C; for acetone, a round figure
    [
        ("nickel tetracarbonyl", None, 1320, 20),
        ("acetone + water", [0.5], 921, 15),
        ("ammonia + water", [0.25], 906.5, 4),
        ("ammonia + water", [0.1], 958, 4),
        ("sucrose + water", [0.5], 1229.5, 6),
        ("sulfuric acid + water", [0.5], 1395.2, 8),
    ],
)
def test_a_liquid_at_room_temperature_is_right_within_its_uncertainty(registry, fluid, w, tabulated, most_u):
    found = registry.evaluate(fluid, 293.15, ATMOSPHERE, w=w).iloc[0]
    assert found.phase == "liquid"
    assert abs(found.density_kg_m3 - tabulated) < found.density_u_kg_m3 < most_u


@pytest.mark.filterwarnings("ignore::pvtreg.schemas.errors.ExtrapolationWarning")
def test_a_mixture_that_boils_sooner_than_by_raoults_law_is_not_called_a_liquid(registry):
    """At x = 0.3 ethanol in water boils near 82 °C."""
    found = registry.evaluate("ethanol + water", 358.15, ATMOSPHERE, x=[0.3], outside="extrapolate").iloc[0]
    assert found.phase != "liquid"


def test_a_temperature_below_absolute_zero_is_an_input_error(registry):
    with pytest.raises(InputError, match="absolute zero"):
        registry.density("water", -5, ATMOSPHERE)


@pytest.mark.parametrize(
    ("name", "code", "T", "P"),
    [("R1336mzz(E)", "R1336mzz(E)", 313.74, 2.9e5), ("propylene glycol", "PropyleneGlycol", 592, 18.4e5)],
)
def test_a_vapour_is_not_taken_for_the_liquid(registry, name, code, T, P):
    found = registry.evaluate(name, T, P, outside="nan").iloc[0]
    assert not abs(found.density_kg_m3 - PropsSI("D", "T", T, "P", P, code)) > 3 * found.density_u_kg_m3


@pytest.mark.parametrize(
    ("name", "w", "tabulated"),
    # The CRC Handbook's concentrative properties of aqueous solutions, at 20 °C
    [
        ("hydrochloric acid", 0.1, 1047.6),
        ("caustic soda + water", 0.2, 1219.2),
        ("strontium chloride + water", 0.1, 1092.5),
    ],
)
def test_a_solution_answers_to_the_name_that_a_plant_gives_it(registry, name, w, tabulated):
    assert registry.density(name, 293.15, ATMOSPHERE, w=[w]) == pytest.approx(tabulated, rel=4e-3)


def test_a_hydrate_is_not_taken_for_its_salt(registry):
    with pytest.raises(PvtregError, match=r"0\.7549\d w of calcium chloride"):  # 110.98 / 147.01
        registry.density("calcium chloride dihydrate + water", 293.15, ATMOSPHERE, w=[0.2])


def test_water_follows_iapws_95(registry):
    T = np.linspace(273.15, 373.05, 200)
    expected = PropsSI("D", "T", T, "P|liquid", ATMOSPHERE, "Water")
    assert registry.density("water", T, ATMOSPHERE) == pytest.approx(expected, rel=5e-5)


@pytest.mark.parametrize(
    ("name", "measured"),
    # Riddick, Bunger and Sakano, Organic Solvents, 4th edition (1986), at 25 °C
    [
        ("acetonitrile", 776.49),
        ("toluene", 862.19),
        ("EtOAc", 894.55),
        ("1-butanol", 805.75),
        ("DMSO", 1095.37),
    ],
)
def test_everyday_liquids_lie_within_their_band(registry, name, measured):
    found = registry.evaluate(name, 298.15, ATMOSPHERE).iloc[0]
    assert found.basis == "data"
    assert abs(found.density_kg_m3 - measured) < 1.96 * found.density_u_kg_m3 < 0.02 * measured


@pytest.mark.parametrize(("solute", "w", "tabulated"), [("NaCl", 0.1, 1070.7), ("ethanol", 0.4, 935.2)])
def test_solutions_match_the_international_critical_tables(registry, solute, w, tabulated):
    assert registry.density(f"{solute} + water", 293.15, ATMOSPHERE, w=[w]) == pytest.approx(
        tabulated, rel=1.5e-3
    )


def test_a_solution_is_no_more_certain_than_the_handbook_behind_it(registry):
    points = registry.sql("from observations where contains(name, 'potassium bromide')")
    densest = points.loc[points.density_kg_m3.idxmax()]
    found = registry.evaluate(densest.fluid_id, densest.temperature_k, ATMOSPHERE, x=densest.mole_fractions)
    assert found.density_u_kg_m3[0] >= densest.density_u_kg_m3


def test_strong_spirit_lies_within_its_band(registry):
    found = registry.evaluate("ethanol + water", 293.15, ATMOSPHERE, w=[0.9]).iloc[0]
    assert abs(found.density_kg_m3 - 818.0) < 1.96 * found.density_u_kg_m3  # International Critical Tables


@pytest.mark.parametrize("name", ["tetratriacontane", "14167-59-0", "C" * 34, "nC34"])
def test_an_unlisted_compound_is_estimated_from_its_structure(registry, name):
    with pytest.warns(PredictionWarning, match="estimated from its structure"):
        found = registry.evaluate(name, 363.15, ATMOSPHERE).iloc[0]
    assert (found.basis, found.phase) == ("estimated", "liquid")
    # CRC Handbook, at 90 °C
    assert abs(found.density_kg_m3 - 772.8) < 1.96 * found.density_u_kg_m3 < 30


def test_the_uncertainty_grows_with_the_distance_from_the_training(registry):
    near, far = (
        registry.evaluate(smiles, 350, 1e6, outside="extrapolate").iloc[0]
        for smiles in ("CCCCCC(C)CCCC(=O)OCC", "N#CC1(Br)OC1SC(F)F")
    )
    assert far.density_u_kg_m3 / far.density_kg_m3 > 2 * near.density_u_kg_m3 / near.density_kg_m3


def test_an_unknown_element_is_refused(registry):
    with pytest.raises(PvtregError):
        registry.density("CCCC[Po]CCCC", 300, ATMOSPHERE)


def test_the_estimators_are_stored_with_their_scores(registry):
    scores = registry.sql("select estimator, loo_median_pct from estimators").set_index("estimator")
    assert scores.loo_median_pct["molar_volume"] < 1.3  # GCVOL's mean: Ihmels and Gmehling (2003)
    assert {"expansivity", "compressibility"} <= set(scores.index)


def test_an_unmeasured_pair_is_estimated_in_python_and_in_sql(registry):
    with pytest.warns(PredictionWarning, match="may not mix"):
        found = registry.evaluate("hexane + decane", 298.15, ATMOSPHERE, w=[0.5]).iloc[0]
    expected = 2 / sum(1 / PropsSI("D", "T", 298.15, "P", ATMOSPHERE, name) for name in ("Hexane", "Decane"))
    assert found.density_kg_m3 == pytest.approx(expected, rel=3e-3)
    query = "select mixture_density(['hexane', 'decane'], [0.5, 0.5], 298.15, 101325, by := 'mass')"
    assert registry.sql(query).iloc[0, 0] == pytest.approx(found.density_kg_m3, rel=1e-9)


def test_a_wrong_handbook_value_is_suspect_and_does_not_answer(registry):
    listed = registry.sql(
        "select path from suspect_sources s join sources using (source_id) where s.name = 'propionaldehyde'"
    )
    assert [re.sub(".*/", "", path) for path in listed.path] == ["crc.handbook.toml"]
    assert registry.density("propanal", 298.15, ATMOSPHERE) == pytest.approx(
        791.2, rel=0.01
    )  # Riddick et al.


@pytest.fixture
def checkout(folder, monkeypatch):
    monkeypatch.chdir(folder.parent)
    monkeypatch.delenv("PVTREG_REGISTRY", raising=False)


@pytest.mark.parametrize(
    "example", blocks("console", "README.md")[0].split("$ pvtreg ")[1:], ids=lambda text: text[:30]
)
def test_the_readme_shows_real_output(checkout, pvtreg, example):
    command, shown = example.split("\n", 1)
    _, out, err = pvtreg(*shlex.split(command))
    # "…" stands for lines that are left out.
    lines = iter((err + out).splitlines())
    for line in filter(None, shown.replace("…", "").splitlines()):
        found = next(
            each for each in lines if re.sub(NUMBER, "", each).split() == re.sub(NUMBER, "", line).split()
        )
        numbers = [[float(number) for number in re.findall(NUMBER, text)] for text in (found, line)]
        assert numbers[0] == pytest.approx(numbers[1], rel=1e-3, abs=0.11)


@pytest.mark.filterwarnings("ignore::pvtreg.schemas.errors.ExtrapolationWarning")
def test_the_guides_commands_and_queries_run(checkout, pvtreg):
    commands = [
        shlex.split(line, comments=True)[1:] for line in blocks("sh", "docs/densities.md")[0].splitlines()
    ]
    for command in (*commands, ["sql", *blocks("sql", "docs/densities.md")]):
        status, out, err = pvtreg(*command)
        assert status == 0 and out and "NULL" not in out, err


@pytest.mark.parametrize("page", ["README.md", "docs/densities.md"])
def test_the_python_examples_print_densities(checkout, page, capsys):
    exec(*blocks("python", page), {})
    assert any(780 < float(number) < 1100 for number in re.findall(NUMBER, capsys.readouterr().out))
