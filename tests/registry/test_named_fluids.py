"""Named fluids, from a registry of a few bundled tables, held to CoolProp and to IAPWS R13-08."""

import csv
import io
import shutil
from pathlib import Path

import duckdb
import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from manual import blocks

from pvtreg.flows.request import REFERENCE_DATA
from pvtreg.registry import Registry
from pvtreg.registry.snapshot import write_snapshot
from pvtreg.schemas.errors import InputError, OutsideDomainError, UnknownFluidError

pytestmark = pytest.mark.filterwarnings("ignore::pvtreg.schemas.errors.PredictionWarning")

TABLES = ("water", "r32", "r125", "nitrogen", "oxygen", "argon", "aqueous-ethylene-glycol")
SATURATED = (
    "#",
    "inchi,",
    *(f'"InChI=1S/{each}' for each in ('H2O/h1H2"', "CH2F2/", "C2HF5/", "N2/", "O2/", 'Ar"')),
)
ATM = 101325.0


def _with_lines(source, target, starts):
    lines = source.read_text("utf-8").splitlines(keepends=True)
    target.write_text("".join(line for line in lines if line.startswith(starts)), "utf-8")


@pytest.fixture(scope="module")
def folder(publish, tmp_path_factory):
    """Release 1 has the manual's coolant, with 40 % glycol, and release 2 has it with 30 %."""
    root = tmp_path_factory.mktemp("named")
    (data := root / "data").mkdir()
    for name in (*(f"coolprop/{each}" for each in TABLES), "named/seawater"):
        shutil.copy(REFERENCE_DATA / f"{name}.csv", data)
    _with_lines(REFERENCE_DATA / "coolprop/saturated.csv", data / "saturated.csv", SATURATED)
    _with_lines(REFERENCE_DATA / "named/oils.csv", data / "oils.csv", ("#", "compound,", "Therminol 66"))
    (data / "fluids.toml").write_text(blends := blocks("toml", "docs/named-fluids.md")[0])
    assert publish(data, root / "registry").refusals == []
    (data / "fluids.toml").write_text(blends.replace("40 %", "30 %").replace("60 %", "70 %"))
    publish(data, root / "registry")
    return root / "registry"


@pytest.fixture(scope="module")
def registry(folder):
    return Registry(folder)


QUESTIONS = [
    ("R410A", 298.15, 2e6, "R410A.mix", 0.005),
    ("r-410a", 320.0, 1e6, "R410A.mix", 0.005),
    ("air", 293.15, 8e5, "Air", 0.002),
    ("Steam", 523.15, 1e6, "Water", 0.003),
    ("therminol66", 523.15, 3e5, "INCOMP::T66", 0.002),
    ("sea water", 343.15, ATM, "INCOMP::MITSW[0.03516504]", 0.001),
    ("blue coolant", 293.15, ATM, "INCOMP::MEG[0.3]", 0.001),
]


@pytest.mark.parametrize(("name", "T", "P", "theirs", "tolerance"), QUESTIONS)
def test_a_name_gives_coolprops_density(registry, name, T, P, theirs, tolerance):
    alone = registry.density(name, T, P)
    assert alone == pytest.approx(PropsSI("D", "T", T, "P", P, theirs), rel=tolerance)
    assert registry.evaluate(name, [T], P).density_kg_m3[0] == pytest.approx(alone, rel=1e-12)


def test_seawater_meets_the_check_values_of_iapws(registry):
    assert registry.density("seawater", 273.15, [ATM, 1e8]) == pytest.approx(
        [1028.1072, 1070.92645], rel=4e-4
    )


def test_seawater_takes_another_salinity_and_gives_it_back(registry):
    density = registry.density("seawater", 298.15, ATM, w=0.07)
    assert density == pytest.approx(PropsSI("D", "T", 298.15, "P", ATM, "INCOMP::MITSW[0.07]"), rel=1e-3)
    assert registry.solve("seawater", density, "w", T=298.15, P=ATM).value[0] == pytest.approx(0.07)


def test_a_blend_is_its_components_and_takes_no_other_fractions(registry):
    diluted = registry.density("coolant A + water", 293.15, ATM, w=[0.5, 0.5])
    assert diluted == pytest.approx(registry.density("water + MEG", 293.15, ATM, w=0.85), rel=1e-9)
    with pytest.raises(InputError, match="has its own composition"):
        registry.density("coolant A", 293.15, ATM, w=[0.5, 0.5])


def test_an_oil_is_refused_where_it_boils(registry):
    assert PropsSI("P", "T", 650, "Q", 0, "INCOMP::T66") > 1.3 * ATM
    with pytest.raises(OutsideDomainError):
        registry.density("Therminol 66", 650.0, ATM)
    assert registry.density("Therminol 66", 650.0, 2e5) == pytest.approx(
        PropsSI("D", "T", 650, "P", 2e5, "INCOMP::T66"), rel=2e-3
    )


def test_steam_is_never_the_liquid(registry):
    saturated = registry.evaluate("steam", 453.15, "saturation").iloc[0]
    assert saturated.density_kg_m3 == pytest.approx(PropsSI("D", "T", 453.15, "Q", 1, "Water"), rel=0.01)
    assert saturated.phase == "gas"
    with pytest.raises(OutsideDomainError, match="It is a liquid there"):
        registry.density("steam", 298.15, ATM)


