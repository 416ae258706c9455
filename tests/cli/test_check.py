import csv
import io
import json
import tomllib

import pytest

TABLE = "T (K),P (MPa),rho (kg/m3)\n298.15,1,862.95\n323.15,10,847.49\n"
STATE = ("temperature_k", "pressure_pa", "density_kg_m3")


@pytest.fixture
def check(pvtreg):
    def call(*words):
        status, out, err = pvtreg("check", *words, "--format", "json")
        return status, json.loads(out or "[]"), err

    return call


def states(rows):
    return [float(row[name]) for row in rows for name in STATE]


def test_rows_go_to_standard_output_and_all_else_to_standard_error(pvtreg, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "run.csv").write_text(TABLE + "310,5,n/a\n")
    status, out, err = pvtreg("check", "run.csv", "--compound", "toluene")
    assert (status, len(out.splitlines())) == (0, 4)
    assert "toluene" in out
    assert "rejected: line 4" in err
    assert [path.name for path in tmp_path.iterdir()] == ["run.csv"]


def test_the_printed_sidecar_cures_the_refusal_once_filled_in(check, tmp_path):
    file = tmp_path / "run.csv"
    file.write_text(TABLE.replace(" (MPa)", ""))
    status, rows, err = check(file, "--compound", "toluene")
    template = err.split(".toml:\n")[1]
    assert (status, rows, tomllib.loads(template)["units"]) == (1, [], {"P": ""})
    (tmp_path / "run.csv.toml").write_text(template.replace('"P" = ""', '"P" = "MPa"'))
    status, rows, _ = check(tmp_path)
    assert (status, states(rows)) == (0, [298.15, 1e6, 862.95, 323.15, 1e7, 847.49])


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        (
            "x1,T/K,ρ ± u (kg/m3)\n0.25,298.15,690.0±0.2\n",
            ["--compound", "hexane + octane", "--pressure", "ambient"],
        ),
        (
            "T/K,ρ_liq (g/cm3)\n298.15,0.8622\n",
            ["--compound", "toluene", "--pressure", "saturation", "--origin", "computed"],
        ),
        ("T/K,ρ (g/cm3)\n298.15,1.368\n", ["--compound", "[bmim][PF6]", "--pressure", "unknown"]),
    ],
)
def test_its_own_csv_reads_back(pvtreg, check, tmp_path, text, flags):
    (tmp_path / "a.csv").write_text(text, encoding="utf-8")
    (tmp_path / "b.csv").write_text(
        pvtreg("check", tmp_path / "a.csv", *flags, "--format", "csv")[1], "utf-8"
    )
    (first,), (second,) = check(tmp_path / "a.csv", *flags)[1], check(tmp_path / "b.csv")[1]
    names = (*STATE, "fluid_id", "mole_fractions", "origin", "phase", "pressure_kind", "density_u_kg_m3")
    assert [second[name] for name in names] == [first[name] for name in names]


def test_bad_files_cost_one_line_each_and_the_good_one_is_read(check, tmp_path):
    bad = {"empty.csv": b"", "binary.csv": bytes(range(256)), "cut.csv": (TABLE * 2)[:-14].encode()}
    for name, data in (bad | {"good.csv": TABLE.encode()}).items():
        (tmp_path / name).write_bytes(data)
    status, rows, err = check(tmp_path, "--compound", "toluene")
    assert (status, len(rows)) == (1, 2)
    assert [sum(name in line for line in err.splitlines()) for name in bad] == [1, 1, 1]


def test_corrections_are_applied(check, tmp_path):
    (tmp_path / "run.csv").write_text(TABLE)
    fix = tmp_path / "fix.toml"
    fix.write_text(
        '[[correction]]\naction = "exclude"\npath = "run.csv"\nlocation = "line 2"\nreason = "a bubble"'
    )
    _, rows, err = check(tmp_path / "run.csv", "--compound", "toluene", "--corrections", fix)
    assert states(rows) == [323.15, 1e7, 847.49]
    assert "a bubble" in err


