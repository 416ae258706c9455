"""density, show, export and fit."""

import csv
import io
import json
import re
import runpy
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from pvtreg.answers.fit import Fit
from pvtreg.registry import Registry
from pvtreg.registry.export.latex import symbol
from pvtreg.registry.lookup import rows
from pvtreg.registry.sql.connection import connect

HOSTILE = '=1+1 \\\\input{x} 50% \\"\\"\\"\\nraise SystemExit # coding: utf-7'


@pytest.fixture
def call(pvtreg, bundled_registry):
    return lambda *words: pvtreg(*words, "--registry", bundled_registry)


@pytest.fixture(scope="module")
def own(publish, write_table, tmp_path_factory):
    """Data and their registry: toluene with markup in its citation, and a mixture at one composition."""
    root = tmp_path_factory.mktemp("own")
    write_table(root / "data/a.csv").with_name("a.csv.toml").write_text(f'citation = "{HOSTILE}"')
    write_table(root / "data/run.csv", compound="hexane + octane", factor=0.8)
    (root / "data/run.csv.toml").write_text("mole_fractions = [0.25, 0.75]")
    assert publish(root / "data", root / "registry").refusals == []
    return root


def test_the_command_gives_what_python_gives(call, bundled_registry):
    status, out, err = call("density", "toluene", "-T", "76.85degC", "-P", "500 bar", "--format", "json")
    (answer,) = json.loads(out)
    assert (status, err, answer["extrapolated"], answer["release"]) == (0, "", False, 1)
    assert answer["density_kg_m3"] == pytest.approx(
        Registry(bundled_registry).density("toluene", 350, 5e7), rel=1e-12
    )


def test_extrapolation_must_be_asked_for_and_is_marked(call):
    state = ("density", "toluene", "-T", "350K", "-P", "80MPa")
    status, out, err = call(*state)
    assert (status, out) == (1, "")
    assert "--extrapolate" in err
    status, out, err = call(*state, "--extrapolate")
    assert status == 0
    assert "EXTRAPOLATED" in out
    assert "outside the domain" in err


@pytest.mark.parametrize("words", [("-T", "350", "-P", "5MPa"), ("-T", "350K", "-P", "5K"), ("-T", "350K")])
def test_a_state_without_its_units_is_a_wrong_call(call, words):
    assert call("density", "toluene", *words)[0] == 2


def test_a_temperature_below_zero_is_no_option(call):
    status, out, _ = call("density", "propane", "-T", "-20degC", "-P", "5MPa", "--format", "csv")
    assert (status, float(next(csv.DictReader(io.StringIO(out)))["temperature_k"])) == (
        0,
        pytest.approx(253.15),
    )


def test_show_lists_sources_and_ranked_fits(call):
    shown = json.loads(call("show", "BENZENE", "--format", "json")[1])
    ranks = [fit["rank"] for fit in shown["fits"] if fit["rank"]]
    assert ranks == list(range(1, len(ranks) + 1))
    assert [source["n_points"] for source in shown["sources"] if source["origin"] == "measured"] == [14]
    assert len(list(csv.DictReader(io.StringIO(call("show", "benzene", "--format", "csv")[1])))) == len(
        shown["fits"]
    )
    assert "Hasanov" in call("show", "benzene")[1]


def test_show_leads_with_the_fits_that_answer(call, bundled_registry):
    shown = json.loads(call("show", "heptane", "--format", "json")[1])
    T, P = np.meshgrid(np.linspace(305, 595, 30), np.linspace(1e6, 49e6, 10))
    used = Registry(bundled_registry).evaluate("heptane", T, P, outside="nan").fit_id.dropna()
    assert set(used) <= {fit["fit_id"] for fit in shown["answers"]}
    assert len(shown["answers"]) < len(shown["fits"]) / 3
    text = call("show", "heptane")[1]
    assert text.index("Fits that answer") < text.index("With --extrapolate") < text.index("Sources")


def test_show_tells_what_an_unmeasured_mixture_is_estimated_from(call):
    shown = json.loads(call("show", "toluene + heptane", "--format", "json")[1])
    assert (shown["answers"][0]["model"], shown["answers"][0]["basis"]) == ("excess_volume", "estimated")
    assert ([part["name"] for part in shown["parts"]], shown["sources"]) == (["heptane", "toluene"], [])
    assert "the liquids may not mix" in call("show", "toluene + heptane")[1]
    assert call("show", "no such liquid")[0] == 1


@pytest.mark.parametrize("model", ["gma", "cubic_regularity", "akhundov3", "tait", "pr"])
def test_rounded_coefficients_keep_the_density(call, bundled_registry, model):
    latex = call("export", "water", "--model", model, "--format", "latex")[1]
    cells = re.findall(r"^\$(\S+)\$ & \$(\S+?)(?: \\times 10\^\{(-?\d+)\})?\$", latex, re.MULTILINE)
    with connect(bundled_registry) as connection:
        fit = Fit.from_row(
            rows(connection, f"from fits where name = 'water' and model = '{model}' order by rank")[0]
        )
    names = {symbol(name): name for name in fit.coefficients}
    rounded = {names[shown]: float(f"{digits}e{power or 0}") for shown, digits, power in cells}
    assert rounded.keys() == fit.coefficients.keys()
    assert rounded != fit.coefficients
    T, P = fit.domain.grid(50, 50)
    np.testing.assert_allclose(replace(fit, coefficients=rounded).density(T, P), fit.density(T, P), rtol=1e-6)


