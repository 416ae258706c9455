"""The built-in blends, and how a name may be spelled."""

import pytest
from CoolProp.CoolProp import AbstractState, get_fluid_param_string, get_global_param_string
from hypothesis import given
from hypothesis import strategies as st

from pvtreg.compounds.built_in import blend_name, built_in_fluid, built_in_rows, trade_name
from pvtreg.compounds.recipes import mixed, names_in_force, spellings_of


def test_the_compositions_are_coolprops():
    ours, compared = {row["name"].lower(): row for row in built_in_rows()}, 0
    mixtures = get_global_param_string("predefined_mixtures").split(",")
    for name in (
        name for name in mixtures if name.endswith(".mix") and (name[1].isdigit() or name == "Air.mix")
    ):
        row = ours[name.removesuffix(".mix").lower()]
        try:
            state = AbstractState("HEOS", name)
        except ValueError:  # it lacks a pair's parameters
            continue
        keys = (get_fluid_param_string(fluid, "INCHIKEY") for fluid in state.fluid_names())
        theirs = dict(zip(keys, state.get_mole_fractions(), strict=True))
        own = dict(zip(row["fluid_id"].split("+"), row["mole_fractions"], strict=True))
        assert own == pytest.approx(theirs, abs=1e-4), name
        compared += 1
    assert compared > 100


def test_a_blends_components_are_the_listed_compounds():
    for row in (row for row in built_in_rows() if row["name"] != "R474A"):  # no list has its R1132(E)
        assert built_in_fluid(row["name"])["recipe"].as_row()["fluid_id"] == row["fluid_id"]
        assert sum(row["mass_fractions"] or [1]) == pytest.approx(1)


@pytest.mark.parametrize("typed", ["R410A", "r410a", "R-410A", " R 410A", "R-410 A", "HFC-410A", "R‑410A"])
def test_a_refrigerants_spellings(typed):
    assert blend_name(typed) == "R410A"


def test_near_names_are_not_taken():
    assert [blend_name(text) for text in ("R410", "R507", "R41", "410A")] == [None, "R507A", None, None]
    assert [trade_name(text) for text in ("therminol vp1", "Therminol® 66", "NaK")] == [
        "Therminol VP-1",
        "Therminol 66",
        None,  # CoolProp's name for a nitrate salt, and everyone else's for an alloy
    ]
    assert "oil 12" not in spellings_of("Oil 1-2")


@given(st.lists(st.floats(0.01, 1), min_size=2, max_size=2))
def test_mixing_blends_keeps_each_components_mass(amounts):
    parts = [built_in_fluid(name) for name in ("R410A", "R407C")]
    components, x = mixed(parts, amounts, by_mass=True)
    masses = {c["name"]: share * c["molar_mass_kg_mol"] for c, share in zip(components, x, strict=True)}
    expected = (0.5 * amounts[0] + 0.23 * amounts[1]) / sum(amounts)
    assert masses["difluoromethane"] / sum(masses.values()) == pytest.approx(expected)


def test_who_keeps_a_name():
    def blend(name, x, **more):
        return {"name": name, "spellings": [name], "fluid_id": "A+B", "mole_fractions": [x, 1 - x]} | more

    declared = [blend("same", 0.2, source_id="1"), blend("same", 0.2, source_id="2")]
    declared += [blend("other", 0.2, source_id="1"), blend("other", 0.3, source_id="2")]
    declared += [blend("oil", 0.2, source_id="1")]
    aliases = [{"alias": "oil", "fluid_id": "USER-1"}, {"alias": "air", "fluid_id": "USER-2"}]
    rows = names_in_force(declared, [blend("air", 0.2), blend("r410a", 0.3)], aliases)
    assert sorted(row["name"] for row in rows) == ["oil", "oil", "other", "other", "r410a", "same"]
