"""Users' own blends, and named fluids in data files."""

import csv
import io
import json

import pytest

COOLANT = '[[fluid]]\nname = "Coolant A"\ncomponents = ["ethylene glycol", "water"]\n'
GLYCOL, WATER, SEA_SALT = 62.068, 18.015, 31.4038  # g/mol
HEADER = "T (K),P (MPa),density (kg/m3)"


def mole_fraction(w, solute):
    return w / solute / (w / solute + (1 - w) / WATER)


@pytest.fixture
def check(pvtreg, tmp_path):
    """Writes the files and reads the last: the status, each row's name and first fraction, and the notes."""

    def call(files, *flags):
        for name, text in files.items():
            (tmp_path / name).write_text(text, encoding="utf-8")
        status, out, err = pvtreg("check", tmp_path / name, "--format", "csv", *flags)
        rows = csv.DictReader(io.StringIO(out))
        return status, [(row["name"], json.loads(row["mole_fractions"] or "[1]")[0]) for row in rows], err

    return call


@pytest.mark.parametrize(
    "amounts",
    [
        "mass_fractions = [0.4, 0.6]",
        'mass_fractions = ["40 %", "60%"]',
        "mole_fractions = [0.16213, 0.83787]",
    ],
)
@pytest.mark.parametrize("file", ["fluids.toml", "a.csv.toml"])
def test_a_table_names_a_blend_of_its_folder_or_its_sidecar(check, amounts, file):
    files = {file: COOLANT + amounts, "a.csv": f"fluid,{HEADER}\ncoolant-a,293.15,0.1,1052\n"}
    status, rows, _ = check(files)
    assert (status, rows) == (
        0,
        [("ethylene glycol + water", pytest.approx(mole_fraction(0.4, GLYCOL), abs=1e-5))],
    )


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (COOLANT, "needs either mass_fractions or mole_fractions"),
        (COOLANT + "mass_fractions = [0.4, 0.6]\nmole_fractions = [0.4, 0.6]", "needs either"),
        (COOLANT + "mass_fractions = [40, 60]", 'per cent as in "40 %"'),
        (COOLANT + "mass_fractions = [nan, 0.6]", "from 0 to 1"),
        (COOLANT + "mass_fractions = [0.4, 0.5]", "add up to 0.9"),
        (COOLANT + "mass_fractions = [0.4]", "2 components, but 1"),
        (COOLANT + "mass_fraction = [0.4, 0.6]", 'Did you mean "mass_fractions"'),
        (COOLANT + "volume_fractions = [0.4, 0.6]", "by volume"),
        (COOLANT.replace("water", "watter") + "mass_fractions = [0.4, 0.6]", 'component "watter"'),
        (COOLANT.replace("water", "MEG") + "mass_fractions = [0.4, 0.6]", "one component twice"),
        (COOLANT.replace("water", "LPG") + "mass_fractions = [0.4, 0.6]", 'Declare "LPG"'),
        (COOLANT.replace("water", "Therminol 66") + "mass_fractions = [0.4, 0.6]", "no molar mass"),
        (COOLANT.replace("Coolant A", "toluene") + "mass_fractions = [0.4, 0.6]", "already means"),
        (COOLANT.replace("Coolant A", "R-410A") + "mass_fractions = [0.4, 0.6]", "already means"),
        (2 * (COOLANT + "mass_fractions = [0.4, 0.6]\n"), "declared twice"),
    ],
)
def test_a_bad_blend_is_refused_with_its_cure(check, text, said):
    status, _, err = check({"fluids.toml": text})
    assert status == 1
    assert 'fluids.toml, fluid "' in err
    assert said in err


def test_a_bad_blend_costs_only_the_tables_that_name_it(check):
    files = {"fluids.toml": COOLANT, "a.csv": f"{HEADER}\n293.15,0.1,998.2\n"}
    assert check(files, "--compound", "water")[0] == 0
    status, _, err = check(files, "--compound", "coolant A")
    assert status == 1
    assert "needs either" in err


def test_a_blend_as_a_component_is_taken_apart(check):
    table = f"w1,{HEADER}\n0.5,293.15,0.1,1011.5\n"
    _, rows, _ = check({"a.csv": table}, "--compound", "seawater + water")
    assert rows == [("sea salt + water", pytest.approx(mole_fraction(0.03516504 / 2, SEA_SALT), rel=1e-4))]


@pytest.mark.parametrize(
    ("heading", "cell", "w"),
    [
        ("tank", "A", 0.03516504),
        ("salinity (g/kg)", "40", 0.04),
        ("S (‰)", "40", 0.04),
        ("Salinity (psu)", "35", 0.03516504),
        ("salinity (%)", "4", 0.04),
        ("salinity (ppm)", "40000", 0.04),
        ("w1", "0.04", 0.04),
    ],
)
def test_seawater_has_the_salinity_of_its_table(check, heading, cell, w):
    _, rows, _ = check({"a.csv": f"fluid,{heading},{HEADER}\nsea water,{cell},293.15,0.1,1026\n"})
    assert rows == [("sea salt + water", pytest.approx(mole_fraction(w, SEA_SALT), rel=1e-4))]


@pytest.mark.parametrize(
    "table",
    [
        f"salinity,{HEADER}\n4,293.15,0.1,1026\n",
        f"salinity (g/L),{HEADER}\n40,293.15,0.1,1026\n",
        f"Salinity: 40 g/kg\n{HEADER}\n293.15,0.1,1026\n",
        f"methanol (g/kg),{HEADER}\n40,293.15,0.1,1020\n",
    ],
)
def test_what_is_not_understood_does_not_pass_for_standard_seawater(check, table):
    assert check({"a.csv": table}, "--compound", "seawater")[:2] == (1, [])


def test_a_column_about_the_air_does_not_name_the_fluid(check):
    table = f"atmosphere,{HEADER}\nair,293.15,0.1,998.2\n"
    assert check({"a.csv": table}, "--compound", "water")[:2] == (0, [("water", 1)])
