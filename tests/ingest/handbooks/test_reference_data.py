"""The handbooks and the tables of reference equations, against libraries that they were not made with."""

import hashlib
import shutil
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from chemicals import iapws
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from pvtreg.compounds.handbook_density import crc_density
from pvtreg.compounds.identity import identify
from pvtreg.flows.planning.plan import find_changes
from pvtreg.flows.request import REFERENCE_DATA, Request
from pvtreg.ingest.batch import read_sources
from pvtreg.ingest.handbooks.correlations import HANDBOOKS
from pvtreg.ingest.source import Source
from pvtreg.ingest.sources.discovery import sources_in
from pvtreg.ingest.sources.sidecar import FLAGS
from pvtreg.registry.storage.writer import writing
from pvtreg.schemas import fingerprint


def points_of(name, *compounds):
    result = read_sources(sources_in(REFERENCE_DATA / name, {}))
    assert result.refusals == [] and not len(result.tables["rejections"])
    points = result.tables["observations"].to_pandas()
    assert set(points.origin) == {"computed"} and (points.density_u_kg_m3 > 0).all()
    return points[points.fluid_id == "+".join(sorted(identify(each)["fluid_id"] for each in compounds))]


def within_their_uncertainty(points, expected):
    return len(points) and (np.abs(points.density_kg_m3 - expected) < 2 * points.density_u_kg_m3).all()


@pytest.mark.parametrize("handbook", ["perry", "vdi", "chemsep"])
def test_a_handbooks_saturated_liquid_agrees_with_the_reference_equation(handbook):
    from CoolProp.CoolProp import PropsSI

    points = points_of(f"{handbook}.handbook.toml", "toluene")
    T = points.temperature_k.to_numpy()
    assert (len(T), T.min(), T.max()) == (12, approx(170, abs=10), approx(0.95 * 591.75, abs=0.2))
    assert set(points.pressure_kind) == {"saturation"}
    assert within_their_uncertainty(points[1:], PropsSI("D", "T", T[1:], "Q", 0, "Toluene"))


@pytest.mark.parametrize(
    ("compound", "densities"),
    [("toluene", [866.9]), ("naphthalene", []), ("butane", []), ("nerol", [])],
    ids=["liquid", "solid", "gas", "listed with the number of geraniol"],
)
def test_a_crc_value_counts_only_for_a_certain_liquid(compound, densities):
    points = points_of("crc.handbook.toml", compound)
    assert points.density_kg_m3.tolist() == approx(densities, rel=0.01)


@settings(derandomize=True)
@given(st.integers(6000, 33000), st.integers(11, 29))
def test_a_crc_density_is_parted_from_its_temperature(digits, celsius):
    listed = float(f"{digits // 10}.{digits % 10}{celsius}")
    assert crc_density(listed) == (approx(digits / 10), celsius)


@pytest.mark.parametrize(
    ("listed", "read"),
    [(1172.25, (1172, 25)), (866.2, (866, 20)), (1594.02, (1594, 20)), (1242.5, (1242.5, None))],
)
def test_a_crc_density_may_have_fewer_digits(listed, read):
    assert crc_density(listed) == read


def test_the_crc_densities_at_25_celsius_agree_with_the_vdi():
    vdi = {entry.cas: entry.density(298.15) for entry in HANDBOOKS["vdi"].entries() if entry.t_max > 400}
    at_25 = [e for e in HANDBOOKS["crc"].entries() if e.t_min == 298.15 and e.cas in vdi]
    assert len(at_25) > 30
    assert abs(np.median([entry.density(298.15) / vdi[entry.cas] - 1 for entry in at_25])) < 5e-4


def test_a_handbooks_range_begins_no_lower_than_the_melting_point():
    assert points_of("chemsep.handbook.toml", "chrysene").temperature_k.min() == approx(530, abs=3)


def test_a_molar_mass_that_contradicts_the_cas_number_leaves_the_entry_out(monkeypatch):
    toluene = next(entry for entry in HANDBOOKS["vdi"].entries() if entry.name == "Toluene")
    entries = [toluene, replace(toluene, cas="71-43-2", name="Misfiled")]
    monkeypatch.setitem(HANDBOOKS, "vdi", replace(HANDBOOKS["vdi"], entries=lambda: iter(entries)))
    result = read_sources(sources_in(REFERENCE_DATA / "vdi.handbook.toml", {}))
    assert result.tables["source_compounds"]["name"].to_pylist() == ["toluene"]
    assert "Misfiled" in str(result.notes)


def test_brine_is_that_of_thermos_own_laliberte():
    from thermo.electrochem import Laliberte_density

    points = points_of("laliberte.handbook.toml", "7647-14-5", "water")
    masses = np.array([*points.mole_fractions]) * [58.443, 18.015]  # the salt's key sorts first
    states = zip(points.temperature_k, masses[:, 0] / masses.sum(axis=1), strict=True)
    assert len(points) == 25
    assert points.density_kg_m3.tolist() == approx(
        [Laliberte_density(T, [w], ["7647-14-5"]) for T, w in states], rel=5e-5
    )