@pytest.mark.parametrize(
    ("typed", "said"),
    [
        ("LNG", 'pvtreg density "methane + ethane'),
        ("natural gas + water", "composition varies"),
        ("steem", "Did you mean steam?"),
        ("colant A", "Did you mean coolant A?"),
        ("R410", "knows R410A, R410B."),
        ("Syltherm 800", "--reference-data"),
        ("stream 7", "lists those it has"),
    ],
)
def test_a_name_without_a_fluid_says_what_to_do(registry, typed, said):
    with pytest.raises(UnknownFluidError) as refusal:
        registry.density(typed, 300, 1e6)
    assert said in str(refusal.value)


def test_a_pinned_release_keeps_its_meaning_and_the_history_tells_the_change(folder, registry):
    expected = [PropsSI("D", "T", 293.15, "P", ATM, f"INCOMP::MEG[{w}]") for w in (0.4, 0.3)]
    assert Registry(folder, 1).density("coolant A", 293.15, ATM) == pytest.approx(expected[0], rel=1e-3)
    history = registry.history("coolant A", 293.15, ATM)
    assert history.density_kg_m3.tolist() == pytest.approx(expected, rel=1e-3)
    assert (history.reason[1], Path(history.path[1]).name) == (
        "coolant A has another composition",
        "fluids.toml",
    )


def test_the_history_in_sql_tells_it_too(registry):
    history = registry.sql("FROM density_history('coolant A', 293.15, 101325)")
    assert history.density_kg_m3.tolist() == pytest.approx(
        registry.history("coolant A", 293.15, ATM).density_kg_m3.tolist()
    )
    assert history.reason.isna()[0]
    assert history.reason[1] == "coolant A has another composition"


def test_a_snapshot_in_plain_duckdb_answers_as_python_does(folder, registry, tmp_path):
    write_snapshot(folder, tmp_path / "pvt.duckdb")
    asked = [question[:3] for question in QUESTIONS] + [("steam", 300.0, ATM), ("water", 300.0, ATM)]
    expected = [registry.evaluate(*each, outside="nan").iloc[0] for each in asked]
    mixtures = "([' Coolant A', 'water'], [0.5]), (['seawater'], [1]), (['seawater', 'water'], [1.1, -0.1])"
    with duckdb.connect(tmp_path / "pvt.duckdb", read_only=True) as connection:
        found = connection.execute(
            f"SELECT density_details(name, T, P) FROM (VALUES {', '.join(map(str, asked))}) t(name, T, P)"
        ).fetchall()
        mixed = connection.execute(
            f"SELECT mixture_density(names, w, 300, {ATM}, by := 'mass') FROM (VALUES {mixtures}) t(names, w)"
        ).fetchall()
    for column, tolerance in (("density_kg_m3", 1e-9), ("density_u_kg_m3", 1e-4)):
        in_sql = [details[column] if details else np.nan for (details,) in found]
        assert in_sql == pytest.approx([row[column] for row in expected], rel=tolerance, nan_ok=True)
    in_python = [
        registry.density("coolant A + water", 300, ATM, w=0.5),
        registry.density("seawater", 300, ATM),
    ]
    assert [density for (density,) in mixed] == [*map(pytest.approx, in_python), None]


def test_a_table_of_states_names_its_products(pvtreg, folder, registry, tmp_path):
    rows = ["A1,coolant A,20,", "A2,seawater,20,40", "A3,seawater,20,", "A4,steam,150,", "A5,LNG,-162,"]
    (tmp_path / "tanks.csv").write_text("\n".join(["sample,product,T (°C),salinity (g/kg)", *rows]), "utf-8")
    call = (
        "density",
        "--states",
        tmp_path / "tanks.csv",
        "-P",
        "1atm",
        "--format",
        "csv",
        "--registry",
        folder,
    )
    found = list(csv.DictReader(io.StringIO(pvtreg(*call)[1])))
    expected = [
        registry.density("coolant A", 293.15, ATM),
        registry.density("seawater", 293.15, ATM, w=0.04),
        np.nan,
        registry.density("steam", 423.15, ATM),
        np.nan,
    ]
    assert [float(row["density_kg_m3"] or "nan") for row in found] == pytest.approx(expected, nan_ok=True)
    assert "composition varies" in found[4]["reason"]


def test_the_commands_take_a_blend(pvtreg, folder, tmp_path):
    def out(*words):
        status, text, err = pvtreg(*words, "--registry", folder)
        assert status == 0, err
        return text + err

    assert "R125,0.5," in out("show", "R410A", "--table", "composition", "--format", "csv")
    assert "mole fractions ethylene glycol 0.1106" in out("export", "coolant A", "--format", "openfoam")
    measured = PropsSI("D", "T", 293.15, "P", ATM, "INCOMP::MEG[0.3]")
    (tmp_path / "run.csv").write_text(f"T (K),P (Pa),density (kg/m3)\n293.15,{ATM},{measured}\n")
    assert "AGREES" in out("compare", tmp_path / "run.csv", "--compound", "coolant A")


def test_a_registry_without_the_reference_data_knows_the_blends(bundled_registry):
    assert Registry(bundled_registry).sql("FROM named_fluids WHERE name = 'R410A'").mass_fractions[
        0
    ].tolist() == [0.5, 0.5]
    with pytest.raises(UnknownFluidError, match="--reference-data"):
        Registry(bundled_registry).density("seawater", 300, ATM)


def test_an_earlier_format_does_not_know_the_names(tmp_path):
    old = Registry(shutil.copytree(Path(__file__).with_name("format_1"), tmp_path / "old"))
    with pytest.raises(UnknownFluidError, match="does not know the name"):
        old.density("R410A", 300, 2e6)