def test_the_made_tables(check, shared):
    made = shared / "tables" / "made"
    clean = states(csv.DictReader(io.StringIO((made / "clean.csv").read_text())))
    for file in made.iterdir():
        if not file.name.startswith("refuse"):
            status, rows, err = check(file, "--compound", "toluene")
            assert (status, states(rows)) == (0, pytest.approx(clean, rel=1e-4)), file.name
            lines = [line.split(":")[1].strip() for line in err.splitlines() if line.startswith("rejected")]
            assert lines == (["line 6", "line 12", "line 24"] if file.name == "three-bad-rows.csv" else [])
    for name, flags, words in (
        ("no-units", ["--compound", "toluene"], ['"T", "P", "rho": no unit']),
        ("wrong-unit", ["--compound", "toluene"], ["liquid", "g/cm³"]),
        ("ambiguous-name", [], ["o-xylene", "m-xylene", "p-xylene"]),
    ):
        status, rows, err = check(made / f"refuse-{name}.csv", *flags)
        assert (status, rows) == (1, [])
        assert all(word in err.splitlines()[0] for word in words)


@pytest.mark.parametrize(
    ("name", "compound", "more", "liquid", "others", "kind"),
    [
        ("webbook_hexane_liquid_data.csv", "hexane", "", 274, set(), "reported"),
        ("webbook_helium_isotherms.txt", "helium", "", 0, {"gas", "fluid"}, "reported"),
        ("webbook_argon_sat.txt", "argon", "", 134, {"gas"}, "saturation"),
        ("NIST_O2.xlsx", "oxygen", "", 41, {"gas"}, "saturation"),
        ("hexane_liquid_density_si.csv", "hexane", "", 274, set(), "reported"),
        ("ethylene_TRC_rhoL.txt", "ethylene", "--pressure saturation", 270, set(), "saturation"),
        (
            "mercury_Vukalovich_saturation.csv",
            "mercury",
            "--unit T=K --unit p=bar --unit density=kg/m3",
            0,
            {None},
            "reported",
        ),
    ],
)
def test_the_found_tables(check, shared, name, compound, more, liquid, others, kind):
    words = [shared / "tables" / "found" / name, "--compound", compound]
    if more:
        assert check(*words)[0] == 1
    status, rows, err = check(*words, *more.split())
    phases = [row["phase"] for row in rows]
    assert (status, phases.count("liquid"), set(phases) - {"liquid"}) == (0, liquid, others)
    assert {row["pressure_kind"] for row in rows} == {kind}
    assert "rejected 0" in err
    if name.startswith(("webbook", "NIST")):
        assert {row["origin"] for row in rows} == {"computed"}
        assert len({tuple(states([row])) for row in rows}) == len(rows)


def test_a_fluid_declared_only_next_door_gets_a_sidecar_that_declares_it(check, tmp_path):
    file = tmp_path / "run.csv"
    file.write_text(f"# compound: Oil A\n{TABLE}")
    (tmp_path / "fluids.toml").write_text('[[fluid]]\nname = "Oil A"\nmolar_mass = "200 g/mol"')
    status, _, err = check(file)
    assert (status, "own sidecar (not in fluids.toml)" in err) == (1, True)
    template = err.split(".toml:\n")[1].replace("# [[fluid]]", "[[fluid]]")
    template = template.replace('# name = ""', 'name = "Oil A"')
    file.with_name("run.csv.toml").write_text(
        template.replace('# molar_mass = ""', 'molar_mass = "200 g/mol"')
    )
    status, rows, _ = check(file)
    assert (status, [row["name"] for row in rows]) == (0, ["Oil A"] * 2)


def test_a_missing_file_is_named_without_an_error_number(check, tmp_path):
    (tmp_path / "run.csv").write_text(TABLE)
    status, _, err = check(tmp_path / "run.csv", "--corrections", tmp_path / "c.toml")
    assert (status, err) == (1, f"error: {tmp_path / 'c.toml'}: no such file or directory. Check the path.\n")