def test_water_is_iapws_95_from_freezing_to_boiling():
    points = points_of("coolprop/water.csv", "water").query("pressure_pa == 101325")
    assert (points.temperature_k.min(), points.temperature_k.max()) == (273.15, 373.05)
    assert within_their_uncertainty(points, [iapws.iapws95_rho(T, 101325) for T in points.temperature_k])


def test_aqueous_ethanol_is_by_mass():
    points = points_of("coolprop/aqueous-ethanol.csv", "ethanol", "water").query("temperature_k == 293.15")
    forty_percent = np.isclose([x[0] for x in points.mole_fractions], 0.2068, atol=1e-4)
    assert within_their_uncertainty(points[forty_percent], 935.2)  # Perry's Handbook, ethyl alcohol at 20 °C


@pytest.mark.parametrize(
    ("solute", "cas"),
    [
        ("calcium chloride", "10043-52-4"),
        ("lithium chloride", "7447-41-8"),
        ("magnesium chloride", "7786-30-3"),
        ("potassium acetate", "127-08-2"),
        ("potassium carbonate", "584-08-7"),
        ("potassium formate", "590-29-4"),
        ("sodium chloride", "7647-14-5"),
        ("ammonia", "7664-41-7"),
    ],
)
def test_coolprops_brines_are_of_the_right_solute_and_by_mass(solute, cas):
    from thermo.electrochem import Laliberte_density

    points = points_of(f"coolprop/aqueous-{solute.replace(' ', '-')}.csv", cas, "water")
    points = points.query("temperature_k == 293.15")
    compounds = sorted(map(identify, (cas, "water")), key=lambda row: row["fluid_id"])
    masses = np.array([*points.mole_fractions]) * [row["molar_mass_kg_mol"] for row in compounds]
    w = masses[:, compounds.index(identify(cas))] / masses.sum(axis=1)
    assert len(w) == 7
    assert points.density_kg_m3.tolist() == approx(
        [Laliberte_density(293.15, [s], [cas]) for s in w], rel=6e-3
    )


@pytest.mark.parametrize("text", ['handbook = "mine"\nuncertainty_pct = [[1, 1]]', 'handbook = "crc"'])
def test_a_file_that_names_no_handbook_is_refused(text):
    source = Source("a.handbook.toml", hashlib.sha256(text.encode()).hexdigest(), text.encode())
    (refusal,) = read_sources([source]).refusals
    assert "one of perry" in refusal.message


def test_the_flag_adds_the_reference_data_but_not_the_users_other_flags(tmp_path, write_table):
    flags = {FLAGS: {"compound": "toluene"}}
    request = Request.of(write_table(tmp_path / "a.csv"), tmp_path / "r", reference_data=True, flags=flags)
    with writing(request.registry):
        options = {found.path: found.options for found in find_changes(request).scan.found}
    assert options.pop(str(tmp_path / "a.csv")) == flags
    assert options.pop("pvtreg:raw_data/reference/coolprop/saturated.csv").keys() == {"fluid"}  # its sidecar
    assert options["pvtreg:raw_data/reference/crc.handbook.toml"] == {} and not any(options.values())


def test_a_handbook_is_corrected_and_renewed_like_any_source(tmp_path, monkeypatch, publish, query):
    toluene = next(entry for entry in HANDBOOKS["crc"].entries() if entry.name == "Toluene")
    entries = [toluene, replace(toluene, cas="71-43-2", name="Benzene")]
    monkeypatch.setitem(HANDBOOKS, "crc", replace(HANDBOOKS["crc"], entries=lambda: iter(entries)))
    (data := tmp_path / "data").mkdir()
    shutil.copy(REFERENCE_DATA / "crc.handbook.toml", data)
    (data / "corrections.toml").write_text(
        '[[correction]]\npath = "*crc.*"\ncompound = "benzene"\naction = "exclude"\nreason = "odd"'
    )
    registry = tmp_path / "registry"
    publish(data, registry)
    assert query(registry, "select name from observations") == [("toluene",)]

    script = f"""import sys; from pvtreg.cli.main import main
main(["run", {str(data)!r}, "--registry", {str(registry)!r}]); print("chemicals" in sys.modules)"""
    out = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert "Nothing new" in out and out.endswith("False\n")

    entries[0] = replace(toluene, density=lambda _: 867.0)
    installed = fingerprint.version
    monkeypatch.setattr(fingerprint, "version", lambda name: "99" if name == "chemicals" else installed(name))
    monkeypatch.setattr(fingerprint, "_own_digest", fingerprint._own_digest.__wrapped__)
    publish(data, registry)
    assert query(registry, "select density_kg_m3 from observations") == [(867,)]
