import pytest
from CoolProp.CoolProp import PropsSI

from pvtreg.compounds.constants import known_constants, molar_refraction
from pvtreg.compounds.identity import identify
from pvtreg.models.compound import Compound


def constants(name):
    compound = identify(name)
    return {
        row["constant"]: row
        for row in known_constants(compound["fluid_id"], compound["cas"], compound["inchi"])
    }


def test_riazis_table_comes_first_and_chemicals_fills_the_rest():
    hexane = constants("hexane")
    assert [hexane[name]["value"] for name in ("critical_temperature", "critical_pressure")] == [
        507.5,
        30.1e5,
    ]
    assert hexane["molar_refraction"]["value"] == 29.910e-6
    assert "Riazi" in hexane["critical_pressure"]["reference"]
    assert "chemicals" in hexane["acentric_factor"]["reference"]


@pytest.mark.parametrize("name", ["water", "methanol", "argon", "decane"])
def test_constants_agree_with_reference_equations(name):
    found = constants(name)
    assert found["critical_temperature"]["value"] == pytest.approx(PropsSI("Tcrit", name), rel=2e-3)
    assert found["critical_pressure"]["value"] == pytest.approx(PropsSI("pcrit", name), rel=0.02)
    assert found["acentric_factor"]["value"] == pytest.approx(PropsSI("acentric", name), abs=0.01)


@pytest.mark.parametrize(
    ("name", "Tc", "Pc"), [("phenanthrene", 869, 2.9e6), ("methylcyclopentane", 532.7, 3.79e6)]
)
def test_a_slip_in_one_compilation_is_outvoted(name, Tc, Pc):
    found = constants(name)  # expected values: Perry's handbook
    assert found["critical_temperature"]["value"] == pytest.approx(Tc, rel=0.01)
    assert found["critical_pressure"]["value"] == pytest.approx(
        Pc, rel=0.1 if name == "phenanthrene" else 0.01
    )


def test_a_melting_point_above_the_critical_point_is_dropped():
    assert "melting_temperature" not in constants(
        "689-97-4"
    )  # a gas, which one compilation has melt at 476 K


def test_a_salt_gets_no_estimated_critical_point():
    assert "critical_temperature" not in constants("1-butyl-3-methylimidazolium hexafluorophosphate")
    assert known_constants("USER-0", "not a number", None) == []


def test_molar_refraction_matches_riazis_table():
    assert molar_refraction(1.49693, 866.9, 0.092138) == pytest.approx(
        31.093e-6, rel=1e-3
    )  # toluene at 20 °C
    # Refraction is additive: decane lies midway between the table's nonane and undecane.
    assert constants("decane")["molar_refraction"]["value"] == pytest.approx(
        (43.840e-6 + 53.135e-6) / 2, rel=5e-3
    )


def test_the_compilations_are_read_as_chemicals_reads_them():
    import chemicals

    look_ups = {"critical_temperature": chemicals.Tc, "melting_temperature": chemicals.Tm}
    rows = [
        row
        for cas in ("108-88-3", "111-46-6", "7440-37-1", "629-62-9")
        for row in known_constants(cas, cas, None)
    ]
    rows = [row for row in rows if row["constant"] in look_ups]
    assert len(rows) == 8
    for row in rows:
        assert row["value"] == look_ups[row["constant"]](row["fluid_id"], method=row["reference"].split()[-1])


@pytest.mark.parametrize(
    ("name", "melting"),
    # As CoolProp and ChemSep have them. The alcohols are liquids, to which one compilation gives over 340 K.
    [("isobutane", 113.73), ("3-methylpentane", 110.25), ("2-hexanol", None), ("2-heptanol", None)],
)
def test_a_slip_that_the_web_has_copied_is_no_melting_point(name, melting):
    row = identify(name)
    found = {each["constant"]: each["value"] for each in known_constants("", row["cas"], None)}
    assert found.get("melting_temperature") == (melting and pytest.approx(melting, abs=0.5))


def values(name):
    return {constant: row["value"] for constant, row in constants(name).items()}


def test_an_acentric_factor_gives_way_to_the_boiling_point():
    """Nickel tetracarbonyl boils at 43 °C. By its tabulated acentric factor it would below 20 °C."""
    line = Compound(0.171, **values("nickel tetracarbonyl")).vapour_pressure
    assert line([316.15]) == pytest.approx([101325], rel=0.05)


@pytest.mark.parametrize("name", ["toluene", "ethane", "decane"])
def test_a_handbooks_density_is_the_liquids_at_its_temperature(name):
    found = values(name)
    expected = PropsSI("D", "T", found["handbook_temperature"], "Q", 0, name.title())
    assert found["handbook_density"] == pytest.approx(expected, rel=3e-3)


def test_a_crystals_density_is_not_taken_for_the_liquids():
    assert "handbook_density" not in values("glycine")