def test_exports_carry_all_that_a_user_needs(call, bundled_registry):
    exported = json.loads(call("export", "toluene")[1])
    T, P, density = (
        exported["check_point"][key] for key in ("temperature_k", "pressure_pa", "density_kg_m3")
    )
    assert density == pytest.approx(Registry(bundled_registry).density("toluene", T, P), rel=1e-12)
    fitted = [c["std_error"] for c in exported["coefficients"] if c["std_error"]]
    assert np.sqrt(np.diag(exported["covariance"])) == pytest.approx(fitted, rel=1e-9, abs=0)
    for style in ("json", "csv", "latex", "python"):
        text = call("export", "toluene", "--format", style)[1].lower().replace("_", " ")
        assert all(
            part in text for part in ("equation", "units", "domain", "check point", "coolprop", "computed")
        )


def test_a_printed_set_is_exported_only_for_the_record(call):
    chosen = ("export", "benzene", "--model", "hasanov", "--kind", "as_printed")
    status, _, err = call(*chosen)
    assert (status, "never chosen" in err) == (0, True)
    assert call(*chosen, "--format", "python")[0] == 1


def test_a_citation_stays_text_in_every_export(pvtreg, own, tmp_path):
    export = ("export", "toluene", "--registry", own / "registry")
    assert pvtreg(*export, "--out", tmp_path / "fit.py")[0] == 0
    assert runpy.run_path(tmp_path / "fit.py")["density"](300, 1e7) > 800
    latex = pvtreg(*export, "--format", "latex")[1]
    assert r"\input" not in latex
    assert r"50\%" in latex
    cells = [row["value"] for row in csv.DictReader(io.StringIO(pvtreg(*export, "--format", "csv")[1]))]
    assert [cell[:5] for cell in cells if "1+1" in cell] == ["'=1+1"]


def test_fit_recovers_a_tait_equation_and_writes_nothing(pvtreg, write_table, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    table = write_table(tmp_path / "a.csv", compound=None)
    status, out, _ = pvtreg("fit", table, "--compound", "toluene", "--model", "tait", "--format", "json")
    (fit,) = json.loads(out)
    values = {c["coefficient"]: c["value"] for c in fit["coefficients"]}
    assert (status, values["C0"]) == (0, pytest.approx(0.089, rel=1e-3))
    assert values["B0"] == pytest.approx(1e6 * (100 - 0.55 * (values["T_mid"] - 293)), rel=1e-3)
    _, text, err = pvtreg("fit", table, "--compound", "toluene")
    assert (text.count("Equation"), "\ntait, fitted" in text, "--all" in err) == (1, True, True)
    assert all(word in text for word in ("aad_pct", "Equation", "akhundov3", f"{values['C0']:.4f}"[:-1]))
    everything = pvtreg("fit", table, "--compound", "toluene", "--all")[1]
    assert all(f"\n{model}, fitted" in everything for model in ("gma", "hasanov"))
    assert list(tmp_path.iterdir()) == [table]


def test_fit_says_why_it_cannot(pvtreg, write_table, tmp_path):
    status, _, err = pvtreg("fit", write_table(tmp_path / "a.csv", compound=None))
    assert (status, "compound" in err) == (1, True)
    status, out, _ = pvtreg("fit", write_table(tmp_path / "b.csv"), "--model", "ambient_polynomial")
    assert (status, "no liquid densities at ambient pressure" in out) == (1, True)


@pytest.mark.parametrize(
    ("words", "unwanted"),
    [
        (["--help"], {"duckdb", "numpy"}),
        (["sql", "select count(*) from fits"], {"numpy"}),
        (["log"], {"numpy"}),
        (["show", "toluene"], set()),
        (["density", "toluene", "-T", "350K", "-P", "5MPa"], set()),
    ],
)
def test_quick_commands_import_only_what_they_need(bundled_registry, words, unwanted):
    script = "import sys; from pvtreg.cli.main import main; sys.exit(main())"
    command = [sys.executable, "-X", "importtime", "-c", script, "--registry", str(bundled_registry), *words]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.rsplit("|", 1)[-1].strip() for line in done.stderr.splitlines()}
    assert not imported & (
        unwanted | {"pandas", "pyarrow", "scipy", "prefect", "pandera", "pint", "rdkit", "chemicals"}
    )


def test_a_mixture_is_shown_with_each_fraction_beside_its_component(pvtreg, own):
    where, named = ("--registry", own / "registry"), "octane (x = 0.75) + hexane (x = 0.25)"
    assert named in pvtreg("fit", own / "data/run.csv")[1]
    state = ("density", "hexane + octane", "-x", "0.25", "-T", "320K", "-P", "10MPa", *where)
    assert named in pvtreg(*state)[1]
    (answer,) = json.loads(pvtreg(*state, "--format", "json")[1])
    assert (answer["name"], answer["mole_fractions"]) == ("octane + hexane", [0.75, 0.25])
    assert f"holds only for {named}" in pvtreg("export", "hexane + octane", *where)[2]


def test_sql_shows_that_there_is_no_density(call):
    query = "select density('toluene', 350, 5e9) as rho"
    assert call("sql", query)[1].split() == ["rho", "----", "NULL"]
    assert json.loads(call("sql", query, "--format", "json")[1]) == [{"rho": None}]
